"""What a resample of the data would hold: the bootstrap estimator, rarefaction and extrapolation.

All are closed forms. Their variances are conditional on the sample in hand.

References
----------
Smith, E. P. and van Belle, G. (1984). Biometrics 40, 119–129.
Colwell, R. K. and others (2012). Journal of Plant Ecology 5, 3–21.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import log1p, xlog1py

from unseen.classical.chao import chao_unseen, frequency_counts
from unseen.classical.finding import Finding
from unseen.classical.intervals import delta_method, log_normal, wald_interval, with_interval
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

_POINTS = 50
_MOST_PAIRED_SPECIES = 4000
# A species expected this many times in a resample is missed with a probability below 1e-17.
_NEVER_MISSED = 40
_INDEPENDENT = (
    "The standard error takes species to occur independently, since the table of units is missing "
    "or too large to pair them all."
)


def even_sizes(last: int, points: int) -> Integers:
    """Every size from 1 to `last`, or so many evenly spaced ones."""
    return np.unique(np.ceil(np.linspace(0, last, points + 1)[1:].round(6)).astype(np.int64))


def bootstrap(counts: Counts) -> Finding:
    """Smith and van Belle's (1984) bootstrap estimator, D + Σ fₖ (1 − k/n)ⁿ."""

    def missed(times: Integers) -> Floats:
        return np.exp(xlog1py(counts.size, -np.minimum(times / counts.size, 1)))

    pairs = _Pairs(counts, _NEVER_MISSED)
    unseen = float(counts.species @ missed(counts.times))
    return pairs.warn_if_independent(with_interval(counts, unseen, pairs.variance(missed)))


def expected_species(counts: Counts, size: int) -> float:
    """The mean number of species over all subsamples of a size."""
    return float(counts.species @ (1 - _missed_in_subsample(counts, size, counts.times)))


def rarefaction(counts: Counts, size: int) -> Finding:
    """The mean richness of `counts` in subsamples of `size` m, Σ fₖ (1 − C(n − k, m)/C(n, m))."""
    pairs = _Pairs(counts, _NEVER_MISSED * counts.size // size)
    return pairs.warn_if_independent(Finding(_rarefied(counts, size, pairs)))


def extrapolation(counts: Counts, size: int) -> Finding:
    """The species expected if `counts` grew to `size`, up to Chao's bound (Colwell et al. 2012)."""

    def new_species(species: NDArray) -> Any:
        unseen = chao_unseen(counts, species)
        if unseen.real <= 0:
            return 0.0
        rate = frequency_counts(counts, species, 1)[0] / (counts.size * unseen)
        return -unseen * np.expm1((counts.size - size) * log1p(rate))

    unseen, variance = delta_method(counts, new_species, most=2)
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
    points = {size: _rarefied(counts, size, pairs) for size in sizes}
    if 1 < counts.size < last:
        for size in (counts.size + even_sizes(last - counts.size, _POINTS)).tolist():
            points[size] = extrapolation(counts, size).estimate
    parts = {-1: "rarefaction", 0: "observed", 1: "extrapolation"}
    return pd.DataFrame(
        {"size": size, "part": parts[np.sign(size - counts.size)], **asdict(estimate)}
        for size, estimate in points.items()
    ).drop(columns="median")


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

    def warn_if_independent(self, finding: Finding) -> Finding:
        return finding.warn_if(self.unions is None, _INDEPENDENT)


def _rarefied(counts: Counts, size: int, pairs: _Pairs) -> Estimate:
    variance = pairs.variance(partial(_missed_in_subsample, counts, size))
    return wald_interval(
        expected_species(counts, size), math.sqrt(variance), 0, float(counts.detected)
    )


def _missed_in_subsample(counts: Counts, size: int, times: Integers) -> Floats:
    """Hypergeometric zeros, as a running product: log-gammas lose digits in a large sample."""
    longest = min(int(times.max()), counts.size - size, _NEVER_MISSED * counts.size // size)
    running = np.cumprod(1 - size / (counts.size - np.arange(longest)))
    return np.concatenate([[1.0], running, [0.0]])[np.minimum(times, longest + 1)]
