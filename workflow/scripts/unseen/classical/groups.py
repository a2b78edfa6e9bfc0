"""Groups compared as iNEXT's users do: by Hill numbers in samples of one size.

The groups' samples are taken to be independent, and a species that was missed to be absent.
"""

import math
from functools import cached_property
from statistics import NormalDist

import pandas as pd

from unseen.classical.diversity import HillEstimator
from unseen.classical.intervals import wald_interval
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
    """The classical comparison of groups.

    Parameters
    ----------
    groups
        The groups' samples.
    size
        The common sample size: sites, or individuals where there are none.
    seed
        That of the bootstrap.
    """

    def __init__(self, groups: Groups, size: int, seed: int) -> None:
        self.groups, self.size = groups, size
        self._diversities = [HillEstimator(group.as_counts(), seed) for group in groups.members]

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """Each group's Hill numbers, and each pair's differences and shared species, by name."""
        groups, estimates = self.groups, dict[str, Estimate]()
        by_order = zip(*(diversity.at(self.size) for diversity in self._diversities), strict=True)
        for (name, difference), by_group in zip(HILL_NAMES, by_order, strict=True):
            estimates |= {
                groups.label(name, [index]): value for index, value in enumerate(by_group)
            }
            for a, b in groups.pairs:
                estimates[groups.label(difference, (a, b))] = _difference(by_group[a], by_group[b])
        for a, b in groups.pairs:
            estimates[groups.label("shared", (a, b))] = chao_shared(
                groups.members[a], groups.members[b]
            )
        return estimates

    def curves(self) -> pd.DataFrame:
        """Each group's `HillEstimator.table`, to twice its own size or as far as `size`."""
        tables = {
            name: diversity.table(max(2 * diversity.counts.size, self.size), self.size)
            for name, diversity in zip(self.groups.names, self._diversities, strict=True)
        }
        return pd.concat(tables, names=["group"]).reset_index(0).reset_index(drop=True)


def chance_positive(difference: Estimate) -> float | None:
    """The probability that `difference` is positive, by the normal approximation, if it has one."""
    if difference.estimate is None or not difference.se:
        return None
    return NormalDist().cdf(difference.estimate / difference.se)


def _difference(first: Estimate, second: Estimate) -> Estimate:
    if first.estimate is None or second.estimate is None:
        return Estimate()
    value = second.estimate - first.estimate
    if first.se is None or second.se is None:
        return Estimate(value)
    return wald_interval(value, math.hypot(first.se, second.se))
