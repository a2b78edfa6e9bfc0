"""What was made of each row of a table of records."""

from dataclasses import dataclass, replace

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.readers.columns.cells import Grid


@dataclass(frozen=True)
class Records:
    """A table's rows, each with its species and its visit.

    Attributes
    ----------
    detected, absent
        Whether the row was counted, and whether it says that its species was not detected.
    species, names
        Each row's position among the species' names, and those.
    visit
        Each row's visit, or -1. In records with no visits, each site has one.
    site_of_visit, days
        For each visit: its site, and its day or NaN.
    """

    grid: Grid
    detected: Booleans
    absent: Booleans
    species: Integers
    names: list[str]
    visit: Integers
    site_of_visit: Integers
    days: Floats

    @property
    def site(self) -> Integers:
        """Each row's site."""
        return self.site_of_visit[self.visit]

    def take(self, rows: Booleans) -> "Records":
        return replace(
            self,
            grid=self.grid.take(rows),
            detected=self.detected[rows],
            absent=self.absent[rows],
            species=self.species[rows],
            visit=self.visit[rows],
        )
