"""Surveys by night, whose visits run past midnight."""

import re

import numpy as np

from unseen.core.arrays import Floats
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.dates import day_labels, minutes_in, read_dates
from unseen.readers.columns.vectors import group_of
from unseen.readers.log import ReadLog, assuming

_TIME_HEADING = re.compile("^time|time$")
_CLOCK = re.compile(r"[12]\d:\d\d")
_FIRST_ROWS = 20
_SMALL_HOURS, _MORNING, _NOON, _EVENING = 5, 9, 12, 16


def are_nocturnal(grid: Grid) -> bool:
    """Whether the visits are dates, and every record's time is between dusk and dawn."""
    if grid.has("visit") or not grid.has("date"):
        return False
    hours = _hours(grid)
    by_day = (hours > _MORNING) & (hours < _EVENING)
    return grid.options.assumes("nights") or bool(not by_day.any() and (hours > 0).any())


def by_night(grid: Grid, table: Grid | None, log: ReadLog) -> Grid:
    """With the records before noon dated the evening before, if the user says so."""
    if not log.assumes("nights"):
        return grid
    log.note("A visit is a night, named by the date of its evening.")
    return grid.with_column(grid.heading("date"), day_labels(_evenings(grid, table)))


def ask_of_nights(grid: Grid, table: Grid | None, log: ReadLog) -> None:
    """Ask if midnight parts a site's records of one night."""
    if not are_nocturnal(grid):
        return
    hours = _hours(grid)
    night = group_of(grid["site"], _evenings(grid, table))
    if np.isin(night[hours < _SMALL_HOURS], night[hours >= _EVENING]).any():
        log.ask(
            "nights-split",
            f"The records of {grid.name} all fall between dusk and dawn, so their dates would "
            "make two visits of one night.",
            assuming("nights", "days"),
        )


def time_column(grid: Grid) -> int | None:
    """The column of times of day: one that is so named, or else the first that holds them."""
    top = grid.texts[grid.codes[:_FIRST_ROWS]].T
    timed = (
        key for key, cells in zip(grid.keys, top, strict=True) if any(map(_CLOCK.match, cells))
    )
    return grid.find(*filter(_TIME_HEADING.search, grid.keys), *timed)


def _hours(grid: Grid) -> Floats:
    column = time_column(grid)
    return grid.mapped("date" if column is None else column, minutes_in) / 60


def _evenings(grid: Grid, table: Grid | None) -> Floats:
    """The day on which each record's night began."""
    return read_dates(grid, "date", table).day - (_hours(grid) < _NOON)
