"""The compiled probability of records given every effect, with presences summed out.

At each site a forward pass runs through the seasons, of which there may be one. With f the chance
of presence given the record so far, r the memory and M the chance of being missed on every visit,

    p = r·f + (1 − r)·ψ        c = 1 − p + p·M        f ← p·M / c

and the record's probability is the product of the c. Where the species was detected, c is p·M and f
is 1. That leaves out the sum of the detections' logits, which is linear in the effects.

The loops run across species in single precision, so that the compiler can vectorise them. They
take no logarithms, which only `log_records` needs.

Arrays
------
effects
    Chains × effects × species.
offsets
    Chains × offsets: see `model.cells`.
found
    Cells × species: see `model.cells.Detections`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.model.cells import Cells

_FAST = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}
_compiled: Any = njit(cache=True, fastmath=_FAST, error_model="numpy")
_single: Any = np.float32
_LANES, _UNROLLED = 128, 32
_SURE = 1 - 1e-6
_ONE, _ZERO = np.float32(1), np.float32(0)
# These keep products from overflowing, and clear of denormals, which are slow.
_FARTHEST, _TINY = np.float32(20), np.float32(1e-15)


class _Tables(NamedTuple):
    """Up to `_LANES` species, and their chances in one batch. Species are the last axis of each.

    `odds` are those of the two intercepts, and `varies` says which effects differ among them.
    """

    effects: Floats
    odds: Floats
    memory: Floats
    varies: Integers
    occupancy: Floats
    absence: Floats
    detection: Floats
    missed: Floats


@_compiled
def _exp(x: Any) -> Any:
    """To a relative 2e-7."""
    x = min(max(x, -_FARTHEST), _FARTHEST) * _single(1.4426950408889634)
    biased = np.int32(x + _single(127.5))
    r = (x - _single(np.int32(biased - np.int32(127)))) * _single(0.6931471805599453)
    series = _single(1 / 24) + r * (_single(1 / 120) + r * _single(1 / 720))
    series = _ONE + r * (_ONE + r * (_single(0.5) + r * (_single(1 / 6) + r * series)))
    return series * np.int32(biased << np.int32(23)).view(np.float32)


@_compiled
def _new_tables(cells: Cells) -> _Tables:
    places = efforts = occasions = 1
    for batch in range(len(cells.batches) - 1):
        low, high = cells.batches[batch, 2], cells.batches[batch + 1, 2]
        places = max(places, cells.batches[batch + 1, 1] - cells.batches[batch, 1])
        efforts = max(efforts, high - low)
        occasions = max(occasions, cells.first[high] - cells.first[low])
    return _Tables(
        np.empty((cells.loadings.shape[1], _LANES), np.float32),
        np.empty((2, _LANES), np.float32),
        np.empty(_LANES, np.float32),
        np.empty(cells.loadings.shape[1], np.int64),
        np.empty((places, _LANES), np.float32),
        np.empty((places, _LANES), np.float32),
        np.empty((occasions, _LANES), np.float32),
        np.empty((efforts, _LANES), np.float32),
    )


@_compiled
def _load(effects: Floats, chosen: Integers, start: int, count: int, tables: _Tables) -> int:
    """Take so many of the chosen species, and return their number rounded up to whole vectors."""
    size, own = (count + _UNROLLED - 1) // _UNROLLED * _UNROLLED, tables.effects
    for effect in range(len(own)):
        varies = 0
        for m in range(size):
            own[effect, m] = effects[effect, chosen[start + min(m, count - 1)]]
            varies |= own[effect, m] != own[effect, 0]
        tables.varies[effect] = varies
    for m in range(size):
        tables.odds[0, m], tables.odds[1, m] = _exp(own[0, m]), _exp(own[1, m])
        tables.memory[m] = _ONE / (_ONE + _exp(-min(own[-1, m], _single(12))))
    return size


@_compiled
def _fill_odds(
    cells: Cells, process: int, low: int, high: int, offsets: Floats, size: int, tables: _Tables
) -> None:
    """Put the odds of these rows where their chances belong."""
    odds, own = tables.detection if process else tables.occupancy, tables.effects
    loadings, lookup, plain = cells.loadings, cells.lookup, tables.odds
    for row in range(high - low):
        offset, alike = offsets[lookup[low + row, 0]] + offsets[lookup[low + row, 1]], True
        for effect in range(2, len(own)):
            loading = loadings[low + row, effect]
            if loading != 0 and tables.varies[effect]:
                for m in range(size):
                    odds[row, m] = (own[process, m] if alike else odds[row, m]) + loading * own[
                        effect, m
                    ]
                alike = False
            else:
                offset += loading * own[effect, 0]
        if alike:
            factor = _exp(_single(offset))
            for m in range(size):
                odds[row, m] = factor * plain[process, m]
        else:
            for m in range(size):
                odds[row, m] = _exp(odds[row, m] + _single(offset))


@_compiled
def _fill(cells: Cells, batch: int, offsets: Floats, size: int, tables: _Tables) -> None:
    occupancy, absence, detection, missed = tables[4:]
    first, places, efforts = cells.first, cells.batches[batch, 1], cells.batches[batch, 2]
    last_place, last_effort = cells.batches[batch + 1, 1], cells.batches[batch + 1, 2]
    _fill_odds(cells, np.int64(0), places, last_place, offsets, size, tables)
    _fill_odds(cells, np.int64(1), first[efforts], first[last_effort], offsets, size, tables)
    for row in range(last_place - places):
        for m in range(size):
            absent = _ONE / (_ONE + occupancy[row, m])
            occupancy[row, m], absence[row, m] = occupancy[row, m] * absent, absent
    for effort in range(last_effort - efforts):
        for m in range(size):
            missed[effort, m] = _ZERO if cells.certain else _ONE
        for occasion in range(first[efforts + effort], first[efforts + effort + 1]):
            row, trials = occasion - first[efforts], int(cells.trials[occasion])
            for m in range(size):
                miss = _ONE / (_ONE + detection[row, m])
                detection[row, m] *= miss
                square = max(miss * miss, _TINY)
                fourth = max(square * square, _TINY)
                some = max((miss if trials & 1 else _ONE) * (square if trials & 2 else _ONE), _TINY)
                more = (fourth if trials & 4 else _ONE) * (fourth if trials & 8 else _ONE)
                more = max(more, _TINY) * (fourth if trials & 8 else _ONE)
                whole = max(some * max(more, _TINY), _TINY)
                missed[effort, m] = max(missed[effort, m] * whole, _TINY)
            if trials >= 16:
                for m in range(size):
                    miss = max(1 - np.float64(detection[row, m]), 1e-9)
                    missed[effort, m] = max(missed[effort, m] * miss ** (trials & -16), _TINY)


@_compiled
def detectable(cells: Cells, effects: Floats, counts: Integers, offsets: Floats) -> Floats:
    """Chains × species: the chance of being detected at all, for each chain's first `counts`."""
    result, tables = np.zeros((len(effects), effects.shape[2])), _new_tables(cells)
    occupancy, absence, missed, memory = (
        tables.occupancy,
        tables.absence,
        tables.missed,
        tables.memory,
    )
    work, unsure = np.empty((4, _LANES), np.float32), np.empty(effects.shape[2], np.int64)
    # The last two are joint with having had no detection at the site.
    ANYWHERE, HERE, HIDDEN, AWAY = 0, 1, 2, 3
    for chain in range(len(effects)):
        for batch in range(len(cells.batches) - 1):
            kept = 0
            for species in range(counts[chain]):
                unsure[kept] = species
                kept += result[chain, species] < _SURE
            for start in range(0, kept, _LANES):
                count = min(kept - start, _LANES)
                size = _load(effects[chain], unsure, start, count, tables)
                _fill(cells, batch, offsets[chain], size, tables)
                for m in range(size):
                    work[ANYWHERE, m] = 0
                for site in range(cells.batches[batch, 0], cells.batches[batch + 1, 0]):
                    for season in range(cells.place.shape[1]):
                        row = cells.place[site, season] - cells.batches[batch, 1]
                        effort = cells.effort[site, season] - cells.batches[batch, 2]
                        if season == 0:
                            for m in range(size):
                                work[HIDDEN, m] = occupancy[row, m] * missed[effort, m]
                                work[HERE, m] = occupancy[row, m] - work[HIDDEN, m]
                                work[AWAY, m] = absence[row, m]
                            continue
                        for m in range(size):
                            afresh = (_ONE - memory[m]) * (work[HIDDEN, m] + work[AWAY, m])
                            present = memory[m] * work[HIDDEN, m] + afresh * occupancy[row, m]
                            away = memory[m] * work[AWAY, m] + afresh * absence[row, m]
                            work[HERE, m] += present * (_ONE - missed[effort, m])
                            work[HIDDEN, m] = max(present * missed[effort, m], _TINY)
                            work[AWAY, m] = max(away, _TINY)
                    copies = cells.copies[site]
                    while copies:
                        counted = _single(copies & 1)
                        for m in range(size):
                            work[ANYWHERE, m] += (
                                counted * (_ONE - work[ANYWHERE, m]) * work[HERE, m]
                            )
                            work[HERE, m] *= _single(2) - work[HERE, m]
                        copies >>= 1
                for m in range(count):
                    at = unsure[start + m]
                    result[chain, at] += (1 - result[chain, at]) * work[ANYWHERE, m]
    return result


