"""Whether chains can be trusted, by ArviZ's rank-normalised diagnostics.

References
----------
Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Bayesian Analysis 16:667–718.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray

from unseen.core.cautions import Caution

LOWEST_ESS = 400
HIGHEST_RHAT = 1.01


class Mixing(NamedTuple):
    """The worst values among the quantities."""

    ess_min: float
    ess_tail_min: float
    rhat_max: float

    def reaches(self, ess: float) -> bool:
        return min(self.ess_min, self.ess_tail_min) >= ess and self.rhat_max <= HIGHEST_RHAT

    def warnings(self) -> tuple[Caution, ...]:
        if self.reaches(LOWEST_ESS):
            return ()
        text = (
            f"The sampler has not converged: R-hat is {self.rhat_max:.3f} (it should be at most "
            f"{HIGHEST_RHAT}) and the effective sample size is "
            f"{min(self.ess_min, self.ess_tail_min):.0f} (at least {LOWEST_ESS}). Don't report "
            "these estimates. Raise draws, or give firmer priors."
        )
        return (Caution("not-converged", text),)


def measure_mixing(quantities: Mapping[str, NDArray]) -> Mixing:
    """Diagnose chains × draws arrays. A count may well be constant; a real number may not."""
    bulk, tail, rhat = [], [], []
    for draws in quantities.values():
        whole = draws.dtype.kind in "iu"
        if np.ptp(draws) == 0 and whole:
            continue
        draws = draws.astype(float)
        if not whole and np.ptp(draws, axis=1).min() == 0:
            return Mixing(float(len(draws)), float(len(draws)), 99.0)
        bulk.append(array_stats.ess(draws, method="bulk"))
        if not whole:
            tail.append(array_stats.ess(draws, method="tail", prob=(0.05, 0.95)))
        # A single chain is judged by its halves. A count's folded ranks can be constant.
        compared = draws if len(draws) > 1 else draws[:, : draws.size // 2 * 2].reshape(2, -1)
        rhat.append(array_stats.rhat(compared, method="z_scale" if whole else "rank"))
    return Mixing(float(np.min(bulk)), float(np.min(tail or bulk)), float(np.max(rhat)))
