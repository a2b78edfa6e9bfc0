"""Hill numbers by sample size and by coverage, with intervals for a fresh sample.

Standard errors are from samples of an estimated community that has unseen species too, as in Chao
and others (2014), Ecological Monographs 84, 45–67. So they don't close at the sample's own size.

They are within 10% of iNEXT 3.0.1's at a stated size. At the asymptote iNEXT takes only 100
resamples, so its error of order 0 varies twofold between runs; ours varies by a tenth.
"""

from dataclasses import asdict
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from unseen.classical.finding import Finding, NoEstimate, require_repeats
from unseen.classical.hill import Samples
from unseen.classical.intervals import wald_interval
from unseen.classical.resampling import even_sizes
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

COLUMNS = ["at", "level", "q", "estimate", "se", "lower", "upper", "size", "coverage"]
COVERAGES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_POINTS = 20
_MOST_RESAMPLES, _FEWEST_RESAMPLES, _MOST_CELLS = 1000, 50, 3_000_000
_MOST_SPECIES = 300_000
# Still more unseen species would share the same few detections, nearly all as uniques.
_MOST_UNSEEN_TIMES = 20


class HillEstimator:
    """Hill numbers with bootstrap errors, for counts of two or more units or individuals."""

    def __init__(self, counts: Counts, seed: int) -> None:
        self.counts, self.seed = counts, seed
        self.sample = Samples(counts.size, counts.times.astype(float), counts.species[None] * 1.0)

    def asymptote(self, order: int) -> Estimate:
        """The Hill number of the whole community. Only richness is at least the sample's own."""
        estimate, least = self.sample.asymptotes[order, 0], self.counts.detected * (order == 0)
        return _estimate(estimate, self.resamples.asymptotes[order], least)

    def at(self, size: int) -> list[Estimate]:
        """The Hill number of each order, in a sample of `size`."""
        return list(map(_estimate, self.sample.at(size)[:, 0], self.resamples.at(size)))

    def table(self, last: int, *also: int) -> pd.DataFrame:
        """The Hill numbers at sizes up to `last` and at any sizes `also`, and at the asymptote.

        It has about 40 sizes, and those of the `COVERAGES` that they reach.
        """
        size, rows = self.counts.size, []
        further = (size + even_sizes(max(last - size, 1), _POINTS)).tolist()
        for at_size in sorted({1, size // 2, *even_sizes(size, _POINTS).tolist(), *further, *also}):
            rows += self._rows("size", at_size, at_size, self.resamples.at(at_size))
        # Each resample reaches a coverage at a size of its own, which may lie beyond `last`.
        sizes = np.unique(np.geomspace(1, 20 * last, 80).round())
        curves = np.array([self.resamples.at(size) for size in sizes]).T
        covered = np.array([self.resamples.coverage(size) for size in sizes]).T
        for level in COVERAGES:
            if self._coverage_deficit(1, level) > 0 >= self._coverage_deficit(last, level):
                reached = [
                    [np.interp(level, coverages, order) for order in orders]
                    for coverages, orders in zip(covered, curves, strict=True)
                ]
                at_size = brentq(self._coverage_deficit, 1, last, args=(level,))
                rows += self._rows("coverage", level, at_size, np.reshape(reached, (-1, 3)).T)
        rows += [
            {"at": "asymptote", "q": order, "coverage": 1, **asdict(self.asymptote(order))}
            for order in range(3)
        ]
        return pd.DataFrame(rows, columns=COLUMNS)

    @cached_property
    def resamples(self) -> Samples:
        """The bootstrap samples. There are none of a community that is too rich to draw."""
        counts, rng = self.counts, np.random.default_rng(self.seed)
        if counts.detected > _MOST_SPECIES:
            return Samples(counts.size, self.sample.times, self.sample.species[:0])
        probabilities = self._community()
        number = int(np.clip(_MOST_CELLS // len(probabilities), _FEWEST_RESAMPLES, _MOST_RESAMPLES))
        tallies = [
            np.unique_counts(
                rng.binomial(counts.size, probabilities)
                if counts.units
                else rng.multinomial(counts.size, probabilities / probabilities.sum())
            )
            for _ in range(number)
        ]
        times = np.unique(np.concatenate([[0], *(tally.values for tally in tallies)]))
        species = np.zeros((number, len(times)))
        for row, tally in zip(species, tallies, strict=True):
            row[np.searchsorted(times, tally.values)] = tally.counts
        return Samples(counts.size, times[1:].astype(float), species[:, 1:])

    def _community(self) -> Floats:
        """Each species' probability in a unit. The rare give up the share that the unseen have."""
        counts = self.counts
        shares = np.repeat(counts.times / counts.size, counts.species)
        uncovered = (1 - self.sample.coverage(counts.size)[0]) * counts.total / counts.size
        adjustment = shares * (1 - shares) ** counts.size
        unseen = int(min(np.ceil(self.sample.unseen[0]), _MOST_UNSEEN_TIMES * counts.detected))
        detected = shares - uncovered * adjustment / max(adjustment.sum(), 1e-300)
        return np.append(detected, np.full(unseen, uncovered / max(unseen, 1))).clip(0, 1)

    def _coverage_deficit(self, size: float, coverage: float) -> float:
        return coverage - self.sample.coverage(size)[0]

    def _rows(self, at: str, level: float, size: float, resampled: Floats) -> list[dict]:
        sample = {"at": at, "level": level, "size": size, "coverage": self.sample.coverage(size)[0]}
        estimates = map(_estimate, self.sample.at(size)[:, 0], resampled)
        return [sample | asdict(estimate) | {"q": q} for q, estimate in enumerate(estimates)]


@lru_cache(maxsize=1)
def diversity_of(counts: Counts, seed: int) -> HillEstimator:
    """The estimators and the table share one set of resamples."""
    return HillEstimator(counts, seed)


def hill_number(counts: Counts, order: int, seed: int) -> Finding:
    """The asymptotic Hill number of `order` 1 or 2 (Chao and others 2014)."""
    require_repeats(counts)
    if (estimate := diversity_of(counts, seed).asymptote(order)).estimate is None:
        raise NoEstimate("the formula runs off to infinity")
    return Finding(estimate)


def _estimate(value: float, resampled: Floats, least: float = 0.0) -> Estimate:
    finite = resampled[np.isfinite(resampled)]
    if not np.isfinite(value) or len(finite) < 2:
        return Estimate(value)
    return wald_interval(value, finite.std(ddof=1), least)
