"""From a table of covariates to the columns that slopes multiply.

Squares and interactions are of the standardised covariates. Beside their lower terms, that is the
model that R's formula gives. Without them it would not be, so there they are of the covariates as
given, and standardised afterwards.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.model.covariates.covariate import Covariate
from unseen.model.covariates.formula import Factor, Formula, formula_error

MOST_SLOPES = 24
_MOST_CROSSINGS = 8
_COLLINEAR = 1e-4


class Regressor(NamedTuple):
    """A covariate, or the indicator of the category at position `level`."""

    covariate: Covariate
    level: int | None

    @property
    def column(self) -> str:
        return self.covariate.factor.column

    @property
    def label(self) -> str:
        if self.level is None:
            return self.covariate.factor.label
        return f"{self.column}={self.covariate.categories[self.level]}"

    def of(self, encoded: Floats, centred: bool = True) -> Floats:
        """From what `Covariate.encode` gives."""
        factor, zero = self.covariate.factor, self.covariate.centre / self.covariate.scale
        if self.level is not None:
            return (encoded == self.level) * 1.0
        return (encoded + (0 if centred or factor.function == "scale" else zero)) ** factor.power


class Product(NamedTuple):
    """What one slope multiplies.

    Attributes
    ----------
    parts, traits
        Those of the sites or visits, and those of the species.
    own
        Whether it stands in `(… | species)`.
    uncentred
        If it lacks its lower terms: the mean and sd by which it is standardised.
    """

    label: str
    parts: tuple[Regressor, ...]
    traits: tuple[Regressor, ...]
    own: bool
    uncentred: tuple[float, float] | None = None

    @property
    def is_categorical(self) -> bool:
        return all(part.level is not None for part in (*self.parts, *self.traits))

    @property
    def unit(self) -> float:
        """What to divide its slope by, to have it in the covariates' own units."""
        covariates = (part.covariate for part in (*self.parts, *self.traits))
        sd = self.uncentred[1] if self.uncentred else 1.0
        return sd * math.prod(each.scale**each.factor.power for each in covariates)


@dataclass(frozen=True, eq=False)
class Terms:
    """A formula's covariates of sites or visits, and a product for each of its slopes."""

    covariates: tuple[Covariate, ...] = ()
    products: tuple[Product, ...] = ()

    @classmethod
    def of(
        cls, formula: Formula, covariates: dict[str, Covariate], traits: Collection[str]
    ) -> Self:
        """`covariates` are by the `formula`'s keys, and `traits` are the keys of the species'."""
        if not covariates:
            return cls()
        own = {frozenset(term) for term in _expanded(formula.own, covariates)}
        products = []
        for term in _expanded(formula.text, covariates, by_level=True):
            parts = {key: Regressor(covariates[key], level) for key, level in term.items()}
            products.append(
                Product(
                    ":".join(part.label for part in parts.values()),
                    tuple(parts[key] for key in parts if key not in traits),
                    tuple(parts[key] for key in parts if key in traits),
                    frozenset(term) in own,
                )
            )
        return cls(tuple(covariates[key] for key in covariates if key not in traits), (*products,))

    @property
    def columns(self) -> dict[str, Covariate]:
        """Each column of the table that is used, with its first factor."""
        first: dict[str, Covariate] = {}
        for covariate in self.covariates:
            first.setdefault(covariate.factor.column, covariate)
        return first

    def as_in_r(self, table: pd.DataFrame, source: str) -> Self:
        """With the products that lack their lower terms uncentred, and scaled over this `table`."""
        present = {_factors(product.parts) for product in self.products if not product.traits}
        products = [
            product
            if product.traits or set(_lower_terms(product.parts)) <= {frozenset(), *present}
            else product._replace(uncentred=(0.0, 1.0))
            for product in self.products
        ]
        matrix = np.sort(replace(self, products=tuple(products)).matrix(table, source), axis=0)
        for at, column in enumerate(matrix.T):
            if products[at].uncentred:
                sd = column.std(ddof=1) or 1.0
                products[at] = products[at]._replace(uncentred=(column.mean(), sd))
        return replace(self, products=tuple(products))

    def matrix(self, table: pd.DataFrame, source: str) -> Floats:
        """The table's rows × products, less their traits. `source` is the table's file."""
        encoded = {each: each.encode(table[each.factor.column], source) for each in self.covariates}
        matrix = np.ones((len(table), len(self.products)))
        for column, product in zip(matrix.T, self.products, strict=True):
            for part in product.parts:
                column *= part.of(encoded[part.covariate], not product.uncentred)
            mean, sd = product.uncentred or (0, 1)
            column[:] = (column - mean) / sd
        return matrix


def _expanded(
    text: str, covariates: dict[str, Covariate], by_level: bool = False
) -> list[dict[str, int | None]]:
    """Each term's keys. `by_level` gives one for each column, with its categories' positions."""
    from formulaic import model_matrix

    example = {
        key: pd.Categorical([0], range(len(each.categories))) if by_level and each.categories else 0
        for key, each in covariates.items()
    }
    names = model_matrix(text, pd.DataFrame(example, index=[0]), context={}).columns[1:]
    return [
        {
            key: int(level.strip("T.]")) if level else None
            for key, _, level in (part.partition("[") for part in name.split(":"))
        }
        for name in names
    ]


def _factors(parts: Iterable[Regressor]) -> frozenset[Factor]:
    return frozenset(part.covariate.factor for part in parts)


def _lower_terms(parts: tuple[Regressor, ...]) -> Iterable[frozenset[Factor]]:
    """The terms that would take up a change in the origin of each numeric covariate."""
    for part in parts:
        if part.level is None:
            factor = part.covariate.factor
            lower = {factor._replace(power=factor.power - 1)} if factor.power > 1 else set()
            yield _factors(parts) - {factor} | lower


def check_size(
    formula: Formula, covariates: Iterable[Covariate], written: str, option: str
) -> None:
    """Refuse, before anything is expanded, a formula that would have far too many slopes.

    Parameters
    ----------
    formula, covariates
        As they were read.
    written, option
        Its text, and which formula it is, for the message.
    """
    for covariate in covariates:
        if len(covariate.categories) > MOST_SLOPES:
            column = covariate.factor.column
            problem = (
                f"'{column}' has {len(covariate.categories)} categories, and a model can have "
                f"{MOST_SLOPES} slopes. Merge some, give numbers, or write (1 | {column})."
            )
            raise formula_error(problem, written, option)
    if formula.text.count("*") + 2 * formula.text.count("^") > _MOST_CROSSINGS:
        raise formula_error("There are too many interactions. Use fewer.", written, option)


def check_independent(matrix: pd.DataFrame, written: str, option: str) -> None:
    """Name the first column that the intercept and the earlier columns already make."""
    values = matrix.to_numpy() - matrix.to_numpy().mean(axis=0)
    for index, name in enumerate(matrix):
        column, earlier = values[:, index], values[:, :index]
        length = np.linalg.norm(column)
        if length < 1e-9:
            problem = f"'{name}' is constant in this survey, so it has no slope. Drop that term."
            raise formula_error(problem, written, option)
        weights = np.linalg.lstsq(earlier, column, rcond=None)[0]
        if np.linalg.norm(column - earlier @ weights) < math.sqrt(_COLLINEAR) * length:
            involved = np.abs(weights) * np.linalg.norm(earlier, axis=0) > 0.01 * length
            others = ", ".join(f"'{other}'" for other in matrix.columns[:index][involved])
            problem = (
                f"'{name}' is collinear with {others}, so their effects can't be told apart. Drop "
                "one of them."
            )
            raise formula_error(problem, written, option)
