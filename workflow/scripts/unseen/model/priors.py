"""Priors on single community parameters.

The sampler works on unconstrained values. Each prior has a transform to them, and gives their log
density, with the Jacobian, up to a constant.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import log_expit, logit

from unseen.core.arrays import Floats

# The priors stop here. Such logits make every probability 0 or 1, so no survey can tell more.
WIDEST_SD = 20.0
FARTHEST_MEAN = 30.0


class Transform(NamedTuple):
    """From a parameter to its unconstrained value, the inverse, and the first's derivative."""

    unconstrain: Callable[[Any], Any]
    constrain: Callable[[Any], Any]
    derivative: Callable[[Any], Any]


IDENTITY = Transform(np.asarray, np.asarray, np.ones_like)
LOG = Transform(np.log, np.exp, np.reciprocal)
FISHER_Z = Transform(np.arctanh, np.tanh, lambda value: 1 / (1 - value**2))
# An sd is its own coordinate, but for a soft floor. Its log would have a long tail towards zero.
KNEE = 0.25
SOFTPLUS = Transform(
    lambda sd: sd + KNEE * np.log(-np.expm1(-sd / KNEE)),
    lambda x: KNEE * np.logaddexp(0, x / KNEE),
    lambda sd: -1 / np.expm1(-sd / KNEE),
)


class Score(NamedTuple):
    """The derivative of an unconstrained value's log density, in a form that a kernel can take.

    constant + linear·x + logistic·expit(−steepness·x) + gamma·exp(−2x) + half·sd(x)·sd′(x)
    """

    constant: float = 0.0
    linear: float = 0.0
    logistic: float = 0.0
    steepness: float = 1.0
    gamma: float = 0.0
    half: float = 0.0


class Prior(ABC):
    """`limits` are the ends of its support, unconstrained."""

    scale: ClassVar[Transform] = IDENTITY
    limits: ClassVar[tuple[float, float]] = (-FARTHEST_MEAN, FARTHEST_MEAN)

    @abstractmethod
    def log_density(self, x: Floats) -> Floats:
        """Of the unconstrained values `x`."""

    @property
    @abstractmethod
    def score(self) -> Score:
        """The derivative of `log_density`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> float:
        """One value of the parameter."""

    @abstractmethod
    def describe(self, subject: str) -> str:
        """For a methods section. `subject` is the parameter in words."""

    @property
    def typical(self) -> float:
        """The parameter's value at the unconstrained mode, roughly."""
        grid = np.linspace(*self.limits, 101)
        return float(self.scale.constrain(grid[self.log_density(grid).argmax()]))

    def warning(self, name: str, draws: Floats) -> str | None:
        """What to say if these draws owe their reach to where the prior ends."""
        return None


@dataclass(frozen=True)
class BetaOnChance(Prior):
    """A logit whose inverse is Beta(above, below)."""

    above: float
    below: float

    def log_density(self, x: Floats) -> Floats:
        return (self.above + self.below) * log_expit(x) - self.below * x

    @property
    def score(self) -> Score:
        return Score(-self.below, logistic=self.above + self.below)

    def draw(self, rng: np.random.Generator) -> float:
        return logit(rng.beta(self.above, self.below))

    def describe(self, subject: str) -> str:
        return f"Beta({self.above:g}, {self.below:g}) for the inverse logit of {subject}"


@dataclass(frozen=True)
class BetaOnCorrelation(BetaOnChance):
    """(correlation + 1)/2 is Beta(above, below)."""

    scale = FISHER_Z
    limits = (-12.0, 12.0)

    def log_density(self, x: Floats) -> Floats:
        return super().log_density(2 * x)

    @property
    def score(self) -> Score:
        return Score(-2 * self.below, logistic=2 * (self.above + self.below), steepness=2)

    def draw(self, rng: np.random.Generator) -> float:
        return 2 * rng.beta(self.above, self.below) - 1

    def describe(self, subject: str) -> str:
        return f"Beta({self.above:g}, {self.below:g}) for ({subject} + 1)/2"


