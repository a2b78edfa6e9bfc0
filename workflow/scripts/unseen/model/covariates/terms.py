"""From a table of covariates to the columns that slopes multiply."""

import difflib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats
from unseen.core.errors import InputError
from unseen.model.covariates.formula import Factor, Formula, formula_error

MOST_SLOPES = 24
_MOST_CROSSINGS = 8
_COLLINEAR = 1e-4
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {"log": np.log, "sqrt": np.sqrt}


@dataclass(frozen=True)
class Covariate:
    """A factor as the survey met it: its centre, scale and range, or else its categories.

    `low` and `high` are in the column's own units. The first category is the baseline.
    """

    factor: Factor
    centre: float = 0.0
    scale: float = 1.0
    low: float = 0.0
    high: float = 0.0
    categories: tuple[str, ...] = ()

    @classmethod
    def from_values(cls, factor: Factor, values: pd.Series, source: str) -> "Covariate":
        """`values` has one entry for each site or visit, indexed by the words that name it."""
        _check_complete(values, factor, source)
        place = f"covariate '{factor.column}'"
        if values.nunique() < 2:
            problem = (
                f"It is '{_category(values.iloc[0])}' throughout the survey, so its effect can't "
                "be estimated. Drop it from the formula."
            )
            raise InputError(problem, source, place)
        readable = pd.to_numeric(values, errors="coerce").notna()
        as_written = factor == Factor(factor.column)
        has_levels = isinstance(values.dtype, pd.CategoricalDtype)
        if factor.function == "factor" or (as_written and (has_levels or readable.mean() <= 0.5)):
            if factor.power > 1:
                raise InputError("A category has no square. Drop the power.", source, place)
            if has_levels:
                return cls(factor, categories=tuple(map(_category, values.sort_values().unique())))
            categories = values.map(_category).unique()
            return cls(factor, categories=tuple(sorted(categories, key=_natural_order)))
        own_units = _numbers(values, factor, source)
        numbers = np.sort(_transformed(own_units, values.index, factor, source))
        return cls(factor, numbers.mean(), numbers.std(ddof=1), own_units.min(), own_units.max())

    @property
    def typical(self) -> float | str:
        """The value, in the column's own units, at which the covariate has no effect."""
        if self.categories:
            return self.categories[0]
        undo: dict[str, Callable[[float], float]] = {"log": math.exp, "sqrt": np.square}
        return undo.get(self.factor.function, float)(self.centre)

    def unusable(self, values: pd.Series) -> Booleans:
        """Which values `encode` would refuse."""
        if self.categories:
            return (values.isna() | ~values.map(_category).isin(self.categories)).to_numpy()
        numbers = pd.to_numeric(values, errors="coerce").to_numpy(float)
        with np.errstate(all="ignore"):
            result = _FUNCTIONS.get(self.factor.function, np.asarray)(numbers)
        return ~(np.isfinite(result) & (np.abs(numbers) < 1e100))

    def encode(self, values: pd.Series, source: str) -> Any:
        """Standardised numbers, or categories."""
        _check_complete(values, self.factor, source)
        if not self.categories:
            own_units = _numbers(values, self.factor, source)
            numbers = _transformed(own_units, values.index, self.factor, source)
            return ((numbers - self.centre) / self.scale) ** self.factor.power
        labels = values.map(_category)
        if (new := ~labels.isin(self.categories)).any():
            raise InputError(
                f"No surveyed site has the category '{labels[new].iloc[0]}', so its effect is "
                f"unknown. Use one of: {', '.join(self.categories)}.",
                source,
                f"{labels.index[new][0]}, column '{self.factor.column}'",
            )
        return pd.Categorical(labels.to_numpy(object), self.categories)


