"""The likelihood as maximum likelihood sees it, and the profile interval for richness."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri, gammaln

from unseen.core.arrays import Floats
from unseen.engines.lattice.likelihood import Likelihood
from unseen.engines.lattice.nearby import Nearby
from unseen.engines.sampling.modes import Mode, find_mode
from unseen.model.mixture import CERTAIN, NormalMixture, Normals
from unseen.model.model import Model
from unseen.model.priors import FARTHEST_MEAN, WIDEST_SD
from unseen.model.shapes.normal import NAMES

STEP = 2e-3
_LIMITS = np.array([FARTHEST_MEAN] * 2 + [WIDEST_SD] * 3)
_CUTOFF = chdtri(1, 0.05) / 2
_FARTHEST_RICHNESS = 1000  # times the number detected


@dataclass(frozen=True, eq=False)
class Surface:
    """Log-likelihoods of the normal shape, over its means and its covariance's Cholesky factor.

    A *point* is the two means, the two scales and the shear of `Normals`, less what the model
    fixes. Signs are free, so a spread of 0 or a correlation of ±1 is an ordinary smooth point, not
    an edge. `reach` is how far a search is expected to move in a few steps, as `Nearby` takes it.
    """

    model: Model
    likelihood: Likelihood
    reach: float = 0.02

    @property
    def detected(self) -> int:
        return self.model.survey.detected

    @cached_property
    def rough(self) -> "Surface":
        """For finding the way, which needs fewer digits than standard errors do."""
        return replace(self, likelihood=self.likelihood.refined(-4.5), reach=0.6)

    @cached_property
    def free(self) -> list[int]:
        """Where a point's coordinates stand among all five."""
        return [NAMES.index(name) for name in self.model.parameters]

    def points(self, values: Mapping[str, Floats]) -> Floats:
        """The points that have these parameters, by name."""
        return np.column_stack(self.model.mixtures(values)[0].normals)[:, self.free]

    def mixture(self, points: Floats) -> NormalMixture:
        whole = np.empty((len(points), len(NAMES)))
        whole[:], whole[:, self.free] = (CERTAIN, 0, 1, 0, 0), points
        shear = np.where(whole[:, 2] < 0, -whole[:, 4], whole[:, 4])
        return NormalMixture.of(
            Normals(whole[:, :2], np.maximum(np.abs(whole[:, 2:4]), 1e-7), shear)
        )

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters that points stand for, by name."""
        normals = self.mixture(points).normals
        every = *normals.means.T, *normals.sds.T, normals.shear / normals.sds[:, 1]
        return {NAMES[position]: every[position] for position in self.free}

    def log_cholesky(self, points: Floats) -> dict[str, Floats]:
        """Dorazio and Royle's (2005) own parameters of the covariance, if all of it is free."""
        _, scales, shear = self.mixture(points).normals
        gammas = {"gamma1": np.log(scales[:, 0]), "gamma2": shear, "gamma3": np.log(scales[:, 1])}
        return gammas if len(self.free) == len(NAMES) else {}

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The log probability of the records, and the chance of being detected at all."""
        if (np.abs(points) > _LIMITS[self.free]).any():
            return np.full(len(points), -np.inf), np.ones(len(points))
        return self.nearby.evaluate(self.mixture(points))

    @cached_property
    def nearby(self) -> Nearby:
        return Nearby(self.likelihood, self.reach)

    def conditional(self, points: Floats) -> Floats:
        """The log-likelihood given the number detected: Dorazio and Royle's equation 8."""
        log_records, seen = self.evaluate(points)
        return log_records - self.detected * np.log(np.maximum(seen, 1e-300))

    def full(self, points: Floats, missed: float) -> Floats:
        """The log-likelihood with richness as a parameter: their equation 7."""
        log_records, seen = self.evaluate(points)
        ways = gammaln(self.detected + missed + 1) - gammaln(missed + 1)
        return log_records + ways + missed * np.log(np.maximum(1 - seen, 1e-15))


def profile_interval(surface: Surface, best: Mode, missed: float) -> tuple[float, float | None]:
    """The 95% interval for richness from the full likelihood. It may have no upper end.

    `best` and `missed` are the conditional estimates. The search runs on x = log(1 + missed), where
    the profile is close to a parabola.
    """
    surface, detected = surface.rough, surface.detected
    maxima: dict[float, Mode] = {}

    def profile(x: float) -> float:
        if x not in maxima:
            start = maxima[min(maxima, key=lambda other: abs(other - x))] if maxima else best
            full = partial(surface.full, missed=math.expm1(x))
            maxima[x] = find_mode(full, start.point, STEP, 1e-5)
        return maxima[x].log_density

    # The full likelihood has its maximum at or a little below the conditional estimate.
    conditional = math.log1p(missed)
    minimize_scalar(lambda x: -profile(x), bounds=(0, conditional + 0.1), options={"xatol": 0.02})
    profile(0.0)
    top = max(maxima, key=profile)

    def excess(x: float) -> float:
        return math.sqrt(max(profile(top) - profile(x), 0)) - math.sqrt(_CUTOFF)

    lower = detected + math.expm1(brentq(excess, 0, top, xtol=1e-3) if excess(0.0) > 0 else 0)
    inside, outside = top, max(top, conditional) + 0.7
    while excess(outside) < 0:
        if outside > math.log(_FARTHEST_RICHNESS * detected):
            return lower, None
        inside, outside = outside, outside + 0.7
    upper = brentq(excess, inside, outside, xtol=1e-3)
    # A search that ends at a parameter's limit was still rising, so the profile hasn't fallen.
    beyond = maxima[min(x for x in maxima if x >= upper)].point
    is_at_limit = (np.abs(beyond) > 0.99 * _LIMITS[surface.free]).any()
    return lower, None if is_at_limit else detected + math.expm1(upper)
