"""Camera traps and other recorders, which work from one day to another.

References
----------
Bubnicki et al. (2024). Camtrap DP: an open standard for the FAIR exchange and archiving of camera
trap data. Remote Sensing in Ecology and Conservation 10:283.

Niedballa, Sollmann, Courtiol and Wilting (2016). camtrapR: an R package for efficient camera trap
data management. Methods in Ecology and Evolution 7:1457.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from unseen.arrays import Floats, Integers
from unseen.readers import limits
from unseen.readers.cells import Grid, distinct_pairs, is_missing
from unseen.readers.dates import Moments, day_label, read_dates
from unseen.readers.effort import Effort
from unseen.readers.ledger import Ledger
from unseen.readers.names import Names, first_repeat, label_key, match_names, site_names
from unseen.readers.numbers import counts
from unseen.readers.outcomes import read_outcomes, without_totals
from unseen.readers.records import ABSENT, Records
from unseen.readers.taxa import HUMANS
from unseen.survey import Survey

OBSERVATION_COLUMNS = (
    *("deploymentid", "eventstart", "timestamp", "observationlevel", "observationtype"),
    *("scientificname", "count"),
)
CAMERA_COLUMNS = ("camera", "cameraid")
_MOST_YEARS = 30


@dataclass(frozen=True)
class _Periods:
    """For each row of a camera table: its site, its camera, and its first and last day."""

    table: Grid
    sites: Names
    camera: Integers
    start: Floats
    end: Floats
    problems: tuple[tuple[Floats, Floats], ...] = ()


def is_period_table(table: Grid) -> bool:
    return table.has("start") and table.has("end") and not (table.has("visit") or table.has("date"))


def read_camtrapr(grid: Grid, table: Grid, ledger: Ledger) -> Survey:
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
    _check_periods(table, columns, days)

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

    records = Records(grid, ledger)
    species = records.species(grid.need("species"))
    individuals, outcome = read_outcomes(grid)
    records.leave_out(outcome == 0, ABSENT)
    breaks = tuple((days[:, at], days[:, at + 1]) for at in range(2, len(columns), 2))
    periods = _Periods(table, stations, theirs, days[:, 0], days[:, 1], breaks)
    day = _record_times(records, grid.need("date"), table).day
    return _survey(records, species, ours, day, periods, individuals)


def read_camtrap_dp(grid: Grid, table: Grid, ledger: Ledger) -> Survey:
    """Read Camtrap DP's observations and deployments. Days are at each deployment's own offset."""
    columns = [table.need("start", "deploymentstart"), table.need("end", "deploymentend")]
    times = read_dates(table, columns)
    offset = times.offset[:, 0]
    days = times.day_at(offset[:, None])
    _check_periods(table, columns, days)
    listed, own = _deployment_column(table), _deployment_column(grid)
    if (row := first_repeat([label_key(text) for text in table.text(listed)])) is not None:
        raise table.error("This deployment appears twice. Give each one row.", row, listed)
    if (flagged := table.where(table.find("timestampissues"), lambda t: t.lower() == "true")).any():
        ledger.warnings.append(
            f"{table.name}, row {table.rows[flagged.argmax()]}: the deployment is marked as "
            "having wrong timestamps, so its records may fall on the wrong visits."
        )
    sites = site_names(table, _location_column(table, listed, ledger), ledger)

    positions, names = grid.distinct(own)
    deployment = match_names(names, table.text(listed).tolist())[positions]
    records = Records(grid, ledger)
    records.leave_out(deployment < 0, "from a deployment that is not listed", own)
    kind = grid.find("observationtype")
    if not ledger.options.keep_unidentified:
        records.leave_out(grid.where(kind, lambda t: t.lower() in ("human", "vehicle")), HUMANS)
    species = records.species(grid.need("species", "scientificname"), scientific=True)
    moments = _record_times(records, grid.need("date", "eventstart", "timestamp"), table)

    # Each image repeats its event's animals, so only events are added up.
    individuals = None
    media = grid.where(grid.find("observationlevel"), lambda level: level.lower() == "media")
    if (count := grid.find("count")) is not None and not media.all():
        individuals = np.where(media, 0, counts(grid, count))
    periods = _Periods(table, sites, np.arange(len(table)), days[:, 0], days[:, 1])
    day = moments.day_at(offset[deployment])
    return _survey(records, species, deployment, day, periods, individuals)


def _deployment_column(grid: Grid) -> int:
    if (column := grid.find("deploymentid")) is None:
        raise grid.error("Camtrap DP needs a column 'deploymentID'. Add it, or change --layout.")
    return column


def _location_column(table: Grid, deployment: int, ledger: Ledger) -> int:
    if "site" in (ledger.options.columns or {}):
        return table.need("site")
    options = [table.find(key) for key in ("locationid", "locationname")]
    filled = (at for at in options if at is not None and not table.where(at, is_missing).any())
    column = next(filled, deployment)
    ledger.notes.append(f"Each {table.header[column]} is a site.")
    return column


def _check_periods(table: Grid, columns: list[int], days: Floats) -> None:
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


def _record_times(records: Records, column: int, like: Grid) -> Moments:
    moments = read_dates(records.grid, column, like)
    if (blank := np.isnan(moments.day) & records.kept).any():
        raise records.grid.error("The date is missing. Fill it in.", int(blank.argmax()), column)
    return moments


def _survey(
    records: Records,
    species: Names,
    camera: Integers,
    day: Floats,
    periods: _Periods,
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
