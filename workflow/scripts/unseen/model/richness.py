"""Priors on richness, each able to sum richness out of the likelihood and to draw it again.

With d species detected and N in all, the likelihood's only terms in N are
N!/(N−d)! · (1 − seen)^(N−d), where `seen` is the chance that a species is detected at all.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import betainc, betaln

from unseen.core.arrays import Floats, Integers
from unseen.model.elicitation import Belief

_MOST_MISSED = 1e15
_NEAR_ONE = 1 - 1e-13


class Undetected(NamedTuple):
    """For each draw, a species' chance of going undetected, and of doing so while somewhere.

    `within` is among `Model.within` sites, and is `in_region` for a model that has none.
    """

    anywhere: Floats
    in_region: Floats
    within: Floats
    at_sites: Floats


@dataclass(frozen=True, eq=False)
class RichnessPrior(ABC):
    """A prior on N. Methods take `seen` for each draw.

    Attributes
    ----------
    listed
        If a species list is in use, its undetected species, with any prior chances of presence.
    proper
        Whether the prior has a finite total. If not, the posterior may have no mean.
    parameters
        The names of what `draw_parameters` gives.
    """

    detected: int
    listed: Mapping[str, float | None] | None = field(default=None, kw_only=True)
    proper: ClassVar[bool] = True
    parameters: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def log_marginal(self, seen: Floats) -> Floats:
        """The log of the sum, over N, of the prior times those terms, up to a constant."""

    @abstractmethod
    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        """Exact draws of N − d."""

    @abstractmethod
    def as_json(self) -> dict[str, Any]:
        """The `richness_prior` of a fit's details."""

    @abstractmethod
    def describe(self) -> str:
        """For a methods section."""

    @property
    def options(self) -> dict[str, Any]:
        """The options of a fit that name this prior outright, in place of their defaults."""
        return {}

    @property
    def informative(self) -> bool:
        """Whether it brings knowledge from outside the survey."""
        return True

    @property
    def most(self) -> float:
        """The most species that there can be."""
        return np.inf

    @property
    def interval(self) -> tuple[int, int] | None:
        """The 95% interval, if the prior is a belief that the survey could contradict."""
        return None

    def summary(self) -> list[str]:
        """What to tell a user of it, beside the estimate."""
        return []

    def draw_parameters(self, missed: Integers, rng: np.random.Generator) -> dict[str, Floats]:
        """Exact draws of the prior's own parameters."""
        return {}

    def share_cut_off(self, seen: Floats) -> float | None:
        """The share of the posterior that a bound cuts off, if that bound could be raised."""
        return None

    def presence(self, seen: Floats, missed: Integers) -> dict[str, float]:
        """Each of `listed`'s posterior chance of being in the region."""
        # Nothing tells these species apart, so each is as likely as any to be among the missed.
        return {name: float(missed.mean()) / len(self.listed or ()) for name in self.listed or ()}


@dataclass(frozen=True, eq=False)
class _Conjugate(RichnessPrior):
    """Under NegBin(r, p), N − d is NegBin(r + d, p + (1 − p)·seen)."""

    @property
    @abstractmethod
    def _size_and_probability(self) -> tuple[float, float]: ...

    def log_marginal(self, seen: Floats) -> Floats:
        return -(self._size_and_probability[0] + self.detected) * np.log(self._success(seen))

    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        size, probability = self._size_and_probability
        odds = (1 - probability) * (1 - seen) / self._success(seen)
        return rng.poisson(np.minimum(rng.gamma(size + self.detected, odds), _MOST_MISSED))

    def _success(self, seen: Floats) -> Floats:
        probability = self._size_and_probability[1]
        return np.maximum(probability + (1 - probability) * seen, 1e-200)


@dataclass(frozen=True, eq=False)
class Improper(_Conjugate):
    """Jeffreys' 1/N, or flat: the limits of NegBin(0, p) and NegBin(1, p) as p falls to 0."""

    flat: bool = False
    proper = False

    @property
    def _size_and_probability(self) -> tuple[float, float]:
        return float(self.flat), 0.0

    @property
    def options(self) -> dict[str, Any]:
        return {"prior": "flat" if self.flat else "jeffreys"}

    @property
    def informative(self) -> bool:
        return False

    def as_json(self) -> dict[str, Any]:
        return {"name": self.options["prior"]}

    def describe(self) -> str:
        return "flat" if self.flat else "1/N"


