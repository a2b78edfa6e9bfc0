"""Exact draws of which species are at which sampled sites."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, log_expit

from unseen.arrays import Booleans, Floats
from unseen.derived.layout import Layout

_CELLS_AT_ONCE = 2_000_000


def draw_presences(
    layout: Layout, hidden: Floats, rate: Floats, rng: np.random.Generator
) -> Iterator[Booleans]:
    """Species × sites, a block of species at a time. The arguments are `layout.chances`.

    Given its effects, a species is at each site independently. The exception is an undetected
    species of a finite region, which is known to be in at least one quadrat.
    """
    detected, size = len(layout.species), max(_CELLS_AT_ONCE // len(layout.sites), 1)
    for first in range(0, len(hidden), size):
        block = slice(first, first + size)
        chance = expit(hidden[block]).astype(np.float32).take(layout.kind, axis=1)
        present = rng.random(chance.shape, np.float32) < chance
        known = layout.found[block]
        present[: len(known)] |= known
        if layout.unsampled is not None and len(present) > len(known):
            missed = slice(max(first, detected), first + size)
            at_site = -log_expit(-hidden[missed]).take(layout.kind, axis=1)
            _place_in_region(present[len(known) :], at_site, rate[missed] @ layout.unsampled, rng)
        yield present


def _place_in_region(
    present: Booleans, at_site: Floats, elsewhere: Floats, rng: np.random.Generator
) -> None:
    """With the sampled sites first in line, draw each species' first occupied quadrat.

    `at_site` and `elsewhere` are −log of the chance of being absent from each sampled site, and
    from all the other quadrats.
    """
    empty_until = at_site.cumsum(axis=1)
    arrival = truncated_exponential(empty_until[:, -1] + elsewhere, rng)
    first = (empty_until < arrival[:, None]).sum(axis=1, keepdims=True)
    position = np.arange(present.shape[1])
    present &= position > first
    present |= position == first


def truncated_exponential(limit: Floats, rng: np.random.Generator) -> Floats:
    """A standard exponential draw below each limit, which may be infinite."""
    return np.minimum(-np.log1p(rng.random(len(limit)) * np.expm1(-limit)), limit)
