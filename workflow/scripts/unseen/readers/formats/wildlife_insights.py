"""A download from Wildlife Insights: images or sequences, and deployments.

References
----------
Ahumada et al. (2020). Wildlife Insights: a platform to maximize the potential of camera trap and
other passive sensor wildlife data for the planet. Environmental Conservation 47:1.
"""

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid, distinct_rows
from unseen.readers.columns.numbers import counts
from unseen.readers.files.sources import Source
from unseen.readers.formats.format import Format, columns_named, refuse_other_visits
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import NO_SPECIES
from unseen.readers.tables.cameras import camera_survey, read_deployments
from unseen.readers.tables.rows import KeptRows

_NAME = "wildlife-insights"
_COLUMNS = (
    *("deploymentid", "genus", "species", "isblank", "timestamp", "starttime", "groupsize"),
    *("cvconfidence", "identifiedby"),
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
    grid = grid.with_roles(date="start_time") if grid.find("timestamp") is None else grid
    score, who = grid.find("cvconfidence"), grid.find("identifiedby")
    if score is not None and who is not None:
        grid = grid.with_derived(grid.header[score], [score, who], _unless_checked)
    records = KeptRows(grid, log)
    blank = grid.where(grid.find("isblank"), lambda text: text.lower() in ("1", "true"))
    records.leave_out(blank, NO_SPECIES)
    species = records.species(grid.need("species"), scientific=True)
    periods, deployment, day = read_deployments(records, table, ["placename"], ["timestamp"])
    # Each image of a burst shows the same animals again, so only sequences are added up.
    size = grid.find("groupsize")
    individuals = None if size is None else counts(grid, size)
    return camera_survey(records, species, deployment, day, periods, individuals)


def _unless_checked(score: str, who: str) -> str:
    """The classifier's score says nothing of a name that a person gave."""
    return score if who.lower() in ("computer vision", "") else ""


def _unpack(members: list[Source]) -> Parts | None:
    def named(start: str) -> tuple[Source, ...]:
        tables = (own for own in members if own.file_name.endswith(".csv"))
        return tuple(own for own in tables if own.file_name.startswith(start))

    # The images of a project that identifies sequences only repeat those.
    records, deployments = named("sequences") or named("images"), named("deployments")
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