@_compiled
def log_records(cells: Cells, found: Integers, effects: Floats, offsets: Floats) -> Floats:
    """Each chain's sum of the species' log probabilities."""
    total, tables, seasons = np.zeros(len(effects)), _new_tables(cells), cells.place.shape[1]
    occupancy, absence, missed, memory = (
        tables.occupancy,
        tables.absence,
        tables.missed,
        tables.memory,
    )
    work, every = np.empty((3, _LANES)), np.arange(effects.shape[2])
    PRESENT, ABSENT, PRODUCT = 0, 1, 2
    for chain in range(len(effects)):
        for start in range(0, len(every), _LANES):
            count = min(len(every) - start, _LANES)
            size = _load(effects[chain], every, start, count, tables)
            work[:] = 1
            for batch in range(len(cells.batches) - 1):
                _fill(cells, batch, offsets[chain], size, tables)
                for cell in range(
                    cells.batches[batch, 0] * seasons, cells.batches[batch + 1, 0] * seasons
                ):
                    site, season = divmod(cell, seasons)
                    row = cells.place[site, season] - cells.batches[batch, 1]
                    effort = cells.effort[site, season]
                    own, least = effort - cells.batches[batch, 2], 1.0
                    for m in range(count):
                        r, seen = memory[m] * (season > 0), found[cell, np.uint64(start + m)] > 0
                        present = r * work[PRESENT, m] + (1 - r) * occupancy[row, m]
                        absent = 0.0 if seen else r * work[ABSENT, m] + (1 - r) * absence[row, m]
                        hidden = present * (1.0 if seen else missed[own, m])
                        work[PRESENT, m] = hidden / (hidden + absent)
                        work[ABSENT, m] = absent / (hidden + absent)
                        work[PRODUCT, m] *= hidden + absent
                    for m in range(count):
                        least = min(least, work[PRODUCT, m])
                        if found[cell, start + m] and not cells.certain:
                            if missed[own, m] > 1e-12:
                                work[PRODUCT, m] *= missed[own, m]
                            else:
                                total[chain] += _log_missed(
                                    cells, effort, tables.effects, m, offsets[chain]
                                )
                    if least < 1e-200 or cell == len(found) - 1:
                        for m in range(count):
                            total[chain] += math.log(work[PRODUCT, m])
                            work[PRODUCT, m] = 1
    return total


