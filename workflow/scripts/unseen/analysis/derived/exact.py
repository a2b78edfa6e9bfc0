"""Site richness, shared species and accumulation, counted in exact draws of the presences."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from unseen.analysis.derived.accumulation import RegionWalk, at_new_sites
from unseen.analysis.derived.presences import balanced_presences, draw_presences
from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.core.arrays import Booleans, Integers
from unseen.core.progress import progress_bar
from unseen.engines.communities import Communities

MOST_PRESENCES = 200_000_000


class SiteDraws(NamedTuple):
    """Draws × sites, in the order of `SortedSurvey`.

    Attributes
    ----------
    richness
        The species at each site.
    shared_with
        Gives the species that each site shares with one of them.
    curve
        Draws × sizes: the accumulation curve.
    presences
        Draws × detected species × sites, unless those are over `MOST_PRESENCES`.
    """

    richness: NDArray
    shared_with: Callable[[int], NDArray]
    curve: Integers
    presences: Booleans | None = None


def draw_sites(
    communities: Communities,
    ordered: SortedSurvey,
    reference: int | None,
    sizes: Integers,
    rng: np.random.Generator,
) -> SiteDraws:
    """With a `reference` site, only that can be compared with others."""
    count = len(communities)
    richness, shared = np.zeros((2, count, len(ordered.sites)), np.int32)
    curve, kept = np.empty((count, len(sizes)), int), []
    is_small = count * ordered.found.size <= MOST_PRESENCES
    presences = _detected_presences(communities, ordered, rng) if is_small else None
    with progress_bar("Sites", count, "draw") as bar:
        for draw in range(count):
            hidden, rate = ordered.chances(communities, draw)
            walk = None if ordered.unsampled is None else RegionWalk(ordered, sizes, rng)
            words: list[NDArray] = []
            drawn = None if presences is None else presences[draw]
            for present in draw_presences(ordered, hidden, rate, drawn, rng):
                richness[draw] += present.sum(axis=0, dtype=np.int32)
                if reference is None:
                    words += _packed(present)
                else:
                    shared[draw] += present[present[:, reference]].sum(axis=0, dtype=np.int32)
                if walk:
                    walk.add(present)
            curve[draw] = walk.curve(rate) if walk else at_new_sites(rate[:, 0], sizes, rng)
            kept.append(words)
            bar.update()
    if reference is not None:
        return SiteDraws(richness, {reference: shared}.__getitem__, curve, presences)
    bits = np.array([word for words in kept for word in words])
    starts = np.cumsum([0, *map(len, kept[:-1])])

    def shared_with(site: int) -> NDArray:
        return np.add.reduceat(np.bitwise_count(bits & bits[:, [site]]), starts, dtype=np.int32)

    return SiteDraws(richness, shared_with, curve, presences)


def _detected_presences(
    communities: Communities, ordered: SortedSurvey, rng: np.random.Generator
) -> Booleans:
    """Balanced, so that their mean is the table of presences."""
    logits = (
        communities.observation(draw).hidden(effects[ordered.species])
        for draw, effects in enumerate(communities.detected)
    )
    chances = (expit(each).astype(np.float32).take(ordered.kind, axis=1) for each in logits)
    return balanced_presences(chances, len(communities), rng) | ordered.found


def _packed(present: Booleans) -> Iterator[NDArray]:
    """For each 64 species that are at any site, a word of bits for each site."""
    present = present[present.any(axis=1)]
    padded = np.pad(present, ((0, -len(present) % 64), (0, 0)))
    yield from np.ascontiguousarray(np.packbits(padded, axis=0).T).view(np.uint64).T
