"""The likelihood of a survey, with the species' effects integrated out.

For given community parameters it needs two things: the log probability of the detected species'
records, and `seen`, the chance that a species of the community is detected at all. Binomial
coefficients are left out. What is assumed about richness comes later, and uses only `seen`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from unseen.arrays import Floats, Integers
from unseen.engine.divisor import divisor_terms
from unseen.engine.integrate import Tilts, log_integrals, tilted_integrals
from unseen.engine.normals import Normals
from unseen.engine.records import Records, blank_records

# Lower than this, `seen` across strata is lost to rounding, and richness has no meaning anyway.
LEAST_SEEN = 1e-11
_TINY = 1e-300
_MOST_SHARES = 8_000_000


@dataclass(frozen=True, eq=False)
class Stratum:
    """One stratum's records, each species' position among them, and its size (0: no divisor)."""

    records: Records
    position: Integers
    quadrats: float = 0


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Methods take one batch of normals for each stratum, and return a value for each draw.

    `accuracy` is the negated log of the relative error aimed at in each integral.
    """

    strata: tuple[Stratum, ...]
    accuracy: float

    @classmethod
    def within(cls, strata: Sequence[Stratum], tolerance: float) -> Self:
        """A likelihood whose log is expected to be within `tolerance`."""
        integrals = len(strata[0].position) * len(strata)
        return cls(tuple(strata), math.log(max(integrals, 20) / tolerance) - 2)

    def refined(self, digits: float) -> Self:
        return replace(self, accuracy=self.accuracy + digits * math.log(10))

    def evaluate(self, normals: Sequence[Normals]) -> tuple[Floats, Floats]:
        """The log probability of the detected species' records, and `seen`."""
        parts = [
            self.combine(np.sum([self.summarise(*item) for item in enumerate(batch)], axis=0))
            for batch in self._batches(normals)
        ]
        return np.concatenate([log for log, _ in parts]), np.concatenate(
            [seen for _, seen in parts]
        )

    def summarise(self, index: int, normals: Normals) -> Floats:
        """A row for each draw in one stratum. Add these over the strata, and `combine` them."""
        stratum = self.strata[index]
        times = np.bincount(stratum.position, minlength=len(stratum.records.hits))
        if len(self.strata) == 1:
            needed = np.append(np.flatnonzero(times), -1)
            logs = log_integrals(stratum.records.take(needed), normals, self.accuracy)
            return np.column_stack([times[needed[:-1]] @ logs[:-1], logs[-1]])
        logs, log_shares = self._tilted(stratum, stratum.records, normals)
        by_species = log_shares[:, self._joint_records[0][:, index]].reshape(len(log_shares), -1)
        return np.column_stack([times @ logs, by_species, _log_blank(logs, log_shares)])

    def combine(self, total: Floats) -> tuple[Floats, Floats]:
        if len(self.strata) == 1:
            return total[:, 0], np.exp(np.minimum(total[:, 1], 0))
        weights = self.terms[1]
        coupled = np.exp(total[:, 1:]).reshape(len(total), -1, len(weights)) @ weights
        seen = np.minimum(np.maximum(coupled[:, -1] - coupled[:, -2], LEAST_SEEN), 1)
        return total[:, 0] + np.log(coupled[:, :-2]) @ self._joint_records[1], seen

    def log_records(self, normals: Sequence[Normals]) -> Floats:
        """Draws × detected species: the log probability of each species' record."""
        if len(self.strata) == 1:
            stratum = self.strata[0]
            return log_integrals(stratum.records, normals[0], self.accuracy)[stratum.position].T
        return np.concatenate(
            [
                logs + np.log(terms.sum(axis=2))
                for logs, terms in map(self.species_terms, self._batches(normals))
            ]
        )

    def species_terms(self, normals: Sequence[Normals]) -> tuple[Floats, Floats]:
        """Each species' probability across strata: a log factor, and the divisor's terms to sum."""
        logs, log_shares = np.zeros(1), np.zeros(1)
        for stratum, own in zip(self.strata, normals, strict=True):
            own_logs, own_shares = self._tilted(stratum, stratum.records, own)
            logs = logs + own_logs[stratum.position].T
            log_shares = log_shares + own_shares[:, stratum.position]
        return logs, np.exp(log_shares) * self.terms[1]

    def occupies(self, normals: Sequence[Normals], sites: Sequence[float]) -> Floats:
        """The chance that a species is at one or more of so many sites of each stratum."""
        pairs = zip(self.strata, sites, strict=True)
        blank = [
            Stratum(blank_records(n, s.quadrats), np.zeros(0, int), s.quadrats) for s, n in pairs
        ]
        perfect = [own.with_perfect_detection() for own in normals]
        return replace(self, strata=tuple(blank), accuracy=self.accuracy + 1).evaluate(perfect)[1]

    def absences(
        self, normals: Sequence[Normals], sizes: Sequence[float]
    ) -> Iterator[tuple[Floats, Integers, Floats]]:
        """The chances of being absent from each of several strata, in batches of draws.

        Yields those of detected species given their records (strata × draws × records), the number
        of species with each record, and the chance of being in the region but undetected and
        absent (strata × draws).
        """
        joint, species = self._joint_records
        blank = np.array(
            [s.records.hits[own] == 0 for s, own in zip(self.strata, joint.T, strict=True)]
        )
        in_doubt = blank.any(axis=0)
        # Only records with a blank stratum matter, and last, that of an undetected species.
        rows = [
            np.append(own[in_doubt], len(s.records.hits) - 2)
            for s, own in zip(self.strata, joint.T, strict=True)
        ]
        weights = self.terms[1]
        for batch in self._batches(normals):
            recorded, empty = [], []
            for stratum, own, wanted, size in zip(self.strata, batch, rows, sizes, strict=True):
                distinct, position = np.unique(wanted, return_inverse=True)
                recorded.append(
                    self._log_terms(stratum, stratum.records.take(distinct), own)[:, position]
                )
                nowhere = blank_records(size).take(slice(0, 1))
                empty.append(self._log_terms(stratum, nowhere, own.with_perfect_detection()))
            total = np.sum(recorded, axis=0)
            total[:, :-1] -= total[:, :-1, :1]
            swapped = np.minimum(total + np.array(empty) - np.array(recorded), 0)
            absent = np.exp(swapped) @ weights
            given_record = absent[:, :, :-1] / (np.exp(total[:, :-1]) @ weights)
            outside = np.exp(np.sum(empty, axis=0)[:, 0]) @ weights
            yield (
                given_record * blank[:, None, in_doubt],
                species[in_doubt],
                absent[:, :, -1] - outside,
            )

    @cached_property
    def terms(self) -> tuple[Floats, Floats]:
        """The rates and weights that split the divisor across strata."""
        if len(self.strata) > 1 and self.strata[0].quadrats:
            return divisor_terms(self.accuracy)
        return np.zeros(1), np.ones(1)

    @cached_property
    def _joint_records(self) -> tuple[Integers, Integers]:
        """The distinct combinations of records across strata, and how many species have each."""
        positions = np.column_stack([stratum.position for stratum in self.strata])
        return np.unique(positions, axis=0, return_counts=True)

    def _tilted(
        self, stratum: Stratum, records: Records, normals: Normals
    ) -> tuple[Floats, Floats]:
        tilts = Tilts(stratum.quadrats, self.terms[0])
        logs, shares = tilted_integrals(records, normals, self.accuracy, tilts)
        return logs, np.log(np.maximum(shares, _TINY, out=shares), out=shares)

    def _log_terms(self, stratum: Stratum, records: Records, normals: Normals) -> Floats:
        logs, log_shares = self._tilted(stratum, records, normals)
        return logs.T[:, :, None] + log_shares

    def _batches(self, normals: Sequence[Normals]) -> Iterator[list[Normals]]:
        width = (len(self.strata[0].position) + 2) * len(self.terms[0]) * len(self.strata)
        size = max(_MOST_SHARES // width, 64)
        for first in range(0, len(normals[0].centre), size):
            yield [own.take(slice(first, first + size)) for own in normals]


def _log_blank(logs: Floats, log_shares: Floats) -> Floats:
    """The terms for a species never detected, and then for any species at all."""
    missed, found = np.moveaxis(np.exp(logs[-2:].T[:, :, None] + log_shares[:, -2:]), 1, 0)
    either = missed + found
    return np.log(np.maximum(np.hstack([missed, either]) / either[:, :1], _TINY))
