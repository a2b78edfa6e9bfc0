"""Exact draws of which species are at which sampled sites."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import expit, log_expit

from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.core.arrays import Booleans, Floats
from unseen.model.region import place_in_region

_CELLS_AT_ONCE = 2_000_000


def balanced_presences(chances: Iterable[Floats], count: int, rng: np.random.Generator) -> Booleans:
    """`count` draws × …, each with its `chances`, by the pivotal method (Deville and Tillé 1998).

    Each draw is exact, and in each cell the number of presences is within 1 of its expectation.
    One draw is undecided so far, with the chance `held`, and each new one settles it or itself.
    """
    for draw, chance in enumerate(chances):
        if not draw:
            present = np.zeros((count, chance.size), bool)
            held, holder = np.zeros(chance.size, np.float32), np.zeros(chance.size, int)
        new, uniform = chance.ravel(), rng.random(chance.size, np.float32)
        held += new
        is_full = held >= 1
        passes = np.where(is_full, uniform * (2 - held) < 1 - new, uniform * held < new)
        present[np.where(passes, holder, draw)[is_full], is_full] = True
        holder[passes] = draw
        held -= is_full
    left = rng.random(len(held)) < held
    present[holder[left], left] = True
    return present.reshape(count, *chance.shape)


def draw_presences(
    ordered: SortedSurvey,
    hidden: Floats,
    rate: Floats,
    drawn: Booleans | None,
    rng: np.random.Generator,
) -> Iterator[Booleans]:
    """Species × sites, a block of species at a time. `hidden` and `rate` are `ordered.chances`.

    Given its effects, a species is at each site independently. The exception is an undetected
    species of a finite region, which is known to be in at least one quadrat. The detected
    species' presences may have been `drawn` already.
    """
    detected, size = len(ordered.species), max(_CELLS_AT_ONCE // len(ordered.sites), 1)
    for first in range(0, len(hidden), size):
        block = slice(first, first + size)
        chance = expit(hidden[block]).astype(np.float32).take(ordered.kind, axis=1)
        present = rng.random(chance.shape, np.float32) < chance
        known = ordered.found[block]
        present[: len(known)] = present[: len(known)] | known if drawn is None else drawn[block]
        if ordered.unsampled is not None and len(present) > len(known):
            missed = slice(max(first, detected), first + size)
            at_site = -log_expit(-hidden[missed]).take(ordered.kind, axis=1)
            total = at_site.sum(axis=1) + rate[missed] @ ordered.unsampled
            place_in_region(present[len(known) :], at_site, total, rng)
        yield present
