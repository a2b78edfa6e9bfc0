"""How a site's linear predictors become a record: by presence alone, or by abundance.

In the occupancy model the first predictor is logit ψ, and the second a visit's logit detection. In
the Royle–Nichols model they are log λ and logit r: a site holds n individuals, with mean λ, and a
visit detects each with chance r. With M = Π(1 − r) over the visits, no detection has the chance

    E[Mⁿ] = exp(−s(λ·(1 − M)))        s(x) = k·log(1 + x/k)

for a negative binomial of size k. The Poisson is its limit, s(x) = x. So 1 − ψ = exp(−s(λ)). Only a
record with a detection needs a sum over n.

References
----------
Royle and Nichols (2003). Ecology 84:777–790.
Yamaura and others (2011). Journal of Applied Ecology 48:67–75.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import betaln, expit, gammaln, log_expit

from unseen.core.arrays import Floats, Integers
from unseen.model.priors import LogNormalAbout, Parameter
from unseen.model.region import truncated_exponential

# The variance of abundance is λ + dispersion·λ², so this is 1/k. At 1 it is geometric.
DISPERSION = Parameter("abundance_dispersion", LogNormalAbout(0.0, 1.0), "abundance's dispersion")
# So many individuals vary little about their mean, and only λ·r matters. A larger λ is summed as
# this one, with r raised to match.
MOST_INDIVIDUALS = 1000.0
_POISSON = 1e12  # a size at which the two agree to rounding
_STEP = 1.1  # between nodes, in sds of the narrowest summand


@cache
def abundance_nodes(visits: int, is_poisson: bool) -> Floats:
    """2 × nodes: values of n and their log weights, for summing over every n ≥ 1.

    They are 1, 2, 3… and then spread out smoothly, as the trapezoid rule allows for a smooth
    summand. They reach past the tail of any record of so many `visits`, whether abundance
    `is_poisson` or has any size that its prior allows.
    """
    size = _POISSON if is_poisson else math.exp(-DISPERSION.prior.limits[0])
    last = 2 * (MOST_INDIVIDUALS + visits)
    last *= 1 if is_poisson else (15 + visits) * math.exp(DISPERSION.prior.limits[1])

    def spacing(n: float) -> float:
        width = _STEP * n / math.sqrt(visits + n * size / (n + size))
        return (1 + (width * n**3 / (n**3 + 6**3)) ** 6) ** (1 / 6)

    nodes = [1.0]
    while (n := nodes[-1]) < last:  # dn/dt = spacing(n), by the midpoint rule
        for _ in range(8):
            n += spacing(n + spacing(n) / 16) / 8
        nodes.append(n)
    return np.array([nodes, np.log(list(map(spacing, nodes)))])


@dataclass(frozen=True, eq=False)
class Occupancy:
    """A species is as easy to detect wherever it is (MacKenzie et al. 2002).

    Every method takes arrays that broadcast, and `linear` is the first predictor.
    """

    def logit_occupancy(self, linear: Floats) -> Floats:
        return linear

    def occupancy(self, linear: Floats) -> Floats:
        return expit(self.logit_occupancy(linear))

    def linear_at(self, logits: Floats) -> Floats:
        """The inverse of `logit_occupancy`."""
        return logits

    def log_missed(self, linear: Floats, log_m: Floats) -> Floats:
        """The log chance of being missed on every visit, if present. `log_m` is log M."""
        return log_m

    def logit_hidden(self, linear: Floats, log_m: Floats) -> Floats:
        """The logit of being present, given that it was missed on every visit."""
        return linear + log_m

    def log_blank(self, linear: Floats, log_m: Floats) -> Floats:
        """The log chance of no detection, whether it is present or not."""
        return log_expit(-linear) - log_expit(-linear - log_m)

    def individuals(self, linear: Floats, rng: np.random.Generator) -> Integers:
        """How many there are to detect, if it is present."""
        return np.ones(linear.shape, int)

    def log_found(
        self, linear: Floats, log_m: Floats, cell: Integers, logits: Floats, times: Integers
    ) -> Floats:
        """The log probability of each cell's record, if present.

        Parameters
        ----------
        linear, log_m
            For each cell, all of which have a detection.
        cell, logits, times
            For each kind of visit with a detection: its cell, its second predictor, and how many.
        """
        return log_m + np.bincount(cell, times * logits, len(linear))


@dataclass(frozen=True, eq=False)
class RoyleNichols(Occupancy):
    """`size` is the negative binomial's, and broadcasts against the predictors."""

    size: Floats | float = _POISSON

    def logit_occupancy(self, linear: Floats) -> Floats:
        rate = self._rate(_mean(linear))
        return rate + _log_any(rate)

    def linear_at(self, logits: Floats) -> Floats:
        scaled = (-log_expit(-logits) / self.size).clip(1e-300)
        return np.log(self.size) + scaled + _log_any(scaled)

    def log_missed(self, linear: Floats, log_m: Floats) -> Floats:
        return (self.logit_hidden(linear, log_m) - self.logit_occupancy(linear)).clip(max=0)

    def logit_hidden(self, linear: Floats, log_m: Floats) -> Floats:
        mean = _mean(linear)
        rate = self._rate(mean * np.exp(log_m) / (1 - mean * np.expm1(log_m) / self.size))
        return rate + _log_any(rate)

    def log_blank(self, linear: Floats, log_m: Floats) -> Floats:
        return -self._rate(-_mean(linear) * np.expm1(log_m))

    def individuals(self, linear: Floats, rng: np.random.Generator) -> Integers:
        """They arrive over a unit of time, at a gamma rate. The first is known to come."""
        mean, size = np.broadcast_arrays(_mean(linear), self.size)
        passed = truncated_exponential(self._rate(mean).ravel(), rng).reshape(mean.shape)
        first = (size * np.expm1(passed / size) / mean).clip(max=1)
        return 1 + rng.poisson(rng.gamma(size + 1, (1 - first) / (size / mean + first)))

    def log_found(
        self, linear: Floats, log_m: Floats, cell: Integers, logits: Floats, times: Integers
    ) -> Floats:
        size, is_poisson = self.size, np.all(self.size == _POISSON)
        mean = np.minimum(_mean(linear), MOST_INDIVIDUALS)
        raised, hazard = _mean(linear) / mean, -log_expit(-logits)
        failures = raised * (-log_m - np.bincount(cell, times * hazard, len(mean))).clip(0)
        slope = np.log(mean) if is_poisson else -np.log1p(size / mean)
        total: Floats = np.full(len(mean), -np.inf)
        for n, log_weight in abundance_nodes(int(np.bincount(cell, times).max()), is_poisson).T:
            ways = -gammaln(n + 1) if is_poisson else -betaln(n, size) - np.log(n)
            hits = np.bincount(cell, times * _log_any(n * raised[cell] * hazard), len(mean))
            term = log_weight + ways + n * (slope - failures) + hits
            total = np.logaddexp(total, term)
            if (term < total - 20).all():
                break
        return total - self._rate(mean) - _log_any(self._rate(_mean(linear)))

    def _rate(self, x: Floats) -> Floats:
        return self.size * np.log1p(x / self.size)


def observation_model(by_abundance: bool, dispersion: Floats | float | None = None) -> Occupancy:
    """Plain occupancy unless `by_abundance`, and then a Poisson unless it has a `dispersion`."""
    if not by_abundance:
        return Occupancy()
    return RoyleNichols() if dispersion is None else RoyleNichols(1 / dispersion)


def _mean(linear: Floats) -> Floats:
    return np.exp(np.clip(linear, -200, 20))


def _log_any(rate: Floats) -> Floats:
    """log(1 − exp(−rate))."""
    return np.log(-np.expm1(-np.maximum(rate, 1e-300)))
