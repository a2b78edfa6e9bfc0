"""The likelihood as maximum likelihood sees it, and the profile interval for richness."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg.lapack import dsygv
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri, gammaln

from unseen.core.arrays import Floats
from unseen.engines.lattice.likelihood import Likelihood
from unseen.engines.lattice.nearby import Nearby
from unseen.engines.sampling.peaks import Peak, Quadratic, climb, differences, stencil
from unseen.model.mixture import CERTAIN, NormalMixture, Normals
from unseen.model.model import Model
from unseen.model.priors import FARTHEST_MEAN, WIDEST_SD
from unseen.model.shapes.normal import NAMES

STEP = 2e-3
_NEWTON_STEPS, _LONGEST_STEP, _SETTLED = 12, 0.8, 0.06
_REACH = np.linspace(-1.2, 1.2, 97)  # of one step, in log(1 + missed)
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


def profile_interval(surface: Surface, best: Peak, missed: float) -> tuple[float, float | None]:
    """The 95% interval for richness from the full likelihood. It may have no upper end.

    The search runs on log(1 + missed), where the profile is close to a parabola.
    """
    ends = _by_newton(surface.rough, best.point, math.log1p(missed))
    lower, upper = ends or _by_climbing(surface.rough, best, missed)
    return surface.detected + math.expm1(lower), upper and surface.detected + math.expm1(upper)


def _by_newton(surface: Surface, point: Floats, centre: float) -> tuple[float, float] | None:
    """Move the parameters and richness together, which takes few steps. None if that strays.

    The log-likelihood is linear in the number missed, but for a known term. So one set of
    derivatives gives a quadratic in the parameters, and hence a profile, for every such number.
    """
    ends, level = [], math.inf
    for side in (0, -1, 1):
        # The ridge bends, so its flat top is approached in short steps.
        at, x, longest = point, centre, _LONGEST_STEP if side else _LONGEST_STEP / 4
        for _ in range(_NEWTON_STEPS):
            grid = np.maximum(x + _REACH, 0)
            terms = _quadratics(surface, at)
            profile, steps = _nearby_profile(terms, surface.detected, np.expm1(grid), math.expm1(x))
            profile[np.abs(steps).max(axis=1) > longest] = -np.inf
            inside = np.flatnonzero(profile >= level) if side else np.array([profile.argmax()])
            best = inside[-(side > 0)] if len(inside) else profile.argmax()
            if not np.isfinite(profile[best]):
                # A saddle, as where a spread of 0 stops being the best.
                at = climb(partial(surface.full, missed=math.expm1(x)), at, STEP, 1e-3).point
                continue
            at, moved, x = at + steps[best], abs(grid[best] - x), grid[best]
            if moved < _SETTLED and np.abs(steps[best]).max() < _SETTLED:
                break
        else:
            return None
        if not side:
            point, centre, level = at, x, profile[best] - _CUTOFF
        elif x == 0 and side < 0:
            ends.append(0.0)
        elif len(inside) and -np.inf < profile[best + side] < level:
            share = (profile[best] - level) / (profile[best] - profile[best + side])
            ends.append(x + share * (grid[best + side] - x))
        else:
            return None
    return ends[0], ends[1]


def _quadratics(surface: Surface, point: Floats) -> tuple[Quadratic, Quadratic]:
    """Of the log probability of the records, and of that of going undetected."""
    log_records, seen = surface.evaluate(stencil(point, STEP))
    log_missed = np.log(np.maximum(1 - seen, 1e-15))
    return differences(log_records, len(point), STEP), differences(log_missed, len(point), STEP)


def _nearby_profile(
    terms: tuple[Quadratic, Quadratic], detected: int, missed: Floats, typical: float
) -> tuple[Floats, Floats]:
    """For each number missed, the quadratic's peak and the step to it, if it has one."""
    (value, gradient, hessian), (each_value, each_gradient, each_hessian) = terms
    # These axes make the curvature diagonal for every number missed.
    rates, axes, no_peak = dsygv(-each_hessian, -hessian - typical * each_hessian)
    if no_peak:
        return np.full(len(missed), -np.inf), np.zeros((len(missed), len(gradient)))
    slopes = gradient @ axes + missed[:, None] * (each_gradient @ axes)
    curvatures = 1 + (missed - typical)[:, None] * rates
    ways = gammaln(detected + missed + 1) - gammaln(missed + 1)
    profile = value + missed * each_value + (slopes**2 / curvatures).sum(axis=1) / 2 + ways
    return np.where(curvatures.min(axis=1) > 0, profile, -np.inf), (slopes / curvatures) @ axes.T


def _by_climbing(surface: Surface, best: Peak, missed: float) -> tuple[float, float | None]:
    """Climb to the peak for each richness that is tried, which is slower but surer."""
    climbed: dict[float, Peak] = {}

    def profile(x: float) -> float:
        if x not in climbed:
            nearest = min(climbed, key=lambda other: abs(other - x), default=None)
            start = (best if nearest is None else climbed[nearest]).point
            climbed[x] = climb(lambda p: surface.full(p, math.expm1(x)), start, STEP, 1e-5)
        return climbed[x].log_density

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
            return lower, None
        inside, outside = outside, outside + 0.7
    upper = brentq(excess, inside, outside, xtol=1e-3)
    # A climb that ends at a parameter's limit was still rising, so the profile hasn't truly fallen.
    beyond = climbed[min(x for x in climbed if x >= upper)].point
    return lower, None if (np.abs(beyond) > 0.99 * _LIMITS[surface.free]).any() else upper
