"""The groups' records, reduced to the numbers that their likelihood depends on."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from unseen.core.arrays import Floats, Integers
from unseen.core.groups import Groups


class Records(NamedTuple):
    """Species × groups, unless said otherwise. `integrate.lattice.tallies` gives the likelihood.

    Attributes
    ----------
    found, hits, misses
        Sites with a detection, and the visits to them with and without one.
    visits, sites
        The kinds of site, by their number of visits; and groups × kinds: how many there are.
    blank
        Species × groups × kinds: the sites with no detection.
    guess, precision
        A rough logit occupancy, and the inverse of its variance. They affect only the mixing.
    detection_guess, detection_precision
        The same of each species' logit detection.
    """

    found: Floats
    hits: Floats
    misses: Floats
    visits: Integers
    sites: Integers
    blank: Integers
    guess: Floats
    precision: Floats
    detection_guess: Floats
    detection_precision: Floats


def tally_groups(groups: Groups) -> Records:
    members = groups.members
    visits = np.unique(np.concatenate([group.visits for group in members])).astype(np.int64)
    kinds = [(group.visits[:, None] == visits).astype(np.int64) for group in members]
    sites = np.array([kind.sum(axis=0) for kind in kinds])
    found_at = np.stack(
        [(own.counts > 0) @ kind for own, kind in zip(members, kinds, strict=True)], 1
    )
    hits = np.column_stack([group.counts.sum(axis=1) for group in members]).astype(float)
    found, blank, size = found_at.sum(axis=2).astype(float), sites - found_at, sites.sum(axis=1)

    occupancy, detection = (found + 0.5) / (size + 1), np.ones_like(found)
    for _ in range(20 * groups.repeat_visits):  # expectation-maximisation
        hiding = occupancy[..., None] * (1 - detection[..., None]) ** visits
        occupied = found_at + blank * hiding / (1 - occupancy[..., None] + hiding)
        occupancy = (occupied.sum(axis=2) + 0.5) / (size + 1)
        detection = (hits + 0.5) / (occupied @ visits + 1.5)
    share = found / size
    precision = found * (1 - occupancy) ** 2 / (1 - np.minimum(share, occupancy))
    misses = found_at @ visits - hits
    again, missed = (hits - found).sum(axis=1), misses.sum(axis=1)
    return Records(
        *(found, hits, misses, visits, sites, blank),
        guess=logit(occupancy),
        precision=precision,
        detection_guess=logit(np.average(detection, 1, found).clip(0.01, 0.99)),
        detection_precision=again * (missed + 0.5) / (again + missed + 0.5),
    )
