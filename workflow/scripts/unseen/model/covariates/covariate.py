"""One covariate, as numbers that are standardised or as categories."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats
from unseen.core.errors import InputError
from unseen.model.covariates.formula import Factor, find_column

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
        check_complete(values, factor, source)
        place = f"covariate '{factor.column}'"
        if values.nunique() < 2:
            problem = (
                f"It is '{category(values.iloc[0])}' throughout the survey, so its effect can't "
                "be estimated. Drop it from the formula."
            )
            raise InputError(problem, source, place)
        as_written = factor == Factor(factor.column)
        if factor.function == "factor" or (as_written and is_categorical(values)):
            if factor.power > 1:
                raise InputError("A category has no square. Drop the power.", source, place)
            return cls(factor, categories=categories_of(values))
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

    def with_baseline(self, level: str, source: str) -> "Covariate":
        """With this `level`, in any letter case, as the first category."""
        place = f"baseline '{self.factor.column}={level}'"
        if not self.categories:
            remedy = f"Drop the baseline, or write factor({self.factor.column})."
            raise InputError(f"This covariate is a number. {remedy}", source, place)
        if (first := find_column(category(level), self.categories)) is None:
            problem = f"There is no such level. Give one of: {', '.join(self.categories)}."
            raise InputError(problem, source, place)
        return replace(self, categories=tuple(dict.fromkeys((first, *self.categories))))

    def unusable(self, values: pd.Series) -> Booleans:
        """Which values `encode` would refuse."""
        if self.categories:
            return (values.isna() | ~values.map(category).isin(self.categories)).to_numpy()
        numbers = pd.to_numeric(values, errors="coerce").to_numpy(float)
        with np.errstate(all="ignore"):
            result = _FUNCTIONS.get(self.factor.function, np.asarray)(numbers)
        return ~(np.isfinite(result) & (np.abs(numbers) < 1e100))

    def encode(self, values: pd.Series, source: str) -> Floats:
        """Standardised numbers, before any power; or each category's position."""
        check_complete(values, self.factor, source)
        if not self.categories:
            own_units = _numbers(values, self.factor, source)
            numbers = _transformed(own_units, values.index, self.factor, source)
            return (numbers - self.centre) / self.scale
        labels = values.map(category)
        if (new := ~labels.isin(self.categories)).any():
            raise InputError(
                f"No surveyed site has the category '{labels[new].iloc[0]}', so its effect is "
                f"unknown. Use one of: {', '.join(self.categories)}.",
                source,
                f"{labels.index[new][0]}, column '{self.factor.column}'",
            )
        return pd.Index(self.categories).get_indexer(pd.Index(labels)).astype(float)


def is_categorical(values: pd.Series) -> bool:
    """Whether `values` are a factor's, or mostly no numbers."""
    has_levels = isinstance(values.dtype, pd.CategoricalDtype)
    return has_levels or pd.to_numeric(values.dropna(), errors="coerce").notna().mean() <= 0.5


def categories_of(values: pd.Series) -> tuple[str, ...]:
    """Those among `values`: in a factor's own order, or else sorted."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return tuple(map(category, values.sort_values().unique()))
    return tuple(sorted(values.map(category).unique(), key=_natural_order))


def category(value: object) -> str:
    """A cell's `value` as the name of a category."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(str(value).split())


def _natural_order(category: str) -> tuple[int, str, str]:
    return int(category) if category.isdecimal() else 0, category.casefold(), category


def check_complete(values: pd.Series, factor: Factor, source: str) -> None:
    """Refuse `values` of a `factor` that have a gap, and name the first one's place in `source`."""
    if (missing := values.isna()).any():
        more = f", as are {missing.sum() - 1:,} more" if missing.sum() > 1 else ""
        raise InputError(
            f"The value is missing{more}. Fill it in, drop the covariate from the formula, or give "
            "--missing drop or --missing mean.",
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
