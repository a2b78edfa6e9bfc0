"""Two ways to integrate species' effects out, by quasi-random importance sampling.

`Following` moves its points with each draw of the community parameters. It is accurate wherever
the draw may lie, but evaluates every record anew each time.

`Cloud` evaluates each record once, since its probability doesn't depend on those parameters, and
then only reweights the points. Its cost doesn't grow with the number of sites.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unseen.arrays import Floats, Integers
from unseen.covariates.community import Spread
from unseen.covariates.kernels import log_ratios, log_sketch_integrals, place_points
from unseen.covariates.records import FOUND, Records
from unseen.covariates.sketch import Sketch, fit_sketch, logistic_points, random_shifts, scatter

_CELLS_AT_ONCE = 500_000


class Reach(NamedTuple):
    """A normal that covers the effects under every likely draw, and the narrowest sds resolved."""

    mean: Floats
    factor: Floats
    floors: Floats

    @classmethod
    def of(cls, draws: Spread, fineness: float = 1.0) -> "Reach":
        typical = np.sqrt((draws.own_sds**2).mean(axis=0))
        floors = np.maximum(0.6 * typical, 1.7 * draws.means.std(axis=0))
        floors[:2] = 0.3 * typical[:2]
        floors = np.maximum(floors / fineness, 1e-4)
        factors = draws.widened(_shortfall(draws, floors)).factors
        covariance = (factors @ factors.transpose(0, 2, 1)).mean(axis=0)
        covariance += np.cov(draws.means.T, ddof=0)
        return cls(draws.means.mean(axis=0), np.linalg.cholesky(covariance), floors)


@dataclass(frozen=True, eq=False)
class Integrals:
    """Each row is a detected species, or one share of the record FOUND.

    An error in `seen` counts once for every species, so FOUND has several rows. Its sketch is
    flat, which keeps `seen` a plain average however far out a draw may lie.
    """

    records: Records
    sketch: Sketch
    rows: Integers

    @staticmethod
    def rows_for(records: Records) -> Integers:
        shares = 2 ** int(np.clip(np.log2(records.species) - 2, 3, 7))
        return np.append(np.arange(records.species), [FOUND] * shares)

    def evaluate(self, draws: Spread) -> tuple[Floats, Floats]:
        """The log probability of the detected species' records, and `seen`."""
        parts = [self.by_species(some) for some in _batches(draws, len(self.rows))]
        totals = [logs.sum(axis=0) for logs, _ in parts]
        return np.concatenate(totals), np.concatenate([seen for _, seen in parts])

    def by_species(self, draws: Spread) -> tuple[Floats, Floats]:
        """Species × draws of the log probability of a record, and `seen`."""
        logs, found = np.split(self.log_integrals(draws), [self.records.species])
        return logs, np.exp(found).mean(axis=0).clip(1e-100, 1)

    def log_integrals(self, draws: Spread) -> Floats:
        """Rows × draws."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Following(Integrals):
    """Standard points for each row, and their log weights, scaled to be exact for a Gaussian."""

    points: Floats
    log_weights: Floats

    @classmethod
    def lay(
        cls,
        records: Records,
        sketch: Sketch,
        count: int,
        rng: np.random.Generator,
        rows: Integers | None = None,
    ) -> "Following":
        rows = cls.rows_for(records) if rows is None else rows
        varying = sketch.centres.shape[1] if records.design.species_slopes else 2
        points, log_density = logistic_points(random_shifts(rows, varying, count, rng), count)
        totals = np.exp(-(points**2).sum(axis=1) / 2 - log_density).sum(axis=1)
        if (found := rows == FOUND).any():
            totals[found] = totals[found].mean()
        log_weights = -log_density - np.log(totals)[:, None]
        return cls(records, sketch, rows, np.ascontiguousarray(points, np.float32), log_weights)

    def place(self, draws: Spread) -> Iterator[tuple[Floats, Floats]]:
        """In batches: rows × effects × all points, and log weights as rows × draws × points."""
        sketch = self.sketch.take(self.rows)
        for some in _batches(draws, self.log_weights.size * sketch.centres.shape[1]):
            effects, logs = place_points(*sketch, some.means, some.roots, self.points)
            yield effects.reshape(*effects.shape[:2], -1), logs + self.log_weights[:, None]

    def weigh(self, draws: Spread) -> Iterator[tuple[Floats, Floats]]:
        """As `place`, with each row's record in the weights."""
        for effects, logs in self.place(draws):
            logs += self.records.log_probability(effects, self.rows).reshape(logs.shape)
            yield effects, logs

    def log_integrals(self, draws: Spread) -> Floats:
        parts = []
        for _, logs in self.weigh(draws):
            top = logs.max(axis=2)
            logs -= top[:, :, None]
            parts.append(top + np.log(np.exp(logs, out=logs).sum(axis=2)))
        return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Cloud(Integrals):
    """Each integral is the sketch's, in closed form, times the weighted ratio of record to sketch.

    Fixed points can't resolve a normal that is much narrower than their cloud, as when species
    share a slope or a correlation nears 1. The ratio alone is then taken under a wider normal, and
    corrected to first order in the added variance.

    Attributes
    ----------
    effects
        Rows × effects × points, less the reach's mean.
    exact, rough
        The log of the record and of its sketch over the points' density, less the row's largest.
    offsets
        The difference of those two largest values.
    """

    reach: Reach
    effects: Floats
    exact: Floats
    rough: Floats
    offsets: Floats

    @classmethod
    def lay(
        cls, records: Records, sketch: Sketch, reach: Reach, count: int, rng: np.random.Generator
    ) -> "Cloud":
        rows, size = cls.rows_for(records), len(reach.mean)
        shifts, step = random_shifts(rows, size, count, rng), max(2**17 // (size * count), 1)
        effects = np.empty((len(rows), size, count), np.float32)
        scaled, tops = np.empty((2, len(rows), count), np.float32), np.empty((2, len(rows)))
        for some in (slice(first, first + step) for first in range(0, len(rows), step)):
            own, points = sketch.take(rows[some]), logistic_points(shifts[some], count)
            placed = scatter(own, reach.mean, reach.factor, points)
            exact = records.log_probability(placed.effects, rows[some])
            logs = np.array([exact, own.log_value(placed.effects)]) - points[1]
            tops[:, some] = logs.max(axis=2)
            scaled[:, some] = logs - tops[:, some, None]
            effects[some] = placed.effects - reach.mean[:, None]
        return cls(records, sketch, rows, reach, effects, scaled[0], scaled[1], tops[0] - tops[1])

    def log_integrals(self, draws: Spread) -> Floats:
        added = _shortfall(draws, self.reach.floors)
        normals = draws.means - self.reach.mean, draws.widened(added).roots, added
        singles = (np.ascontiguousarray(part, np.float32) for part in normals)
        ratios = log_ratios(self.effects, self.exact, self.rough, *singles)
        closed = log_sketch_integrals(*self.sketch.take(self.rows), draws.means, draws.roots)
        return closed + ratios + self.offsets[:, None]


def sketch_within(
    records: Records, reach: Reach, rng: np.random.Generator, count: int = 512
) -> Sketch:
    """Every record's sketch, for normals within this reach."""
    return fit_sketch(records, reach.mean, reach.factor, count, rng).with_flat_record()


def _shortfall(draws: Spread, floors: Floats) -> Floats:
    """The variance to add to each effect so that none is narrower than its floor."""
    return np.maximum(floors**2 - draws.own_sds**2, 0)


def _batches(draws: Spread, cells_each: int) -> Iterator[Spread]:
    step = max(_CELLS_AT_ONCE // cells_each, 1)
    for first in range(0, len(draws.means), step):
        yield draws.take(slice(first, first + step))
