"""Exact draws of where each species is in each season, given its effects and its record."""

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.model.cells import Cells, Indices


def draw_occupied(
    cells: Cells, found: Floats, logits: Floats, rng: np.random.Generator
) -> Integers:
    """Species × seasons: the number of sites that each occupies.

    Parameters
    ----------
    cells, rng
        The sites and seasons, and the source of the draws.
    found
        Cells × the first species. Any others went undetected, yet are known to be somewhere.
    logits
        Species × rows.
    """
    chance = cells.observation_model(logits).occupancy(logits).clip(1e-13, 1 - 1e-13)
    missed = np.exp(cells.log_missed(logits).clip(-400))
    return _draw(
        cells.indices, found, *map(np.ascontiguousarray, (chance, missed)), rng.integers(2**32)
    )


@njit(cache=True, error_model="numpy")
def _draw(indices: Indices, found: Floats, chance: Floats, missed: Floats, seed: int) -> Integers:
    """A backward pass through each site's seasons, and then a draw forwards (Chib 1996)."""
    np.random.seed(seed)  # noqa: NPY002 - Ctrl-C can crash a kernel that is handed a Generator.
    sites, seasons = indices.place.shape
    occupied = np.zeros((len(chance), seasons), np.int64)
    # The chance of presence given the record, after absence and after presence.
    steps = np.empty((sites, seasons, 2))
    for species in range(len(chance)):
        memory = min(chance[species, indices.memory], 1 - 1e-6) if indices.memory >= 0 else 0.0
        nowhere = 1.0
        is_detected = species < found.shape[1]
        for site in range(sites):
            if_present = 1.0
            for season in range(seasons - 1, -1, -1):
                if is_detected and found[site * seasons + season, species]:
                    if_present, if_absent = 1.0, 0.0
                else:
                    if_present, if_absent = (
                        if_present * missed[species, site, season],
                        1.0,
                    )
                keeps = memory if season else 0.0
                arrives = (1 - keeps) * chance[species, indices.place[site, season]]
                stays = (keeps + arrives) * if_present
                after_presence = stays + (1 - keeps - arrives) * if_absent
                after_absence = arrives * if_present + (1 - arrives) * if_absent
                steps[site, season, 0] = arrives * if_present / after_absence
                steps[site, season, 1] = stays / after_presence
                nowhere *= 1 - steps[site, season, 0]
                if_present = after_presence / after_absence
        # It first appears where its chance of having been nowhere so far falls below this level.
        owed, level, so_far = not is_detected, 1 - np.random.random() * (1 - nowhere), 1.0  # noqa: NPY002
        for site in range(sites):
            present = False
            for season in range(seasons):
                if owed:
                    so_far *= 1 - steps[site, season, 0]
                    present = so_far <= level
                    owed = not present
                else:
                    present = np.random.random() < steps[site, season, int(present)]  # noqa: NPY002
                occupied[species, season] += present
    return occupied
