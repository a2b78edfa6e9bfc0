"""Draws of the species-accumulation curve.

References
----------
Dorazio, Royle, Söderström and Glimskär (2006), Ecology 87:842–854.
"""

import numpy as np

from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.core.arrays import Booleans, Floats, Integers
from unseen.model.region import truncated_exponential

_MOST_POINTS = 200
_MOST_SHUFFLED = 10**9  # NumPy's limit


def curve_sizes(last: int) -> Integers:
    """The numbers of sites to give the curve at: all up to `last`, or a spread of them."""
    if last <= _MOST_POINTS:
        return np.arange(1, last + 1)
    spreads = [space(1, last, _MOST_POINTS // 2) for space in (np.linspace, np.geomspace)]
    return np.unique(np.round(spreads).astype(int))


def at_new_sites(rate: Floats, sizes: Integers, rng: np.random.Generator) -> Integers:
    """The species at so many new sites. `rate` is each one's −log(1 − occupancy)."""
    wait = rng.standard_exponential(len(rate)) / rate
    return np.searchsorted(np.sort(wait), sizes)


class RegionWalk:
    """One pass through all of a finite region's quadrats in a random order.

    It meets the sampled sites, with the presences drawn for them, and the unsampled quadrats. So
    it ends at the region's richness. Time is counted in steps of `sizes`.
    """

    def __init__(self, ordered: SortedSurvey, sizes: Integers, rng: np.random.Generator) -> None:
        assert ordered.unsampled is not None
        self.sizes, self.rng = sizes, rng
        places = rng.choice(sizes[-1], len(ordered.sites), replace=False)
        self.order = np.argsort(places)
        self.steps = np.searchsorted(sizes, places[self.order], side="right")
        self.first_met: list[Integers] = []
        room = np.diff(sizes, prepend=0) - np.bincount(self.steps, minlength=len(sizes))
        self.unsampled_by_step = _share_out(room, ordered.unsampled, rng).cumsum(axis=1)

    def add(self, present: Booleans) -> None:
        """Note when each of the next species is first met at a sampled site, if ever."""
        first = self.steps[present.take(self.order, axis=1).argmax(axis=1)]
        self.first_met.append(np.where(present.any(axis=1), first, len(self.sizes)))

    def curve(self, rate: Floats) -> Integers:
        """The species met by each size. One that is at no sampled site must be elsewhere."""
        sampled, never = np.concatenate(self.first_met), len(self.sizes)
        empty_until = rate @ self.unsampled_by_step
        limit = np.where(sampled == never, empty_until[:, -1], np.inf)
        elsewhere = (empty_until < truncated_exponential(limit, self.rng)[:, None]).sum(axis=1)
        return np.bincount(np.minimum(sampled, elsewhere), minlength=never).cumsum()


def _share_out(room: Integers, quadrats: Integers, rng: np.random.Generator) -> Floats:
    """Strata × steps: a random division of the places in each step among the strata."""
    if room.sum() >= _MOST_SHUFFLED:
        return np.outer(quadrats / quadrats.sum(), room)
    shares = []
    for count in quadrats[:-1]:
        shares.append(rng.multivariate_hypergeometric(room, count))
        room = room - shares[-1]
    return np.array([*shares, room], dtype=float)
