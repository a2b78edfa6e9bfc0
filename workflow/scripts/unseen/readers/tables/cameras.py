"""Camera traps and other recorders, which work from one day to another."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse
from math import dist

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.columns.cells import Column, Grid, is_missing
from unseen.readers.columns.dates import Moments, day_labels, read_dates
from unseen.readers.columns.locations import point_at
from unseen.readers.columns.vectors import distinct_rows, group_of
from unseen.readers.design.effort import Effort, seasons_in
from unseen.readers.design.nights import by_night
from unseen.readers.design.where import UNWANTED, wanted_rows
from unseen.readers.log import ReadLog, assuming, excluding
from unseen.readers.names.spellings import Names, label_key, match_names, rows_among, site_names
from unseen.readers.tables.outcomes import read_outcomes, without_totals
from unseen.readers.tables.rows import KeptRows

CAMERA_COLUMNS = ("camera", "cameraid")
_MOST_YEARS = 30
_MINUTES_A_DAY = 1440

# In degrees: about 100 m, which is more than two readings of a GPS differ by.
_ONE_PLACE = 0.001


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
    return table.has_all("start", "end") and not table.is_timed


def read_stations(grid: Grid, table: Grid, log: ReadLog) -> Survey:
    """Read dated records, with a table of each station's set-up, retrieval and problem days."""
    grid = without_totals(grid, log)
    table = without_totals(table, log)
    grid = by_night(grid, table, log)
    stations = site_names(table, "site", log)
    columns = [table.need("start"), table.need("end")]
    for key in filter(re.compile(r"problem\d*from").fullmatch, table.keys):
        columns += table.find_all(key, key.replace("from", "to"))
        if len(columns) % 2:
            raise table.error("No column says when this problem ended. Add it.", column=key)
    times = read_dates(table, columns, grid)
    check_periods(table, columns, times.day)

    site, sites = site_names(grid, "site", log)
    ours = match_names(sites, stations.names)[site]
    theirs = stations.positions
    problem = f"is not in {table.name}. Add it there, or correct the record."
    grid.refuse(ours < 0, f"This station {problem}", "site")
    of_record = grid.find(*CAMERA_COLUMNS)
    listed = table.find(*CAMERA_COLUMNS)
    if None not in (of_record, listed):
        cameras = np.append(
            table.mapped(listed, label_key, object), grid.mapped(of_record, label_key, object)
        )
        theirs, ours = np.split(group_of(np.append(theirs, ours), cameras), [len(table)])
        grid.refuse(~np.isin(ours, theirs), f"This camera {problem}", of_record)

    records = KeptRows(grid, log)
    records.identify()
    individuals, outcome = read_outcomes(grid)
    records.leave_out_absent(outcome == 0)
    breaks = tuple(_days_lost(times, at) for at in range(2, len(columns), 2))
    periods = Periods(table, stations, theirs, times.day[:, 0], times.day[:, 1], breaks)
    return camera_survey(
        records, ours, record_times(records, "date", table).day, periods, individuals
    )


def _days_lost(times: Moments, at: int) -> tuple[Floats, Floats]:
    """The first and last whole day of a problem. With no times of day, both its ends are lost."""
    day = times.day.T
    minutes = np.nan_to_num(times.minutes).T
    moment = day * _MINUTES_A_DAY + minutes
    end = at + 1
    worked_before = (minutes[at] > 0) & (moment[at] > moment[0])
    last_minute = _MINUTES_A_DAY - 1
    retrieved = moment[1] + last_minute * (minutes[1] == 0)
    ends_early = times.minutes[:, end] < last_minute
    worked_after = (minutes[at] + minutes[end] > 0) & ends_early & (moment[end] < retrieved)
    return day[at] + worked_before, day[end] - worked_after