@dataclass(frozen=True)
class GammaOnPrecision(Prior):
    """1/sd² is Gamma(shape, rate).

    Dorazio and Royle (2005) print a density that is detection_sd⁴ times too high: `as_printed`.
    """

    shape: float
    rate: float
    as_printed: bool = False
    scale = LOG
    limits = (-10.0, float(np.log(WIDEST_SD)))

    def log_density(self, x: Floats) -> Floats:
        return (4 * self.as_printed - 2 * self.shape) * x - self.rate * np.exp(-2 * x)

    @property
    def score(self) -> Score:
        return Score(4 * self.as_printed - 2 * self.shape, gamma=2 * self.rate)

    def draw(self, rng: np.random.Generator) -> float:
        return rng.gamma(self.shape, 1 / self.rate) ** -0.5

    def describe(self, subject: str) -> str:
        printed = ", in the form printed by Dorazio and Royle 2005" if self.as_printed else ""
        return (
            f"Gamma(shape {self.shape:g}, rate {self.rate:g}) for the precision of {subject} among "
            f"species{printed}"
        )

    def warning(self, name: str, draws: Floats) -> str | None:
        if (draws > 0.7 * WIDEST_SD).mean() <= 0.01:
            return None
        return (
            f"The survey doesn't limit {name}: its posterior runs up to the prior's end at "
            f"{WIDEST_SD:g}. Give a firmer prior on its precision."
        )


@dataclass(frozen=True)
class Gaussian(Prior):
    """Normal(mean, sd)."""

    mean: float
    sd: float
    limits = (-15.0, 15.0)

    def log_density(self, x: Floats) -> Floats:
        return -(((x - self.mean) / self.sd) ** 2) / 2

    @property
    def score(self) -> Score:
        return Score(self.mean / self.sd**2, -1 / self.sd**2)

    def draw(self, rng: np.random.Generator) -> float:
        return float(self.scale.constrain(rng.normal(self.mean, self.sd)))

    def describe(self, subject: str) -> str:
        return f"Normal({self.mean:g}, sd {self.sd:.3g}) for {subject}"


@dataclass(frozen=True)
class LogNormal(Gaussian):
    """The parameter's log is Normal(mean, sd)."""

    scale = LOG
    limits = (-4.0, float(np.log(WIDEST_SD)))

    def describe(self, subject: str) -> str:
        return f"log-normal({self.mean:g}, sd {self.sd:g}) for {subject}"


@dataclass(frozen=True)
class LogNormalAbout(LogNormal):
    """For a parameter in the user's units. It stops three sds from its mean."""

    @property
    def limits(self) -> tuple[float, float]:  # type: ignore[override]
        return self.mean - 3 * self.sd, self.mean + 3 * self.sd

    def draw(self, rng: np.random.Generator) -> float:
        while abs(z := rng.standard_normal()) > 3:
            pass
        return float(np.exp(self.mean + self.sd * z))

    def describe(self, subject: str) -> str:
        return f"log-normal({self.mean:.3g}, sd {self.sd:.2g}) for {subject}"


@dataclass(frozen=True)
class HalfNormal(Prior):
    """The absolute value of a Normal(0, sd)."""

    sd: float
    scale = SOFTPLUS
    limits = (-12 * KNEE, 9.0)

    def log_density(self, x: Floats) -> Floats:
        return log_expit(x / KNEE) - (self.scale.constrain(x) / self.sd) ** 2 / 2

    @property
    def score(self) -> Score:
        return Score(logistic=1 / KNEE, steepness=1 / KNEE, half=-1 / self.sd**2)

    def draw(self, rng: np.random.Generator) -> float:
        return abs(rng.normal(0, self.sd))

    def describe(self, subject: str) -> str:
        return f"half-normal(sd {self.sd:g}) for {subject}"


class Parameter(NamedTuple):
    """A community parameter: its name in a fit, its prior, and what a sentence calls it."""

    name: str
    prior: Prior
    subject: str
