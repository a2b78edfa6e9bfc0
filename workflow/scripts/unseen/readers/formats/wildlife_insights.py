"""A download from Wildlife Insights: images or sequences, and deployments.

References
----------
Ahumada et al. (2020). Wildlife Insights: a platform to maximize the potential of camera trap and
other passive sensor wildlife data for the planet. Environmental Conservation 47:1.
"""

import numpy as np

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid, distinct_rows
from unseen.readers.columns.joined import genus_and_epithet
from unseen.readers.columns.locations import with_unique_names
from unseen.readers.columns.numbers import counts
from unseen.readers.files.sources import Source
from unseen.readers.formats.format import Format, columns_named, refuse_other_visits
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import NO_SPECIES
from unseen.readers.tables.cameras import camera_survey, deployment_column, read_deployments
from unseen.readers.tables.rows import KeptRows

_NAME = "wildlife-insights"
_COLUMNS = (
    *("deploymentid", "genus", "species", "isblank", "timestamp", "starttime", "groupsize"),
    *("cvconfidence", "identifiedby", "projectid"),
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
    grid, table = _by_project(grid, table)
    grid, of_sequences = _with_sequences_first(grid, log)
    if (genus := grid.find("genus")) is not None and not grid.is_chosen("species"):
        epithet = grid.need("species")
        grid = grid.with_derived(grid.header[epithet], [genus, epithet], genus_and_epithet)
    score, who = grid.find("cvconfidence"), grid.find("identifiedby")
    if score is not None and who is not None:
        grid = grid.rewritten(score, _unless_checked, who)
    records = KeptRows(grid, log)
    blank = grid.says("isblank", "1", "true")
    records.leave_out(blank, NO_SPECIES)
    species = records.species(grid.need("species"), scientific=True)
    periods, deployment, day = read_deployments(records, table, ["placename"], ["timestamp"])
    # Each image of a burst shows the same animals again, so only sequences are added up.
    size = grid.find("groupsize")
    individuals = counts(grid, size) if of_sequences and size is not None else None
    return camera_survey(records, species, deployment, day, periods, individuals)


def _by_project(grid: Grid, table: Grid) -> tuple[Grid, Grid]:
    """The names of places and deployments are unique only within a project."""
    project, place = table.find("projectid"), table.find("placename")
    if place is not None:
        table = with_unique_names(table, place, project)
    if grid.find("projectid") is None or project is None or len(table.values(project)) < 2:
        return grid, table
    grid, table = (
        part.with_derived(
            "deployment_id", [part.keys.index("projectid"), deployment_column(part)], "{}/{}".format
        )
        for part in (grid, table)
    )
    return grid, table


def _with_sequences_first(grid: Grid, log: ReadLog) -> tuple[Grid, bool]:
    """The records with one column of times, and whether all are sequences.

    The images of a project that identifies sequences only repeat those.
    """
    if (start := grid.find("starttime")) is None:
        return grid, False
    grid = grid.with_derived(
        "timestamp", [start, grid.find("timestamp") or start], lambda first, only: first or only
    )
    project = (
        grid.codes[:, at] if (at := grid.find("projectid")) is not None else np.zeros(len(grid))
    )
    is_sequence = grid.where(start, bool)
    repeats = ~is_sequence & np.isin(project, project[is_sequence])
    grid = log.without(grid, repeats, "that repeat a project's sequences", "image")
    return grid, bool(grid.codes[:, start].all())


def _unless_checked(score: str, who: str) -> str:
    """The classifier's score says nothing of a name that a person gave."""
    return score if who.lower() in ("computer vision", "") else ""


def _unpack(members: list[Source]) -> Parts | None:
    def named(start: str) -> tuple[Source, ...]:
        tables = (member for member in members if member.file_name.endswith(".csv"))
        return tuple(table for table in tables if table.file_name.startswith(start))

    records, deployments = named("sequences") + named("images"), named("deployments")
    if not (records and len(deployments) == 1 and b"placename" in deployments[0].start(2000)):
        return None
    return Part(records, layout=_NAME), Part(deployments[0])


WILDLIFE_INSIGHTS = Format(
    _NAME,
    _recognises,
    _read,
    columns_named(_COLUMNS),
    lists_visits=lambda table: {"deploymentid", "placename"} <= {*table.keys} or None,
    unpack=_unpack,
)
