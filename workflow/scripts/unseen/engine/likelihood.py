"""The likelihood of a survey, with the species' effects integrated out.

For given community parameters it needs two things: the log probability of the detected species'
records, and `seen`, the chance that a species of the community is detected at all. Binomial
coefficients are left out. What is assumed about richness comes later, and uses only `seen`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from unseen.arrays import Floats, Integers
from unseen.engine.divisor import divisor_terms
from unseen.engine.integrate import Tilts, log_integrals, log_tilted_integrals
from unseen.engine.normals import Normals
from unseen.engine.records import Records, blank_records

# Lower than this, `seen` across strata is lost to rounding, and richness has no meaning anyway.
LEAST_SEEN = 1e-11
_MOST_CELLS = 8_000_000


@dataclass(frozen=True, eq=False)
class Stratum:
    """One stratum's records, each species' position among them, and its size (0: no divisor)."""

    records: Records
    position: Integers
    quadrats: float = 0


class _Cells(NamedTuple):
    """Pairs of a joint record and a term of the divisor, by record and then by term."""

    row: Integers
    term: Integers
    first: Integers  # of each row's cells
    weights: Floats

    def totals(self, logs: Floats) -> Floats:
        """Add up the terms of each row, along the last axis."""
        return np.add.reduceat(np.exp(np.maximum(logs, -300)) * self.weights, self.first, axis=-1)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Methods take one batch of normals for each stratum, and return a value for each draw.

    Across strata, a species' probability is a sum over the divisor's terms of a product over the
    strata. A *joint record* is a distinct combination of the strata's records. As within a
    stratum, the last two are those of any species: never detected, and detected at all.

    Attributes
    ----------
    accuracy
        The negated log of the relative error aimed at in each integral.
    term_counts
        How many of the divisor's terms each joint record needs. None means all.
    """

    strata: tuple[Stratum, ...]
    accuracy: float
    term_counts: Integers | None = None

    @classmethod
    def within(cls, strata: Sequence[Stratum], tolerance: float) -> Self:
        """A likelihood whose log is expected to be within `tolerance`."""
        integrals = len(strata[0].position) * len(strata)
        return cls(tuple(strata), math.log(max(integrals, 80) / tolerance) - 0.8)

    def refined(self, digits: float) -> Self:
        return replace(self, accuracy=self.accuracy + digits * math.log(10), term_counts=None)

    def pruned(self, normals: Sequence[Normals]) -> Self:
        """Without the divisor's terms that add nothing at any of these normals."""
        if len(self.terms[0]) == 1:
            return self
        cells = self._cells
        logs = sum(self.summarise(*item)[:, 1:] for item in enumerate(normals))
        matters = (np.exp(logs) * cells.weights).max(axis=0) > math.exp(-self.accuracy - 2)
        counts = np.maximum.reduceat(matters * cells.term, cells.first) + 1
        counts[-2:] = counts.max()
        return replace(self, term_counts=counts)

    def evaluate(self, normals: Sequence[Normals]) -> tuple[Floats, Floats]:
        """The log probability of the detected species' records, and `seen`."""
        parts = [
            self.combine(np.sum([self.summarise(*item) for item in enumerate(batch)], axis=0))
            for batch in self._batches(normals)
        ]
        log_records, seen = zip(*parts, strict=True)
        return np.concatenate(log_records), np.concatenate(seen)

    def summarise(self, index: int, normals: Normals) -> Floats:
        """A row for each draw in one stratum. Add these over the strata, and `combine` them."""
        if len(self.strata) == 1:
            stratum = self.strata[0]
            needed, times = np.unique(stratum.position, return_counts=True)
            logs = log_integrals(
                stratum.records.take(np.append(needed, -1)), normals, self.accuracy
            )
            return np.column_stack([times @ logs[:-1], logs[-1]])
        logs, cells = self._log_cells(index, normals), self._cells
        missed, found = cells.first[-2:]
        # The last row becomes that of any species, detected or not, which multiplies across strata.
        logs[found:] = np.logaddexp(logs[missed:found], logs[found:])
        leading = logs[np.append(cells.first[:-2], [found, found])]
        logs -= leading[cells.row]
        summaries = np.empty((logs.shape[1], 1 + len(logs)))
        summaries[:, 0], summaries[:, 1:] = self._joint[2] @ leading[:-2], logs.T
        return summaries

    def combine(self, total: Floats) -> tuple[Floats, Floats]:
        if len(self.strata) == 1:
            return total[:, 0], np.exp(np.minimum(total[:, 1], 0))
        coupled = self._cells.totals(total[:, 1:])
        seen = np.minimum(np.maximum(coupled[:, -1] - coupled[:, -2], LEAST_SEEN), 1)
        return total[:, 0] + np.log(coupled[:, :-2]) @ self._joint[2], seen

    def log_records(self, normals: Sequence[Normals]) -> Floats:
        """Draws × detected species: the log probability of each species' record."""
        if len(self.strata) == 1:
            stratum = self.strata[0]
            return log_integrals(stratum.records, normals[0], self.accuracy)[stratum.position].T
        batches = map(self.species_terms, self._batches(normals))
        return np.concatenate([logs + np.log(terms.sum(axis=2)) for logs, terms in batches])

    def species_terms(self, normals: Sequence[Normals]) -> tuple[Floats, Floats]:
        """Each species' probability across strata: a log factor, and the divisor's terms to sum."""
        cells, position = self._cells, self._joint[1]
        logs = np.sum([self._log_cells(*item) for item in enumerate(normals)], axis=0).T
        leading = logs[:, cells.first]
        terms = np.zeros((*leading.shape, len(self.terms[0])))
        terms[:, cells.row, cells.term] = np.exp(logs - leading[:, cells.row]) * cells.weights
        return leading[:, position], terms[:, position]

    def occupies(self, normals: Sequence[Normals], sites: Sequence[float]) -> Floats:
        """The chance that a species is at one or more of so many sites of each stratum."""
        blank = tuple(
            Stratum(blank_records(count, stratum.quadrats), np.zeros(0, int), stratum.quadrats)
            for stratum, count in zip(self.strata, sites, strict=True)
        )
        counts = None if self.term_counts is None else self.term_counts[-2:]
        perfect = [own.with_perfect_detection() for own in normals]
        return Likelihood(blank, self.accuracy, counts).evaluate(perfect)[1]

    def absences(
        self, normals: Sequence[Normals], sizes: Sequence[float]
    ) -> Iterator[tuple[Floats, Integers, Floats]]:
        """The chances of being absent from each of several strata, in batches of draws.

        Yields those of detected species given their records (strata × draws × records), the number
        of species with each record, and the chance of being in the region but undetected and
        absent (strata × draws).
        """
        joint, position, _ = self._joint
        blank = np.array(
            [s.records.hits[own] == 0 for s, own in zip(self.strata, joint.T, strict=True)]
        )
        in_doubt = np.asarray(blank.any(axis=0))
        if not in_doubt[:-2].all():
            strata = tuple(replace(s, position=s.position[in_doubt[position]]) for s in self.strata)
            counts = None if self.term_counts is None else self.term_counts[in_doubt]
            yield from Likelihood(strata, self.accuracy, counts).absences(normals, sizes)
            return
        cells, rates = self._cells, np.arange(len(self.terms[0]))
        for batch in self._batches(normals):
            recorded = np.array([self._log_cells(*item).T for item in enumerate(batch)])
            empty = np.array(
                [
                    log_tilted_integrals(
                        blank_records(size).take(slice(0, 1)),
                        own.with_perfect_detection(),
                        self.accuracy,
                        self.tilts(stratum),
                        (0 * rates, rates),
                    ).T
                    for stratum, own, size in zip(self.strata, batch, sizes, strict=True)
                ]
            )
            total = recorded.sum(axis=0)
            total -= total[:, cells.first[cells.row]] * (cells.row < len(joint) - 2)
            absent = cells.totals(np.minimum(total - recorded + empty[:, :, cells.term], 0))
            given_record = absent[:, :, :-2] / cells.totals(total)[:, :-2] * blank[:, None, :-2]
            outside = np.exp(empty.sum(axis=0)) @ self.terms[1]
            yield given_record, self._joint[2], absent[:, :, -2] - outside

    def tilts(self, stratum: Stratum) -> Tilts:
        return Tilts(stratum.quadrats, self.terms[0])

    @cached_property
    def terms(self) -> tuple[Floats, Floats]:
        """The rates and weights that split the divisor across strata."""
        if len(self.strata) == 1 or not self.strata[0].quadrats:
            return np.zeros(1), np.ones(1)
        rates, weights = divisor_terms(self.accuracy)
        needed = None if self.term_counts is None else self.term_counts[-1]
        return rates[:needed], weights[:needed]

    @cached_property
    def _joint(self) -> tuple[Integers, Integers, Integers]:
        """Joint records × strata, each species' own joint record, and the species with each."""
        positions = np.column_stack([stratum.position for stratum in self.strata])
        joint, own, species = np.unique(positions, axis=0, return_inverse=True, return_counts=True)
        ends = np.array([len(stratum.records.hits) for stratum in self.strata])
        return np.vstack([joint, ends - 2, ends - 1]), own.ravel(), species

    @cached_property
    def _cells(self) -> _Cells:
        counts = self.term_counts
        if counts is None:
            counts = np.full(len(self._joint[0]), len(self.terms[0]))
        row, first = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
        term = np.arange(len(row)) - first[row]
        return _Cells(row, term, first, self.terms[1][term])

    def _log_cells(self, index: int, normals: Normals) -> Floats:
        """One stratum's factor of every cell: cells × draws."""
        stratum = self.strata[index]
        needed, record = np.unique(self._joint[0][:, index], return_inverse=True)
        cells = record[self._cells.row], self._cells.term
        records = stratum.records.take(needed)
        return log_tilted_integrals(records, normals, self.accuracy, self.tilts(stratum), cells)

    def _batches(self, normals: Sequence[Normals]) -> Iterator[list[Normals]]:
        size = max(_MOST_CELLS // (len(self._cells.row) * len(self.strata)), 64)
        for first in range(0, len(normals[0].centre), size):
            yield [own.take(slice(first, first + size)) for own in normals]
