"""A download from Wildlife Insights: images or sequences, and deployments.

References
----------
Ahumada et al. (2020). Wildlife Insights: a platform to maximize the potential of camera trap and
other passive sensor wildlife data for the planet. Environmental Conservation 47:1.
"""

import numpy as np

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.joined import genus_and_epithet
from unseen.readers.columns.locations import with_unique_names
from unseen.readers.columns.numbers import counts
from unseen.readers.columns.vectors import distinct_rows
from unseen.readers.files.sources import Source
from unseen.readers.formats.format import Format, refuse_other_visits
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import NO_SPECIES
from unseen.readers.tables.cameras import read_deployments
from unseen.readers.tables.rows import KeptRows

_NAME = "wildlife-insights"
_COLUMNS = (
    "deploymentid",
    "genus",
    "species",
    "isblank",
    "timestamp",
    "starttime",
    "groupsize",
    "cvconfidence",
    "identifiedby",
    "projectid",
)
_MARKS = {"imageid", "sequenceid", "witaxonid", "isblank"}


def _recognises(grid: Grid) -> bool:
    keys = set(grid.keys)
    return {"deploymentid", "species"} <= keys and bool(keys & _MARKS) and "site" not in keys


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    if table is None:
        raise refuse_other_visits(grid, _NAME)
    # A deployment is written again for each of its subprojects.
    table = table.take(distinct_rows(*table.codes.T)[1])
    # The names of places and deployments are unique only within a project.
    table = with_unique_names(table, "placename", "projectid")
    if "projectid" in grid.keys and len(table.values("projectid")) > 1:
        grid, table = (
            part.rewritten("deploymentid", "{1}/{0}".format, "projectid") for part in (grid, table)
        )
    if "starttime" in grid.keys:
        grid = _with_sequences_first(grid, log)
    if "genus" in grid.keys and not grid.is_chosen("species"):
        grid = grid.with_derived(grid.heading("species"), genus_and_epithet, "genus", "species")
    grid = grid.rewritten("cvconfidence", _unless_checked, "identifiedby")
    records = KeptRows(grid, log)
    records.leave_out(grid.says("isblank", "1", "true"), NO_SPECIES)
    records.identify(scientific=True)
    # Each image of a burst shows the same animals again, so only sequences are added up.
    is_counted = "groupsize" in grid.keys and grid["starttime"].all()
    individuals = counts(grid, "groupsize") if is_counted else None
    return read_deployments(records, table, ["placename"], ["timestamp"], individuals)


def _with_sequences_first(grid: Grid, log: ReadLog) -> Grid:
    """With one column of times, and without the images of a project that identifies sequences."""
    grid = grid.with_derived(
        "timestamp", lambda first, only: first or only, "starttime", "timestamp"
    )
    project = grid["projectid"]
    is_sequence = grid["starttime"] > 0
    repeats = ~is_sequence & np.isin(project, project[is_sequence])
    return log.without(grid, repeats, "that repeat a project's sequences", "image")


def _unless_checked(score: str, who: str) -> str:
    """The classifier's score says nothing of a name that a person gave."""
    return score if who.lower() in ("computer vision", "") else ""


def _unpack(members: list[Source]) -> Parts | None:
    def named(start: str) -> tuple[Source, ...]:
        tables = (member for member in members if member.file_name.endswith(".csv"))
        return tuple(table for table in tables if table.file_name.startswith(start))

    records = named("sequences") + named("images")
    deployments = named("deployments")
    if not (records and len(deployments) == 1 and b"placename" in deployments[0].start(2000)):
        return None
    return Part(records, layout=_NAME), Part(deployments[0])


WILDLIFE_INSIGHTS = Format(
    _NAME,
    _recognises,
    _read,
    lambda top: _COLUMNS,
    lists_visits=lambda table: {"deploymentid", "placename"} <= {*table.keys} or None,
    unpack=_unpack,
)
