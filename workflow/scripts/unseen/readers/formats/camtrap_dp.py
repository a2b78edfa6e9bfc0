"""Camtrap DP: a data package of observations and deployments.

References
----------
Bubnicki et al. (2024). Camtrap DP: an open standard for the FAIR exchange and archiving of camera
trap data. Remote Sensing in Ecology and Conservation 10:283.
"""

import json

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.numbers import counts, numbers
from unseen.readers.columns.vectors import group_of
from unseen.readers.files.sources import Source
from unseen.readers.formats.format import Format, refuse_other_visits
from unseen.readers.formats.parts import Part, Parts, located, member_named
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import HUMANS
from unseen.readers.tables.cameras import read_deployments
from unseen.readers.tables.rows import KeptRows

_COLUMNS = (
    "deploymentid",
    "eventstart",
    "eventend",
    "timestamp",
    "observationlevel",
    "observationtype",
    "scientificname",
    "count",
    "eventid",
    "mediaid",
    "bboxx",
    "classificationmethod",
    "classificationprobability",
)


_TIMES = ("eventstart", "timestamp")


def _recognises(grid: Grid) -> bool:
    return {"deploymentid", "scientificname"} <= {*grid.keys} and bool(grid.find_all(*_TIMES))


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read Camtrap DP's observations and deployments."""
    if table is None:
        raise refuse_other_visits(grid, "camtrap-dp")
    records = KeptRows(grid, log)
    column = grid.need("species", "scientificname")
    if not log.options.keep_unidentified:
        records.leave_out(grid.says("observationtype", "human", "vehicle"), HUMANS)
    records.identify(column, scientific=True)
    others = ~grid.says("observationtype", "animal", "human", "vehicle", "")
    records.leave_out(others, "whose observationType is not animal", column)
    media = grid.says("observationlevel", "media")
    rejected = _rejected_guesses(grid, media, records.species.positions)
    records.leave_out(rejected, "that are a classifier's rejected guesses", column)

    # Each image repeats its event's animals, so only events are added up.
    individuals = None
    if (count := grid.find("count")) is not None and not media.all():
        individuals = np.where(media, 0, counts(grid, count))
    return read_deployments(records, table, ("locationid", "locationname"), _TIMES, individuals)


def _rejected_guesses(grid: Grid, media: Booleans, species: Integers) -> Booleans:
    """A classifier's names that a person, the event or a likelier name overrules."""
    method = "classificationmethod"
    score = "classificationprobability"
    machine = grid.says(method, "machine") if method in grid.keys else grid.filled(score)
    guess = machine.copy()
    rejected = np.zeros(len(grid), bool)
    if not guess.any():
        return rejected
    looked_at = ~grid.says("observationtype", "unclassified")
    person = looked_at & ~machine
    deployment = grid["deploymentid"]
    event, image, box = (grid[key] * grid.filled(key) for key in ("eventid", "mediaid", "bboxx"))
    span = _spans(grid, deployment, person)
    # Two eventIDs are two events, even at one time.
    span[machine & (event > 0) & ~np.isin(span, span[person & (event == 0)])] = 0
    for identifier, verdicts in (
        (event, looked_at & ~media),
        (image, person & media),
        (span, person),
    ):
        unit = group_of(deployment, identifier)
        named = group_of(unit, species)
        judged = np.isin(unit, unit[verdicts]) & (identifier > 0) & ~verdicts
        rejected |= guess & judged & ~np.isin(named, named[verdicts])
        guess &= ~judged
    # Guesses at one animal share its box, and their probabilities add up to 1 at most.
    scores = np.where(guess & media & (image > 0), numbers(grid, score), np.nan)
    rivals = pd.Series(scores).groupby([image, box])
    return rejected | np.array(
        (scores < rivals.transform("max")) & (rivals.transform("sum") < 1.01)
    )


def _spans(grid: Grid, deployment: Integers, person: Booleans) -> Integers:
    """Number the rows from 1, so that those within the time of a person's observation share its."""
    start, end = (
        pd.to_datetime(pd.Series(grid.text(column)), "coerce", utc=True, format="ISO8601")
        for column in (grid.need("date", *_TIMES), "eventend")
    )
    order = np.lexsort((~person, start.rank(), deployment))
    ends = end.fillna(start).where(person)[order].groupby(deployment[order])
    reach = ends.transform(lambda times: times.cummax().ffill().shift())
    return np.array((~(start[order] <= reach)).cumsum().sort_index())


def _unpack(members: list[Source]) -> Parts | None:
    if member_named(members, "meta.xml") or not (
        package := member_named(members, "datapackage.json")
    ):
        return None
    content = package.whole()
    try:
        resources = json.loads(content)["resources"]
        paths = {resource["name"]: resource.get("path", []) for resource in resources}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "This is not a valid data package. Correct it, or remove it.", package.name
        ) from None
    if not {"observations", "deployments"} <= paths.keys():
        return None
    records, visits = (
        Part(located(members, _as_list(paths[name]), package))
        for name in ("observations", "deployments")
    )
    return records, visits


def _as_list(paths: object) -> list[str]:
    return list(map(str, paths if isinstance(paths, list) else [paths]))


CAMTRAP_DP = Format(
    "camtrap-dp",
    _recognises,
    _read,
    lambda top: _COLUMNS,
    lists_visits=lambda table: "deploymentstart" in table.keys or None,
    unpack=_unpack,
)