@_compiled
def _log_missed(cells: Cells, effort: int, effects: Floats, species: int, offsets: Floats) -> float:
    """log M, where M itself is too small for the tables."""
    total = 0.0
    for row in range(cells.first[effort], cells.first[effort + 1]):
        logit = offsets[cells.lookup[row, 0]] + offsets[cells.lookup[row, 1]]
        for effect in range(len(effects)):
            logit += cells.loadings[row, effect] * effects[effect, species]
        total -= cells.trials[row] * (max(logit, 0) + math.log1p(math.exp(-abs(logit))))
    return total


@_compiled
def add_derivatives(
    cells: Cells,
    found: Integers,
    effects: Floats,
    weights: Floats,
    offsets: Floats,
    by_effects: Floats,
    by_offsets: Floats,
) -> None:
    """Of the weighted sum of log probabilities. With no rows in `found`, nothing was detected.

    Species of no weight are then skipped.
    """
    tables, chosen = _new_tables(cells), np.empty(effects.shape[2], np.int64)
    by_place = np.empty(tables.occupancy.shape, np.float32)
    by_effort = np.empty(tables.missed.shape, np.float32)
    by_own, weight = np.empty(tables.effects.shape, np.float32), np.empty(_LANES, np.float32)
    for chain in range(len(effects)):
        kept = 0
        for species in range(len(chosen)):
            chosen[kept] = species
            kept += len(found) > 0 or weights[chain, species] != 0
        for start in range(0, kept, _LANES):
            count = min(kept - start, _LANES)
            size = _load(effects[chain], chosen, start, count, tables)
            for m in range(size):
                weight[m] = weights[chain, chosen[start + m]] if m < count else 0
            by_own[:] = 0
            for batch in range(len(cells.batches) - 1):
                _fill(cells, batch, offsets[chain], size, tables)
                _sweep(
                    cells, batch, found, start, size, tables, weight, by_place, by_effort, by_own
                )
                _pull_back(
                    cells, batch, size, tables, by_place, by_effort, by_own, by_offsets[chain]
                )
            for effect in range(len(by_own)):
                for m in range(count):
                    by_effects[chain, effect, chosen[start + m]] += by_own[effect, m]


