"""Hamiltonian Monte Carlo, for a density whose many coordinates are close to independent normals.

The chains move in step, so that one call serves them all. On a standard normal each leapfrog step
is an exact rotation, so only the departures from one limit its size (Shahbaba et al. 2014). The
length of each trajectory is random, which avoids cycles.

References
----------
Neal, R. M. (2011). MCMC using Hamiltonian dynamics. Handbook of Markov Chain Monte Carlo, 113–162.

Shahbaba, Lan, Johnson and Neal (2014). Split Hamiltonian Monte Carlo. Statistics and Computing
24:339–349.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers

_TARGET_ACCEPTANCE = 0.85
_TRAJECTORY = 1.5  # for a standard normal
_LARGEST_STEP, _MOST_STEPS = 1.0, 96
_DIVERGENT = 1000.0  # the error in the energy, as in Stan


class Density(Protocol):
    """Of chains × coordinates. The gradient needn't be exact, since it only steers proposals."""

    def log_density(self, points: Floats) -> Floats:
        """−inf outside the support."""

    def gradient(self, points: Floats) -> Floats: ...


class Transition(NamedTuple):
    """Each chain's statistics of one move, under ArviZ's names."""

    lp: Floats
    energy: Floats
    acceptance_rate: Floats
    diverging: Booleans
    step_size: Floats
    n_steps: Integers


class Hamiltonian:
    """Chains that begin at `points`, with a rough guess at the coordinates' `scales`.

    Attributes
    ----------
    scales, root
        The inverse mass matrix is S·R·R·S. S is diagonal, and the symmetric R covers only the
        first `leading` coordinates, which may be correlated.
    step_size
        Each chain's.
    trajectory_length
        Its mean, in which π is half a turn.
    """

    def __init__(
        self,
        density: Density,
        points: Floats,
        scales: Floats,
        leading: int,
        rng: np.random.Generator,
    ) -> None:
        self.scales, self._rng = scales, rng
        self.root: Floats = np.eye(leading)
        self.step_size, self.trajectory_length = np.full(len(points), 0.15), _TRAJECTORY
        self.restart(density, points)

    def restart(self, density: Density, points: Floats, gain: Floats | None = None) -> None:
        """Go on from other points, or with another density. `gain` is in its log, if known."""
        self._density, self.points, self.gradient = density, points, density.gradient(points)
        self.log_density: Floats = (
            density.log_density(points) if gain is None else self.log_density + gain
        )

    def step(self, most_steps: int = _MOST_STEPS) -> Transition:
        """Propose a move for each chain, and accept or refuse it."""
        rng, chains = self._rng, len(self.points)
        length = rng.uniform(0.4, 1.6) * self.trajectory_length
        steps = min(math.ceil(length / self.step_size.mean()), most_steps)
        # A shorter step now and then frees a chain from where the density bends sharply.
        step_size = self.step_size * (1.25 - rng.random(chains) ** 2)
        drift, kick = np.sin(step_size)[:, None], np.tan(step_size / 2)[:, None]
        drift, kick = drift * self.scales, kick * self.scales
        points, gradient = self.points, self.gradient
        momentum = rng.standard_normal(points.shape)
        before = np.vecdot(momentum, momentum) / 2 - self.log_density
        with np.errstate(all="ignore"):
            push = self._rotated(kick * gradient)
            for _ in range(steps):
                momentum += push
                points = points + drift * self._rotated(momentum.copy())
                gradient = self._density.gradient(points)
                push = self._rotated(kick * gradient)
                momentum += push
            log_density, kinetic = (
                self._density.log_density(points),
                np.vecdot(momentum, momentum) / 2,
            )
            error = np.nan_to_num(kinetic - log_density - before, nan=np.inf, posinf=np.inf)
            acceptance = np.exp(-error.clip(0))
        # A trajectory that merely ends beyond a prior's limit has not diverged.
        self._left_support = (log_density == -np.inf) & (kinetic < points.shape[1] + _DIVERGENT)
        diverging = (error > _DIVERGENT) & ~self._left_support
        moves = rng.random(chains) < acceptance
        self.points = np.where(moves[:, None], points, self.points)
        self.gradient = np.where(moves[:, None], gradient, self.gradient)
        self.log_density = np.where(moves, log_density, self.log_density)
        energy = before + np.where(moves, error, 0)
        return Transition(
            self.log_density, energy, acceptance, diverging, step_size, np.full(chains, steps)
        )

    def adapt(
        self, moves: int, pooled: bool, most_steps: int = _MOST_STEPS
    ) -> tuple[Floats, Floats]:
        """Make so many moves, and tune the step size for all the chains if `pooled`, or for each.

        Returns
        -------
        The later moves × chains × coordinates, of the points and of their gradients.
        """
        points, gradients, logs = [], [], []
        for done in range(moves):
            shortfall = _TARGET_ACCEPTANCE - self.step(most_steps).acceptance_rate
            shortfall[self._left_support] = 0  # No shorter step would help.
            gain = 2 / math.sqrt(done + (8 if pooled else 3))
            self.step_size *= np.exp(-gain * (shortfall.mean() if pooled else shortfall))
            self.step_size = self.step_size.clip(max=_LARGEST_STEP)
            if done >= moves // 4:
                points.append(self.points)
                gradients.append(self.gradient)
                logs.append(np.log(self.step_size))
        self.step_size[:] = np.exp(np.mean(logs, axis=None if pooled else 0))
        return np.array(points), np.array(gradients)

    def learn_mass_matrix(self, points: Floats, gradients: Floats) -> None:
        """From draws × coordinates, both centred. The inverse mass matrix is the geometric mean of
        the draws' covariance and of the inverse of the gradients', which settles in a few draws."""
        spread, slope, size = points.std(axis=0), gradients.std(axis=0), len(self.root)
        if not (spread.all() and slope.all()):
            return
        self.scales = np.sqrt(spread / slope)
        scaled = points[:, :size] / self.scales[:size], gradients[:, :size] * self.scales[:size]
        # A little of the identity keeps a few draws from giving a flat direction.
        wide, steep = (np.cov(each.T) + np.eye(size) * size / len(each) for each in scaled)
        root, inverse = _power(steep, 0.5), _power(steep, -0.5)
        self.root = _power(inverse @ _power(root @ wide @ root, 0.5) @ inverse, 0.5)
        # The widest direction needs the longest trajectory.
        widest = np.linalg.eigvalsh(np.linalg.solve(self.root, np.linalg.solve(self.root, wide).T))
        self.trajectory_length = _TRAJECTORY * math.sqrt(max(widest[-1], 1))

    def _rotated(self, vectors: Floats) -> Floats:
        """Multiplied by `root`, in place."""
        vectors[:, : len(self.root)] = vectors[:, : len(self.root)] @ self.root
        return vectors


def _power(symmetric: Floats, power: float) -> Floats:
    values, axes = np.linalg.eigh(symmetric)
    return (axes * values**power) @ axes.T
