"""Where and when the survey looked, whether or not it found anything."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.readers.columns.cells import Grid, distinct_rows, is_missing
from unseen.readers.columns.dates import day_label, day_of_year, is_date, read_dates
from unseen.readers.columns.numbers import typed_columns
from unseen.readers.columns.patterns import are_years, year_in
from unseen.readers.design.where import calendar, table_of, wanted_rows
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import Names, label_key


@dataclass(frozen=True)
class Effort:
    """The visits made.

    Attributes
    ----------
    sites
        Names, which may include sites with no visit.
    site, labels, days, covariates
        For each visit: its position in `sites`, its name there, its day if known, and the rest.
    seasons, wanted
        For each visit, if known: its season, and whether its row in a table meets `where`.
    """

    sites: list[str]
    site: Integers
    labels: list[str]
    days: Floats | None = None
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    seasons: pd.Series | None = None
    wanted: Booleans | None = None

    def described_by(self, table: Grid, log: ReadLog) -> "Effort":
        """With what a table that has a row for each visit says of seasons and of `where`."""
        return replace(self, seasons=seasons_in(table), wanted=wanted_rows(table, log))

    def with_seasons(self, records: Grid, visit: Integers) -> "Effort":
        """With seasons from the records, or from visits that are named by year, if it has none."""
        if self.seasons is not None:
            return self
        if (named := seasons_in(records)) is not None:
            seasons = named.groupby(visit).first().reindex(range(len(self.site))).astype(object)
            return replace(self, seasons=seasons.where(seasons.notna(), None))
        labels = set(self.labels)
        # Serial numbers can pass for years, but no two sites share them.
        if are_years(labels) and len(labels) <= max(
            len(self.labels) / 2, np.bincount(self.site).max()
        ):
            years = list(map(year_in, self.labels))
            return replace(self, seasons=pd.Series(years, dtype=object, name="season"))
        return self

    def facts(self) -> list[Grid]:
        """What a condition can ask of each visit, whichever table it came from."""
        columns = {"site": np.array(self.sites, object)[self.site].tolist()}
        if self.seasons is not None:
            columns["season"] = self.seasons.tolist()
        elif self.days is None:
            columns["visit"] = self.labels
        dates = [] if self.days is None else [calendar(self.days, "the visits")]
        return [table_of(columns, "the visits"), *dates]

    def with_season_column(self, chosen: bool) -> pd.DataFrame:
        """The covariates, with `season`. One that they already have gives way only to a choice."""
        table = self.covariates.reindex(range(len(self.site)))
        if self.seasons is None or ("season" in table and not chosen):
            return table
        if all(label_key(name).isdecimal() for name in self.seasons.dropna().unique()):
            return table.assign(season=self.seasons.map(label_key, "ignore").to_numpy(float))
        return table.assign(season=self.seasons)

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
        occasion, firsts = distinct_rows(self.site, pd.factorize(starts)[0])
        merged, visits = {}, np.bincount(occasion).astype(float)
        for name, values in self.covariates.items():
            groups = values.groupby(occasion)
            if pd.api.types.is_numeric_dtype(values):
                merged[name] = np.bincount(occasion, values) / visits
            else:
                merged[name] = groups.first().where(groups.nunique(dropna=False) == 1)
        merged.setdefault("effort", visits)
        labels = list(map(day_label, starts[firsts]))
        covariates, days = pd.DataFrame(merged), starts[firsts]
        return replace(self._at(firsts), labels=labels, days=days, covariates=covariates), occasion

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
            None if self.seasons is None else self.seasons.iloc[visits].reset_index(drop=True),
        )

    def with_dates(self, days: Floats | None) -> "Effort":
        """With each visit's day, which is the covariate `date` if nothing else is."""
        if days is None:
            return self
        named = "date" in {str(name).lower() for name in self.covariates}
        table = self.covariates if named else self.covariates.assign(date=day_of_year(days))
        return replace(self, days=days, covariates=table)


def listed_effort(
    table: Grid, sites: Names, labels: list[str], covariates: pd.DataFrame, date: str, log: ReadLog
) -> Effort:
    """From a format's table with a row for each visit. `date` is its heading for the day."""
    effort = Effort(sites.names, sites.positions, labels, None, covariates)
    days = days_if_clear(table, table.role("date", date), log)
    return effort.with_dates(days).described_by(table, log)


def visit_covariates(grid: Grid, columns: Sequence[int], log: ReadLog) -> pd.DataFrame:
    """Columns as covariates, with the date as a day of the year."""
    table, warnings = typed_columns(grid, columns)
    log.warnings += warnings
    for column in columns:
        texts = grid.stated(column)
        dated = grid.keys[column] == "date" and all(re.fullmatch(r"[2-6]\d{4}", t) for t in texts)
        if grid.header[column] and texts and (dated or all(map(is_date, texts))):
            if (days := days_if_clear(grid, column, log)) is None:
                del table[grid.header[column]]
            else:
                table[grid.header[column]] = day_of_year(days)
    return table


def days_if_clear(grid: Grid, column: int | None, log: ReadLog) -> Floats | None:
    """Dates that describe visits but don't define them, so that a doubt needn't stop the work."""
    if column is None:
        return None
    try:
        return read_dates(grid, column).day
    except InputError as error:
        if log.options.occasion_days:
            raise
        problem = error.problem.partition("' ")[2]  # The cell itself may be private.
        log.notes.append(f"Did not use the dates of {grid.name}: {error.place} {problem}")
        return None


def seasons_in(grid: Grid) -> pd.Series | None:
    """Each row's season, under its column's heading."""
    if (column := grid.role("season")) is None:
        return None
    spellings: dict[str, str] = {}
    seasons = grid.mapped(
        column, lambda t: None if is_missing(t) else spellings.setdefault(label_key(t), t), object
    )
    return pd.Series(seasons, dtype=object, name=grid.header[column]) if spellings else None


def _label_ranks(labels: Sequence[str]) -> Integers:
    """Numbered labels in the order of their numbers, and any others as they come."""
    positions, distinct = pd.factorize(np.array(labels, object))
    pieces = [re.split(r"([0-9]{1,18})", label) for label in distinct]
    if any(len(p) < 3 or (len(p) > 5 and len(p[1]) < 3) for p in pieces):
        return np.arange(len(labels))
    keys = [[int(p) if at % 2 else p.casefold() for at, p in enumerate(parts)] for parts in pieces]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[positions]
