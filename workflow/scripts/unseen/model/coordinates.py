"""Where the sites are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.questions import Question
from unseen.core.survey import Survey
from unseen.model.covariates.formula import find_column

_EARTH_RADIUS = 6371.0  # km
_PLANAR = (("x", "y"), ("easting", "northing"))
_DEGREES = (
    ("longitude", "latitude"),
    ("decimalLongitude", "decimalLatitude"),
    ("lon", "lat"),
    ("long", "lat"),
    ("lng", "lat"),
)


def coordinate_columns(table: pd.DataFrame) -> tuple[str, ...]:
    """The two columns of a site `table` that hold its coordinates, or none."""
    for pair in (*_PLANAR, *_DEGREES):
        if all(found := tuple(find_column(name, table) for name in pair)):
            return found
    return ()


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The site table's two columns of coordinates, as they were read."""

    table: pd.DataFrame
    source: str

    @classmethod
    def of(cls, survey: Survey) -> Self:
        table = pd.DataFrame() if survey.site_table is None else survey.site_table
        if not (axes := coordinate_columns(table)):
            raise InputError(
                "A spatial field needs the sites' coordinates. Give a site table (sites) with the "
                "columns x and y, or longitude and latitude.",
                survey.source_of("sites"),
            )
        return cls(table[list(axes)], survey.source_of("sites"))

    @property
    def in_degrees(self) -> bool:
        return are_degrees(list(self.table))

    @property
    def unit(self) -> str:
        return "km" if self.in_degrees else "the units of {} and {}".format(*self.table)

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        """Degrees under the headings x and y are far from the origin, and have many decimals."""
        values = self.table.apply(pd.to_numeric, errors="coerce").dropna().abs()
        clustered = (values.max() - values.min() < values.min() / 2).all()
        precise = (values.round(2) != values).to_numpy().mean() > 0.5
        is_unnamed = find_column("x", self.table) is not None
        if not (is_unnamed and clustered and precise and (values.max() <= [180, 90]).all()):
            return ()
        doubt = "{} and {} of the site table look like degrees.".format(*self.table)
        readings = {"If they are": ["--assume", "degrees"], "If not": ["--assume", "planar"]}
        return (Question("coordinates-like-degrees", doubt, readings),)

    def are_known(self, sites: pd.Index) -> Booleans:
        return (self._numbers(sites).abs() <= self._limits).all(axis=1).to_numpy()

    @property
    def _limits(self) -> list[float]:
        return [360, 90] if self.in_degrees else [1e100, 1e100]

    def _numbers(self, sites: pd.Index) -> pd.DataFrame:
        return self.table.reindex(sites).apply(pd.to_numeric, errors="coerce").astype(float)

    def positions(self, sites: pd.Index) -> Floats:
        """Sites × axes, between which distances are straight. Degrees become km on a globe."""
        given, numbers = self.table.reindex(sites), self._numbers(sites)
        for column, limit in zip(given, self._limits, strict=True):
            for site in sites[~(numbers[column].abs() <= limit)]:
                if pd.isna(value := given[column][site]):
                    problem = f"The coordinate {column} is missing. Fill it in."
                elif self.in_degrees and np.isfinite(numbers[column][site]):
                    problem = (
                        f"The {column} is {value}, which is beyond {limit} degrees. Correct it, or "
                        "if these are not degrees, name the columns x and y."
                    )
                else:
                    problem = f"The coordinate {column} is '{value}'. Give a decimal number."
                raise InputError(problem, self.source, f"site '{site}'")
        if not self.in_degrees:
            return numbers.to_numpy()
        east, north = np.radians(numbers.to_numpy()).T
        axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        return _EARTH_RADIUS * np.column_stack(axes)


def are_degrees(axes: Sequence[str]) -> bool:
    """Whether the two columns named in `axes` are longitude and latitude."""
    return "lat" in axes[1].lower()