@_compiled
def _sweep(
    cells: Cells,
    batch: int,
    found: Integers,
    start: int,
    size: int,
    tables: _Tables,
    weight: Floats,
    by_place: Floats,
    by_effort: Floats,
    by_own: Floats,
) -> None:
    """Forward and back through each site of a batch, for the derivatives by ψ, log M and memory."""
    occupancy, absence, missed, memory = (
        tables.occupancy,
        tables.absence,
        tables.missed,
        tables.memory,
    )
    seasons, places, efforts = (
        cells.place.shape[1],
        cells.batches[batch, 1],
        cells.batches[batch, 2],
    )
    # Made here, where the compiler can see that their rows never overlap.
    work, steps = np.zeros((5, _LANES), np.float32), np.empty((seasons, 5, _LANES), np.float32)
    SEEN, NOW, NOT_NOW, LATER, BY_MEMORY = 0, 1, 2, 3, 4
    # f and 1 − f; the derivatives by p of log c and of f; and that of p by r.
    PRESENT, ABSENT, DIRECT, CARRIED, KEPT = 0, 1, 2, 3, 4
    for row in range(cells.batches[batch + 1, 1] - places):
        for m in range(size):
            by_place[row, m] = 0
    for row in range(cells.batches[batch + 1, 2] - efforts):
        for m in range(size):
            by_effort[row, m] = 0
    for site in range(cells.batches[batch, 0], cells.batches[batch + 1, 0]):
        copies = _single(cells.copies[site])
        for season in range(seasons):
            row, effort = cells.place[site, season] - places, cells.effort[site, season] - efforts
            if len(found):
                for m in range(size):
                    work[SEEN, m] = found[site * seasons + season, np.uint64(start + m)]
            if seasons == 1:
                for m in range(size):
                    seen, miss, present = work[SEEN, m] > 0, missed[effort, m], occupancy[row, m]
                    share = (
                        copies * weight[m] / (present if seen else absence[row, m] + present * miss)
                    )
                    by_place[row, m] += share * (_ONE if seen else miss - _ONE)
                    by_effort[effort, m] += share * present * (_ONE if seen else miss)
                continue
            keeps = _ONE if season else _ZERO
            for m in range(size):
                r, seen, miss = keeps * memory[m], work[SEEN, m] > 0, missed[effort, m]
                steps[season, KEPT, m] = keeps * (work[NOW, m] - occupancy[row, m])
                present = r * work[NOW, m] + (_ONE - r) * occupancy[row, m]
                absent = r * work[NOT_NOW, m] + (_ONE - r) * absence[row, m]
                inverse = _ONE / (present if seen else absent + present * miss)
                work[NOW, m] = steps[season, PRESENT, m] = (
                    _ONE if seen else present * miss * inverse
                )
                work[NOT_NOW, m] = steps[season, ABSENT, m] = _ZERO if seen else absent * inverse
                steps[season, DIRECT, m] = inverse if seen else (miss - _ONE) * inverse
                steps[season, CARRIED, m] = _ZERO if seen else miss * inverse * inverse
        # The first season leaves LATER at 0 for the next site.
        for season in range(seasons - 1 if seasons > 1 else -1, -1, -1):
            row, effort = cells.place[site, season] - places, cells.effort[site, season] - efforts
            keeps = _ONE if season else _ZERO
            for m in range(size):
                r, own, later = keeps * memory[m], copies * weight[m], work[LATER, m]
                by_p = own * steps[season, DIRECT, m] + later * steps[season, CARRIED, m]
                by_effort[effort, m] += steps[season, PRESENT, m] * (
                    own + later * steps[season, ABSENT, m]
                )
                by_place[row, m] += (_ONE - r) * by_p
                work[BY_MEMORY, m] += by_p * steps[season, KEPT, m]
                work[LATER, m] = r * by_p
    for m in range(size):
        by_own[-1, m] += work[BY_MEMORY, m] * memory[m] * (_ONE - memory[m])