@dataclass(frozen=True, eq=False)
class NegativeBinomial(_Conjugate):
    """What someone believes about richness."""

    belief: Belief

    @property
    def _size_and_probability(self) -> tuple[float, float]:
        return self.belief.size, self.belief.probability

    @property
    def options(self) -> dict[str, Any]:
        return {"prior": "negbin"}

    @property
    def interval(self) -> tuple[int, int]:
        return self.belief.interval

    def as_json(self) -> dict[str, Any]:
        ends = dict(zip(("lower", "upper"), self.interval, strict=True))
        return {"name": "negbin", "mean": self.belief.mean, "sd": self.belief.sd, **ends}

    def describe(self) -> str:
        mean, sd = self.belief.mean, self.belief.sd
        return f"negative binomial with mean {mean:g} and standard deviation {sd:.1f}"

    def summary(self) -> list[str]:
        return [
            f"Prior on richness: negative binomial with mean {self.belief.mean:g}, sd "
            "{:.1f} and 95% interval {}–{}.".format(self.belief.sd, *self.interval)
        ]


@dataclass(frozen=True, eq=False)
class _Bounded(RichnessPrior):
    """There are at most `size` species."""

    size: int
    name: ClassVar[str]

    @property
    def most(self) -> float:
        return self.size

    @property
    def options(self) -> dict[str, Any]:
        return {"supercommunity": self.size} if self.listed is None else {}

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name, "size": self.size, "listed": self.listed is not None}

    def summary(self) -> list[str]:
        return [f"Candidate species: {self.size:,}."]


class Supercommunity(_Bounded):
    """Uniform on 0…size, as when each of `size` candidates is present with a uniform chance Ω."""

    name = "uniform"
    parameters = ("omega",)

    @property
    def informative(self) -> bool:
        return self.listed is not None

    def describe(self) -> str:
        return f"uniform up to {self.size:,} species"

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

    def draw_parameters(self, missed: Integers, rng: np.random.Generator) -> dict[str, Floats]:
        richness = self.detected + missed
        return {"omega": rng.beta(richness + 1, self.size - richness + 1)}

    def share_cut_off(self, seen: Floats) -> float:
        return float(-np.expm1(self.log_within_bound(seen)).mean())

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
    def _flat(self) -> Improper:
        return Improper(self.detected, flat=True)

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


class Candidates(_Bounded):
    """N is known to be `size`, though not every candidate need be in the region."""

    name = "candidates"

    @cached_property
    def _species_by_chance(self) -> Mapping[float, int]:
        """The number of undetected species that have each prior chance of counting towards N."""
        return {1.0: self.size - self.detected}

    def describe(self) -> str:
        return f"that implied by {self.size:,} candidate species"

    def log_marginal(self, seen: Floats) -> Floats:
        seen, each = np.minimum(seen, _NEAR_ONE), self._species_by_chance.items()
        return sum((count * np.log1p(-p * seen) for p, count in each), np.zeros(len(seen)))

    def draw_missed(self, seen: Floats, rng: np.random.Generator) -> Integers:
        each = self._species_by_chance.items()
        draws = (rng.binomial(count, _given_missed(chance, seen)) for chance, count in each)
        return sum(draws, np.zeros(len(seen), int))


class Known(Candidates):
    """The species are those detected, or those of a list of `size`. Their number is no unknown."""

    name = "known"

    @property
    def options(self) -> dict[str, Any]:
        return {}

    def summary(self) -> list[str]:
        return []


class ListedChances(Candidates):
    """Each listed species is in the region with its own chance (Dupuis and Joachim's model)."""

    name = "presence"

    @cached_property
    def _species_by_chance(self) -> Mapping[float, int]:
        return Counter(sorted(chance or 0.0 for chance in (self.listed or {}).values()))

    def describe(self) -> str:
        return f"that implied by the probabilities of presence of {self.size:,} listed species"

    def presence(self, seen: Floats, missed: Integers) -> dict[str, float]:
        by_prior = {p: float(_given_missed(p, seen).mean()) for p in self._species_by_chance}
        return {name: by_prior[chance or 0.0] for name, chance in (self.listed or {}).items()}


def _given_missed(chance: float, seen: Floats) -> Floats:
    """The chance that a species is present, given that it went undetected."""
    missed = chance * (1 - np.minimum(seen, _NEAR_ONE))
    return missed / (1 - chance + missed)
