"""Names for the sites of an export, which may repeat between projects or be only coordinates."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import filterfalse
from math import dist

import numpy as np
import pandas as pd

from unseen.readers.columns.cells import Grid, is_missing, repeated
from unseen.readers.columns.headings import role_columns
from unseen.readers.columns.numbers import number_or_nan

# A latitude and a longitude, in decimal degrees or with a degree sign and a hemisphere.
COORDINATES = re.compile(
    r"((?<![\d.])-?\d+(?:\.\d\d+°? ?[NS]?|°[\d .'′\"″]*[NS]))[ ,;x_/]+"
    r"(-?\d+(?:\.\d\d+°? ?[EW]?|°[\d .'′\"″]*[EW]))"
)
# In degrees: about 100 m, which is more than two readings of a GPS differ by.
_ONE_PLACE = 0.001


def with_unique_names(grid: Grid, column: int, scope: int | None) -> Grid:
    """Add the `scope`, such as the project, to each name that is used in more than one."""
    if scope is None:
        return grid
    names = grid.text(column)[grid.combinations(column, scope)[1]]
    shared = set(filterfalse(is_missing, names[repeated(names)]))
    return grid.rewritten(
        column, lambda name, within: f"{name} ({within})" if name in shared else name, scope
    )


def with_namesakes_apart(table: Grid, notes: list[str]) -> Grid:
    """Number each further place that has no locationID, and the locationName of one elsewhere."""
    keys = ("locationname", "latitude", "longitude", "locationid")
    columns = table.find_all(*keys)
    if not {*keys[:3]} <= {*table.keys}:
        return table
    places: dict[str, list[list[float]]] = defaultdict(list)

    def numbered(name: str, latitude: str, longitude: str, identifier: str = "") -> str:
        point = [number_or_nan(text.replace(",", ".")) for text in (latitude, longitude)]
        if is_missing(name) or not is_missing(identifier) or np.isnan(point).any():
            return name
        known = places[name.casefold()]
        at = next(at for at, place in enumerate([*known, point]) if dist(place, point) < _ONE_PLACE)
        known += [point] * (at == len(known))
        if at:
            notes.append(
                f"Deployments called '{name}' lie apart, so they are several sites. "
                f"To merge them, give {table.advice('site', columns[0])}."
            )
        return f"{name} (place {at + 1})" if at else name

    return table.rewritten(columns[0], numbered, *columns[1:])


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
