"""Finding the unused column that tells apart rows which were read as one site or visit."""

import re
import shlex

import numpy as np

from unseen.core.arrays import Booleans, Integers
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import ROLES, is_description, parts_of_chosen
from unseen.readers.columns.numbers import is_absence
from unseen.readers.columns.patterns import (
    are_scores,
    are_years,
    in_one_series,
    is_fixed_by,
    is_in_blocks,
    often_repeat,
)
from unseen.readers.columns.vectors import count_distinct, distinct_rows, group_of

MOST_SPARE_COLUMNS = 16
_MOST_GROUPS = 12
LAYER = re.compile("layer|schicht|^strate$|^laag")
# Rows that differ only in these are rightly one detection.
OF_ONE_RECORD = re.compile(
    "sex|^age|stage|distance|behav|breeding|minute|interval|^song|^call|^cue|activity|flyover"
    "|^(det|obs).*type|^type$|^how|bearing|direction|^note|comment|remark"
    "|recap|juvenile|adult|male|pregnan|tagged|marked|ringed|banded"
    f"|{LAYER.pattern}"
)


def spare_columns(grid: Grid) -> list[int]:
    """The columns that play no role."""
    used = grid.columns_of("species", "site", "visit", "date", "season", "count", "detected")
    parts = parts_of_chosen(grid.options.columns)
    return [at for at, key in enumerate(grid.keys) if key and at not in used and key not in parts]


def how_rows_differ(grid: Grid, key: Integers) -> str | None:
    """The options that would use the column which tells apart all the rows that share a key."""
    columns = [
        at
        for at in (grid.role("season"), *spare_columns(grid)[:MOST_SPARE_COLUMNS])
        if at is not None and grid[at].all()
        if len(grid.values(at)) < count_distinct(key, grid[at]) == len(grid)
    ]
    if not columns or count_distinct(key) == len(grid):
        return None
    column = min(columns, key=lambda at: (not are_years(grid.values(at)), len(grid.values(at))))
    ways = (
        f" {aim}, give {shlex.join(way)}." for aim, way in ways_to_separate(grid, column).items()
    )
    return f"The rows differ in '{grid.header[column]}'.{''.join(ways)}"


def ways_to_separate(grid: Grid, column: int) -> dict[str, list[str]]:
    """The readings that would use a column which tells merged rows apart."""
    value = grid.cell(-1, column)
    is_season = are_years(grid.values(column))
    ways = {f"To keep only '{value}'": ["--where", f"{grid.header[column]}={value}"]}
    if (when := grid.timing) is not None:
        if not is_season:
            ways["To name the visits by it too"] = grid.choice("visit", when, column)
        if not grid.has("season"):
            ways["To take it as the season"] = grid.choice("season", column)
        elif is_season or grid.keys[column] in ROLES["season"][1]:
            ways["To name the seasons by it too"] = grid.choice("season", "season", column)
    if grid.has("site") and not (is_season and len(ways) > 1):
        ways["To name the sites by it too"] = grid.choice("site", column, "site")
    return dict(reversed(ways.items()))


def splits_visits(grid: Grid, column: int) -> bool:
    """Whether a column holds whole visits apart, so that a condition on it chooses among them."""
    species = grid["species"]
    if (
        column not in spare_columns(grid)
        or OF_ONE_RECORD.search(grid.keys[column])
        or describes_species(grid, column, species)
        or are_scores(grid, column)
    ):
        return False
    visit = group_of(grid["site"], grid[grid.timing])
    cell = group_of(visit, species)
    conflicts = contradicted(grid.where(grid.result, is_absence), cell)
    return bool(tells_apart(grid, column, visit, cell, conflicts.any()))


def contradicted(absent: Booleans, cell: Integers) -> Booleans:
    """The rows that give a species as absent from a visit on which another row detects it."""
    return absent & np.isin(cell, cell[~absent])


def tells_apart(
    grid: Grid,
    column: int,
    visit: Integers,
    cell: Integers,
    has_conflicts: bool | np.bool_,
    is_larger: bool = False,
) -> tuple[bool, int, int] | None:
    """How well a column separates what was merged, lowest best, if it is more than a detail.

    A valley or a year has whole visits within it, where a time or a serial number has none.
    `is_larger` is any other sign that the column holds places with the sites inside them.
    """
    codes = grid[column]
    levels = count_distinct(codes)
    groups = distinct_rows(visit, codes)[1]
    repeats = len(cell) - count_distinct(cell)
    left = len(cell) - count_distinct(cell, codes)
    is_season = are_years(grid.values(column))
    # People write a larger place to the left of the plot, or sort a plot's visits by it.
    site = grid.role("site") or 0
    places = grid.combinations(site, column)[0]
    is_larger |= column < site and in_one_series(grid.values(site))

    is_larger |= is_in_blocks(places) and len(groups) > 2 * places.max() + 1
    is_place = is_in_blocks(codes) or (is_larger and not is_description(grid.header[column]))
    evident = (
        (has_conflicts and left <= 0.75 * repeats)
        or (repeats >= max(2, len(cell) / 50) and not left and levels <= _MOST_GROUPS)
        or (is_place and often_repeat(visit[groups], 0.25))
    )
    spans_visits = len(groups) >= 2 * levels or (has_conflicts and 2 * len(groups) <= len(cell))
    return (not is_season, left, levels) if is_season or (evident and spans_visits) else None


def describes_species(grid: Grid, column: int, species: Integers) -> bool:
    """Whether each species has one value. For years, that must be more than chance."""
    if not is_fixed_by(grid[column], species):
        return False
    return not are_years(grid.values(column)) or len(grid) > 2 * count_distinct(species)
