"""A real community, and surveys of a random part of its sites."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey

SHARES = (0.1, 0.2, 0.5)
FEWEST_SITES = 6
# A census is surveyed by so many visits, each detecting an individual with this probability.
CENSUS_VISITS, CENSUS_DETECTION = 3, 0.3


@dataclass(frozen=True, eq=False)
class RealCommunity:
    """A survey, whose total is what all its sites detected, or a census, whose total is the truth.

    Attributes
    ----------
    counts
        Species × sites: visits with a detection or, in a census, individuals.
    visits
        To each site. None for a census.
    individuals
        Of each species, at all the sites. None if they weren't counted.
    """

    name: str
    counts: Integers
    visits: Integers | None
    individuals: Integers | None = None

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read census.csv and sites.csv in `folder`, or else detections.csv and visits.csv.

        Of several seasons, the first with most sites is taken.
        """
        if (folder / "census.csv").exists():
            rows = _read(folder / "census.csv", "site", "species", "individuals")
            sites = _read(folder / "sites.csv", "site")["site"]
            table = rows["individuals"].astype(int).groupby([rows["species"], rows["site"]]).sum()
            counts = _by_site(table, sites)
            return cls(folder.name, counts, None, counts.sum(axis=1))
        rows = _read(folder / "detections.csv", "site", "visit", "species")
        visits = _read(folder / "visits.csv", "site", "visit")
        if "season" in visits:
            season = visits.groupby("season")["site"].nunique().idxmax()
            rows, visits = (table[table["season"] == season] for table in (rows, visits))
        made = visits.groupby("site")["visit"].nunique()
        table = rows.groupby(["species", "site"])["visit"].nunique()
        individuals = None
        if "count" in rows:
            individuals = rows["count"].astype(int).groupby(rows["species"]).sum().to_numpy()
        return cls(folder.name, _by_site(table, made.index), made.to_numpy(), individuals)

    @property
    def sites(self) -> int:
        """The number of all its sites."""
        return self.counts.shape[1]

    @property
    def sizes(self) -> list[int]:
        """The numbers of sites to draw."""
        return [size for share in SHARES if (size := round(share * self.sites)) >= FEWEST_SITES]

    def survey(self, size: int, rng: np.random.Generator) -> Survey:
        """A survey of `size` sites, which `rng` draws without replacement."""
        drawn = rng.choice(self.sites, size, replace=False)
        counts = self.counts[:, drawn]
        if self.visits is None:
            visits = np.full(size, CENSUS_VISITS)
            counts = rng.binomial(CENSUS_VISITS, 1 - (1 - CENSUS_DETECTION) ** counts)
        else:
            visits = self.visits[drawn]
        found = np.flatnonzero(counts.any(axis=1))
        species, sites = (tuple(map(str, labels)) for labels in (found, drawn))
        return Survey(species, sites, visits, counts[found], source=self.name)


def _read(path: Path, *columns: str) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column in sorted(set(columns) - set(table)):
        raise InputError(f"There is no column '{column}'. Give {', '.join(columns)}.", path)
    return table


def _by_site(table: pd.Series, sites: pd.Series | pd.Index) -> Integers:
    counts = table.unstack(fill_value=0).reindex(columns=sites, fill_value=0).to_numpy()
    return counts[counts.any(axis=1)]
