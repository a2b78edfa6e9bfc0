"""The likelihood of a survey whose sites differ only in their stratum and number of visits.

In one stratum, q is a plain integral. Across strata a species' effects are independent, so q would
be a product of integrals, but for the divisor that makes the species occupy the region. `divisor`
writes that as Σ_t c_t · exp(−t·x), with x a sum over strata, and so

    q = Σ_t c_t · Π_a ∫ f_a · (1 − ψ_a)^(t · quadrats_a) · p_a

References
----------
Dupuis and Goulard (2010). Estimating species richness from quadrat sampling data: a general
approach. Sections 3.5 and 4.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.engines.lattice.divisor import DivisorTerms, divisor_terms
from unseen.engines.lattice.integrals import log_integrals, log_term_integrals
from unseen.engines.lattice.tallies import BLANK, DETECTED, SEEN, Tallies, blank_tallies
from unseen.model.mixture import NormalMixture

# Lower than this, `seen` across strata is lost to rounding, and richness has no meaning anyway.
LEAST_SEEN = 1e-11
_MOST_CELLS, _MOST_INTEGRALS = 8_000_000, 22_000_000


class Absences(NamedTuple):
    """The chances of being absent from each stratum, for a batch of draws.

    Attributes
    ----------
    detected, species
        Strata × draws × records, given the record; and how many species have each record.
    undetected
        Strata × draws: the chance of being in the region, undetected and absent from the stratum.
    """

    detected: Floats
    species: Integers
    undetected: Floats


@dataclass(frozen=True, eq=False)
class Stratum:
    """One stratum's tallies, each species' position among them, and its size (0: no divisor)."""

    tallies: Tallies
    position: Integers
    quadrats: float = 0


class _JointRecords(NamedTuple):
    """The distinct combinations of the strata's tallies. They end with BLANK and SEEN too.

    Attributes
    ----------
    positions
        Joint records × strata: the position of each part in its stratum's tallies.
    of_species, species
        Each species' own joint record, and the number of species with each of DETECTED.
    """

    positions: Integers
    of_species: Integers
    species: Integers


class _Summands(NamedTuple):
    """Pairs of a joint record and a term t of the divisor, by record and then by term.

    `first` is where each record's begin, and `weights` holds each one's c_t.
    """

    record: Integers
    term: Integers
    first: Integers
    weights: Floats

    def totals(self, logs: Floats) -> Floats:
        """From … × summands of logs to … × joint records: the sum over t."""
        return np.add.reduceat(np.exp(np.maximum(logs, -300)) * self.weights, self.first, axis=-1)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Methods take one mixture for each stratum, and return a value for each draw.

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

    def pruned(self, mixtures: Sequence[NormalMixture]) -> Self:
        """Without the divisor's terms that add nothing under any of these draws."""
        if len(self.terms[0]) == 1:
            return self
        summands = self._summands
        logs = sum(self.summarise(*item)[:, 1:] for item in enumerate(mixtures))
        matters = (np.exp(logs) * summands.weights).max(axis=0) > math.exp(-self.accuracy - 2)
        counts = np.maximum.reduceat(matters * summands.term, summands.first) + 1
        counts[BLANK:] = counts.max()
        return replace(self, term_counts=counts)

    def evaluate(self, mixtures: Sequence[NormalMixture]) -> tuple[Floats, Floats]:
        """The sum of log q over the detected species, and `seen`."""
        parts = [
            self.combine(np.sum([self.summarise(*item) for item in enumerate(batch)], axis=0))
            for batch in self._batches(mixtures)
        ]
        log_records, seen = zip(*parts, strict=True)
        return np.concatenate(log_records), np.concatenate(seen)

    def summarise(self, index: int, mixture: NormalMixture) -> Floats:
        """A row for each draw in one stratum. Add these over the strata, and `combine` them.

        With one stratum a row is Σ log q and log `seen`. With several it is the sum of the log of
        each species' first summand, and then the log of every summand over its record's first.
        """
        if len(self.strata) == 1:
            stratum = self.strata[0]
            needed, times = np.unique(stratum.position, return_counts=True)
            tallies = stratum.tallies.take(np.append(needed, SEEN))
            parts, rows = 1 + len(needed) * len(mixture.weights) // _MOST_INTEGRALS, []
            for some in np.array_split(np.arange(len(mixture)), parts):
                logs = log_integrals(
                    tallies, mixture.take(some) if parts > 1 else mixture, self.accuracy
                )
                rows.append(np.column_stack([times @ logs[:SEEN], logs[SEEN]]))
            return np.vstack(rows)
        logs, summands = self._log_factors(index, mixture), self._summands
        blank, seen = summands.first[BLANK:]
        # Being seen doesn't multiply across strata, so its place goes to blank + seen, which does.
        logs[seen:] = np.logaddexp(logs[blank:seen], logs[seen:])
        leading = logs[np.append(summands.first[DETECTED], [seen, seen])]
        logs -= leading[summands.record]
        summaries = np.empty((logs.shape[1], 1 + len(logs)))
        summaries[:, 0], summaries[:, 1:] = self._joint.species @ leading[DETECTED], logs.T
        return summaries

    def combine(self, total: Floats) -> tuple[Floats, Floats]:
        if len(self.strata) == 1:
            return total[:, 0], np.exp(np.minimum(total[:, 1], 0))
        coupled = self._summands.totals(total[:, 1:])
        seen = np.minimum(np.maximum(coupled[:, SEEN] - coupled[:, BLANK], LEAST_SEEN), 1)
        return total[:, 0] + np.log(coupled[:, DETECTED]) @ self._joint.species, seen

    def log_records(self, mixtures: Sequence[NormalMixture]) -> Floats:
        """Draws × detected species: log q."""
        if len(self.strata) == 1:
            stratum = self.strata[0]
            return log_integrals(stratum.tallies, mixtures[0], self.accuracy)[stratum.position].T
        batches = map(self.species_terms, self._batches(mixtures))
        return np.concatenate([logs + np.log(terms.sum(axis=2)) for logs, terms in batches])

    def species_terms(self, mixtures: Sequence[NormalMixture]) -> tuple[Floats, Floats]:
        """q across strata, as a log factor (draws × species) times summands (… × terms)."""
        summands, of_species = self._summands, self._joint.of_species
        logs = np.sum([self._log_factors(*item) for item in enumerate(mixtures)], axis=0).T
        leading = logs[:, summands.first]
        terms = np.zeros((*leading.shape, len(self.terms[0])))
        relative = np.exp(logs - leading[:, summands.record])
        terms[:, summands.record, summands.term] = relative * summands.weights
        return leading[:, of_species], terms[:, of_species]

    def occupies(self, mixtures: Sequence[NormalMixture], sites: Sequence[float]) -> Floats:
        """The chance of being at one or more of so many sites of each stratum.

        That is `seen`, in a survey of those sites that misses nothing.
        """
        blank = tuple(
            Stratum(blank_tallies(count, stratum.quadrats), np.zeros(0, int), stratum.quadrats)
            for stratum, count in zip(self.strata, sites, strict=True)
        )
        counts = None if self.term_counts is None else self.term_counts[BLANK:]
        perfect = [mixture.with_perfect_detection() for mixture in mixtures]
        return Likelihood(blank, self.accuracy, counts).evaluate(perfect)[1]

    def absences(
        self, mixtures: Sequence[NormalMixture], sizes: Sequence[float]
    ) -> Iterator[Absences]:
        """The chances of being in none of each stratum's `sizes` quadrats, in batches of draws.

        To be absent from stratum a is to have no detection there, so the joint chance of that and
        of the record is q with a's factor ∫ f_a·… replaced by ∫ (1 − ψ_a)^size·…. For a detected
        species this is divided by q. For an undetected one, the chance of being absent from every
        stratum is taken off, since such a species isn't in the region.
        """
        joint = self._joint
        parts = zip(self.strata, joint.positions.T, strict=True)
        no_hits = np.array([stratum.tallies.hits[tally] == 0 for stratum, tally in parts])
        in_doubt = np.asarray(no_hits.any(axis=0))
        if not in_doubt[DETECTED].all():
            # A species that was detected in every stratum is absent from none, and can be dropped.
            kept = in_doubt[joint.of_species]
            strata = tuple(
                replace(stratum, position=stratum.position[kept]) for stratum in self.strata
            )
            counts = None if self.term_counts is None else self.term_counts[in_doubt]
            yield from Likelihood(strata, self.accuracy, counts).absences(mixtures, sizes)
            return
        summands = self._summands
        is_detected = summands.record < len(joint.species)
        for batch in self._batches(mixtures):
            # Strata × draws × summands, and strata × draws × terms.
            recorded = np.array([self._log_factors(*item).T for item in enumerate(batch)])
            empty = np.array(list(map(self._log_empty, self.strata, batch, sizes)))
            total = recorded.sum(axis=0)
            total -= total[:, summands.first[summands.record]] * is_detected  # against underflow
            absent = summands.totals(np.minimum(total - recorded + empty[:, :, summands.term], 0))
            given_record = (absent / summands.totals(total) * no_hits[:, None])[:, :, DETECTED]
            outside = np.exp(empty.sum(axis=0)) @ self.terms[1]
            yield Absences(given_record, joint.species, absent[:, :, BLANK] - outside)

    def terms_in(self, stratum: Stratum) -> DivisorTerms:
        return DivisorTerms(stratum.quadrats, self.terms[0])

    @cached_property
    def terms(self) -> tuple[Floats, Floats]:
        """The rates t and weights c_t that split the divisor across strata."""
        if len(self.strata) == 1 or not self.strata[0].quadrats:
            return np.zeros(1), np.ones(1)
        rates, weights = divisor_terms(self.accuracy)
        needed = None if self.term_counts is None else self.term_counts[SEEN]
        return rates[:needed], weights[:needed]

    @cached_property
    def _joint(self) -> _JointRecords:
        positions = np.column_stack([stratum.position for stratum in self.strata])
        joint, of_species, species = np.unique(
            positions, axis=0, return_inverse=True, return_counts=True
        )
        ends = np.array([len(stratum.tallies.hits) for stratum in self.strata])
        return _JointRecords(
            np.vstack([joint, ends + BLANK, ends + SEEN]), of_species.ravel(), species
        )

    @cached_property
    def _summands(self) -> _Summands:
        counts = self.term_counts
        if counts is None:
            counts = np.full(len(self._joint.positions), len(self.terms[0]))
        record, first = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
        term = np.arange(len(record)) - first[record]
        return _Summands(record, term, first, self.terms[1][term])

    def _log_factors(self, index: int, mixture: NormalMixture) -> Floats:
        """Summands × draws: the log of one stratum's factor of each."""
        stratum = self.strata[index]
        needed, tally = np.unique(self._joint.positions[:, index], return_inverse=True)
        pairs = tally[self._summands.record], self._summands.term
        tallies, terms = stratum.tallies.take(needed), self.terms_in(stratum)
        return log_term_integrals(tallies, mixture, self.accuracy, terms, pairs)

    def _log_empty(self, stratum: Stratum, mixture: NormalMixture, size: float) -> Floats:
        """Draws × terms: the log of one stratum's factor, for a species that isn't in it."""
        nowhere, terms = blank_tallies(size).take(np.array([BLANK])), self.terms_in(stratum)
        every = np.arange(len(terms.rates))
        perfect = mixture.with_perfect_detection()
        return log_term_integrals(nowhere, perfect, self.accuracy, terms, (0 * every, every)).T

    def _batches(self, mixtures: Sequence[NormalMixture]) -> Iterator[list[NormalMixture]]:
        size = max(_MOST_CELLS // (len(self._summands.record) * len(self.strata)), 64)
        for first in range(0, len(mixtures[0]), size):
            yield [mixture.take(slice(first, first + size)) for mixture in mixtures]