@_compiled
def _pull_back(
    cells: Cells,
    batch: int,
    size: int,
    tables: _Tables,
    by_place: Floats,
    by_effort: Floats,
    by_own: Floats,
    by_offsets: Floats,
) -> None:
    """Pass a batch's derivatives on to the effects and the offsets. It spoils `tables`."""
    occupancy, absence, detection = tables.occupancy, tables.absence, tables.detection
    loadings, lookup, first = cells.loadings, cells.lookup, cells.first
    places, efforts = cells.batches[batch, 1], cells.batches[batch, 2]
    for row in range(places, cells.batches[batch + 1, 1]):
        own, whole = row - places, _ZERO
        for m in range(size):
            by_logit = occupancy[own, m] * absence[own, m] * by_place[own, m]
            occupancy[own, m], whole = by_logit, whole + by_logit
            by_own[0, m] += by_logit
        by_offsets[lookup[row, 0]] += whole
        by_offsets[lookup[row, 1]] += whole
        for effect in range(2, len(by_own)):
            loading = loadings[row, effect]
            for m in range(size if loading != 0 else 0):
                by_own[effect, m] += loading * occupancy[own, m]
    for effort in range(efforts, cells.batches[batch + 1, 2]):
        for row in range(first[effort], first[effort + 1]):
            own, whole, trials = row - first[efforts], _ZERO, cells.trials[row]
            for m in range(size):
                by_logit = -trials * detection[own, m] * by_effort[effort - efforts, m]
                detection[own, m], whole = by_logit, whole + by_logit
                by_own[1, m] += by_logit
            by_offsets[lookup[row, 0]] += whole
            by_offsets[lookup[row, 1]] += whole
            for effect in range(2, len(by_own)):
                loading = loadings[row, effect]
                for m in range(size if loading != 0 else 0):
                    by_own[effect, m] += loading * detection[own, m]
