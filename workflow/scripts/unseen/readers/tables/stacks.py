"""Several files read as one table, such as a file for each site or recording."""

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.words import counted, listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, distinct_rows, numbered
from unseen.readers.design.where import table_of
from unseen.readers.files.grid import read_grid
from unseen.readers.files.sources import Source, plain_name
from unseen.readers.log import ReadLog
from unseen.readers.tables.orientation import likeness, species_are_rows

_FIRST_FILES = 20
_OCCASION = re.compile(r"(y|v|x|o|occ|occasion|visit)[ ._]?\d+", re.IGNORECASE)


def read_stack(sources: Sequence[Source], options: ReadOptions, **how: Any) -> Grid:
    """The files' rows in turn, matched by heading, with each file's name in a column `file`."""
    sources = sources[:_FIRST_FILES] if how.get("first_rows") else sources
    grids = [read_grid(source, options, **how) for source in sources]
    if len(grids) == 1:
        return grids[0]
    columns: dict[tuple[str, int], str] = {}
    places = [
        [(key, grid.keys[:at].count(key)) for at, key in enumerate(grid.keys)] for grid in grids
    ]
    for grid, positions in zip(grids, places, strict=True):
        for place, heading in zip(positions, grid.header, strict=True):
            columns.setdefault(place, heading)
    order = {place: at for at, place in enumerate(columns)}
    folder, lengths = os.path.commonpath([source.name for source in sources]), list(map(len, grids))
    limits.check_size(sum(lengths) * len(columns), limits.TABLE_CELLS, "cells", folder)
    codes, vocabulary = np.zeros((sum(lengths), len(columns)), np.int32, order="F"), {"": 0}
    for grid, positions, end in zip(grids, places, np.cumsum(lengths), strict=True):
        renumbered = np.array([vocabulary.setdefault(text, len(vocabulary)) for text in grid.texts])
        codes[end - len(grid) : end, [order[place] for place in positions]] = renumbered[grid.codes]
    added = np.cumsum([0, *(grid.rows.max(initial=1) for grid in grids[:-1])]).tolist()
    stack = replace(
        grids[0],
        source=folder,
        header=tuple(columns.values()),
        codes=codes,
        texts=np.array(list(vocabulary), object),
        rows=np.concatenate([grid.rows + start for grid, start in zip(grids, added, strict=True)]),
        checksum=hashlib.sha256("".join(grid.checksum for grid in grids).encode()).hexdigest(),
        simulated=any(grid.simulated for grid in grids),
        notes=(f"Read {counted(len(grids), 'file')} as one table.", *grids[0].notes),
        files=tuple(zip((source.name for source in sources), added, strict=True)),
    )
    if "file" in stack.keys:
        return stack
    return stack.with_column(
        "file",
        np.repeat(np.arange(len(grids)), lengths),
        _names([source.name for source in sources]),
    )


def with_file_as_role(grid: Grid, log: ReadLog) -> Grid:
    """In files that each lack a site, or else a species, a file's name is that."""
    if not grid.files:
        return grid
    if not grid.header[0] and not grid.has("site", "species"):
        # R's row names are the sites of a species' detection history, unless they look otherwise.
        rows, files = grid.values(0), grid.values(-1)
        are_species = likeness(rows) > 0.5
        if not grid.header_row and rows:
            are_species = species_are_rows(grid, 0, rows, files, log)
        grid = grid.renamed(0, "species" if are_species else "site")
    if len(grid.header) > 2 and all(map(_OCCASION.fullmatch, grid.header[:-1])):
        grid = _with_rows_as_sites(grid)
    if not grid.has("site"):
        return grid.with_roles(site="file")
    across = len(grid.header) > 4 and grid.is_timed
    return grid if grid.has("species") or across else grid.with_roles(species="file")


def _with_rows_as_sites(grid: Grid) -> Grid:
    """Detection histories with no names, whose rows are the same sites in every file."""
    rows = pd.Series(grid.rows).groupby(grid.codes[:, -1])
    if rows.size().nunique() > 1:
        raise grid.error("These files differ in their number of rows. Add a column 'site' to each.")
    site = rows.cumcount().to_numpy()
    return grid.with_column("site", site, numbered(site.max() + 1))


def check_stack(grid: Grid, log: ReadLog) -> None:
    """Make sure that plain tables are parts of one survey, and say how they were read."""
    if not grid.files:
        return
    roles = [role for role in ("site", "species") if grid.role(role) == grid.find("file")]
    log.notes += [f"Each file's name is its {role}." for role in roles]
    file, names = grid.source_of(grid.rows), [PurePath(name).name for name, _ in grid.files]
    empty = np.delete(names, file).tolist()
    if empty:
        log.notes.append(f"There are no records in {listed(empty)}.")
    keys = grid.codes_of("site", "season", "visit", "date", "species")
    if "file" in grid.named_keys or not keys:
        return
    record, firsts = distinct_rows(*keys)
    if (again := file != file[firsts][record]).any():
        row, option = int(again.argmax()), grid.advice("season", grid.keys.index("file"))
        both = [names[file[at]] for at in (firsts[record[row]], row)]
        raise grid.error(
            f"Several tables could hold the records: {listed(both)} both have this one. Give one "
            f"of them as the table. If each is a season, give {option}.",
            row,
        )


def files_as_sites(grid: Grid) -> Grid | None:
    """A table of the sites that files stand for, the empty ones too."""
    if not grid.files or grid.role("site") != grid.find("file") or not grid.is_chosen("site"):
        return None
    return table_of({"site": _names([name for name, _ in grid.files])}, grid.source)


def _names(files: Sequence[str]) -> list[str]:
    """Each file's name without its ending, and with its folder if that is needed."""
    paths = list(map(PurePath, files))
    stems = [path.name[: len(PurePath(plain_name(path.name)).stem)] for path in paths]
    if len(set(stems)) == 1:
        return [path.parent.name for path in paths]
    if len(set(stems)) < len(stems):
        return [f"{path.parent.name}/{stem}" for path, stem in zip(paths, stems, strict=True)]
    return stems