def read_deployments(
    records: KeptRows,
    table: Grid,
    places: Sequence[str],
    times: Sequence[str],
    individuals: Floats | None,
) -> Survey:
    """The survey of records and deployments that both have a deployment ID.

    `places` are the headings that name a deployment's site, best first, and `times` those of a
    record's time. Days are at each deployment's own offset from UTC.
    """
    grid = records.grid
    log = records.log
    columns = [table.need("start", "deploymentstart"), table.need("end", "deploymentend")]
    moments = read_dates(table, columns)
    offset = moments.offset[:, 0]
    days = moments.day_at(offset[:, None])
    check_periods(table, columns, days)

    key = "deploymentid"
    for part in (table, grid):
        if key not in part.keys:
            raise part.error(
                "This format needs a column 'deploymentID'. Add it, or change --layout."
            )
    table.refuse_repeats(
        table.mapped(key, label_key), "This deployment appears twice. Give each one row.", key
    )
    periods = Periods(table, _locations(table, [*places, key], log), np.arange(len(table)), *days.T)
    deployment = rows_among(grid, key, table.text(key))
    records.leave_out(deployment < 0, "from a deployment that is not listed", key)
    day = record_times(records, grid.need("date", *times), table).day_at(offset[deployment])
    return camera_survey(records, deployment, day, periods, individuals)


def _locations(table: Grid, keys: Sequence[str], log: ReadLog) -> Names:
    """Each deployment's site, by the first of the columns that it has filled in."""
    if table.is_chosen("site"):
        return site_names(table, "site", log)
    if "locationname" in keys:
        table = _with_namesakes_apart(table, log)
    columns = table.find_all(*keys)
    columns = list(filter(table.stated, columns)) or columns
    first = columns[0]
    heading = table.header[first]
    taken = set(table.text(first))

    def name(*choices: str) -> str:
        found = next(filterfalse(is_missing, choices), "")
        return f"{found} (no {heading})" if found in taken and found != choices[0] else found

    used = columns if table.holds(first, is_missing) else [first]
    log.note(f"Each {', or else each '.join(table.headings(used))} is a site.")
    named = table.with_derived(heading, name, *columns)
    return site_names(log.site_numbers.in_column(named, first), first, log)


def _with_namesakes_apart(table: Grid, log: ReadLog) -> Grid:
    """Deployments with one locationName and no locationID are one site only at one place."""
    places: dict[str, list[list[float]]] = defaultdict(list)
    doubtful = []

    def numbered(name: str, identifier: str, _deployment: str, *coordinates: str) -> str:
        if is_missing(name) or not is_missing(identifier):
            return name
        point = point_at(*coordinates)
        known = places[name.casefold()]
        distances = np.array([dist(place, point) for place in known])
        if np.isnan(distances).any():
            doubtful.append(name)
        elif known:
            log.note(
                "Deployments with one locationName and no locationID are one site if they lie "
                "within 0.001°. To merge them anyway, give --columns site=locationName."
            )
        distances = np.nan_to_num(distances, nan=log.assumes("labels-differ"))
        at = np.append(distances < _ONE_PLACE, True).argmax()
        if at == len(known):
            known.append(point)
        return f"{name} (place {at + 1})" if at else name

    table = table.rewritten(
        "locationname", numbered, "locationid", "deploymentid", "latitude", "longitude"
    )
    if doubtful:
        log.ask(
            "labels-alike",
            f"Several deployments in {table.name} are at {listed(sorted(set(doubtful)))}, with no "
            "locationID or coordinates to show whether that is one place.",
            {
                "If each name is one site": ["--assume", "labels-same"],
                "If each of those deployments is a site": ["--assume", "labels-differ"],
            },
        )
    return table


def check_periods(table: Grid, columns: list[int], days: Floats) -> None:
    """Each pair of columns is a first and last day. A problem must have both, or neither."""
    blank = np.isnan(days[:, 2:])
    partner = np.arange(len(columns) - 2) ^ 1
    table.refuse(blank & ~blank[:, partner], "This date is missing. Fill it in.", columns[2:])
    lengths = days[:, 1::2] - days[:, ::2]
    table.refuse(
        lengths < 0,
        "This end is before its start. Correct it, or check --date-order.",
        columns[1::2],
    )
    table.refuse(
        lengths > 366 * _MOST_YEARS,
        f"This end is over {_MOST_YEARS} years after its start. Correct the year.",
        columns[1::2],
    )


