"""Camera traps and other recorders, which work from one day to another."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.readers import limits
from unseen.readers.cells import Grid, distinct_pairs
from unseen.readers.dates import Moments, day_label, read_dates
from unseen.readers.effort import Effort
from unseen.readers.ledger import Ledger
from unseen.readers.names import Names, label_key, match_names, site_names
from unseen.readers.outcomes import read_outcomes, without_totals
from unseen.readers.rows import ABSENT, KeptRows

CAMERA_COLUMNS = ("camera", "cameraid")
_MOST_YEARS = 30


@dataclass(frozen=True)
class Periods:
    """For each row of a camera table: its site, its camera, and its first and last day."""

    table: Grid
    sites: Names
    camera: Integers
    start: Floats
    end: Floats
    problems: tuple[tuple[Floats, Floats], ...] = ()


def is_period_table(table: Grid) -> bool:
    return table.has("start") and table.has("end") and not (table.has("visit") or table.has("date"))


def read_stations(grid: Grid, table: Grid, ledger: Ledger) -> Survey:
    """Read dated records, with a table of each station's set-up, retrieval and problem days."""
    grid, table = without_totals(grid, ledger), without_totals(table, ledger)
    stations = site_names(table, table.need("site"), ledger)
    problems = [
        (at, table.find(key.removesuffix("from") + "to"))
        for at, key in enumerate(table.keys)
        if re.fullmatch(r"problem\d*from", key)
    ]
    columns = [table.need("start"), table.need("end")]
    for first, last in problems:
        if last is None:
            raise table.error("No column says when this problem ended. Add it.", column=first)
        columns += [first, last]
    days = read_dates(table, columns, grid).day
    check_periods(table, columns, days)

    column = grid.need("site")
    named = site_names(grid, column, ledger)
    site = match_names(named.names, stations.names)[named.positions]
    ours, theirs = site, stations.positions
    own, listed = grid.find(*CAMERA_COLUMNS), table.find(*CAMERA_COLUMNS)
    if own is not None and listed is not None:
        cameras = pd.Series([*table.text(listed), *grid.text(own)], dtype="category").map(label_key)
        both = distinct_pairs(np.concatenate([theirs, site]) + 1, pd.factorize(cameras)[0])[0]
        theirs, ours = both[: len(table)], both[len(table) :]
    if (unknown := ~np.isin(ours, theirs)).any():
        row = int(unknown.argmax())
        what = "station" if site[row] < 0 else "camera"
        problem = f"This {what} is not in {table.name}. Add it there, or correct the record."
        raise grid.error(problem, row, column if site[row] < 0 else own)

    records = KeptRows(grid, ledger)
    species = records.species(grid.need("species"))
    individuals, outcome = read_outcomes(grid)
    records.leave_out(outcome == 0, ABSENT)
    breaks = tuple((days[:, at], days[:, at + 1]) for at in range(2, len(columns), 2))
    periods = Periods(table, stations, theirs, days[:, 0], days[:, 1], breaks)
    day = record_times(records, grid.need("date"), table).day
    return camera_survey(records, species, ours, day, periods, individuals)


def check_periods(table: Grid, columns: list[int], days: Floats) -> None:
    """Each pair of columns is a first and last day. Only a problem may lack both."""
    for at in range(0, len(columns), 2):
        blank = np.isnan(days[:, at : at + 2])
        blank &= ~blank.all(axis=1, keepdims=True) | (at == 0)
        if blank.any():
            row, side = np.argwhere(blank)[0]
            raise table.error("This date is missing. Fill it in.", row, columns[at + side])
        if (backwards := days[:, at + 1] < days[:, at]).any():
            problem = "This end is before its start. Correct it, or check --date-order."
            raise table.error(problem, int(backwards.argmax()), columns[at + 1])
        if (endless := days[:, at + 1] - days[:, at] > 366 * _MOST_YEARS).any():
            problem = f"This end is over {_MOST_YEARS} years after its start. Correct the year."
            raise table.error(problem, int(endless.argmax()), columns[at + 1])


def record_times(records: KeptRows, column: int, like: Grid) -> Moments:
    moments = read_dates(records.grid, column, like)
    if (blank := np.isnan(moments.day) & records.kept).any():
        raise records.grid.error("The date is missing. Fill it in.", int(blank.argmax()), column)
    return moments


def camera_survey(
    records: KeptRows,
    species: Names,
    camera: Integers,
    day: Floats,
    periods: Periods,
    individuals: Floats | None,
) -> Survey:
    """Make a visit of each day on which a camera worked at a site."""
    lengths = (periods.end - periods.start + 1).astype(np.int64)
    limits.check_size(int(lengths.sum()), limits.VISITS, "camera days", periods.table.source)
    row = np.repeat(np.arange(len(lengths)), lengths)
    days = periods.start[row] + np.arange(len(row)) - (np.cumsum(lengths) - lengths)[row]
    for first, last in periods.problems:
        working = ~((first[row] <= days) & (days <= last[row]))
        row, days = row[working], days[working]
    site = periods.sites.positions[row]
    day_codes, distinct_days = pd.factorize(days)
    visit, firsts = distinct_pairs(site, day_codes)
    labels = np.array([day_label(day) for day in distinct_days], object)[day_codes[firsts]]
    effort = Effort(periods.sites.names, site[firsts], labels.tolist()).with_dates(days[firsts])

    once = distinct_pairs(periods.camera[row], day_codes)[1]
    worked = pd.MultiIndex.from_arrays([periods.camera[row][once], days[once]])
    found = worked.get_indexer(pd.MultiIndex.from_arrays([camera, day]))
    records.leave_out(found < 0, "outside the camera's working days")
    origins = np.full(len(periods.sites.names), np.inf)
    np.minimum.at(origins, periods.sites.positions, periods.start)
    if not records.ledger.options.occasion_days:
        records.ledger.notes.append(
            "A visit is a day on which a camera worked. --occasion-days groups the days."
        )
    return records.survey(species, np.append(visit[once], -1)[found], effort, individuals, origins)
