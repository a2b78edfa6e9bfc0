"""Where and when the survey looked, whether or not it found anything."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.readers.cells import Grid, distinct_pairs, is_missing
from unseen.readers.dates import day_label, day_of_year, is_date, read_dates
from unseen.readers.ledger import Ledger
from unseen.readers.numbers import typed_columns

_DAYS_IN_A_SEASON = 366


@dataclass(frozen=True)
class Effort:
    """The visits made.

    Attributes
    ----------
    sites
        Names, which may include sites with no visit.
    site, labels, days, covariates
        For each visit: its position in `sites`, its name there, its day if known, and the rest.
    """

    sites: list[str]
    site: Integers
    labels: list[str]
    days: Floats | None = None
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)

    def in_order(self) -> tuple["Effort", Integers]:
        """The visits site by site, earliest first, and the new position of each."""
        known = self.days is not None and not np.isnan(self.days).any()
        rank = _label_ranks(self.labels)
        order = np.lexsort((rank, self.days if known else rank, self.site))  # type: ignore[arg-type]
        return self._at(order), np.argsort(order)

    def in_occasions(self, length: int, origins: Floats | None = None) -> tuple["Effort", Integers]:
        """Visits merged into occasions of some days, and the occasion that each went into.

        Occasions count from each site's `origins`, or else its first visit. A covariate keeps a
        value that all the merged visits share, and numbers are otherwise averaged.
        """
        assert self.days is not None
        if origins is None:
            origins = np.full(len(self.sites), np.inf)
            np.minimum.at(origins, self.site, self.days)
        starts = self.days - (self.days - origins[self.site]) % length
        occasion, firsts = distinct_pairs(self.site, pd.factorize(starts)[0])
        groups = self.covariates.groupby(occasion) if self.covariates.shape[1] else None
        merged = {}
        for name, values in self.covariates.items():
            assert groups is not None
            if pd.api.types.is_numeric_dtype(values):
                merged[name] = np.bincount(occasion, values) / np.bincount(occasion)
            else:
                merged[name] = groups[name].first().where(groups[name].nunique(dropna=False) == 1)
        merged.setdefault("effort", np.bincount(occasion).astype(float))
        labels = [day_label(start) for start in starts[firsts]]
        table = pd.DataFrame(merged)
        return Effort(self.sites, self.site[firsts], labels, starts[firsts], table), occasion

    def only(self, made: Booleans) -> tuple["Effort", Integers]:
        """The visits that were made, and the new position of each."""
        return self._at(np.flatnonzero(made)), np.cumsum(made) - 1

    def _at(self, visits: Integers) -> "Effort":
        table = self.covariates
        return Effort(
            self.sites,
            self.site[visits],
            [self.labels[at] for at in visits.tolist()],
            None if self.days is None else self.days[visits],
            table.iloc[visits].reset_index(drop=True) if table.shape[1] else table,
        )

    def with_dates(self, days: Floats | None) -> "Effort":
        """With each visit's day, which is the covariate `date` if nothing else is."""
        if days is None:
            return self
        named = "date" in {str(name).lower() for name in self.covariates}
        table = self.covariates if named else self.covariates.assign(date=day_of_year(days))
        return replace(self, days=days, covariates=table)


def visit_covariates(grid: Grid, columns: Sequence[int], ledger: Ledger) -> pd.DataFrame:
    """Columns as covariates, with the date as a day of the year."""
    table, warnings = typed_columns(grid, columns)
    ledger.warnings += warnings
    for column in columns:
        texts = [text for text in grid.distinct(column)[1] if not is_missing(text)]
        dated = grid.keys[column] == "date" and all(re.fullmatch(r"[2-6]\d{4}", t) for t in texts)
        if grid.header[column] and texts and (dated or all(map(is_date, texts))):
            if (days := days_if_clear(grid, column, ledger)) is None:
                del table[grid.header[column]]
            else:
                table[grid.header[column]] = day_of_year(days)
    return table


def days_if_clear(grid: Grid, column: int | None, ledger: Ledger) -> Floats | None:
    """Dates that describe visits but don't define them, so that a doubt needn't stop the work."""
    if column is None:
        return None
    try:
        return read_dates(grid, column).day
    except InputError as error:
        if ledger.options.occasion_days:
            raise
        ledger.notes.append(f"Did not use a column of dates. {error}")
        return None


def warn_of_long_span(effort: Effort, ledger: Ledger) -> None:
    days = np.empty(0) if effort.days is None else effort.days[~np.isnan(effort.days)]
    if days.size and np.ptp(days) > _DAYS_IN_A_SEASON:
        ledger.warn(
            "several-seasons",
            f"The visits run from {day_label(days.min())} to {day_label(days.max())}. The models "
            "take each site's species to be the same on every visit, so consider one season.",
        )


def warn_of_unknown_visits(ledger: Ledger, remedy: str) -> None:
    ledger.warn(
        "visits-unknown",
        "Visits and sites with no detections can't be known from records alone, and without them "
        f"detection is overestimated and richness underestimated. {remedy}",
    )


def read_visits_table(ledger: Ledger) -> Grid | None:
    """The table that the `visits` option holds, if it is one with site names."""
    given = ledger.options.visits
    value = getattr(given, "value", given)
    if isinstance(value, Mapping) or (
        isinstance(value, pd.Series) and not value.index.equals(pd.RangeIndex(len(value)))
    ):
        value = pd.DataFrame(list(value.items()), columns=["site", "visits"])
    if isinstance(value, str | pd.DataFrame):
        table = ledger.read(value, sheets=("visits", "effort", "events", "deployments", "cameras"))
        if len(table.keys) == 2 and table.keys[1] in ("n", "k", "j", "count", "surveys"):
            return replace(table, header=(table.header[0], "visits"))
        return table
    return None


def _label_ranks(labels: Sequence[str]) -> Integers:
    """Numbered labels in the order of their numbers, and any others as they come."""
    positions, distinct = pd.factorize(np.array(labels, object))
    pieces = [re.split(r"([0-9]{1,18})", label) for label in distinct]
    if any(len(p) < 3 or (len(p) > 5 and len(p[1]) < 3) for p in pieces):
        return np.arange(len(labels))
    keys = [[int(p) if at % 2 else p.casefold() for at, p in enumerate(parts)] for parts in pieces]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[positions]
