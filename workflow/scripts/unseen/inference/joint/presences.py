"""Exact draws of the seasons in which each species is at some site, given its effects."""

import math
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.compiling import njit
from unseen.model.cells import Cells

_compiled: Any = njit(cache=True, error_model="numpy")


@_compiled
def _chances(
    cells: Cells, effects: Floats, offsets: Floats, chance: Floats, missed: Floats
) -> None:
    """Fill in one species' chance for each row, and that of being missed for each effort."""
    for row in range(len(chance)):
        logit = offsets[cells.lookup[row, 0]] + offsets[cells.lookup[row, 1]]
        for effect in range(len(effects)):
            logit += cells.loadings[row, effect] * effects[effect]
        chance[row] = 1 / (1 + math.exp(-min(max(logit, -30.0), 30.0)))
    for effort in range(len(missed)):
        missed[effort] = 1.0
        for row in range(cells.first[effort], cells.first[effort + 1]):
            missed[effort] *= (1 - chance[row]) ** int(cells.trials[row])


@_compiled
def draw_seasons(
    cells: Cells, found: Integers, effects: Floats, offsets: Floats, rng: np.random.Generator
) -> Booleans:
    """Species × seasons, for `effects` as species × effects.

    With no rows in `found`, the species went undetected, yet each is known to be somewhere.
    """
    (sites, seasons), place, effort = cells.place.shape, cells.place, cells.effort
    anywhere = np.zeros((len(effects), seasons), np.bool_)
    chance, missed = np.empty(len(cells.loadings)), np.empty(len(cells.first) - 1)
    # The chance of presence given the record, after absence and after presence.
    steps = np.empty((sites, seasons, 2))
    for species in range(len(effects)):
        _chances(cells, effects[species], offsets, chance, missed)
        memory, nowhere, unknown = (
            1 / (1 + math.exp(-min(effects[species, -1], 12.0))),
            1.0,
            seasons,
        )
        for cell in range(len(found)):
            if found[cell, species] and not anywhere[species, cell % seasons]:
                anywhere[species, cell % seasons], unknown = True, unknown - 1
        for site in range(sites):
            if_present = if_absent = 1.0
            for season in range(seasons - 1, -1, -1):
                if len(found) and found[site * seasons + season, species]:
                    if_present, if_absent = 1.0, 0.0
                else:
                    if_present *= max(missed[effort[site, season]], 1e-200)
                keeps = memory if season else 0.0
                arrives = (1 - keeps) * chance[place[site, season]]
                stays = (keeps + arrives) * if_present
                after_presence = stays + (1 - keeps - arrives) * if_absent
                after_absence = arrives * if_present + (1 - arrives) * if_absent
                steps[site, season, 0] = arrives * if_present / after_absence
                steps[site, season, 1] = stays / after_presence
                nowhere *= 1 - steps[site, season, 0]
                if_present, if_absent = after_presence / after_absence, 1.0
        # It first appears where its chance of having been nowhere so far falls below this level.
        owed, level, so_far = len(found) == 0, 1 - rng.random() * (1 - nowhere), 1.0
        for site in range(sites):
            present = False
            for season in range(seasons if unknown else 0):
                if owed:
                    so_far *= 1 - steps[site, season, 0]
                    present = so_far <= level
                    owed = not present
                else:
                    present = rng.random() < steps[site, season, int(present)]
                if present and not anywhere[species, season]:
                    anywhere[species, season], unknown = True, unknown - 1
    return anywhere
