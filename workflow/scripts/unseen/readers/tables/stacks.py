"""Several files read as one table, such as a file for each site or recording."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.words import counted, listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.cells import ROWS_A_FILE, Grid
from unseen.readers.columns.vectors import numbered
from unseen.readers.design.where import table_of
from unseen.readers.files.grid import read_grid
from unseen.readers.files.sources import Source, plain_name
from unseen.readers.log import ReadLog, joint_checksum
from unseen.readers.tables.orientation import likeness, species_are_rows

_FIRST_FILES = 20
_OCCASION = re.compile(r"(y|v|x|o|occ|occasion|visit)[ ._]?\d+", re.IGNORECASE)


def read_stack(sources: Sequence[Source], options: ReadOptions, **how: Any) -> Grid:
    """The files' rows in turn, matched by heading, with each file's name in a column `file`."""
    if how.get("first_rows"):
        sources = sources[:_FIRST_FILES]
    grids = [read_grid(source, options, **how) for source in sources]
    if len(grids) == 1:
        return grids[0]
    files = tuple(source.name for source in sources)
    folder = os.path.commonpath(files)
    rows = np.concatenate([grid.rows + at * ROWS_A_FILE for at, grid in enumerate(grids)])
    # A heading that comes twice in a file is two columns.
    headings: dict[tuple[str, int], str] = {}
    columns: dict[tuple[str, int], Integers] = defaultdict(lambda: np.zeros(len(rows), np.int32))
    vocabulary = {"": 0}
    start = 0
    for grid in grids:
        renumbered = np.array([vocabulary.setdefault(text, len(vocabulary)) for text in grid.texts])
        for at, key in enumerate(grid.keys):
            place = key, grid.keys[:at].count(key)
            headings.setdefault(place, grid.header[at])
            limits.check_size(len(rows) * len(headings), limits.TABLE_CELLS, "cells", folder)
            columns[place][start : start + len(grid)] = renumbered[grid[at]]
        start += len(grid)
    stack = replace(
        grids[0],
        source=folder,
        header=tuple(headings.values()),
        codes=np.array([*columns.values()]).T,
        texts=np.array(list(vocabulary), object),
        rows=rows,
        checksum=joint_checksum([grid.checksum for grid in grids]),
        simulated=any(grid.simulated for grid in grids),
        notes=(f"Read {counted(len(grids), 'file')} as one table.", *grids[0].notes),
        files=files,
    )
    return (
        stack
        if "file" in stack.keys
        else stack.with_column("file", _names(files), rows // ROWS_A_FILE)
    )


def with_file_as_role(grid: Grid, log: ReadLog) -> Grid:
    """In files that each lack a site, or else a species, a file's name is that."""
    if not grid.header[0] and not grid.has("site", "species"):
        # R's row names are the sites of a species' detection history, unless they look otherwise.
        rows = grid.values(0)
        files = grid.values(-1)
        are_species = likeness(rows) > 0.5
        if not grid.header_row and rows:
            are_species = species_are_rows(grid, 0, rows, files, log)
        grid = grid.renamed(0, "species" if are_species else "site")
    if grid.width > 2 and all(map(_OCCASION.fullmatch, grid.header[:-1])):
        grid = _with_rows_as_sites(grid)
    if not grid.has("site"):
        return grid.with_roles(site="file")
    across = grid.width > 4 and grid.is_timed
    return grid if grid.has("species") or across else grid.with_roles(species="file")


def _with_rows_as_sites(grid: Grid) -> Grid:
    """Detection histories with no names, whose rows are the same sites in every file."""
    rows = pd.Series(grid.rows).groupby(grid[-1])
    if rows.size().nunique() > 1:
        raise grid.error("These files differ in their number of rows. Add a column 'site' to each.")
    site = rows.cumcount().to_numpy()
    return grid.with_column("site", numbered(site.max() + 1), site)


def check_stack(grid: Grid, log: ReadLog) -> None:
    """Make sure that plain tables are parts of one survey, and say how they were read."""
    for role in ("site", "species"):
        if grid.role(role) == grid.find("file"):
            log.note(f"Each file's name is its {role}.")
    file = grid.rows // ROWS_A_FILE
    names = np.array([PurePath(name).name for name in grid.files], object)
    if empty := list(np.delete(names, file)):
        log.note(f"There are no records in {listed(empty)}.")
    if "file" in grid.named_keys:
        return
    record, firsts = grid.combinations(
        *grid.columns_of("site", "season", "visit", "date", "species")
    )
    first = file[firsts][record]
    for row in np.flatnonzero(file != first):
        raise grid.error(
            f"Several tables could hold the records: '{names[first[row]]}', '{names[file[row]]}' "
            "both have this one. Give one of them as the table. If each is a season, give "
            f"{grid.advice('season', 'file')}.",
            row,
        )


def files_as_sites(grid: Grid) -> Grid | None:
    """A table of the sites that files stand for, the empty ones too."""
    if not (grid.files and grid.is_chosen("site") and grid.role("site") == grid.find("file")):
        return None
    return table_of({"site": _names(grid.files)}, grid.source)


def _names(files: Sequence[str]) -> list[str]:
    """Each file's name without its ending, and with its folder if that is needed."""
    paths = list(map(PurePath, files))
    stems = [path.name[: len(PurePath(plain_name(path.name)).stem)] for path in paths]
    if len(set(stems)) == 1:
        return [path.parent.name for path in paths]
    if len(set(stems)) < len(stems):
        return [f"{path.parent.name}/{stem}" for path, stem in zip(paths, stems, strict=True)]
    return stems
