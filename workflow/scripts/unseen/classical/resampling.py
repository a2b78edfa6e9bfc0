"""What a resample of the data would hold: the bootstrap estimator, rarefaction and extrapolation.

All are closed forms. Their variances are conditional on the sample in hand.

References
----------
Smith, E. P. and van Belle, G. (1984). Biometrics 40, 119–129.
Colwell, R. K. and others (2012). Journal of Plant Ecology 5, 3–21.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unseen.classical.chao import chao_unseen, rarest
from unseen.classical.finding import Finding
from unseen.classical.intervals import Z, delta_method, log_normal, with_interval
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

_POINTS = 50
_MOST_PAIRED_SPECIES = 4000
# A species expected this many times in a resample is missed with a chance below 1e-17.
_NEVER_MISSED = 40
_INDEPENDENT = (
    "The standard error takes species to occur independently, since the table of units is missing "
    "or too large to pair them all."
)


def even_sizes(last: int, points: int) -> Integers:
    """Every size from 1 to `last`, or so many evenly spaced ones."""
    return np.unique(np.ceil(np.linspace(0, last, points + 1)[1:].round(6)).astype(np.int64))


def bootstrap(counts: Counts) -> Finding:
    """The detected count plus the species that a resample with replacement would miss."""

    def missed(times: Integers) -> Floats:
        with np.errstate(divide="ignore"):
            return np.exp(counts.size * np.log1p(-np.minimum(times / counts.size, 1)))

    pairs = _Pairs(counts, _NEVER_MISSED)
    unseen = float(counts.species @ missed(counts.times))
    return pairs.qualify(with_interval(counts, unseen, pairs.variance(missed)))


def expected_species(counts: Counts, size: int) -> float:
    """The mean number of species over all subsamples of a size."""
    return float(counts.species @ (1 - _missed_in_subsample(counts, size, counts.times)))


def rarefaction(counts: Counts, size: int) -> Finding:
    pairs = _Pairs(counts, _NEVER_MISSED * counts.size // size)
    return pairs.qualify(Finding(_rarefied(counts, size, pairs)))


def extrapolation(counts: Counts, size: int) -> Finding:
    """The species expected once the sample has grown to a size, up to Chao's bound."""

    def found(species: NDArray) -> Any:
        unseen, (once,) = chao_unseen(counts, species), rarest(counts, species, 1)
        if unseen.real <= 0:
            return 0.0
        rate = once / (counts.size * unseen)
        # Complex log1p is inexact for small values, where two terms of its series are enough.
        log_still_missed = -(rate - rate**2 / 2 if rate.real < 1e-5 else np.log1p(rate))
        return -unseen * np.expm1((size - counts.size) * log_still_missed)

    unseen, variance = delta_method(counts, found, most=2)
    if unseen:
        return log_normal(counts, unseen, variance)
    # With nothing unseen, the margin around the detected count opens up as the sample grows.
    limit, share = with_interval(counts, 0, 0).estimate, 1 - counts.size / size
    assert limit.se is not None and limit.upper is not None
    upper = counts.detected + share * (limit.upper - counts.detected)
    return Finding(replace(limit, se=share * limit.se, upper=upper))


def accumulation_curve(counts: Counts, last: int) -> pd.DataFrame:
    """Rarefaction up to the sample's size, and extrapolation from there to `last`."""
    sizes = even_sizes(counts.size, _POINTS).tolist()
    pairs = _Pairs(counts, _NEVER_MISSED * counts.size // sizes[0])
    points = [(size, "rarefaction", _rarefied(counts, size, pairs)) for size in sizes[:-1]]
    points.append((counts.size, "observed", _rarefied(counts, counts.size, pairs)))
    if counts.size > 1 and last > counts.size:
        further = (counts.size + even_sizes(last - counts.size, _POINTS)).tolist()
        points += [
            (size, "extrapolation", extrapolation(counts, size).estimate) for size in further
        ]
    return pd.DataFrame(
        [(size, part, it.estimate, it.se, it.lower, it.upper) for size, part, it in points],
        columns=["size", "part", "estimate", "se", "lower", "upper"],
    )


class _Pairs:
    """How many individuals or units each two species have between them.

    A resample misses both species when it misses all of those, which gives the exact variance of
    the number missed. Species seen more than `most` times are never missed, and are left out.
    """

    def __init__(self, counts: Counts, most: int) -> None:
        self.species = counts.up_to(min(most, int(counts.times[-1])))
        self.unions: Floats | None = None
        if not counts.units:
            self.unions = np.convolve(self.species, self.species)
            # A species paired with itself has its own individuals once, not twice.
            self.unions[::2] -= self.species
            self.unions[: len(self.species)] += self.species
        elif counts.table is not None and self.species.sum() <= _MOST_PAIRED_SPECIES:
            present = np.asarray(counts.presence(most), dtype=np.float32)
            held = present.sum(axis=1)
            self.unions = np.zeros(2 * len(self.species))
            for start in range(0, len(present), 256):
                block = slice(start, start + 256)
                either = held[block, None] + held - present[block] @ present.T
                self.unions += np.bincount(either.astype(int).ravel(), minlength=len(self.unions))

    def variance(self, missed: Callable[[Integers], Floats]) -> float:
        alone = missed(np.arange(len(self.species)))
        if self.unions is None:
            return float(self.species @ (alone * (1 - alone)))
        together = self.unions @ missed(np.arange(len(self.unions)))
        return max(float(together - (self.species @ alone) ** 2), 0.0)

    def qualify(self, finding: Finding) -> Finding:
        return finding.with_warning(_INDEPENDENT) if self.unions is None else finding


def _rarefied(counts: Counts, size: int, pairs: _Pairs) -> Estimate:
    mean = expected_species(counts, size)
    se = math.sqrt(pairs.variance(lambda times: _missed_in_subsample(counts, size, times)))
    upper = min(mean + Z * se, float(counts.detected))
    return Estimate(mean, se, max(mean - Z * se, 0.0), upper=upper)


def _missed_in_subsample(counts: Counts, size: int, times: Integers) -> Floats:
    """Hypergeometric zeros, as a running product: log-gammas lose digits in a large sample."""
    longest = min(int(times.max()), counts.size - size, _NEVER_MISSED * counts.size // size)
    running = np.cumprod(1 - size / (counts.size - np.arange(longest)))
    return np.concatenate([[1.0], running, [0.0]])[np.minimum(times, longest + 1)]