@dataclass(frozen=True, eq=False)
class Terms:
    """A formula, and the survey's covariates under the keys that it knows them by."""

    formula: Formula
    covariates: dict[str, Covariate]

    @property
    def columns(self) -> dict[str, Covariate]:
        """Each column of the table that is used, with its first factor."""
        first: dict[str, Covariate] = {}
        for covariate in self.covariates.values():
            first.setdefault(covariate.factor.column, covariate)
        return first

    def matrix(self, table: pd.DataFrame, source: str) -> pd.DataFrame:
        """One row for each of the table's, and one column a slope, named as users would."""
        if not self.covariates:
            return pd.DataFrame(index=table.index)
        from formulaic import model_matrix

        encoded = pd.DataFrame(
            {
                key: covariate.encode(table[covariate.factor.column], source)
                for key, covariate in self.covariates.items()
            }
        )
        # Categories go by number, so that their names need no parsing afterwards.
        for key, covariate in self.covariates.items():
            if covariate.categories:
                encoded[key] = encoded[key].cat.rename_categories(range(len(covariate.categories)))
        columns = pd.DataFrame(model_matrix(self.formula.text, encoded, context={})).iloc[:, 1:]
        names = [":".join(map(self._label, name.split(":"))) for name in columns]
        matrix = pd.DataFrame(columns.to_numpy(float), table.index, names)
        matrix.attrs["units"] = [math.prod(map(self._unit, name.split(":"))) for name in columns]
        return matrix

    def _label(self, part: str) -> str:
        key, _, level = part.partition("[")
        covariate = self.covariates[key]
        if not level:
            return covariate.factor.label
        return f"{covariate.factor.column}={covariate.categories[int(level.strip('T.]'))]}"

    def _unit(self, part: str) -> float:
        covariate = self.covariates[part.partition("[")[0]]
        return covariate.scale**covariate.factor.power


def find_column(name: str, columns: Iterable[Any]) -> Any:
    """The column of this name, whatever its case and with `_` or `.` for a space, or None."""
    columns = list(columns)
    if name in columns:
        return name
    return next((column for column in columns if _key(column) == _key(name)), None)


def unknown_covariate(name: str, columns: Iterable[Any], where: str) -> str:
    names = [str(column) for column in columns]
    close = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(names)}."
    return f"'{name}' is not a column of {where}. {remedy}"


def check_size(terms: Terms, written: str, option: str) -> None:
    """Refuse, before anything is expanded, a formula that would have far too many slopes."""
    for covariate in terms.covariates.values():
        if len(covariate.categories) > MOST_SLOPES:
            problem = (
                f"'{covariate.factor.column}' has {len(covariate.categories)} categories, and a "
                f"model can have {MOST_SLOPES} slopes. Merge some, or give numbers."
            )
            raise formula_error(problem, written, option)
    if terms.formula.text.count("*") + 2 * terms.formula.text.count("^") > _MOST_CROSSINGS:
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


def _key(name: object) -> str:
    return "_".join(str(name).casefold().replace(".", " ").replace("_", " ").split())


def _category(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(str(value).split())


def _natural_order(category: str) -> tuple[int, str, str]:
    return int(category) if category.isdecimal() else 0, category.casefold(), category


def _check_complete(values: pd.Series, factor: Factor, source: str) -> None:
    if (missing := values.isna()).any():
        more = f", as are {missing.sum() - 1:,} more" if missing.sum() > 1 else ""
        raise InputError(
            f"The value is missing{more}. Fill it in, or drop the covariate from the formula.",
            source,
            f"{values.index[missing][0]}, column '{factor.column}'",
        )


def _numbers(values: pd.Series, factor: Factor, source: str) -> Floats:
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float)
    if (bad := ~(np.abs(numbers) < 1e100)).any():
        raise InputError(
            f"'{values[bad].iloc[0]}' is not a number. Correct it, or write "
            f"factor({factor.column}) if the column holds categories.",
            source,
            f"{values.index[bad][0]}, column '{factor.column}'",
        )
    return numbers


def _transformed(numbers: Floats, places: pd.Index, factor: Factor, source: str) -> Floats:
    with np.errstate(all="ignore"):
        result = _FUNCTIONS.get(factor.function, np.asarray)(numbers)
    if (bad := ~np.isfinite(result)).any():
        raise InputError(
            f"{numbers[bad][0]:g} has no {factor.function}. Correct it, or drop the function.",
            source,
            f"{places[bad][0]}, column '{factor.column}'",
        )
    return result
