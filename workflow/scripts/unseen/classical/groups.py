"""Groups compared as iNEXT's users do: by Hill numbers in samples of one size.

The groups' samples are taken to be independent, and a species that was missed to be absent.
"""

import math
from functools import cached_property
from statistics import NormalDist

import pandas as pd

from unseen.classical.diversity import Diversity
from unseen.classical.intervals import Z
from unseen.classical.shared import chao_shared
from unseen.core.estimate import Estimate
from unseen.core.groups import Groups

# For each order: its name for a group, and that of a pair's difference.
HILL_NAMES = (
    ("richness", "difference"),
    ("hill1", "hill1_difference"),
    ("hill2", "hill2_difference"),
)


class ClassicalGroups:
    """`size` counts sites, or individuals where there are none."""

    def __init__(self, groups: Groups, size: int, seed: int) -> None:
        self.groups, self.size = groups, size
        self._each = [Diversity(group.as_counts(), seed) for group in groups.members]

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        groups, found = self.groups, dict[str, Estimate]()
        by_order = zip(*(curve.at(self.size) for curve in self._each), strict=True)
        for (name, difference), each in zip(HILL_NAMES, by_order, strict=True):
            found |= {groups.label(name, [at]): value for at, value in enumerate(each)}
            for a, b in groups.pairs:
                found[groups.label(difference, (a, b))] = _difference(each[a], each[b])
        for a, b in groups.pairs:
            found[groups.label("shared", (a, b))] = chao_shared(
                groups.members[a], groups.members[b]
            )
        return found

    def curves(self) -> pd.DataFrame:
        """Each group's `Diversity.table`, to twice its own size or as far as `size`."""
        tables = {
            name: curve.table(max(2 * curve.counts.size, self.size), self.size)
            for name, curve in zip(self.groups.names, self._each, strict=True)
        }
        return pd.concat(tables, names=["group"]).reset_index(0).reset_index(drop=True)


def chance_positive(difference: Estimate) -> float | None:
    """By the normal approximation."""
    if difference.estimate is None or not difference.se:
        return None
    return NormalDist().cdf(difference.estimate / difference.se)


def _difference(first: Estimate, second: Estimate) -> Estimate:
    if first.estimate is None or second.estimate is None:
        return Estimate()
    value = second.estimate - first.estimate
    if first.se is None or second.se is None:
        return Estimate(value)
    se = math.hypot(first.se, second.se)
    return Estimate(value, se, value - Z * se, upper=value + Z * se)
