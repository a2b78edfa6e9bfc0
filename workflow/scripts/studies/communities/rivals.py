"""The closed forms that are harder to beat than Chao's bound."""

import numpy as np
from scipy.optimize import brentq

from unseen.classical.grid import DRAWS
from unseen.classical.power_law import draw_new, indian_buffet
from unseen.core.arrays import Integers
from unseen.core.counts import Counts
from unseen.core.survey import Survey
from unseen.model.site_variation import ALLOWANCE

BUFFET, WIDER_BUFFET = "indian-buffet", "indian-buffet with allowance"
_LARGEST_ALPHA = 1e9


def rivals(survey: Survey, sites: int, rng: np.random.Generator) -> dict[str, Integers]:
    """Each one's draws of the new species in so many sites, the sampled ones among them."""
    counts = Counts.from_survey(survey)
    expected = indian_buffet(counts, sites, rng)
    return {
        BUFFET: rng.poisson(expected),
        WIDER_BUFFET: draw_new(expected, ALLOWANCE.sd(survey), rng),
        "log-series": log_series(counts, sites, rng),
    }


def log_series(counts: Counts, size: int, rng: np.random.Generator) -> Integers:
    """Draws of the new species, if N individuals or incidences hold α log(1 + N/α) (Fisher)."""

    def excess(alpha: float) -> float:
        return alpha * np.log1p(counts.total / alpha) - counts.detected

    alpha = brentq(excess, 1e-9, _LARGEST_ALPHA) if excess(_LARGEST_ALPHA) > 0 else _LARGEST_ALPHA
    growth = np.log1p(counts.total / alpha * size / counts.size) / np.log1p(counts.total / alpha)
    return rng.negative_binomial(counts.detected, 1 / growth, DRAWS)
