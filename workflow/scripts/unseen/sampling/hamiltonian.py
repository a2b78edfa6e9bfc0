"""Hamiltonian Monte Carlo, for densities with too many parameters for an independence sampler.

The chains move in step, so that one call serves them all. The length of each path is random, which
avoids cycles. The metric is the geometric mean of the draws' covariance and of the inverse of the
gradients', which settles within a few draws.

In a hierarchy with weak data, a leading parameter can move only if all the effects below it move
too. So each step of those parameters carries the effects along, by their regression on them.

References
----------
Neal, R. M. (2011). MCMC using Hamiltonian dynamics. Handbook of Markov Chain Monte Carlo, 113–162.
Shahbaba, Lan, Johnson and Neal (2014). Split Hamiltonian Monte Carlo. Statistics and Computing
24:339–349.
"""

import math
from collections.abc import Callable

import numpy as np

from unseen.core.arrays import Floats

# Chains × parameters in; each chain's log density, −inf outside the support, and its gradient out.
Differentiable = Callable[[Floats], tuple[Floats, Floats]]

_WINDOWS = (10, 15, 25, 40, 30)  # of the warm-up: the scales are set anew after all but the last
WINDOWS = len(_WINDOWS)
_CARRYING = (3, 4)  # the windows that estimate the regression
_ACCEPTANCE = 0.8
_DIFFERENCE = 1e-3
_PATH, _QUARTER_TURN, _MOST_LEAPS = 3.0, 1.2, 100


