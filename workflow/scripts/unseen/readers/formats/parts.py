"""The tables of a folder or archive, as its metadata describes them."""

from dataclasses import dataclass, field
from pathlib import PurePath, PurePosixPath
from typing import Any

import numpy as np

from unseen.core.errors import InputError
from unseen.options.read import ReadOptions
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import heading_key
from unseen.readers.files.grid import Declared, read_grid
from unseen.readers.files.sources import Source, plain_name
from unseen.readers.tables.stacks import read_stack


@dataclass(frozen=True)
class Part:
    """A table, with what the bundle's metadata says about it. A tuple of files is one table."""

    table: Any
    declared: Declared | None = None
    defaults: dict[str, str] = field(default_factory=dict)
    layout: str | None = None

    def read(self, options: ReadOptions, **how: Any) -> Grid:
        """As `read_grid`, with blanks filled and columns added where there is a default."""
        read = read_stack if isinstance(self.table, tuple) else read_grid
        grid = read(self.table, options, declared=self.declared, **how)
        for term, value in self.defaults.items():
            positions, texts = grid.distinct(grid.find(heading_key(term)))
            grid = grid.with_column(term, [text or value for text in texts], positions)
        return grid


# The records, and the table of visits if there is one.
Parts = tuple[Part, Part | None]


def member_named(members: list[Source], location: str) -> Source | None:
    """A member by its path, or else its name. Metadata can name nothing outside the bundle."""
    path = PurePosixPath(plain_name(location.strip().replace("\\", "/")))

    def distance(member: Source) -> float:
        parts = PurePath(plain_name(member.name)).parts
        return len(parts) if parts[-len(path.parts) :] == path.parts else np.inf

    found = sorted((member for member in members if member.file_name == path.name), key=distance)
    if len(found) > 1 and distance(found[0]) == distance(found[1]):
        raise InputError("Another file here has the same name. Keep one survey.", found[1].name)
    return found[0] if found else None


def located(members: list[Source], locations: list[str], metadata: Source) -> tuple[Source, ...]:
    """The file, or files, that a table is in."""
    sources = []
    for location in locations or [""]:
        if not (source := member_named(members, location)):
            raise InputError(
                f"The table '{location}' is not here. Put it beside this file.", metadata.name
            )
        sources.append(source)
    return tuple(sources)
