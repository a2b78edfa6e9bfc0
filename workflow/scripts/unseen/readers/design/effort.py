"""Where and when the survey looked, whether or not it found anything."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.readers.columns.cells import Column, Grid, Texts, is_missing
from unseen.readers.columns.dates import (
    calendar,
    day_labels,
    day_of_year,
    is_date,
    read_dates,
    since_1970,
)
from unseen.readers.columns.numbers import typed_columns
from unseen.readers.columns.patterns import are_years, year_in
from unseen.readers.columns.vectors import array_of, distinct_rows
from unseen.readers.design.where import table_of, wanted_rows
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import label_key, site_names

# A date as a spreadsheet numbers it.
_SERIAL_DAY = re.compile(r"[2-6]\d{4}")


@dataclass(frozen=True)
class Effort:
    """The visits made.

    Attributes
    ----------
    sites
        Names, which may include sites with no visit.
    site, labels
        For each visit: its position in `sites`, and its name there.
    days, seasons, covariates
        For each visit: its day or NaN, its season or None, and whatever else is known of it.
    wanted
        Whether each visit's row in a table meets `where`. True if they all do.
    """

    sites: list[str]
    site: Integers
    labels: Texts
    days: Floats
    seasons: Texts
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    wanted: Any = True

    @classmethod
    def of(
        cls, sites: list[str], site: Any, labels: Any = "", days: Any = None, seasons: Any = None
    ) -> "Effort":
        """From lists or arrays. A single value stands for every visit."""
        size = len(site)
        return cls(
            sites,
            np.array(site),
            np.full(size, labels, object),
            np.full(size, days, float),
            np.full(size, seasons, object),
        )

    @property
    def is_dated(self) -> bool:
        """Whether every visit's day is known."""
        return not np.isnan(self.days).any()

    def period(self) -> tuple[str | None, str | None]:
        """The first and the last date, if the days are those of the calendar."""
        if since_1970(self.days) is None:
            return None, None
        first, last = day_labels(np.array([np.nanmin(self.days), np.nanmax(self.days)]))
        return first, last

    def visits_by_site(self) -> Integers:
        return np.bincount(self.site, minlength=len(self.sites))

    def with_seasons(self, records: Grid, visit: Integers, log: ReadLog) -> "Effort":
        """With seasons from the records, or from visits that are named by year, if it has none."""
        if any(self.seasons):
            return self
        if records.has("season"):
            named = pd.Series(seasons_in(records, log)).groupby(visit).first().dropna()
            return replace(
                self, seasons=array_of(named.to_dict().get, range(len(self.site)), object)
            )
        labels = set(self.labels)
        # Serial numbers can pass for years, but no two sites share them.
        if are_years(labels) and len(labels) <= max(len(self.site) / 2, *self.visits_by_site()):
            return replace(self, seasons=array_of(year_in, self.labels, object))
        return self

    def facts(self) -> Grid:
        """What a condition can ask of each visit, whichever table it came from."""
        columns = calendar(self.days) | {"site": np.array(self.sites, object)[self.site]}
        if any(self.seasons):
            columns["season"] = self.seasons
        elif "date" not in columns:
            columns["visit"] = self.labels
        return table_of(columns, "the visits")

    def with_season_column(self, chosen: bool) -> pd.DataFrame:
        """The covariates, with `season`. One that they already have gives way only to a choice."""
        table = self.covariates.reindex(range(len(self.site)))
        if not any(self.seasons) or ("season" in table and not chosen):
            return table
        seasons = pd.Series(self.seasons, dtype=object)
        keys = seasons.map(label_key, "ignore")
        return table.assign(
            season=keys.to_numpy(float) if keys.dropna().str.isdecimal().all() else seasons
        )

    def order(self) -> Integers:
        """The visits site by site, earliest first."""
        rank = _label_ranks(self.labels)
        return np.lexsort((rank, self.days if self.is_dated else rank, self.site))

    def in_occasions(self, length: int, origins: pd.Series | None) -> tuple["Effort", Integers]:
        """Visits merged into occasions of some days, and the occasion that each went into.

        Occasions count from each site's day in `origins`, or else its first visit. A covariate
        keeps a value that all the merged visits share, and numbers are otherwise averaged.
        """
        if origins is None:
            origins = pd.Series(self.days).groupby(self.site).min()
        starts = self.days - (self.days - origins[self.site].to_numpy()) % length
        occasion, firsts = distinct_rows(self.site, starts)
        merged = {}
        visits = np.bincount(occasion).astype(float)
        for name, values in self.covariates.items():
            groups = values.groupby(occasion)
            if pd.api.types.is_numeric_dtype(values):
                merged[name] = np.bincount(occasion, values) / visits
            else:
                merged[name] = groups.first().where(groups.nunique(dropna=False) == 1)
        merged.setdefault("effort", visits)
        days = starts[firsts]
        return replace(
            self.take(firsts), labels=day_labels(days), days=days, covariates=pd.DataFrame(merged)
        ), occasion

    def take(self, visits: Integers | Booleans) -> "Effort":
        return Effort(
            self.sites,
            self.site[visits],
            self.labels[visits],
            self.days[visits],
            self.seasons[visits],
            self.covariates.reindex(np.arange(len(self.site))[visits]).reset_index(drop=True),
        )

    def with_date_covariate(self) -> "Effort":
        """With the day of the year as the covariate `date`, unless one is so called."""
        if np.isnan(self.days).all() or "date" in map(str.lower, self.covariates):
            return self
        return replace(self, covariates=self.covariates.assign(date=day_of_year(self.days)))


