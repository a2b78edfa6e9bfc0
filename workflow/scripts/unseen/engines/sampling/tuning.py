"""Shaping a proposal to a density, by rounds of importance sampling from its modes."""

from functools import reduce

import numpy as np

from unseen.core.arrays import Floats
from unseen.engines.sampling.modes import Mode, find_modes
from unseen.engines.sampling.proposal import Proposal
from unseen.engines.sampling.target import LogDensity

_BODY_DF = 14.0
_GUARD_SHARE = 0.06
_GOOD_EFFICIENCY = 0.5
_MOST_ROUNDS = 7
_MOST_COMPONENTS = 10


class Tuner:
    """Keeps every point evaluated so far, so that each round improves on the last.

    Attributes
    ----------
    modes
        The modes that hold enough of the mass to matter.
    efficiency
        Effective points per point in the latest round.
    """

    def __init__(self, log_density: LogDensity, starts: Floats, rng: np.random.Generator) -> None:
        self._log_density, self._rng = log_density, rng
        self.modes, self._body = _around_modes(find_modes(log_density, starts, 0.02, 0.02))
        self._from_modes = self._body.widened(1.1, 6.0)
        self.proposal = self._from_modes
        self.efficiency = 0.0
        self._rounds: list[tuple[Proposal, int]] = []
        # For each point so far: its log density, and that of all the rounds' draws together.
        self._points, self._values, self._log_drawn = starts[:0], np.zeros(0), np.zeros(0)

    def tune(self, fewest_rounds: int) -> None:
        """Run rounds until the proposal is good, or stops being worth more."""
        size = self._body.centres.shape[1]
        for round_ in range(_MOST_ROUNDS):
            self.improve(200 * size if round_ == 0 else 400 * size)
            if round_ + 1 >= fewest_rounds and self.efficiency > _GOOD_EFFICIENCY - 0.05 * round_:
                break

    def improve(self, count: int) -> None:
        """Draw `count` more points, and refit a richer proposal to all the points so far."""
        new = self.proposal.draw(count, self._rng)
        values = self._log_density(new)
        earlier = [np.log(size) + proposal.log_density(new) for proposal, size in self._rounds]
        earlier_at_new = reduce(np.logaddexp, earlier, np.full(count, -np.inf))
        self._rounds.append((self.proposal, count))
        self._points = points = np.vstack([self._points, new])
        latest = np.log(count) + self.proposal.log_density(points)
        self.efficiency = _effective(_normalised(values - latest[-count:])) / count

        self._values = np.append(self._values, values)
        self._log_drawn = np.logaddexp(np.append(self._log_drawn, earlier_at_new), latest)
        weights = _tempered(self._values - self._log_drawn, 12 * points.shape[1])
        points, weights = points[weights > 0], weights[weights > 0]

        body = self._body.refitted(points, weights, 2)
        affordable = min(_effective(weights) / (6 * points.shape[1] ** 2), _MOST_COMPONENTS)
        for _ in range(2):
            if len(body.shares) + 1 <= affordable:
                body = body.split(points, weights).refitted(points, weights, 2)
        self._body = body.refitted(points, weights, 5)
        self.proposal = self._guarded()

    @property
    def centre(self) -> Floats:
        """A typical point."""
        return self._body.centres[self._body.shares.argmax()]

    def _guarded(self) -> Proposal:
        """Add heavy tails, since a chain sticks wherever the proposal is too thin."""
        guard = _GUARD_SHARE / max(min(self.efficiency / _GOOD_EFFICIENCY, 1.0), 0.25)
        parts = [self._body, self._body.widened(1.35, 6.0), self._from_modes]
        return Proposal.blend(parts, [1 - guard, 0.8 * guard, 0.2 * guard])


def _around_modes(modes: list[Mode]) -> tuple[list[Mode], Proposal]:
    """The modes that matter, and Laplace's approximation at each."""
    log_masses, covariances = map(np.array, zip(*(mode.laplace() for mode in modes), strict=True))
    masses = _normalised(log_masses)
    kept = np.flatnonzero(masses > 1e-6)
    # The approximation can be far out on a mode's mass, so each gets a fair first hearing.
    shares = masses[kept] + 0.2
    mixture = Proposal(
        shares / shares.sum(),
        np.array([modes[index].point for index in kept]),
        covariances[kept],
        np.full(len(kept), _BODY_DF),
    )
    return [modes[index] for index in kept], mixture


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective(weights: Floats) -> float:
    return float(1 / (weights**2).sum())


def _tempered(log_weights: Floats, fewest: float) -> Floats:
    """Weights, flattened just enough that `fewest` points count."""
    for power in 0.7 ** np.arange(30):
        weights = _normalised(power * log_weights)
        if _effective(weights) >= fewest:
            break
    return weights
