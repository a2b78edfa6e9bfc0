"""The likelihood as maximum likelihood sees it, and the profile interval for richness."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri, gammaln

from unseen.arrays import Floats
from unseen.engine.likelihood import Likelihood
from unseen.engine.normals import Normals
from unseen.models.effects import FARTHEST_MEAN, WIDEST_SD, Effects, normals_of
from unseen.sampling.peaks import Peak, climb

STEP = 2e-3
_CUTOFF = chdtri(1, 0.05) / 2
_FARTHEST_RICHNESS = 1000  # times the number detected


@dataclass(frozen=True, eq=False)
class Surface:
    """Log-likelihoods over the means and the covariance's Cholesky factor.

    A *point* is (occupancy_mean, detection_mean, occupancy_sd, own, shared), less what the model
    fixes, where detection_sd² = own² + shared². Signs are free, so a spread of 0 or a correlation
    of ±1 is an ordinary smooth point, not an edge.
    """

    likelihood: Likelihood
    effects: Effects
    detected: int

    def from_sampling_scale(self, points: Floats) -> Floats:
        named = self.effects.parameters(points)
        normals = normals_of(named)
        parts = (
            normals.centre,
            normals.line,
            normals.spread,
            normals.residual,
            normals.slope * normals.spread,
        )
        return np.column_stack(parts)[:, self.effects.free]

    def factor(self, points: Floats) -> list[Floats]:
        """All five coordinates of points."""
        fixed = normals_of({"detection_mean": np.zeros(1), "detection_sd": np.ones(1)})
        whole = np.tile([fixed.centre[0], 0, fixed.spread[0], 0, 0], (len(points), 1))
        whole[:, self.effects.free] = points
        return list(whole.T)

    def normals(self, points: Floats) -> Normals:
        occupancy, detection, spread, own, shared = self.factor(points)
        return Normals.from_cholesky(occupancy, detection, spread, shared, own)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The log probability of the records, and the chance of being detected at all."""
        limits = np.array([FARTHEST_MEAN] * 2 + [WIDEST_SD] * 3)[self.effects.free]
        if (np.abs(points) > limits).any():
            return np.full(len(points), -np.inf), np.ones(len(points))
        return self.likelihood.evaluate([self.normals(points)])

    def conditional(self, points: Floats) -> Floats:
        """The log-likelihood given the number detected: Dorazio and Royle's equation 8."""
        log_records, seen = self.evaluate(points)
        return log_records - self.detected * np.log(np.maximum(seen, 1e-300))

    def full(self, points: Floats, missed: float) -> Floats:
        """The log-likelihood with richness as a parameter: their equation 7."""
        log_records, seen = self.evaluate(points)
        ways = gammaln(self.detected + missed + 1) - gammaln(missed + 1)
        return log_records + ways + missed * np.log(np.maximum(1 - seen, 1e-15))


def profile_interval(surface: Surface, best: Peak, missed: float) -> tuple[float, float | None]:
    """The 95% interval for richness from the full likelihood. It may have no upper end.

    The search runs on log(1 + missed), where the profile is close to a parabola.
    """
    climbed: dict[float, Peak] = {}

    def profile(x: float) -> float:
        if x not in climbed:
            nearest = min(climbed, key=lambda other: abs(other - x), default=None)
            start = (best if nearest is None else climbed[nearest]).point
            climbed[x] = climb(lambda p: surface.full(p, math.expm1(x)), start, STEP, 1e-5)
        return climbed[x].height

    # The full likelihood peaks at or a little below the conditional estimate.
    centre = math.log1p(missed)
    minimize_scalar(lambda x: -profile(x), bounds=(0, centre + 0.1), options={"xatol": 0.02})
    profile(0.0)
    top = max(climbed, key=profile)

    def excess(x: float) -> float:
        return math.sqrt(max(profile(top) - profile(x), 0)) - math.sqrt(_CUTOFF)

    lower = brentq(excess, 0, top, xtol=1e-3) if excess(0.0) > 0 else 0.0
    inside, outside = top, max(top, centre) + 0.7
    while excess(outside) < 0:
        if outside > math.log(_FARTHEST_RICHNESS * surface.detected):
            return surface.detected + math.expm1(lower), None
        inside, outside = outside, outside + 0.7
    upper = brentq(excess, inside, outside, xtol=1e-3)
    return surface.detected + math.expm1(lower), surface.detected + math.expm1(upper)
