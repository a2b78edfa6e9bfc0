"""The compiled observation models: a species' log-likelihood and gradient, given its logits.

A detection shows the species to be present, so that part of a record is binomial in the logits.
Where there was none, presence is summed out. With ψ the occupancy, θ the detection and
M = Π(1 − θ) over a site's visits, a site with no detection has the probability

    q = 1 − ψ + ψ·M                                                  (MacKenzie et al. 2002)

Through several seasons, with f the chance of presence given the record so far and r the memory,

    p = r·f + (1 − r)·ψ        q = 1 − p + p·M        f ← p·M / q    (MacKenzie et al. 2003)

and after a detection q is p, and f is 1. A group of sites that lacks the species with chance λ has
the probability λ + (1 − λ)·Π q of no detection.

With abundance, q is exp(−s(λ·(1 − M))), as in `model.observation_models`, and a cell with a
detection is left to `abundance`.

Each quantity below is that of a block of species: see `lanes`.
"""

from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit
from unseen.engines.hmc.lanes import (
    WIDTH,
    Lanes,
    Table,
    add_to,
    chance_of_any,
    exp,
    filled,
    log,
    log1p,
    maximum,
    new_table,
    where,
)
from unseen.model.cells import Indices

_compiled: Any = njit(error_model="numpy")
_TINY = 1e-14  # keeps products clear of denormals, which are slow


class Block(NamedTuple):
    """The tables of one block of species.

    Attributes
    ----------
    own, own_odds
        For each pattern: the species' own part of the logit, and its exponential.
    chance, complement, grad_logit, odds
        For each row: the inverse logit, 1 less that, the log-likelihood's derivative, and the
        logit's exponential.
    hit, miss, grad_log_miss
        For each effort: 1 − M, M, and the derivative by log M.
    filtered
        For each season: f, 1 − f and 1 / q.
    log_likelihood
        What the sites have added so far. It is empty if it isn't wanted.
    size
        One number: the size of a negative binomial of abundance, or else 0.
    """

    own: Table
    own_odds: Table
    chance: Table
    complement: Table
    grad_logit: Table
    hit: Table
    miss: Table
    grad_log_miss: Table
    filtered: tuple[Table, Table, Table]
    log_likelihood: Floats
    odds: Table
    size: Floats


@_compiled
def new_block(indices: Indices, patterns: int, rows: int, is_logged: bool) -> Block:
    """Empty tables for these `indices`, and so many `patterns` and `rows`."""
    efforts, seasons = len(indices.first) - 1, indices.place.shape[1]
    return Block(
        new_table(patterns),
        new_table(patterns),
        new_table(rows),
        new_table(rows),
        new_table(rows),
        new_table(efforts),
        new_table(efforts),
        new_table(efforts),
        (new_table(seasons), new_table(seasons), new_table(seasons)),
        np.empty(WIDTH if is_logged else 0),
        new_table(rows),
        np.zeros(1, np.float32),
    )


@_compiled
def observe(
    indices: Indices, found: Table, failures: Table, block: Block, gradient: bool
) -> tuple[Lanes, Lanes]:
    """Add to `block` the part of the records in which presence is summed out.

    Parameters
    ----------
    indices, found, failures
        The cells, and the block's records as `DetectionCounts` has them.
    block
        With its tables of rows filled.
    gradient
        Whether `grad_logit` is wanted.

    Returns
    -------
    The chances that a species would be detected anywhere, and nowhere.
    """
    _efforts(indices, block)
    chances = _groups(indices, found, failures, block, gradient)
    for effort in range(len(indices.first) - 1 if gradient else 0):
        for entry in range(indices.first[effort], indices.first[effort + 1]):
            row, trials = indices.occasion[entry], indices.trials[entry]
            block.grad_logit[row] -= trials * block.chance[row] * block.grad_log_miss[effort]
    return chances


@njit(forceinline=True)
def _repeat(hit: Lanes, miss: Lanes, p: Lanes, q: Lanes, times: int) -> tuple[Lanes, Lanes]:
    """The chances of any success and of none, after so many more tries with chance p = 1 − q."""
    while True:
        if times & 1:
            hit, miss = hit + miss * p, maximum(miss * q, _TINY)
        times >>= 1
        if not times:
            return hit, miss
        p += q * p
        q = where(p > 0.5, maximum(q * q, _TINY), 1 - p)


@_compiled
def _efforts(indices: Indices, block: Block) -> None:
    """Fill the block's tables of efforts."""
    for effort in range(len(indices.first) - 1):
        hit = filled(1.0 if indices.certain else 0.0)
        miss = 1 - hit
        for entry in range(indices.first[effort], indices.first[effort + 1]):
            row, trials = indices.occasion[entry], indices.trials[entry]
            hit, miss = _repeat(hit, miss, block.chance[row], block.complement[row], trials)
        block.hit[effort], block.miss[effort], block.grad_log_miss[effort] = hit, miss, 0


@_compiled
def _closed(
    indices: Indices, group: int, found: Table, weight: Lanes, block: Block, gradient: bool
) -> tuple[Lanes, Lanes]:
    """Add one group's sites to `block`, for a single season.

    Returns
    -------
    The chances that a species would be detected at any of them, and at none.
    """
    chance, complement, grad_logit, hit, miss, grad_log_miss, _, log_likelihood = block[2:10]
    anywhere, nowhere = filled(0), filled(1)
    for site in range(indices.groups[group], indices.groups[group + 1]):
        row, effort, copies = indices.place[site, 0], indices.effort[site, 0], indices.copies[site]
        p, hidden = chance[row] * hit[effort], chance[row] * miss[effort]
        q, blanks = complement[row] + hidden, weight * (copies - found[site])
        if gradient:
            share = blanks / q
            grad_logit[row] -= share * p * complement[row]
            grad_log_miss[effort] += share * hidden
        if len(log_likelihood):
            add_to(log_likelihood, blanks * log(q))
        anywhere, nowhere = _repeat(anywhere, nowhere, p, q, copies)
    return anywhere, nowhere


