"""Camera traps and other recorders, which work from one day to another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, distinct_rows, is_missing
from unseen.readers.columns.dates import Moments, day_label, read_dates
from unseen.readers.columns.locations import with_namesakes_apart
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
    grid, table = without_totals(grid, log), without_totals(table, log)
    grid = by_night(grid, table, log)
    stations = site_names(table, table.need("site"), log)
    columns = [table.need("start"), table.need("end")]
    for key in filter(re.compile(r"problem\d*from").fullmatch, table.keys):
        columns += table.find_all(key, key.replace("from", "to"))
        if len(columns) % 2:
            raise table.error("No column says when this problem ended. Add it.", column=columns[-1])
    times = read_dates(table, columns, grid)
    days = times.day
    check_periods(table, columns, days)

    column = grid.need("site")
    named = site_names(grid, column, log)
    site = match_names(named.names, stations.names)[named.positions]
    ours, theirs = site, stations.positions
    of_record, listed = grid.find(*CAMERA_COLUMNS), table.find(*CAMERA_COLUMNS)
    if of_record is not None and listed is not None:
        cameras = pd.Series([*table.text(listed), *grid.text(of_record)], dtype="category").map(
            label_key
        )
        both = distinct_rows(np.concatenate([theirs, site]) + 1, pd.factorize(cameras)[0])[0]
        theirs, ours = both[: len(table)], both[len(table) :]
    problem = f"is not in {table.name}. Add it there, or correct the record."
    grid.refuse(site < 0, f"This station {problem}", column)
    grid.refuse(~np.isin(ours, theirs), f"This camera {problem}", of_record)

    records = KeptRows(grid, log)
    species = records.species(grid.need("species"))
    individuals, outcome = read_outcomes(grid)
    records.leave_out_absent(outcome == 0)
    breaks = tuple(_days_lost(times, at) for at in range(2, len(columns), 2))
    periods = Periods(table, stations, theirs, days[:, 0], days[:, 1], breaks)
    day = record_times(records, grid.need("date"), table).day
    return camera_survey(records, species, ours, day, periods, individuals)


def _days_lost(times: Moments, at: int) -> tuple[Floats, Floats]:
    """The first and last whole day of a problem. With no times of day, both its ends are lost."""
    day, minutes = times.day, np.nan_to_num(times.minutes)
    timed = minutes[:, at : at + 2].any(axis=1)
    moment = day * _MINUTES_A_DAY + minutes
    worked_before = timed & (minutes[:, at] > 0) & (moment[:, at] > moment[:, 0])
    retrieved = np.where(minutes[:, 1] > 0, moment[:, 1], moment[:, 1] + _MINUTES_A_DAY - 1)
    ends = ~np.isnan(times.minutes[:, at + 1]) & (minutes[:, at + 1] < _MINUTES_A_DAY - 1)
    worked_after = timed & ends & (moment[:, at + 1] < retrieved)
    return day[:, at] + worked_before, day[:, at + 1] - worked_after


def read_deployments(
    records: KeptRows, table: Grid, places: Sequence[str], times: Sequence[str]
) -> tuple[Periods, Integers, Floats]:
    """The periods, and each record's deployment and day, where both tables have a deployment ID.

    `places` are the headings that name a deployment's site, best first, and `times` those of a
    record's time. Days are at each deployment's own offset from UTC.
    """
    grid, log = records.grid, records.log
    columns = [table.need("start", "deploymentstart"), table.need("end", "deploymentend")]
    moments = read_dates(table, columns)
    offset = moments.offset[:, 0]
    days = moments.day_at(offset[:, None])
    check_periods(table, columns, days)
    listed, of_record = deployment_column(table), deployment_column(grid)
    problem = "This deployment appears twice. Give each one row."
    table.refuse_repeats(table.mapped(listed, label_key), problem, listed)
    sites = _locations(table, [*places, "deploymentid"], log)
    deployment = rows_among(grid, of_record, table.text(listed))
    records.leave_out(deployment < 0, "from a deployment that is not listed", of_record)
    day = record_times(records, grid.need("date", *times), table).day_at(offset[deployment])
    return Periods(table, sites, np.arange(len(table)), days[:, 0], days[:, 1]), deployment, day


def deployment_column(grid: Grid) -> int:
    if (column := grid.find("deploymentid")) is None:
        raise grid.error("This format needs a column 'deploymentID'. Add it, or change --layout.")
    return column


def _locations(table: Grid, keys: Sequence[str], log: ReadLog) -> Names:
    """Each deployment's site, by the first of the columns that it has filled in."""
    if table.is_chosen("site"):
        return site_names(table, table.need("site"), log)
    table = with_namesakes_apart(table, log.notes)
    columns = table.find_all(*keys)
    columns = [at for at in columns if table.filled(at).any()] or columns
    first, heading = columns[0], table.header[columns[0]]
    taken = set(table.text(first))

    def name(*choices: str) -> str:
        found = next(filterfalse(is_missing, choices), "")
        return f"{found} (no {heading})" if found in taken and found != choices[0] else found

    used = columns if table.holds(first, is_missing) else [first]
    log.notes.append(f"Each {', or else each '.join(table.headings(used))} is a site.")
    named = table.with_derived(heading, columns, name)
    return site_names(log.site_numbers.in_column(named, first), first, log)


