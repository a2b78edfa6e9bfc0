"""The negative binomial that matches what someone believes about richness."""

import math
from typing import NamedTuple

from scipy.optimize import brentq
from scipy.special import betainc, nbdtrik

from unseen.core.coded_warnings import CodedWarning

# The variance must exceed the mean. This much excess is Poisson for every purpose.
_LEAST_EXCESS = 1e-5


class Belief(NamedTuple):
    """A negative binomial, by its mean and its variance's excess over that, as a share of it."""

    mean: float
    excess: float

    @property
    def size(self) -> float:
        return self.mean / self.excess

    @property
    def probability(self) -> float:
        return 1 / (1 + self.excess)

    def within(self, low: float, high: float) -> float:
        """The chance of a richness from `low` to `high`, both included."""
        return self._at_most(math.floor(high)) - self._at_most(math.ceil(low) - 1)

    @property
    def sd(self) -> float:
        return math.sqrt(self.mean * (1 + self.excess))

    @property
    def interval(self) -> tuple[int, int]:
        """The central 95%."""
        lower, upper = (math.ceil(nbdtrik(q, self.size, self.probability)) for q in (0.025, 0.975))
        return lower, upper

    def _at_most(self, richness: int) -> float:
        return float(betainc(self.size, richness + 1, self.probability)) if richness >= 0 else 0.0


def match_belief(
    mean: float, sd: float | None, interval: tuple[float, float] | None
) -> tuple[Belief, tuple[CodedWarning, ...]]:
    """The prior asked for or, with a warning, the narrowest that has this mean."""
    narrowest = Belief(mean, _LEAST_EXCESS)
    if sd is not None and sd**2 > mean * (1 + _LEAST_EXCESS):
        return Belief(mean, sd**2 / mean - 1), ()
    if interval is not None and narrowest.within(*interval) >= 0.95:
        log_excess = brentq(
            lambda x: Belief(mean, math.exp(x)).within(*interval) - 0.95,
            math.log(_LEAST_EXCESS),
            40,
        )
        return Belief(mean, math.exp(log_excess)), ()
    lower, upper = narrowest.interval
    text = (
        f"The prior asked for is too narrow: no negative binomial with mean {mean:g} fits it. The "
        f"narrowest that does was used, with sd {narrowest.sd:.1f} and 95% interval "
        f"{lower}–{upper}."
    )
    return narrowest, (CodedWarning("prior-too-narrow", text),)
