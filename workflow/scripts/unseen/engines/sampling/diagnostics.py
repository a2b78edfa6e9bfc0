"""Whether chains can be trusted, by ArviZ's rank-normalised R-hat and effective sample sizes.

References
----------
Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Bayesian Analysis 16:667–718.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray

from unseen.core.coded_warnings import CodedWarning

LOWEST_ESS = 400
HIGHEST_RHAT = 1.01
_STUCK = 99.0  # the R-hat of chains that never moved: JSON has no infinity


class Thresholds(NamedTuple):
    """What chains must reach."""

    ess: float
    rhat: float


ALONE = Thresholds(LOWEST_ESS, HIGHEST_RHAT)
# The worst of hundreds of effects, in the draws that keep them, would miss those by chance.
OF_EFFECTS = Thresholds(50, 1.05)


class Mixing(NamedTuple):
    """The worst values among the quantities."""

    ess_min: float
    ess_tail_min: float
    rhat_max: float

    def reaches(self, ess: float, rhat: float = HIGHEST_RHAT) -> bool:
        return min(self.ess_min, self.ess_tail_min) >= ess and self.rhat_max <= rhat

    def warnings(self, thresholds: Thresholds = ALONE, of: str = "") -> tuple[CodedWarning, ...]:
        """`of` says which quantities were measured, unless they are the fit's estimates."""
        if self.reaches(*thresholds):
            return ()
        text = (
            f"The sampler has not converged{of}: R-hat is {self.rhat_max:.3f} (it should be at "
            f"most {thresholds.rhat}) and the effective sample size is "
            f"{min(self.ess_min, self.ess_tail_min):.0f} (at least {thresholds.ess}). Raise draws, "
            "give firmer priors, or simplify the model."
        )
        return (CodedWarning("not-converged", text),)


def measure_mixing(quantities: Mapping[str, NDArray]) -> Mixing:
    """Diagnose chains × draws arrays. A count may well be constant; a real number may not."""
    bulk, tail, rhat = [], [], []
    for draws in quantities.values():
        is_count = draws.dtype.kind in "iu"
        if is_count and np.ptp(draws) == 0:
            continue
        if not is_count and np.ptp(draws, axis=1).min() == 0:
            return Mixing(float(len(draws)), float(len(draws)), _STUCK)
        draws = draws.astype(float)
        bulk.append(array_stats.ess(draws, method="bulk"))
        tail.append(array_stats.ess(draws, method="tail", prob=(0.05, 0.95)))
        # ArviZ wants two chains. The folded ranks of a count can be constant, which gives NaN.
        chains = draws if len(draws) > 1 else draws[0, : draws.size // 2 * 2].reshape(2, -1)
        with np.errstate(all="ignore"):
            rhat.append(array_stats.rhat(chains, method="rank"))
    ess, ess_tail = (float(min(sizes, default=draws.size)) for sizes in (bulk, tail))
    return Mixing(ess, ess_tail, float(min(np.nanmax([1.0, *rhat]), _STUCK)))
