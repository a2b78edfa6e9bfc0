"""Species' records, reduced to the few numbers that their likelihood depends on."""

from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers

# Every set of tallies ends with two that any species might have: never detected, and detected at
# all.
DETECTED, BLANK, SEEN = slice(-2), -2, -1


class Tallies(NamedTuple):
    """Distinct records, one entry each. With occupancy ψ and detection θ, a record's probability is

        f = ψ^sites · θ^hits · (1−θ)^misses · Π [1 − ψ + ψ(1−θ)^visits]^blank_sites

    Dorazio and Royle (2005) give this for equal visits.

    Attributes
    ----------
    sites, hits, misses
        Sites with a detection, and the visits to them with and without one.
    blank_sites, visits
        Records × kinds of site: the sites with no detection, by their number of visits.
    complement
        Whether to integrate 1 − f instead, for a record with no detections.
    quadrats
        Where above zero, f is divided by the chance of occupying any of so many quadrats.
    """

    sites: Floats
    hits: Floats
    misses: Floats
    blank_sites: Floats
    visits: Floats
    complement: Booleans
    quadrats: Floats

    def take(self, positions: Integers | slice) -> "Tallies":
        parts = (part if part is self.visits else part[positions] for part in self)
        return Tallies(*parts)  # type: ignore[arg-type]


def tally_records(
    counts: Integers, visits: Integers, quadrats: float = 0
) -> tuple[Tallies, Integers]:
    """The distinct records in a species × site table, and the position of each species' own.

    BLANK and SEEN come last. The order of the others doesn't
    depend on the order of species or sites.
    """
    kinds, sizes = np.unique(visits, return_counts=True)
    found = counts > 0
    found_at = np.column_stack([found[:, visits == kind].sum(axis=1) for kind in kinds])
    tallies = np.column_stack([counts.sum(axis=1, dtype=np.int64), found_at])
    # A row of zeros sorts first, whether or not a species of another stratum has it too.
    distinct, position = np.unique(
        np.vstack([0 * tallies[:1], tallies]), axis=0, return_inverse=True
    )
    table = np.vstack([distinct[1:], distinct[:1], distinct[:1]]).astype(float)
    hits, found_at = table[:, 0].copy(), table[:, 1:]
    complement = np.arange(len(table)) == len(table) - 1
    records = Tallies(
        sites=found_at.sum(axis=1),
        hits=hits,
        misses=found_at @ kinds - hits,
        blank_sites=np.ascontiguousarray(sizes - found_at),
        visits=kinds.astype(float),
        complement=complement,
        quadrats=np.where((hits > 0) | complement, float(quadrats), 0.0),
    )
    return records, (position.ravel()[1:] - 1) % len(distinct)


def blank_tallies(sites: float, quadrats: float = 0) -> Tallies:
    """BLANK and SEEN, for one visit to each of `sites` sites."""
    records, _ = tally_records(np.zeros((1, 1), int), np.ones(1, int), quadrats)
    return records._replace(blank_sites=np.full((2, 1), float(sites)))
