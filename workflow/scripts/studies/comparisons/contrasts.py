"""Pairs of groups whose true difference is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.groups import Group, Groups
from unseen.core.survey import Survey

_SPECIES, _VISITS = 100, 4


class Contrast(NamedTuple):
    """How group b differs from a. The community is that of the first robustness scenario.

    Attributes
    ----------
    detection
        The gap in logit detection, half of it on each side.
    lacking
        The share of the species that b lacks.
    """

    sites: tuple[int, int] = (30, 30)
    detection: float = 0.0
    lacking: float = 0.0

    def draw(self, rng: np.random.Generator) -> tuple[Groups, dict[str, float]]:
        """The groups, and b − a at the larger one's number of sites: `expected`, and `realised`."""
        from scipy.special import expit  # Every run of the workflow imports this file.

        z, y = rng.standard_normal((2, _SPECIES))
        u, v, size = -1.5 + 1.6 * z, -1 + 0.9 * (0.5 * z + 0.75**0.5 * y), max(self.sites)
        kept = rng.permutation(_SPECIES) >= self.lacking * _SPECIES
        occupancy = expit(u) * np.array([np.ones(_SPECIES), kept])
        detection = expit(v + self.detection * np.array([[-0.5], [0.5]]))
        present = rng.random((2, _SPECIES, size)) < occupancy[..., None]
        counts = rng.binomial(_VISITS, detection[..., None] * present)
        counts = np.hstack(
            [table[:, :sites] for table, sites in zip(counts, self.sites, strict=True)]
        )
        truth = {
            "expected": np.diff((1 - (1 - occupancy) ** size).sum(axis=1)).item(),
            "realised": np.diff(present.any(axis=2).sum(axis=1)).item(),
        }
        return in_two(counts, np.full(counts.shape[1], _VISITS), self.sites[0]), truth


class Confounded(NamedTuple):
    """Groups of 30 sites that differ only in elevation, by 1.5 sds, on which occupancy falls.

    `occupancy` is the formula that they are compared with, if any.
    """

    occupancy: str | None

    def draw(self, rng: np.random.Generator) -> tuple[Groups, dict[str, float]]:
        """The groups, and the difference in richness at sites of one elevation."""
        from scipy.special import expit

        (z, y), elevation = rng.standard_normal((2, _SPECIES, 1)), rng.standard_normal(60)
        elevation[30:] += 1.5
        u, v = -1.5 + 1.6 * z, -1 + 0.9 * (0.5 * z + 0.75**0.5 * y)
        present = rng.random((_SPECIES, 60)) < expit(u - 0.6 * (elevation - 0.75))
        counts = rng.binomial(_VISITS, expit(v) * present)
        counts, sites = counts[counts.any(axis=1)], tuple(map(str, range(60)))
        species, table = (
            tuple(map(str, range(len(counts)))),
            pd.DataFrame({"elevation": elevation}, sites),
        )
        survey = Survey(species, sites, np.full(60, _VISITS), counts, site_table=table)
        parts = {"a": np.arange(60) < 30, "b": np.arange(60) >= 30}
        members = (Group.of(name, survey.part(part), species) for name, part in parts.items())
        return Groups("group", species, tuple(members)), {"expected": 0.0}


CONTRASTS: dict[str, Contrast | Confounded] = {
    "alike": Contrast(),
    "detection-differs": Contrast(detection=1.8),
    "a-third-of-the-sites": Contrast(sites=(45, 15)),
    "lacks-two-fifths": Contrast(lacking=0.4),
    "elevation-unadjusted": Confounded(None),
    "elevation-adjusted": Confounded("elevation"),
}


def halves(shuffled: Survey) -> tuple[Groups, dict[str, float]]:
    """Of a survey whose sites are in a random order. They differ only by chance."""
    return in_two(shuffled.counts, shuffled.visits, len(shuffled.sites) // 2), {"expected": 0.0}


def in_two(counts: Integers, visits: Integers, first: int) -> Groups:
    """The `first` sites of species × sites as group a, and the rest as b."""
    counts, sites = counts[counts.any(axis=1)], tuple(map(str, range(len(visits))))
    parts = {"a": slice(first), "b": slice(first, None)}
    members = (
        Group(name, counts[:, part], sites[part], visits[part]) for name, part in parts.items()
    )
    return Groups("group", tuple(map(str, range(len(counts)))), tuple(members))
