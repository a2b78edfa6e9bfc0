"""Camtrap DP: a data package of observations and deployments.

References
----------
Bubnicki et al. (2024). Camtrap DP: an open standard for the FAIR exchange and archiving of camera
trap data. Remote Sensing in Ecology and Conservation 10:283.
"""

import json

import numpy as np

from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.readers.cameras import Periods, camera_survey, check_periods, record_times
from unseen.readers.cells import Grid, is_missing
from unseen.readers.dates import read_dates
from unseen.readers.formats.format import Format, columns_named, refuse_other_visits
from unseen.readers.ledger import Ledger
from unseen.readers.names import first_repeat, label_key, match_names, site_names
from unseen.readers.numbers import counts
from unseen.readers.parts import Part, Parts, located, member_named
from unseen.readers.rows import KeptRows
from unseen.readers.sources import Source
from unseen.readers.taxa import HUMANS

_COLUMNS = (
    *("deploymentid", "eventstart", "timestamp", "observationlevel", "observationtype"),
    *("scientificname", "count"),
)


def _recognises(grid: Grid) -> bool:
    keys = set(grid.keys)
    return {"deploymentid", "scientificname"} <= keys and bool(keys & {"eventstart", "timestamp"})


def _read(grid: Grid, table: Grid | None, ledger: Ledger) -> Survey:
    """Read Camtrap DP's observations and deployments. Days are at each deployment's own offset."""
    if table is None:
        raise refuse_other_visits(grid, "camtrap-dp")
    columns = [table.need("start", "deploymentstart"), table.need("end", "deploymentend")]
    times = read_dates(table, columns)
    offset = times.offset[:, 0]
    days = times.day_at(offset[:, None])
    check_periods(table, columns, days)
    listed, own = _deployment_column(table), _deployment_column(grid)
    if (row := first_repeat([label_key(text) for text in table.text(listed)])) is not None:
        raise table.error("This deployment appears twice. Give each one row.", row, listed)
    if (flagged := table.where(table.find("timestampissues"), lambda t: t.lower() == "true")).any():
        ledger.warn(
            "timestamps-flagged",
            f"{table.name}, row {table.rows[flagged.argmax()]}: the deployment is marked as "
            "having wrong timestamps, so its records may fall on the wrong visits.",
        )
    sites = site_names(table, _location_column(table, listed, ledger), ledger)

    positions, names = grid.distinct(own)
    deployment = match_names(names, table.text(listed).tolist())[positions]
    records = KeptRows(grid, ledger)
    records.leave_out(deployment < 0, "from a deployment that is not listed", own)
    kind = grid.find("observationtype")
    if not ledger.options.keep_unidentified:
        records.leave_out(grid.where(kind, lambda t: t.lower() in ("human", "vehicle")), HUMANS)
    species = records.species(grid.need("species", "scientificname"), scientific=True)
    moments = record_times(records, grid.need("date", "eventstart", "timestamp"), table)

    # Each image repeats its event's animals, so only events are added up.
    individuals = None
    media = grid.where(grid.find("observationlevel"), lambda level: level.lower() == "media")
    if (count := grid.find("count")) is not None and not media.all():
        individuals = np.where(media, 0, counts(grid, count))
    periods = Periods(table, sites, np.arange(len(table)), days[:, 0], days[:, 1])
    day = moments.day_at(offset[deployment])
    return camera_survey(records, species, deployment, day, periods, individuals)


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


def _unpack(members: list[Source]) -> Parts | None:
    if member_named(members, "meta.xml") or not (
        package := member_named(members, "datapackage.json")
    ):
        return None
    try:
        resources = json.loads(package.metadata())["resources"]
        paths = {resource["name"]: resource.get("path", []) for resource in resources}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        problem = "This is not a valid data package. Correct it, or remove it."
        raise InputError(problem, package.name) from None
    if not {"observations", "deployments"} <= paths.keys():
        return None
    records, visits = (
        Part(located(members, [str(p) for p in np.ravel(paths[name])], package))
        for name in ("observations", "deployments")
    )
    return records, visits


CAMTRAP_DP = Format(
    "camtrap-dp",
    _recognises,
    _read,
    columns_named(_COLUMNS),
    lists_visits=lambda table: "deploymentstart" in table.keys or None,
    unpack=_unpack,
)
