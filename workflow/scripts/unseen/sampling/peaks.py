"""Finding the peaks of a density, with derivatives from one batch of nearby points."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from unseen.core.arrays import Floats, Integers
from unseen.sampling.target import LogDensity


class Peak(NamedTuple):
    """A point, the log density and its negated Hessian there, and what more could be gained."""

    point: Floats
    height: float
    curvature: Floats
    shortfall: float

    def laplace(self) -> tuple[float, Floats]:
        """The log mass and covariance of Laplace's approximation, kept finite where it is flat."""
        bends, axes = np.linalg.eigh(self.curvature)
        bends = np.maximum(np.abs(bends), 0.25)
        return self.height - np.log(bends).sum() / 2, (axes / bends) @ axes.T


def derivatives(
    log_density: LogDensity, point: Floats, step: float
) -> tuple[float, Floats, Floats]:
    """The value, gradient and Hessian, by central differences. The value is −inf if any is."""
    return differences(log_density(stencil(point, step)), len(point), step)


@cache
def _pairs(size: int) -> tuple[Integers, Integers]:
    first, second = np.triu_indices(size, 1)
    return first, second


def stencil(point: Floats, step: float) -> Floats:
    """The points that `differences` needs the values at."""
    (first, second), axes = _pairs(len(point)), np.eye(len(point))
    moves = step * np.vstack([axes, axes[first] + axes[second]])
    return point + np.vstack([np.zeros(len(point)), moves, -moves])


def differences(values: Floats, size: int, step: float) -> tuple[float, Floats, Floats]:
    first, second = _pairs(size)
    if not np.isfinite(values).all():
        return -np.inf, np.zeros(size), -np.eye(size)
    forward, backward = values[1:].reshape(2, -1)
    bends = (forward + backward - 2 * values[0]) / step**2
    hessian = np.diag(bends[:size])
    hessian[first, second] = hessian[second, first] = (
        bends[size:] - bends[first] - bends[second]
    ) / 2
    return values[0], (forward - backward)[:size] / (2 * step), hessian


def climb(
    log_density: LogDensity,
    start: Floats,
    step: float,
    tolerance: float,
    known: Sequence[Peak] = (),
) -> Peak:
    """Climb until the height is within `tolerance` of a peak's, or a `known` peak is near."""

    @lru_cache(maxsize=4)
    def descent(key: bytes) -> tuple[float, Floats, Floats]:
        height, gradient, hessian = derivatives(log_density, np.frombuffer(key), step)
        return min(-height, 1e100), -gradient, -hessian

    def describe(point: Floats) -> Peak:
        depth, gradient, curvature = descent(point.tobytes())
        bends, axes = np.linalg.eigh(curvature)
        is_peak = bends[0] > -tolerance and depth < 1e100
        shortfall = ((gradient @ axes) ** 2 / np.maximum(bends, tolerance)).sum() / 2
        return Peak(point.copy(), -depth, curvature, shortfall if is_peak else np.inf)

    def stop_when_close(intermediate_result: OptimizeResult) -> None:
        reached = describe(intermediate_result.x)
        if reached.shortfall < tolerance or any(_belongs(reached, peak) for peak in known):
            raise StopIteration

    result = minimize(
        lambda point: descent(point.tobytes())[:2],
        np.asarray(start, dtype=float),
        method="trust-exact",
        jac=True,
        hess=lambda point: descent(point.tobytes())[2],
        callback=stop_when_close,
        options={"maxiter": 80, "gtol": 1e-9, "initial_trust_radius": 1.5, "max_trust_radius": 5.0},
    )
    reached = describe(result.x)
    return next((peak for peak in known if _belongs(reached, peak)), reached)


def find_peaks(
    log_density: LogDensity, starts: Floats, step: float, tolerance: float
) -> list[Peak]:
    """The distinct peaks that can be reached from `starts`, highest first."""
    peaks: list[Peak] = []
    for start in starts:
        reached = climb(log_density, start, step, tolerance, peaks)
        if not any(reached is peak for peak in peaks):
            peaks.append(reached)
    return sorted(peaks, key=lambda peak: -peak.height)


def _belongs(reached: Peak, peak: Peak) -> bool:
    """Whether a point lies on the slope of a peak, within two standard deviations of it."""
    offset = reached.point - peak.point
    expected_drop = float(offset @ peak.curvature @ offset) / 2
    drop = peak.height - reached.height
    return peak.shortfall < np.inf and 0 <= expected_drop < 2 and drop > expected_drop / 2 - 0.01
