"""Several samples of one set of species: what a comparison starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.counts import Counts
from unseen.core.survey import Survey

MOST_GROUPS = 20
NOTHING_DETECTED = (
    "Nothing was detected in this group. Check its records, or leave it out with --where."
)


class Group(NamedTuple):
    """One group's records of every species that any group has.

    Attributes
    ----------
    counts
        Species × sites: visits with a detection. With no sites, one column of individuals.
    survey
        The same records with their visits and covariates, if they were read from a survey.
    """

    name: str
    counts: Integers
    sites: tuple[str, ...] = ()
    visits: Integers = np.empty(0, int)
    survey: Survey | None = None

    @classmethod
    def of(cls, name: str, survey: Survey, species: Sequence[str]) -> "Group":
        """The group with this `name` and `survey`, among groups that have these `species`."""
        counts = np.zeros((len(species), len(survey.sites)), np.int32)
        counts[pd.Index(species).get_indexer(pd.Index(survey.species))] = survey.counts
        return cls(name, counts, survey.sites, survey.visits, survey)

    @property
    def frequencies(self) -> Integers:
        """For each species, the sites where it was detected or else its individuals."""
        return np.count_nonzero(self.counts, axis=1) if self.sites else self.counts[:, 0]

    @property
    def detected(self) -> int:
        return int(np.count_nonzero(self.frequencies))

    def as_counts(self) -> Counts:
        return Counts.from_list(self.frequencies, len(self.sites) or None, source=self.name)

    def totals(self) -> dict[str, int | None]:
        effort = {"sites": len(self.sites) or None, "visits": int(self.visits.sum()) or None}
        return {"species": self.detected, **effort, "detections": int(self.counts.sum())}


@dataclass(frozen=True, eq=False)
class Groups:
    """`members` are in the order of their names, and `by` is the column that names them."""

    by: str
    species: tuple[str, ...]
    members: tuple[Group, ...]
    source: str = "survey"
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[CodedWarning, ...] = ()

    @property
    def names(self) -> list[str]:
        return [group.name for group in self.members]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.members)), 2))

    @cached_property
    def sites(self) -> tuple[str, ...]:
        """Each once, though several groups may share it."""
        return tuple(dict.fromkeys(site for group in self.members for site in group.sites))

    @property
    def share_sites(self) -> bool:
        return len(self.sites) < sum(len(group.sites) for group in self.members)

    @property
    def repeat_visits(self) -> bool:
        return any(group.visits.max(initial=0) > 1 for group in self.members)

    def label(self, quantity: str, positions: Sequence[int]) -> str:
        """`richness[burnt]`, or `difference[burnt,intact]`."""
        return f"{quantity}[{','.join(self.members[at].name for at in positions)}]"

    def totals(self) -> dict[str, int | None]:
        each = [group.totals() for group in self.members]
        sums = {
            key: sum(summary[key] or 0 for summary in each) or None
            for key in ("visits", "detections")
        }
        return {"species": len(self.species), "sites": len(self.sites) or None, **sums}
