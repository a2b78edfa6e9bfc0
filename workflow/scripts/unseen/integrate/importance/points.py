"""Two ways to place the points of quasi-random importance sampling.

With points x from a density g, ∫ f·p ≈ mean of f(x)·p(x)/g(x). Here g is a normal p times a
Gaussian surrogate for f, with logistic tails, and the points are randomly shifted Sobol' points.

`AdaptivePoints` move with each draw of the community parameters. They are accurate wherever
the draw may lie, but evaluate every record anew each time.

`FixedPoints` evaluate each record once, since its probability doesn't depend on those parameters,
and are then only reweighted. Their cost doesn't grow with the number of sites.

References
----------
Pinheiro and Bates (1995). Approximations to the log-likelihood function in the nonlinear
mixed-effects model. Journal of Computational and Graphical Statistics 4:12–35.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.threads import side_by_side
from unseen.integrate.importance.histories import SEEN, Histories
from unseen.integrate.importance.kernels import log_surrogate_integrals, place_points
from unseen.integrate.importance.reweighting import log_ratios, quadratics
from unseen.integrate.importance.surrogate import (
    Surrogate,
    fit_surrogate,
    logistic_points,
    random_shifts,
    scatter,
)
from unseen.model.spread import Normals, Spread

_CELLS_AT_ONCE = 500_000
_PRUNING_NORMALS, _ROWS_AT_ONCE = 48, 8


class CoveringNormal(NamedTuple):
    """A normal that covers the effects under every likely draw, and the narrowest sds resolved."""

    mean: Floats
    factor: Floats
    floors: Floats

    @classmethod
    def of(cls, normals: Normals, fineness: float = 1.0) -> "CoveringNormal":
        typical = np.sqrt((normals.conditional_sds**2).mean(axis=0))
        floors = np.maximum(0.6 * typical, 1.7 * normals.means.std(axis=0))
        floors[:2] = 0.3 * typical[:2]
        floors = np.maximum(floors / fineness, 1e-4)
        factors = normals.widened(_shortfall(normals, floors)).factors
        covariance = (factors @ factors.transpose(0, 2, 1)).mean(axis=0)
        covariance += np.cov(normals.means.T, ddof=0)
        return cls(normals.means.mean(axis=0), np.linalg.cholesky(covariance), floors)


@dataclass(frozen=True, eq=False)
class Points:
    """Each row is a detected species, or one share of the record SEEN.

    An error in `seen` counts once for every species, so SEEN has several rows. Its surrogate is
    flat, which keeps `seen` a plain average however far out a draw may lie.
    """

    histories: Histories
    surrogate: Surrogate
    rows: Integers

    @staticmethod
    def rows_for(histories: Histories) -> Integers:
        shares = 2 ** int(np.clip(np.log2(histories.species) - 2, 3, 7))
        return np.append(np.arange(histories.species), [SEEN] * shares)

    def evaluate(self, spread: Spread) -> tuple[Floats, Floats]:
        """For each draw, the sum of log q over the detected species, and `seen`."""
        step = max(_CELLS_AT_ONCE // len(self.rows), 1)
        batches = (spread.take(slice(at, at + step)) for at in range(0, len(spread), step))
        parts = [(logs.sum(axis=0), seen) for logs, seen in map(self.by_species, batches)]
        totals, seen = zip(*parts, strict=True)
        return np.concatenate(totals), np.concatenate(seen)

    def by_species(self, spread: Spread) -> tuple[Floats, Floats]:
        """Species × draws of log q, and `seen`."""
        every = spread.mix_logs(self.log_integrals(spread.normals))
        logs, shares = np.split(every, [self.histories.species])
        return logs, np.exp(shares).mean(axis=0).clip(1e-100, 1)

    def log_integrals(self, normals: Normals) -> Floats:
        """Rows × normals: log ∫ f·p."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class AdaptivePoints(Points):
    """Standard points for each row, and their log weights, scaled to be exact for a Gaussian."""

    points: Floats
    log_weights: Floats

    @classmethod
    def lay(
        cls,
        histories: Histories,
        surrogate: Surrogate,
        count: int,
        rng: np.random.Generator,
        rows: Integers | None = None,
    ) -> "AdaptivePoints":
        rows = cls.rows_for(histories) if rows is None else rows
        varying = surrogate.centres.shape[1] if histories.species_slopes else 2
        points, log_density = logistic_points(random_shifts(rows, varying, count, rng), count)
        totals = np.exp(-(points**2).sum(axis=1) / 2 - log_density).sum(axis=1)
        if (found := rows == SEEN).any():
            totals[found] = totals[found].mean()
        log_weights = -log_density - np.log(totals)[:, None]
        return cls(
            histories, surrogate, rows, np.ascontiguousarray(points, np.float32), log_weights
        )

    def place(self, normals: Normals) -> Iterator[tuple[Floats, Floats]]:
        """In batches: rows × effects × all points, and log weights as rows × draws × points."""
        surrogate = self.surrogate.take(self.rows)
        for some in _batches(normals, self.log_weights.size * surrogate.centres.shape[1]):
            effects, logs = place_points(
                *surrogate,
                *map(np.ascontiguousarray, (some.means, some.packed_factors)),
                self.points,
            )
            yield effects.reshape(*effects.shape[:2], -1), logs + self.log_weights[:, None]

    def weigh(self, normals: Normals) -> Iterator[tuple[Floats, Floats]]:
        """As `place`, with each row's record in the weights."""
        for effects, logs in self.place(normals):
            logs += self.histories.log_probability(effects, self.rows).reshape(logs.shape)
            yield effects, logs

    def log_integrals(self, normals: Normals) -> Floats:
        parts = []
        for _, logs in self.weigh(normals):
            top = logs.max(axis=2)
            logs -= top[:, :, None]
            parts.append(top + np.log(np.exp(logs, out=logs).sum(axis=2)))
        return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class FixedPoints(Points):
    """Each integral is the surrogate's, in closed form, times the weighted ratio of f to it.

    Fixed points can't resolve a normal that is much narrower than their own scatter, as when
    species share a slope or a correlation nears 1. The ratio alone is then taken under a wider
    normal, and corrected to first order in the added variance.

    Attributes
    ----------
    effects
        Rows × effects × points, less the covering's mean.
    logs
        Rows × (exact, rough) × points: the log of the record and of its surrogate over the points'
        density, each less its largest.
    offsets
        The difference of those two largest values.
    used
        How many of each row's points are summed.
    """

    covering: CoveringNormal
    effects: Floats
    logs: Floats
    offsets: Floats
    used: Integers

    @classmethod
    def lay(
        cls,
        histories: Histories,
        surrogate: Surrogate,
        covering: CoveringNormal,
        count: int,
        rng: np.random.Generator,
    ) -> "FixedPoints":
        rows, size = cls.rows_for(histories), len(covering.mean)
        shifts, step = random_shifts(rows, size, count, rng), max(2**17 // (size * count), 1)
        effects = np.empty((len(rows), size, count), np.float32)
        scaled, tops = np.empty((len(rows), 2, count), np.float32), np.empty((len(rows), 2))

        def fill(some: slice) -> None:
            own, points = surrogate.take(rows[some]), logistic_points(shifts[some], count)
            placed = scatter(own, covering.mean, covering.factor, points)
            exact = histories.log_probability(placed.effects, rows[some])
            logs = np.stack([exact, own.log_value(placed.effects)], axis=1) - points[1][:, None]
            tops[some] = logs.max(axis=2)
            scaled[some] = logs - tops[some, :, None]
            effects[some] = placed.effects - covering.mean[:, None]

        side_by_side(fill, [slice(first, first + step) for first in range(0, len(rows), step)])
        offsets, used = tops[:, 0] - tops[:, 1], np.full(len(rows), count)
        return cls(histories, surrogate, rows, covering, effects, scaled, offsets, used)

    def pruned(self, normals: Normals, allowance: float) -> "FixedPoints":
        """With fewer points for the species whose surrogates are good, as common ones' are.

        Among these normals, that adds an error with about this sd to the sum over the species.
        """
        some = normals.take(np.linspace(0, len(normals.means) - 1, _PRUNING_NORMALS).astype(int))
        whole, used = self.log_integrals(some), self.used
        suits, limit = self.rows != SEEN, allowance / np.sqrt(self.histories.species)
        for fewer in (self.used // 2, self.used // 4, self.used // 8):
            suits &= (replace(self, used=fewer).log_integrals(some) - whole).std(axis=1) < limit
            used = np.where(suits, fewer, used)
        return replace(self, used=used)

    def log_integrals(self, normals: Normals) -> Floats:
        added = _shortfall(normals, self.covering.floors)
        wider = normals.widened(added)._replace(means=normals.means - self.covering.mean)
        coefficients = quadratics(wider, added)
        means, factors = (
            np.ascontiguousarray(normals.means),
            np.ascontiguousarray(normals.packed_factors),
        )

        def of_rows(some: slice) -> Floats:
            ratios = log_ratios(self.effects[some], self.logs[some], self.used[some], coefficients)
            return ratios + log_surrogate_integrals(
                *self.surrogate.take(self.rows[some]), means, factors
            )

        # Short parts keep the threads evenly busy, though some rows have fewer points.
        step = _ROWS_AT_ONCE if len(means) > 8 else len(self.rows)
        parts = [slice(first, first + step) for first in range(0, len(self.rows), step)]
        return np.vstack(side_by_side(of_rows, parts)) + self.offsets[:, None]


def surrogate_within(
    histories: Histories, covering: CoveringNormal, rng: np.random.Generator, count: int = 512
) -> Surrogate:
    """Every record's surrogate, for normals within this covering."""
    return fit_surrogate(histories, covering.mean, covering.factor, count, rng).with_flat_record()


def _shortfall(normals: Normals, floors: Floats) -> Floats:
    """The variance to add to each effect so that none is narrower than its floor."""
    return np.maximum(floors**2 - normals.conditional_sds**2, 0)


def _batches(normals: Normals, cells_each: int) -> Iterator[Normals]:
    step = max(_CELLS_AT_ONCE // cells_each, 1)
    for first in range(0, len(normals.means), step):
        yield normals.take(slice(first, first + step))
