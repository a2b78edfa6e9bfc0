"""Importance sampling as an `Integrator`: which points to use, and how many.

The error is the standard deviation of the log density's error over the posterior. No posterior mean
can move by more than that many of its standard deviations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from unseen.core.arrays import Floats, Integers
from unseen.core.threads import side_by_side
from unseen.integrate.importance.histories import SEEN, Histories
from unseen.integrate.importance.points import (
    AdaptivePoints,
    CoveringNormal,
    FixedPoints,
    Points,
    surrogate_within,
)
from unseen.integrate.interface import DensityBy, Integrator, Undetected
from unseen.model.model import Model
from unseen.model.spread import Normals, Spread
from unseen.sampling.peaks import find_peaks
from unseen.sampling.proposal import Proposal

TOLERANCE = 0.1
_PILOT_ROUNDS = 10
_AUDITED = 16
_TAIL = 0.005
_UNDETECTED_POINTS, _UNDETECTED_SHIFTS = 256, 50
# Picking one of so many points by its weight has a bias of the order of their reciprocal.
_CANDIDATES = 64
_DRAWS_A_SHIFT = 10
# Nanoseconds for one draw. Below the first, fixed points save too little to be worth their risk.
_CHEAP, _DEAREST = 1.2e5, 3e7
_MOST_CELLS = 150_000_000


class Rule(NamedTuple):
    """A way to integrate: so many points for each record, fixed or adaptive."""

    fixed: bool
    points: int

    def cost(self, histories: Histories) -> float:
        """Roughly the nanoseconds for one draw. It is never timed, so that a seed fixes the fit."""
        size = histories.totals.shape[1]
        each = 0.5 + 0.1 * size if self.fixed else 10 + 2 * size + 0.3 * histories.terms
        # The more fixed points there are, the more of them are pruned.
        points = min(self.points, 2048 + self.points / 2)
        return len(Points.rows_for(histories)) * points * each

    def lay(self, histories: Histories, normals: Normals, rng: np.random.Generator) -> Points:
        # More points can resolve narrower normals.
        covering = CoveringNormal.of(normals, max(self.points / 1024, 1) ** 0.15)
        surrogate = surrogate_within(histories, covering, rng)
        if self.fixed:
            return FixedPoints.lay(histories, surrogate, covering, self.points, rng)
        return AdaptivePoints.lay(histories, surrogate, self.points, rng)


def rules_for(histories: Histories) -> list[Rule]:
    """The rules worth trying, cheapest first."""
    rules = [Rule(False, count) for count in (32, 64, 128, 512, 2048)]
    if rules[0].cost(histories) > _CHEAP:
        cells = histories.species * (2 + histories.totals.shape[1])
        # A shared slope is always narrower than fixed points resolve, which takes more of them.
        first, *more = (1024, 4096, 16384) if histories.species_slopes else (4096, 16384)
        rules += [Rule(True, n) for n in (first, *(n for n in more if n * cells < _MOST_CELLS))]
    rules.sort(key=lambda rule: rule.cost(histories))
    return rules[:2] + [rule for rule in rules[2:] if rule.cost(histories) < _DEAREST]


@dataclass(frozen=True, eq=False)
class ImportanceIntegrator(Integrator):
    """An integrator for a region that is one whole.

    Attributes
    ----------
    rules
        The rule in use, and then the finer ones.
    laid, pilot
        Once prepared: that rule's points, and the rough draws that they were laid to suit.
    """

    histories: Histories
    rules: tuple[Rule, ...]
    laid: Points | None = None
    pilot: Floats | None = None

    @property
    def tolerance(self) -> float:
        return TOLERANCE

    @classmethod
    def of(cls, model: Model) -> Self:
        histories = Histories.of(model)
        return cls(model, histories, tuple(rules_for(histories)))

    def prepared(
        self, density_by: DensityBy, rng: np.random.Generator
    ) -> tuple[Self, tuple[Floats, ...]]:
        starts, slopes = self.model.starts[0].copy(), len(self.model.community.shape.parameters)
        starts[0], pilot = self._explore(density_by, starts[0], rng)
        # The other starts may lead to other peaks, but the slopes are a better guess than none.
        starts[1:, slopes:] = starts[0, slopes:]
        return self._first_to_suit(self.rules, density_by, pilot, rng), (starts,)

    def summarise(self, area: int, spread: Spread) -> Floats:
        assert self.laid is not None
        log_records, seen = self.laid.evaluate(spread)
        return np.column_stack([log_records, np.log(seen)])

    def error(
        self, density_by: DensityBy, points: Floats, logs: Floats, rng: np.random.Generator
    ) -> float:
        return self._error_among(points, density_by, rng)

    def refined(
        self, density_by: DensityBy, points: Floats, rng: np.random.Generator
    ) -> Self | None:
        assert self.pilot is not None
        if len(self.rules) == 1:
            return None
        pilot = np.vstack([self.pilot, rng.choice(points, 2 * len(self.pilot))])
        return self._first_to_suit(self.rules[1:], density_by, pilot, rng)

    def undetected(
        self, spreads: Sequence[Spread], seen: Floats, rng: np.random.Generator
    ) -> Undetected:
        """The points are renewed as it goes, so that their errors cancel among the draws."""
        assert self.laid is not None
        [spread], surrogate, row = spreads, self.laid.surrogate, np.array([SEEN])
        count = len(spread.weights)
        # With shared slopes only two effects vary.
        each = _UNDETECTED_POINTS // (1 if self.histories.species_slopes else 2)

        def integrate(share: tuple[Integers, AdaptivePoints]) -> list[Floats]:
            some, points = share
            return [
                (
                    self.histories.undetected(effects).reshape(-1, *logs.shape[1:]) * np.exp(logs)
                ).sum(2)
                for effects, logs in points.place(spread.normals.take(some))
            ]

        shares = [
            (some, AdaptivePoints.lay(self.histories, surrogate, each, rng, row))
            for some in np.array_split(np.arange(count), min(_UNDETECTED_SHIFTS, count))
        ]
        parts = [part for own in side_by_side(integrate, shares) for part in own]
        return Undetected(*np.maximum(spread.mix(np.hstack(parts)), 1e-300))

    def occupies_region(self, spread: Spread) -> Floats:
        assert self.laid is not None
        same, parts = np.random.default_rng(0), []  # Other points would make the density jump.
        own = AdaptivePoints.lay(
            self.histories, self.laid.surrogate, _UNDETECTED_POINTS, same, np.array([SEEN])
        )
        for effects, logs in own.place(spread.normals):
            inside = -np.expm1(self.histories.log_outside_region(effects)).reshape(logs.shape)
            parts.append((inside * np.exp(logs)).sum(axis=2)[0])
        return spread.mix(np.concatenate(parts))

    def log_records(self, spreads: Sequence[Spread], rng: np.random.Generator) -> Floats:
        [spread] = spreads
        points = Rule(False, _CANDIDATES).lay(self.histories, spread.normals, rng)
        logs, seen = points.by_species(spread)
        return (logs - np.log(seen)).T[:, self.histories.rank]

    def draw_detected(self, spreads: Sequence[Spread], rng: np.random.Generator) -> Floats:
        """By sampling importance resampling (Rubin 1987) of adaptive points."""
        [spread], histories, drawn, totals = spreads, self.histories, [], []
        surrogate = surrogate_within(histories, CoveringNormal.of(spread.normals), rng)
        rows = np.arange(histories.species)
        for first in range(0, len(spread.weights), _DRAWS_A_SHIFT):
            points = AdaptivePoints.lay(histories, surrogate, _CANDIDATES, rng, rows)
            for effects, logs in points.weigh(
                spread.normals.take(slice(first, first + _DRAWS_A_SHIFT))
            ):
                top = logs.max(axis=2, keepdims=True)
                running = np.exp(logs - top).cumsum(axis=2)
                level = rng.random(top.shape) * running[:, :, -1:]
                picked = (running < level).sum(axis=2) + _CANDIDATES * np.arange(logs.shape[1])
                drawn.append(np.take_along_axis(effects, picked[:, None], axis=2))
                totals.append(top[:, :, 0] + np.log(running[:, :, -1]))
        candidates = np.concatenate(drawn, axis=2, dtype=float).transpose(2, 0, 1)
        return spread.choose(candidates, np.hstack(totals).T, rng)[:, histories.rank]

    def chance_missed(self, effects: Floats) -> Floats:
        """As the observation's own, but compiled, since every site and visit differs."""
        return self.histories.undetected(effects.T[None])[1, 0]

    def _normals(self, points: Floats) -> Normals:
        return self.model.spreads(self.model.values(points))[0].normals

    def _first_to_suit(
        self,
        rules: tuple[Rule, ...],
        density_by: DensityBy,
        pilot: Floats,
        rng: np.random.Generator,
    ) -> Self:
        """The cheapest rule whose error among rough draws is small enough, or else the finest."""
        laid = rules[0].lay(self.histories, normals := self._normals(pilot), rng)
        if isinstance(laid, FixedPoints):
            laid = laid.pruned(normals, 0.4 * TOLERANCE)
        own = replace(self, rules=rules, laid=laid, pilot=pilot)
        if len(rules) == 1 or own._error_among(pilot, density_by, rng) <= 0.8 * TOLERANCE:
            return own
        del own, laid  # Fixed points can be large.
        return self._first_to_suit(rules[1:], density_by, pilot, rng)

    def _error_among(
        self, points: Floats, density_by: DensityBy, rng: np.random.Generator
    ) -> float:
        """Integrate some of the draws more finely.

        Too narrow a covering normal would cut a tail off, so draws from the tails of the first
        four parameters are checked too, and count for their share of the posterior.
        """
        assert self.laid is not None
        ranked, edge = np.argsort(points[:, :4], axis=0, kind="stable"), int(_TAIL * len(points))
        body = np.linspace(0, len(points) - 1, _AUDITED).astype(int)
        chosen = points[np.concatenate([body, ranked[edge], ranked[-1 - edge]])]
        weights = np.where(np.arange(len(chosen)) < _AUDITED, 1 / _AUDITED, 2 * _TAIL)
        # Adaptive points need far fewer than fixed ones, above all in only two dimensions.
        rule, fewer = self.rules[0], 2 if self.histories.species_slopes else 32
        count = rule.points // fewer if rule.fixed else 8 * rule.points
        finer = AdaptivePoints.lay(self.histories, self.laid.surrogate, count, rng)
        errors = density_by(self)(chosen) - density_by(replace(self, laid=finer))(chosen)
        return float(np.sqrt(np.cov(errors, aweights=weights)))

    def _explore(
        self, density_by: DensityBy, start: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The peak and rough draws, from few points laid again until the peak stays put."""
        histories, rule, normals = self.histories, self.rules[0], self._normals(start[None])
        shared = normals.scales[0] == 0
        covering = CoveringNormal.of(normals.widened(0.5 * shared))
        covering = covering._replace(floors=np.where(shared, 0.7, covering.floors))
        for _ in range(_PILOT_ROUNDS):
            surrogate = surrogate_within(histories, covering, rng, 256)
            laid = (
                FixedPoints.lay(histories, surrogate, covering, 256, rng)
                if rule.fixed
                else AdaptivePoints.lay(histories, surrogate, rule.points, rng)
            )
            log_density = density_by(replace(self, laid=laid))
            peak = find_peaks(log_density, start[None], 0.02, 0.05)[0]
            _, scale = peak.laplace()
            proposal = Proposal(np.ones(1), peak.point[None], scale[None], np.array([6.0]))
            points = proposal.draw(40 * len(start), rng)
            # Flattened weights keep a few lucky points from standing for the whole posterior.
            weights = softmax((log_density(points) - proposal.log_density(points)) / 2)
            points = rng.choice(points, len(points), p=weights)
            moved, start, before = peak.point - start, peak.point, covering
            covering = CoveringNormal.of(self._normals(points))
            resized = np.abs(np.log(np.diag(covering.factor) / np.diag(before.factor))).max()
            if not rule.fixed or (moved @ peak.curvature @ moved < len(start) and resized < 0.5):
                break
        return start, points
