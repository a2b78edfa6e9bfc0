"""Priors on richness, each able to sum richness out of the likelihood and to draw it again.

With d species detected and N in all, the likelihood's only terms in N are
N!/(N−d)! · (1 − seen)^(N−d), where `seen` is the chance that a species is detected at all.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import betainc, betaln

from unseen.arrays import Floats, Integers

_MOST_MISSED = 1e15
_NEAR_ONE = 1 - 1e-13


class RichnessPrior(Protocol):
    def log_marginal(self, seen: Floats) -> Floats:
        """The log of the sum, over N, of the prior times those terms, up to a constant."""

    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        """Exact draws of N − d."""


@dataclass(frozen=True)
class NegativeBinomial:
    """NegBin(size, probability). At probability 0, size 0 is Jeffreys' 1/N and size 1 is flat."""

    detected: int
    size: float = 0.0
    probability: float = 0.0

    def log_marginal(self, seen: Floats) -> Floats:
        return -(self.size + self.detected) * np.log(self._success(seen))

    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        odds = (1 - self.probability) * (1 - seen) / self._success(seen)
        return rng.poisson(np.minimum(rng.gamma(self.size + self.detected, odds), _MOST_MISSED))

    def _success(self, seen: Floats) -> Floats:
        return np.maximum(self.probability + (1 - self.probability) * seen, 1e-200)


@dataclass(frozen=True)
class Supercommunity:
    """Uniform on 0…size, as when each of `size` candidates is present with a uniform chance Ω."""

    detected: int
    size: int

    def log_marginal(self, seen: Floats) -> Floats:
        return self._flat.log_marginal(seen) + self.log_within_bound(seen)

    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        missed = self._flat.draw_missed(seen, rng)
        over = missed > self.size - self.detected
        if over.any():
            level = self.log_within_bound(seen[over]) - rng.standard_exponential(over.sum())
            low, high = np.full(len(level), -1), np.full(len(level), self.size - self.detected)
            while (high - low > 1).any():
                middle = (low + high + 1) // 2
                enough = self._log_at_most(middle, seen[over]) >= level
                low, high = np.where(enough, low, middle), np.where(enough, middle, high)
            missed[over] = high
        return missed

    def log_within_bound(self, seen: Floats) -> Floats:
        """The log chance that richness would stay within the bound if the prior had none."""
        spare, count = self.size - self.detected, self.detected + 1
        # Far inside the bound, a Chernoff bound shows that the chance is 1 to rounding.
        share = count / (count + spare + 1)
        seen = np.clip(seen, 1e-200, _NEAR_ONE)
        log_tail = count * np.log(seen / share) + (spare + 1) * np.log((1 - seen) / (1 - share))
        near = (seen < share) | (log_tail > -25)
        result = np.zeros(len(seen))
        result[near] = self._log_at_most(np.full(near.sum(), spare), seen[near])
        return result

    @property
    def _flat(self) -> NegativeBinomial:
        return NegativeBinomial(self.detected, size=1.0)

    def _log_at_most(self, missed: Integers, seen: Floats) -> Floats:
        a, b = self.detected + 1, missed + 1
        chance = betainc(a, b, seen)
        result = np.log(np.maximum(chance, 1e-280))
        if (lost := chance < 1e-280).any():
            # The incomplete beta function underflows here, where its series converges quickly.
            x, b, terms = np.maximum(seen[lost], 1e-200), b[lost], np.arange(400)[:, None]
            series = 1 + np.cumprod(x * (a + b + terms) / (a + 1 + terms), axis=0).sum(axis=0)
            result[lost] = a * np.log(x) + b * np.log1p(-x) - betaln(a, b) + np.log(series / a)
        return result


@dataclass(frozen=True, eq=False)
class Listed:
    """Each undetected species of a list is present with its own chance, independently.

    `presence` maps each distinct chance to the number of undetected species that have it.
    """

    presence: Mapping[float, int]

    def log_marginal(self, seen: Floats) -> Floats:
        seen = np.minimum(seen, _NEAR_ONE)
        terms = (count * np.log1p(-chance * seen) for chance, count in self.presence.items())
        return sum(terms, np.zeros(len(seen)))

    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        each = self.presence.items()
        draws = (rng.binomial(count, self.given_missed(chance, seen)) for chance, count in each)
        return sum(draws, np.zeros(len(seen), int))

    @staticmethod
    def given_missed(chance: float, seen: Floats) -> Floats:
        """The chance that a species is present, given that it went undetected."""
        missed = chance * (1 - np.minimum(seen, _NEAR_ONE))
        return missed / (1 - chance + missed)
