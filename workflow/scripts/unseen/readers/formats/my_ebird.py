"""My eBird Data: one observer's download, with the Basic Dataset's columns by other names."""

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.formats.ebird import EBIRD
from unseen.readers.formats.format import Format
from unseen.readers.log import ReadLog

_IN_THE_DATASET = {
    "submissionid": "SAMPLING EVENT IDENTIFIER",
    "allobsreported": "ALL SPECIES REPORTED",
    "count": "OBSERVATION COUNT",
    "locationid": "LOCALITY ID",
    "date": "OBSERVATION DATE",
    "protocol": "PROTOCOL TYPE",
    "durationmin": "DURATION MINUTES",
    "distancetraveledkm": "EFFORT DISTANCE KM",
    "numberofobservers": "NUMBER OBSERVERS",
}


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    # The user's own headings stay, for `--where` and `--columns`.
    for key, heading in _IN_THE_DATASET.items():
        if (column := grid.find(key)) is not None:
            grid = grid.with_derived(heading, str, column)
    return EBIRD.read(grid, table, log)


MY_EBIRD = Format(
    "my-ebird",
    lambda grid: {"submissionid", "allobsreported"} <= {*grid.keys},
    _read,
    lambda top: [*_IN_THE_DATASET, "scientificname"],
)