def record_times(records: KeptRows, column: Column, like: Grid) -> Moments:
    moments = read_dates(records.grid, column, like)
    records.grid.refuse(
        np.isnan(moments.day) & records.kept, "The date is missing. Fill it in.", column
    )
    return moments


def camera_survey(
    records: KeptRows, camera: Integers, day: Floats, periods: Periods, individuals: Floats | None
) -> Survey:
    """Make a visit of each day on which a camera worked at a site."""
    table, log, start = periods.table, records.log, periods.start
    site, sites = periods.sites
    lengths = np.nan_to_num(periods.end - start + 1).astype(np.int64)
    limits.check_size(lengths.sum(), limits.VISITS, "camera days", table.source)
    row = np.repeat(np.arange(len(table)), lengths)
    days = (start + lengths - np.cumsum(lengths))[row] + np.arange(len(row))
    working = np.ones(len(row), bool)
    for first, last in periods.problems:
        working &= ~((first[row] <= days) & (days <= last[row]))

    wanted = wanted_rows(table, log)
    log.leave_out(table, ~wanted, UNWANTED, noun="deployment")
    # One number for each camera's day, in the periods and then in the records.
    worked, recorded = np.split(
        group_of(np.append(periods.camera[row], camera), np.append(days, day)), [len(row)]
    )
    used = working & wanted[row]
    row = row[used]
    days = days[used]
    visit, firsts = distinct_rows(site[row], days)
    is_half = (days == start[row]) | (days == periods.end[row])
    nights = np.bincount(visit, 1 - is_half / 2).astype(float)
    visit_of = np.full(len(worked) + len(recorded), -1)
    visit_of[worked[used]] = visit
    visit = visit_of[recorded]
    records.leave_out((visit < 0) & np.isin(recorded, worked[working]), UNWANTED)

    # A camera that was lost has no end, and no records.
    for at in np.flatnonzero(lengths == 0):
        if (records.kept & (visit < 0) & (camera == periods.camera[at]) & ~(day < start[at])).any():
            raise table.error(
                "This deployment has records, but no start or no end. Fill that in.", at
            )
    log.leave_out(table, lengths == 0, "with no start or end, and no records", noun="deployment")
    records.leave_out(visit < 0, "outside the camera's working days")

    wanted &= lengths > 0
    deployed = table.take(wanted)
    _ask_of_flag("timestamps-flagged", "timestampissues", "f|0|n", deployed, log)
    _ask_of_flag(
        "camera-failed", "camerafunctioning", "(camera )?functioning|true|1|y", deployed, log
    )
    log.found_in["visits"] = f"the working days in {table.name}"
    if not log.options.occasion_days:
        log.note("A visit is a day on which a camera worked. --occasion-days groups the days.")
    row = row[firsts]
    days = days[firsts]
    effort = Effort(sites, site[row], day_labels(days), days, seasons_in(table, log)[row])
    origins = pd.Series(start[wanted]).groupby(site[wanted]).min()
    return records.survey(visit, effort.with_date_covariate(), individuals, origins, nights)


def _ask_of_flag(code: str, key: str, sound: str, table: Grid, log: ReadLog) -> None:
    """Ask about the deployments whose column `key` has a value that doesn't match `sound`."""
    flagged = table.take(table.filled(key) & ~table.where(key, re.compile(sound, re.I).match))
    if values := sorted(flagged.values(key)):
        log.ask(
            code,
            f"{flagged.place(0)}: {table.heading(key)} is {listed(values)} for "
            f"{counted(len(flagged), 'deployment')}, whose days of effort may be wrong.",
            {
                "To leave those out": excluding(table.heading(key), values),
                **assuming("deployments-sound"),
            },
        )