class Hamiltonian:
    """Chains that begin at `starts`, with a rough guess at the parameters' `scales`.

    The metric allows for correlations among the first `leading` parameters. The last ones may be
    effects to carry along, as `blocks`: so many independent sets, each of so many.
    """

    _paths: tuple[float, ...] = (_PATH,)
    _longest_step = math.inf

    def __init__(
        self,
        density: Differentiable,
        starts: Floats,
        scales: Floats,
        leading: int,
        blocks: tuple[int, int] | None,
        rng: np.random.Generator,
    ) -> None:
        self._scales, self._rng = scales, rng
        self._turn: Floats = np.eye(leading)
        self._blocks, self._carry = blocks, np.zeros((leading, starts.shape[1]))
        self._step = 0.5 * starts.shape[1] ** -0.25
        self.points = starts
        self.chances: list[Floats] = []
        self.follow(density)

    def follow(self, density: Differentiable, rough: Differentiable | None = None) -> None:
        """Go on with this density. `rough` serves within a path, where only the gradient counts."""
        self._density, self._rough = density, rough or density
        self.jump(self.points)

    def jump(self, points: Floats) -> None:
        """Go on from points that another kind of move has reached."""
        self.points = points
        self._height, self._gradient = self._density(points)

    def warm_up(self) -> None:
        for window in range(1, WINDOWS + 1):
            self.tune(window)

    def tune(self, window: int) -> Floats:
        """Go through one window of the warm-up, counted from 1, and return its points."""
        length = _WINDOWS[window - 1]
        points, gradients, steps, bends = [], [], [], []
        for done in range(length):
            # The first paths are short, since the scales and the step are still rough.
            self._move(_PATH, 8 * window if window < 4 else _MOST_LEAPS)
            gain = 2 / math.sqrt(done + 2 * window)
            self._step *= math.exp(gain * (self.chances[-1].mean() - _ACCEPTANCE))
            self._step = min(self._step, self._longest_step)
            points.append(self.points)
            gradients.append(self._gradient)
            steps.append(self._step)
            if self._blocks and window in _CARRYING and done >= length // 4 and done % 2:
                bends.append(self._bend())
        self._step = math.exp(np.log(steps[length // 3 :]).mean())
        drawn, slopes = (np.vstack(own[length // 4 :]) for own in (points, gradients))
        if bends:
            self._set_carry(np.mean(bends, axis=0), slopes)
        if window < len(_WINDOWS):
            drawn -= drawn[:, : len(self._carry)] @ self._carry
            self._set_metric(drawn, self._along(slopes))
        self.chances = []
        return np.vstack(points[length // 4 :])

    def advance(self) -> Floats:
        """Move every chain, and return chains × parameters."""
        for path in self._paths:
            self._move(path, _MOST_LEAPS)
        return self.points

    def steady(self) -> None:
        """Shorten the step if some chain has had too many of its moves refused."""
        if np.mean(self.chances, axis=0).min() < _ACCEPTANCE - 0.03:
            self._step *= 0.8

    def _leap(self, step: Floats) -> tuple[Floats, Floats]:
        """How far one leap moves a point for its momentum, and the momentum for its gradient."""
        return step, step

    def _move(self, path: float, most_leaps: int) -> None:
        rng, (chains, _) = self._rng, self.points.shape
        leaps = min(math.ceil(rng.uniform(0.5, 1.5) * path / self._step), most_leaps)
        # A shorter step now and then frees a chain from where the density bends sharply.
        step = self._step * rng.uniform(0.6, 1.3, (chains, 1))
        drift, kick = (own * self._scales for own in self._leap(step))
        momentum = rng.standard_normal(self.points.shape)
        before = self._height - (momentum**2).sum(axis=1) / 2
        points, inside = self.points, np.ones(chains, bool)
        momentum += self._turned(kick * self._along(self._gradient)) / 2
        with np.errstate(all="ignore"):
            for left in range(leaps, 0, -1):
                move = drift * self._turned(momentum.copy())
                points = points + move
                if self._blocks:
                    points += move[:, : len(self._carry)] @ self._carry
                height, gradient = (self._rough if left > 1 else self._density)(points)
                inside &= height > -np.inf
                push = self._turned(kick * self._along(gradient))
                momentum += push
            momentum -= push / 2
            gain = height - (momentum**2).sum(axis=1) / 2 - before
            chance = np.where(inside & np.isfinite(gain), np.exp(np.minimum(gain, 0)), 0)
        moves = rng.random(chains) < chance
        self.points = np.where(moves[:, None], points, self.points)
        self._gradient = np.where(moves[:, None], gradient, self._gradient)
        self._height = np.where(moves, height, self._height)
        self.chances.append(chance)

    def _turned(self, vectors: Floats) -> Floats:
        """Multiplied, in place, by the symmetric root of the correlated part of the metric."""
        vectors[:, : len(self._turn)] = vectors[:, : len(self._turn)] @ self._turn
        return vectors

    def _along(self, gradients: Floats) -> Floats:
        """The gradients when the leading parameters carry the effects with them."""
        if not self._blocks:
            return gradients
        along = gradients.copy()
        along[:, : len(self._carry)] += gradients @ self._carry.T
        return along

    def _bend(self) -> Floats:
        """Leading × all parameters: the second derivatives, averaged over the chains."""
        moves = _DIFFERENCE * np.eye(*self._carry.shape)
        each = [self._rough(self.points + move)[1] - self._gradient for move in moves]
        return np.nan_to_num(np.mean(each, axis=1) / _DIFFERENCE, posinf=0, neginf=0)

    def _set_carry(self, bend: Floats, gradients: Floats) -> None:
        """The gradients' covariance is the mean curvature, which gives each block's regression."""
        assert self._blocks is not None
        count, size = self._blocks
        first = gradients.shape[1] - count * size
        own = (gradients - gradients.mean(axis=0))[:, first:].reshape(-1, count, size)
        curvature = np.einsum("dbi,dbj->bij", own, own) / max(len(own) - size - 2, 1)
        pulls = bend[:, first:].T.reshape(count, size, -1)
        carried = np.linalg.pinv(curvature, hermitian=True) @ pulls
        self._carry[:, first:] = carried.reshape(count * size, -1).T

    def _set_metric(self, points: Floats, gradients: Floats) -> None:
        spread, slope, size = points.std(axis=0), gradients.std(axis=0), len(self._turn)
        if not (spread.all() and slope.all()):
            return
        self._scales = np.sqrt(spread / slope)
        scaled = points[:, :size] / self._scales[:size], gradients[:, :size] * self._scales[:size]
        # A little of the identity keeps a few draws from giving a flat direction.
        wide, steep = (np.cov(own.T) + np.eye(size) * size / len(own) for own in scaled)
        root, inverse = _power(steep, 0.5), _power(steep, -0.5)
        self._turn = _power(inverse @ _power(root @ wide @ root, 0.5) @ inverse, 0.5)


class NearlyNormal(Hamiltonian):
    """For a density whose many effects are close to independent normals.

    On such a normal a leap is an exact rotation, so only the departures from it limit the step
    (Shahbaba et al. 2014). A long path takes a normal nearly to its mirror image, which leaves its
    square as it was. So a quarter turn follows, and spreads mix as well as means do.
    """

    _paths, _longest_step = (_PATH, _QUARTER_TURN), 1.0

    def _leap(self, step: Floats) -> tuple[Floats, Floats]:
        return np.sin(step), 2 * np.tan(step / 2)


def _power(symmetric: Floats, power: float) -> Floats:
    values, axes = np.linalg.eigh(symmetric)
    return (axes * values**power) @ axes.T
