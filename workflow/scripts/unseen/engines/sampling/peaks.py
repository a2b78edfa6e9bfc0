"""Finding the peaks of a density, with derivatives from one batch of nearby points."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.engines.sampling.target import LogDensity

# A value, its gradient and its Hessian.
Quadratic = tuple[float, Floats, Floats]

_MOST_STEPS, _FIRST_RADIUS, _WIDEST_RADIUS = 80, 1.5, 5.0
_DAMPINGS = 0.9 ** np.arange(200)[:, None]


class Peak(NamedTuple):
    """A point, the log density and its negated Hessian there, and what more could be gained."""

    point: Floats
    log_density: float
    curvature: Floats
    shortfall: float

    def laplace(self) -> tuple[float, Floats]:
        """The log mass and covariance of Laplace's approximation, kept finite where it is flat."""
        curvatures, axes = np.linalg.eigh(self.curvature)
        curvatures = np.maximum(np.abs(curvatures), 0.25)
        return self.log_density - np.log(curvatures).sum() / 2, (axes / curvatures) @ axes.T


def derivatives(log_density: LogDensity, point: Floats, step: float) -> Quadratic:
    """The value, gradient and Hessian, by central differences. The value is −inf if any is."""
    return differences(log_density(stencil(point, step)), len(point), step)


@cache
def _pairs(size: int) -> tuple[Integers, Integers]:
    first, second = np.triu_indices(size, 1)
    return first, second


@cache
def _moves(size: int) -> Floats:
    (first, second), axes = _pairs(size), np.eye(size)
    moves = np.vstack([axes, axes[first] + axes[second]])
    return np.vstack([np.zeros(size), moves, -moves])


def stencil(point: Floats, step: float) -> Floats:
    """The points that `differences` needs the values at."""
    return point + step * _moves(len(point))


def differences(values: Floats, size: int, step: float) -> Quadratic:
    first, second = _pairs(size)
    if not np.isfinite(values).all():
        return -np.inf, np.zeros(size), -np.eye(size)
    forward, backward = values[1:].reshape(2, -1)
    curvatures = (forward + backward - 2 * values[0]) / step**2
    hessian = np.diag(curvatures[:size])
    hessian[first, second] = hessian[second, first] = (
        curvatures[size:] - curvatures[first] - curvatures[second]
    ) / 2
    return values[0], (forward - backward)[:size] / (2 * step), hessian


def climb(
    log_density: LogDensity,
    start: Floats,
    step: float,
    tolerance: float,
    known: Sequence[Peak] = (),
) -> Peak:
    """Climb until the log density is within `tolerance` of a peak's, or a `known` peak is near.

    This is Newton's method in a trust region. SciPy's costs more than most of our densities do.
    """
    point, radius = np.array(start, dtype=float), _FIRST_RADIUS
    value, gradient, hessian = derivatives(log_density, point, step)
    for taken in range(_MOST_STEPS + 1):
        curvatures, axes = np.linalg.eigh(-hessian)
        slopes, is_peak = gradient @ axes, curvatures[0] > -tolerance and value > -np.inf
        shortfall = (slopes**2 / np.maximum(curvatures, tolerance)).sum() / 2 if is_peak else np.inf
        reached = Peak(point, value, -hessian, shortfall)
        if owner := next((peak for peak in known if _belongs(reached, peak)), None):
            return owner
        move = _best_move(slopes, curvatures, radius)
        promised, length = move @ (slopes - curvatures * move / 2), math.hypot(*move)
        if shortfall < tolerance or promised < 1e-13 or taken == _MOST_STEPS:
            break
        tried = derivatives(log_density, point + axes @ move, step)
        share = (tried[0] - value) / promised
        if share < 0.25:
            radius = length / 4
        elif share > 0.75:
            radius = min(max(radius, 2 * length), _WIDEST_RADIUS)
        if share > 0.15:
            point, (value, gradient, hessian) = point + axes @ move, tried
    return reached


def _best_move(slopes: Floats, curvatures: Floats, radius: float) -> Floats:
    """To about the highest point of a quadratic within `radius`, along its axes."""
    if curvatures[0] > 0 and math.hypot(*(move := slopes / curvatures)) <= radius:
        return move
    most = math.hypot(*slopes) / radius + 1e-300
    moves = slopes / (curvatures - min(curvatures[0], 0) + most * _DAMPINGS)
    move = moves[max(np.searchsorted((moves**2).sum(axis=1), radius**2) - 1, 0)]
    if curvatures[0] < 0:  # On a saddle, nothing may pull along the axis that rises.
        move[0] = math.copysign(math.sqrt(max(radius**2 - move[1:] @ move[1:], 0)), move[0])
    return move


def find_peaks(
    log_density: LogDensity, starts: Floats, step: float, tolerance: float
) -> list[Peak]:
    """The distinct peaks that can be reached from `starts`, highest first."""
    peaks: list[Peak] = []
    for start in starts:
        reached = climb(log_density, start, step, tolerance, peaks)
        if not any(reached is peak for peak in peaks):
            peaks.append(reached)
    return sorted(peaks, key=lambda peak: -peak.log_density)


def _belongs(reached: Peak, peak: Peak) -> bool:
    """Whether a point lies on the slope of a peak, within two standard deviations of it."""
    offset = reached.point - peak.point
    expected_drop = float(offset @ peak.curvature @ offset) / 2
    drop = peak.log_density - reached.log_density
    return peak.shortfall < np.inf and 0 <= expected_drop < 2 and drop > expected_drop / 2 - 0.01
