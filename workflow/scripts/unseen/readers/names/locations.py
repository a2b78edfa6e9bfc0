"""Names for the sites of an export, which may repeat between projects or be only coordinates."""

import re

import pandas as pd

from unseen.readers.columns.cells import Grid, distinct_pairs, is_missing
from unseen.readers.log import ReadLog

# A latitude and a longitude, in decimal degrees or with a degree sign and a hemisphere.
COORDINATES = re.compile(
    r"((?<![\d.])-?\d+(?:\.\d\d+°? ?[NS]?|°[\d .'′\"″]*[NS]))[ ,;x_/]+"
    r"(-?\d+(?:\.\d\d+°? ?[EW]?|°[\d .'′\"″]*[EW]))"
)


def with_unique_names(grid: Grid, column: int, scope: int | None) -> Grid:
    """Add the `scope`, such as the project, to each name that is used in more than one."""
    if scope is None:
        return grid
    firsts = distinct_pairs(grid.codes[:, column], grid.codes[:, scope])[1]
    names = pd.Series(grid.text(column)[firsts])
    shared = {name for name in names[names.duplicated()] if not is_missing(name)}
    return grid.with_derived(
        grid.header[column],
        [column, scope],
        lambda name, within: f"{name} ({within})" if name in shared else name,
    )


def with_coordinates_numbered(grid: Grid, column: int, log: ReadLog) -> Grid:
    """Number the sites whose names hold coordinates, which a report must not give away."""
    positions, names = grid.distinct(column)
    found = sorted((name, *pair.groups()) for name in names if (pair := COORDINATES.search(name)))
    if not found:
        return grid
    numbers = {name: f"unnamed {number}" for number, (name, _, _) in enumerate(found, 1)}
    key = pd.DataFrame(found, columns=["site", "latitude", "longitude"])
    log.site_key = key.assign(site=list(numbers.values()))
    log.notes.append("Numbered the sites that are named by their coordinates.")
    return grid.with_column(grid.header[column], positions, map(numbers.get, names, names))