@_compiled
def _dynamic(
    indices: Indices, group: int, found: Table, weight: Lanes, block: Block, gradient: bool
) -> tuple[Lanes, Lanes]:
    """As `_closed`, by a forward and a backward pass through each site's seasons."""
    chance, complement, grad_logit, hit, miss, grad_log_miss, filtered, log_likelihood = block[2:10]
    (present, absent, inverse), seasons = filtered, indices.place.shape[1]
    has_memory = indices.memory >= 0
    memory = 1 - maximum(complement[indices.memory], 1e-6) if has_memory else filled(0)
    anywhere, nowhere, grad_memory = filled(0), filled(1), filled(0)
    for site in range(indices.groups[group], indices.groups[group + 1]):
        times, first = weight * indices.copies[site], site * seasons
        p, q, r, f, not_f = filled(0), filled(1), filled(0), filled(0), filled(0)
        for season in range(seasons):
            row, effort = indices.place[site, season], indices.effort[site, season]
            seen = found[first + season]
            there = r * f + (1 - r) * chance[row]
            away = where(seen, 0, r * not_f + (1 - r) * complement[row])
            hidden = where(seen, there, there * miss[effort])
            scale = 1 / (hidden + away)
            f, not_f, r = maximum(hidden * scale, _TINY), away * scale, memory
            present[season], absent[season], inverse[season] = f, not_f, scale
            p, q = p + q * there * hit[effort], maximum(q * (hidden + away), _TINY)
            if len(log_likelihood):
                add_to(log_likelihood, times * log(hidden + away))
        anywhere, nowhere = _repeat(anywhere, nowhere, p, q, indices.copies[site])
        grad_f = filled(0)
        for season in range(seasons - 1 if gradient else -1, -1, -1):
            row, effort = indices.place[site, season], indices.effort[site, season]
            seen, scale, r = found[first + season], inverse[season], memory * min(season, 1)
            grad_p = scale * where(seen, times, grad_f * miss[effort] * scale - times * hit[effort])
            grad_miss = present[season] * (times + grad_f * absent[season])
            grad_log_miss[effort] += where(seen, 0, grad_miss)
            grad_logit[row] += (1 - r) * grad_p * chance[row] * complement[row]
            grad_memory += r * (1 - r) * grad_p * (present[max(season - 1, 0)] - chance[row])
            grad_f = r * grad_p
    if has_memory:
        grad_logit[indices.memory] += grad_memory
    return anywhere, nowhere


@_compiled
def _abundant(
    indices: Indices, group: int, found: Table, weight: Lanes, block: Block, gradient: bool
) -> tuple[Lanes, Lanes]:
    """As `_closed`, with abundances that are independent in each site and season."""
    grad_logit, hit, miss, grad_log_miss, _, log_likelihood, odds, sizes = block[4:]
    size, seasons, total, by_size = sizes[0], indices.place.shape[1], filled(0), filled(0)
    for site in range(indices.groups[group], indices.groups[group + 1]):
        copies = indices.copies[site]
        for season in range(seasons):
            row, effort = indices.place[site, season], indices.effort[site, season]
            seen, blanks = (
                odds[row] * hit[effort],
                weight * (copies - found[site * seasons + season]),
            )
            rate, share = seen, blanks
            if size:
                rate, share = size * log1p(seen * (1 / size)), blanks * size / (size + seen)
            total += copies * rate
            if gradient:
                grad_logit[row] -= share * seen
                grad_log_miss[effort] += share * odds[row] * miss[effort]
                by_size += share * seen - blanks * rate
            if len(log_likelihood):
                add_to(log_likelihood, 0 - blanks * rate)
    if size:
        grad_logit[indices.dispersion] -= by_size * size
    nowhere = maximum(exp(0 - total), _TINY)
    return chance_of_any(total, nowhere), nowhere


@_compiled
def _sites(
    indices: Indices, group: int, found: Table, weight: Lanes, block: Block, gradient: bool
) -> tuple[Lanes, Lanes]:
    if indices.by_abundance:
        return _abundant(indices, group, found, weight, block, gradient)
    if indices.place.shape[1] > 1:
        return _dynamic(indices, group, found, weight, block, gradient)
    return _closed(indices, group, found, weight, block, gradient)


@_compiled
def _groups(
    indices: Indices, found: Table, failures: Table, block: Block, gradient: bool
) -> tuple[Lanes, Lanes]:
    """As `_closed`, for all the groups. A detection in one is a failure of its row `lacking`."""
    if not len(indices.lacking):
        return _sites(indices, np.int64(0), found, filled(1), block, gradient)
    anywhere, nowhere = filled(0), filled(1)
    for group, row in enumerate(indices.lacking):
        lacks, has, seen = block.chance[row], block.complement[row], failures[row]
        ever, never = _sites(indices, group, found, seen, block, gradient)
        q = lacks + has * never
        block.grad_logit[row] += (1 - seen) * lacks * has * ever / q
        anywhere, nowhere = anywhere + nowhere * has * ever, maximum(nowhere * q, _TINY)
        if len(block.log_likelihood):
            add_to(block.log_likelihood, (1 - seen) * log(q))
        if gradient:
            _sites(indices, group, found, (1 - seen) * has * never / q, block, gradient)
    return anywhere, nowhere