def check_periods(table: Grid, columns: list[int], days: Floats) -> None:
    """Each pair of columns is a first and last day. A problem must have both, or neither."""
    blank, lengths = np.isnan(days[:, 2:]), days[:, 1::2] - days[:, ::2]
    halves = blank & ~np.repeat(blank[:, ::2] & blank[:, 1::2], 2, axis=1)
    table.refuse(halves, "This date is missing. Fill it in.", columns[2:])
    problem = "This end is before its start. Correct it, or check --date-order."
    table.refuse(lengths < 0, problem, columns[1::2])
    problem = f"This end is over {_MOST_YEARS} years after its start. Correct the year."
    table.refuse(lengths > 366 * _MOST_YEARS, problem, columns[1::2])


def record_times(records: KeptRows, column: int, like: Grid) -> Moments:
    moments = read_dates(records.grid, column, like)
    blank = np.isnan(moments.day) & records.kept
    records.grid.refuse(blank, "The date is missing. Fill it in.", column)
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
    table, log = periods.table, records.log
    lengths = np.nan_to_num(periods.end - periods.start + 1).astype(np.int64)
    limits.check_size(int(lengths.sum()), limits.VISITS, "camera days", table.source)
    row = np.repeat(np.arange(len(lengths)), lengths)
    days = periods.start[row] + np.arange(len(row)) - (np.cumsum(lengths) - lengths)[row]
    for first, last in periods.problems:
        working = ~((first[row] <= days) & (days <= last[row]))
        row, days = row[working], days[working]
    wanted, recorded = wanted_rows(table, log), pd.MultiIndex.from_arrays([camera, day])
    if not wanted.all():
        everywhere = pd.MultiIndex.from_arrays([periods.camera[row], days])
        unwanted = everywhere[~wanted[row]].difference(everywhere[wanted[row]])
        log.leave_out(table, ~wanted, UNWANTED, noun="deployment")
        records.leave_out(recorded.isin(unwanted), UNWANTED)
        row, days = row[wanted[row]], days[wanted[row]]
    site = periods.sites.positions[row]
    day_codes, distinct_days = pd.factorize(days)
    visit, firsts = distinct_rows(site, day_codes)
    labels = np.array(list(map(day_label, distinct_days)), object)[day_codes[firsts]]
    effort = Effort(periods.sites.names, site[firsts], labels.tolist()).with_dates(days[firsts])
    if (seasons := seasons_in(table)) is not None:
        effort = replace(effort, seasons=seasons.iloc[row[firsts]].reset_index(drop=True))

    once = distinct_rows(periods.camera[row], day_codes)[1]
    worked = pd.MultiIndex.from_arrays([periods.camera[row][once], days[once]])
    found = worked.get_indexer(recorded)
    _leave_out_undated(periods, records, camera, np.where(found < 0, day, np.nan))
    records.leave_out(found < 0, "outside the camera's working days")
    wanted &= lengths > 0
    used = table.take(wanted)
    _ask_of_flag("timestamps-flagged", "timestampissues", "f|0|n", used, log)
    _ask_of_flag("camera-failed", "camerafunctioning", "(camera )?functioning|true|1|y", used, log)
    origins = np.full(len(periods.sites.names), np.inf)
    np.minimum.at(origins, periods.sites.positions[wanted], periods.start[wanted])
    log.found_in["visits"] = f"the working days in {table.name}"
    if not log.options.occasion_days:
        log.notes.append(
            "A visit is a day on which a camera worked. --occasion-days groups the days."
        )
    return records.survey(species, np.append(visit[once], -1)[found], effort, individuals, origins)


def _leave_out_undated(periods: Periods, records: KeptRows, camera: Integers, day: Floats) -> None:
    """A camera that was lost has no end, and no records. `day` is of those in no other period."""
    undated = np.isnan(periods.end - periods.start)
    for row in np.flatnonzero(undated):
        since = np.nan_to_num(periods.start[row], nan=-np.inf)
        if (records.kept & (camera == periods.camera[row]) & (day >= since)).any():
            problem = "This deployment has records, but no start or no end. Fill that in."
            raise periods.table.error(problem, row)
    records.log.leave_out(
        periods.table, undated, "with no start or end, and no records", noun="deployment"
    )


def _ask_of_flag(code: str, key: str, sound: str, table: Grid, log: ReadLog) -> None:
    """Ask about the deployments whose column `key` has a value that doesn't match `sound`."""
    if (column := table.find(key)) is None:
        return
    flagged = table.filled(column) & ~table.where(column, re.compile(sound, re.IGNORECASE).match)
    if values := sorted(set(table.text(column)[flagged])):
        log.ask(
            code,
            f"{table.place(flagged.argmax())}: {table.header[column]} is {listed(values)} for "
            f"{counted(flagged.sum(), 'deployment')}, whose days of effort may be wrong.",
            {
                "To leave those out": excluding(table.header[column], values),
                **assuming("deployments-sound"),
            },
        )
