"""Hill numbers of order 0, 1 and 2 in samples of any size, in the forms of iNEXT.

Order 0 is richness, order 1 the exponential of Shannon's entropy, and order 2 the inverse of
Simpson's concentration. Individuals are units that each hold one species, so with n the sample's
size and U its total count, one set of formulas serves abundance (U = n) and incidence.

References
----------
Chao, A., Wang, Y. T. and Jost, L. (2013). Methods in Ecology and Evolution 4, 1091–1100.
Chao, A. and others (2014). Ecological Monographs 84, 45–67.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaln, digamma, softmax, xlogy

from unseen.core.arrays import Floats

# A species expected so often in a subsample is never rare in it, and its moments are enough.
_COMMON = 100


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples of one size, as samples × `times`: how many species were counted so many times.

    Hill numbers come as orders × samples, with NaN where a sample gives no estimate.
    """

    size: int
    times: Floats
    species: Floats

    def at(self, size: float) -> Floats:
        """The Hill numbers in a sample of `size`. Between whole sizes they are linear."""
        whole, part = int(size), size % 1
        with np.errstate(all="ignore"):
            rows = self._rarefied(whole) if whole < self.size else self._extrapolated(whole)
            values = np.vstack([rows, self._simpson(whole)])
        return (1 - part) * values + part * self.at(whole + 1) if part else values

    def coverage(self, size: float) -> Floats:
        """For each sample, the expected share of the community's total in the species detected."""
        whole = self.size
        if size >= whole - 1:
            return 1 - self._frequency_count(1) / self.total * self._miss_probability ** (
                size - whole + 1
            )
        # The probability of missing a species' other counts is C(n − x, m)/C(n − 1, m).
        others, missed = self.times - 1, (self.times == 1) * 1.0
        missable = (others > 0) & (others + size <= whole - 1)
        few, many = np.minimum(others[missable], size), np.maximum(others[missable], size)
        missed[missable] = np.exp(betaln(whole - few, few) - betaln(whole - few - many, few))
        return 1 - self.species @ (self.times * missed) / self.total

    @cached_property
    def asymptotes(self) -> Floats:
        size, singletons = self.size, self._frequency_count(1)
        # The entropy of the unseen is f₁/n·Σ_{j≥1} r^j/(n − 1 + j), here as an integral.
        s = np.exp(np.arange(-36, 4, 0.25))[:, None]
        r = self._miss_probability
        tail = (s * np.exp(-s) * r / (1 - r * np.exp(-s / size))).sum(axis=0) / 4 / size
        entropy = (
            self.species @ (self.times * (digamma(size) - digamma(self.times))) + singletons * tail
        )
        with np.errstate(all="ignore"):
            values = [
                self.species.sum(axis=1) + self.unseen,
                np.exp(entropy / self.total) / (size / self.total),
                self._simpson(np.inf),
            ]
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def total(self) -> Floats:
        return np.maximum(self.species @ self.times, 1)

    @cached_property
    def unseen(self) -> Floats:
        """The number of unseen species, by Chao's bound."""
        singletons, doubletons = self._frequency_count(1), self._frequency_count(2)
        return (
            (1 - 1 / self.size)
            * singletons
            * (singletons - (doubletons == 0))
            / (2 * np.maximum(doubletons, 1))
        )

    @cached_property
    def _miss_probability(self) -> Floats:
        """The probability that one more unit misses a given unseen species."""
        return (
            self.size
            * self.unseen
            / np.maximum(self.size * self.unseen + self._frequency_count(1), 1e-300)
        )

    def _frequency_count(self, times: int) -> Floats:
        return self.species[:, self.times == times].sum(axis=1)

    def _simpson(self, size: float) -> Floats:
        pairs = self.species @ (self.times * (self.times - 1)) / (1 - 1 / self.size)
        return 1 / (self.size / self.total / size + (1 - 1 / size) * pairs / self.total**2)

    def _rarefied(self, size: int) -> Floats:
        """Orders 0 and 1."""
        missed, k_log_k = _in_subsample(self.size, self.times, size)
        total = self.total * size / self.size
        shannon = total * np.exp(-(self.species @ k_log_k) / total)
        return np.array([self.species @ (1 - missed), shannon])

    def _extrapolated(self, size: int) -> Floats:
        """Each further unit closes as much of the gap to the asymptote as the last one did."""
        before, observed = self._last_two
        gap, more = np.maximum(self.asymptotes[:2] - observed, 0), size - self.size
        step = np.maximum(observed - before, 0)
        remaining = (gap / np.maximum(gap + step, 1e-300)) ** more
        return observed + gap * (1 - remaining)

    @cached_property
    def _last_two(self) -> tuple[Floats, Floats]:
        return self._rarefied(self.size - 1), self._rarefied(self.size)


def _in_subsample(whole: int, times: Floats, size: int) -> Floats:
    """For a species' hypergeometric count k in a subsample: P(k = 0) and E[k·log k]."""
    mean = times * size / whole
    variance = mean * (1 - times / whole) * (whole - size) / (whole - 1)
    values = np.array([0 * mean, xlogy(mean, mean) + variance / (2 * mean)])
    rare = times[mean < _COMMON, None]
    # By ratios of successive terms: log-gammas lose digits in a large sample.
    k = np.maximum(rare + size - whole, 0) + np.arange(min(2 * _COMMON, rare.max(initial=0) + 1))
    ratios = (rare - k).clip(0) * (size - k).clip(0) / ((k + 1) * (whole - rare - size + k + 1))
    logs = np.column_stack([np.zeros(len(rare)), np.log(ratios[:, :-1]).cumsum(axis=1)])
    probabilities = softmax(logs, axis=1)
    values[:, mean < _COMMON] = [(probabilities * x).sum(axis=1) for x in (k == 0, xlogy(k, k))]
    return values
