"""Names for the sites of an export, which may repeat between projects or be only coordinates."""

import re
from dataclasses import replace
from itertools import filterfalse

import pandas as pd

from unseen.readers.columns.cells import Column, Grid, is_missing
from unseen.readers.columns.headings import role_columns
from unseen.readers.columns.numbers import number_or_nan
from unseen.readers.columns.vectors import repeated

# A latitude and a longitude, in decimal degrees or with a degree sign and a hemisphere.
COORDINATES = re.compile(
    r"((?<![\d.])-?\d+(?:\.\d\d+°? ?[NS]?|°[\d .'′\"″]*[NS]))[ ,;x_/]+"
    r"(-?\d+(?:\.\d\d+°? ?[EW]?|°[\d .'′\"″]*[EW]))"
)


def with_unique_names(grid: Grid, column: Column, scope: Column) -> Grid:
    """Add the `scope`, such as the project, to each name that is used in more than one."""
    names = grid.text(column)[grid.combinations(column, scope)[1]]
    shared = set(filterfalse(is_missing, names[repeated(names)]))
    return grid.rewritten(
        column, lambda name, within: f"{name} ({within})" if name in shared else name, scope
    )


class SiteNumbers(dict[str, str]):
    """Numbers for the sites whose names hold coordinates, which a report must not give away.

    All the tables of a survey share them, so that their sites still match.
    """

    def in_column(self, grid: Grid, column: int) -> Grid:
        found = sorted(filter(COORDINATES.search, grid.values(column)))
        numbers = {name: self._number(name) for name in found}
        return grid.rewritten(column, lambda name: numbers.get(name) or name) if found else grid

    def in_table(self, grid: Grid) -> Grid:
        """Sites stand under a heading of theirs or under none, or are themselves headings."""
        header = [COORDINATES.sub(lambda pair: self._number(pair[0]), text) for text in grid.header]
        grid = replace(grid, header=tuple(header))
        for column in role_columns(header, "site", grid.options.columns) or [0] * (not header[0]):
            grid = self.in_column(grid, column)
        return grid

    def key(self) -> pd.DataFrame | None:
        """Each numbered site's `name` as it was written, and the coordinates in that."""
        rows = [(site, name, *COORDINATES.findall(name)[0]) for name, site in self.items()]
        columns = ["site", "name", "latitude", "longitude"]
        return pd.DataFrame(rows, columns=columns) if rows else None

    def _number(self, name: str) -> str:
        return self.setdefault(name, f"unnamed {len(self) + 1}")


def point_at(*coordinates: str) -> list[float]:
    """A latitude and a longitude as numbers, with either decimal mark. NaN where one is missing."""
    return [number_or_nan(text.replace(",", ".")) for text in coordinates]
