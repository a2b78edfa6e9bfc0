"""Exact draws of which species are at which sampled sites."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, log_expit

from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.core.arrays import Booleans, Floats
from unseen.model.region import place_in_region

_CELLS_AT_ONCE = 2_000_000


def draw_presences(
    ordered: SortedSurvey, hidden: Floats, rate: Floats, owed: Floats, rng: np.random.Generator
) -> Iterator[Booleans]:
    """Species × sites, a block of species at a time. `hidden` and `rate` are `ordered.chances`.

    Given its effects, a species is at each site independently. The exception is an undetected
    species of a finite region, which is known to be in at least one quadrat.

    `owed` is detected species × sites. It starts as uniform numbers, and is kept from draw to draw.
    That is systematic sampling (Madow 1949): each draw is still exact, and the share of n draws
    with a presence is within 1/n of its mean chance.
    """
    detected, size = len(ordered.species), max(_CELLS_AT_ONCE // len(ordered.sites), 1)
    for first in range(0, len(hidden), size):
        block = slice(first, first + size)
        chance = expit(hidden[block]).astype(np.float32).take(ordered.kind, axis=1)
        known, due = ordered.found[block], owed[block]
        due += chance[: len(known)]
        unseen = chance[len(known) :]
        present = np.vstack([due >= 1, rng.random(unseen.shape, np.float32) < unseen])
        due -= present[: len(known)]
        present[: len(known)] |= known
        if ordered.unsampled is not None and len(present) > len(known):
            missed = slice(max(first, detected), first + size)
            at_site = -log_expit(-hidden[missed]).take(ordered.kind, axis=1)
            total = at_site.sum(axis=1) + rate[missed] @ ordered.unsampled
            place_in_region(present[len(known) :], at_site, total, rng)
        yield present