def positions_among(chosen: Booleans) -> Integers:
    """Each item's position among the chosen ones, or -1."""
    return np.where(chosen, np.cumsum(chosen) - 1, -1)


def listed_effort(
    table: Grid, site: int, labels: Texts, covariates: pd.DataFrame, date: str, log: ReadLog
) -> Effort:
    """From a format's table with a row for each visit. `date` is its heading for the day."""
    sites = site_names(log.site_numbers.in_column(table, site), site, log)
    days = days_if_clear(table, table.role("date", date), log)
    return Effort(
        sites.names,
        sites.positions,
        labels,
        days,
        seasons_in(table, log),
        covariates,
        wanted_rows(table, log),
    ).with_date_covariate()


def visit_covariates(grid: Grid, columns: Sequence[int], log: ReadLog) -> pd.DataFrame:
    """Columns as covariates, with the date as a day of the year."""
    table = typed_columns(grid, columns, log.warnings)
    for column in columns:
        heading = grid.header[column]
        texts = grid.stated(column)
        serial = grid.keys[column] == "date" and all(map(_SERIAL_DAY.fullmatch, texts))
        if heading and texts and (serial or all(map(is_date, texts))):
            table[heading] = day_of_year(days_if_clear(grid, column, log))
            if table[heading].isna().all():
                del table[heading]
    return table


def days_if_clear(grid: Grid, column: Column, log: ReadLog) -> Floats:
    """Dates that describe visits but don't define them. A doubt gives NaN, and stops nothing."""
    try:
        return read_dates(grid, column).day
    except InputError as error:
        if log.options.occasion_days:
            raise
        problem = error.problem.partition("' ")[2]  # The cell itself may be private.
        log.note(f"Did not use the dates of {grid.name}: {error.place} {problem}")
        return np.full(len(grid), np.nan)


def seasons_in(grid: Grid, log: ReadLog) -> Texts:
    """Each row's season, in one spelling, or None."""
    if (column := grid.role("season")) is not None:
        log.found_in["seasons"] = grid.header[column]
    spellings: dict[str, str] = {}
    return grid.mapped(
        column, lambda t: None if is_missing(t) else spellings.setdefault(label_key(t), t), object
    )


def _label_ranks(labels: Texts) -> Integers:
    """Numbered labels in the order of their numbers, and any others as they come."""
    positions, distinct = pd.factorize(labels)
    pieces = [re.split(r"([0-9]{1,18})", label) for label in distinct]
    if any(len(p) < 3 or (len(p) > 5 and len(p[1]) < 3) for p in pieces):
        return np.arange(len(labels))
    keys = [[int(p) if at % 2 else p.casefold() for at, p in enumerate(parts)] for parts in pieces]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[positions]
