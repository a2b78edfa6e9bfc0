"""The modes of a density, by Newton's method in a trust region.

The derivatives are central differences, so that each step is one batch of nearby points.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from unseen.core.arrays import Floats
from unseen.engines.sampling.target import LogDensity

_TRUST_REGION = {"initial_trust_radius": 1.5, "max_trust_radius": 5.0, "maxiter": 80, "gtol": 1e-9}


class Mode(NamedTuple):
    """Where a search for a mode stands: the log density, its gradient and its negated Hessian."""

    point: Floats
    log_density: float
    gradient: Floats
    curvature: Floats

    def shortfall(self, tolerance: float) -> float:
        """What a Newton step would gain. It is infinite where no mode is near."""
        curvatures, axes = np.linalg.eigh(self.curvature)
        if curvatures[0] <= -tolerance or self.log_density == -np.inf:
            return np.inf
        return ((self.gradient @ axes) ** 2 / curvatures.clip(tolerance)).sum() / 2

    def laplace(self) -> tuple[float, Floats]:
        """The log mass and covariance of Laplace's approximation, kept finite where it is flat."""
        curvatures, axes = np.linalg.eigh(self.curvature)
        curvatures = np.maximum(np.abs(curvatures), 0.25)
        return self.log_density - np.log(curvatures).sum() / 2, (axes / curvatures) @ axes.T

    def attracts(self, other: "Mode") -> bool:
        """Whether the other lies on this mode's slope, within two standard deviations of it."""
        offset = other.point - self.point
        expected_drop = offset @ self.curvature @ offset / 2
        drop = self.log_density - other.log_density
        return bool(0 <= expected_drop < 2 and drop > expected_drop / 2 - 0.01)


def find_mode(
    log_density: LogDensity,
    start: Floats,
    step: float,
    tolerance: float,
    known: Sequence[Mode] = (),
) -> Mode:
    """The mode that is reached from `start`, or where the search ended if there is none.

    Parameters
    ----------
    step
        That of the finite differences.
    tolerance
        How far the log density may fall short of the mode's.
    known
        Modes that were found before. A search that comes near one ends with it.
    """
    evaluate = cache(lambda point: _differentiate(log_density, np.array(point), step))

    def at(point: Floats) -> Mode:
        here = evaluate(tuple(point))
        return next((mode for mode in known if mode.attracts(here)), here)

    def stop(intermediate_result: OptimizeResult) -> None:
        if at(intermediate_result.x).shortfall(tolerance) < tolerance:
            raise StopIteration

    start = start + step / 2  # Exactly on a saddle, nothing would show the way off it.
    if at(start).log_density == -np.inf or at(start).shortfall(tolerance) < tolerance:
        return at(start)
    found = minimize(
        lambda point: (-at(point).log_density, -at(point).gradient),
        start,
        method="trust-exact",
        jac=True,
        hess=lambda point: at(point).curvature,
        callback=stop,
        options=_TRUST_REGION,
    )
    return at(found.x)


def find_modes(
    log_density: LogDensity, starts: Floats, step: float, tolerance: float
) -> list[Mode]:
    """The distinct modes that `find_mode` reaches from `starts`, highest first."""
    modes: list[Mode] = []
    for start in starts:
        known = [mode for mode in modes if mode.shortfall(tolerance) < tolerance]
        reached = find_mode(log_density, start, step, tolerance, known)
        if not any(reached is mode for mode in modes):
            modes.append(reached)
    return sorted(modes, key=lambda mode: -mode.log_density)


def _differentiate(log_density: LogDensity, point: Floats, step: float) -> Mode:
    """The log density is −inf if it is so at any of the nearby points."""
    size = len(point)
    (first, second), axes = np.triu_indices(size, 1), np.eye(size)
    moves = step * np.vstack([axes, axes[first] + axes[second]])
    values = log_density(np.vstack([point, point + moves, point - moves]))
    if not np.isfinite(values).all():
        return Mode(point, -np.inf, np.zeros(size), axes)
    forward, backward = values[1:].reshape(2, -1)
    along = (2 * values[0] - forward - backward) / step**2
    curvature = np.diag(along[:size])
    curvature[first, second] = curvature[second, first] = (
        along[size:] - along[first] - along[second]
    ) / 2
    return Mode(point, values[0], (forward - backward)[:size] / (2 * step), curvature)
