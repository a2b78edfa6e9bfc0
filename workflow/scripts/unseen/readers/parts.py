"""The tables of a folder or archive, as its metadata describes them."""

from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np

from unseen.core.errors import InputError
from unseen.readers.cells import Grid
from unseen.readers.grid import Declared
from unseen.readers.sources import Source


@dataclass(frozen=True)
class Part:
    """A table, with what the bundle's metadata says about it."""

    table: object
    declared: Declared | None = None
    defaults: dict[str, str] = field(default_factory=dict)
    layout: str | None = None

    def with_defaults(self, grid: Grid) -> Grid:
        """Fill blanks, and add columns, for the terms that the metadata gives a default."""
        for term, value in self.defaults.items():
            if term not in grid.header:
                codes = np.column_stack([grid.codes, np.zeros(len(grid), np.int32)])
                grid = replace(grid, header=(*grid.header, term), codes=codes)
            column = grid.codes[:, grid.header.index(term)]
            column[column == 0] = len(grid.texts)
            grid = replace(grid, texts=np.append(grid.texts, value))
        return grid


# The records, and the table of visits if there is one.
Parts = tuple[Part, Part | None]


def member_named(members: list[Source], location: str) -> Source | None:
    """A member by its file name. Metadata can name nothing outside the bundle."""
    name = PurePosixPath(location.strip().replace("\\", "/")).name.lower().removesuffix(".gz")
    found = [member for member in members if member.file_name == name]
    if len(found) > 1:
        raise InputError("Another file here has the same name. Keep one survey.", found[1].name)
    return found[0] if found else None


def located(members: list[Source], locations: list[str], metadata: Source) -> Source:
    if len(locations) != 1:
        raise InputError("A table must be in exactly one file. Join its files.", metadata.name)
    if not (source := member_named(members, locations[0])):
        problem = f"The table '{locations[0]}' is not here. Put it beside this file."
        raise InputError(problem, metadata.name)
    return source
