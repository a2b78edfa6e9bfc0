"""The compiled observation models: a species' log-likelihood and gradient, given its logits.

A detection shows the species to be present, so that part of a record is binomial in the logits.
Where there was none, presence is summed out. With ψ the occupancy, θ the detection and
M = Π(1 − θ) over a site's visits, a site with no detection has the probability

    q = 1 − ψ + ψ·M                                                  (MacKenzie et al. 2002)

Through several seasons, with f the chance of presence given the record so far and r the memory,

    p = r·f + (1 − r)·ψ        q = 1 − p + p·M        f ← p·M / q    (MacKenzie et al. 2003)

and after a detection q is p, and f is 1. A group of sites that lacks the species with chance λ has
the probability λ + (1 − λ)·Π q of no detection.

The loops run across a block of species in single precision, so that the compiler vectorises them.

Arrays
------
effects
    Chains × the effects that vary × species.
shared, levels
    Chains × the effects that all species share, and chains × the random effects.
grad_…
    The log-likelihood's gradient with respect to the array that is named, in its shape.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.model.cells import Indices

# None of these changes a rounding, so the draws don't depend on how the kernels were compiled.
_FAST = {"nsz", "nnan", "ninf"}
_compiled: Any = njit(cache=True, fastmath=_FAST, error_model="numpy")
_single: Any = np.float32
_ONE, _ZERO = np.float32(1), np.float32(0)
# These keep products from overflowing, and clear of denormals, which are slow.
_FARTHEST_LOGIT, _TINY = np.float32(20), np.float32(1e-14)


class Predictors(NamedTuple):
    """The matrices of `Cells`, each with a row for each logit.

    Attributes
    ----------
    varying, shared, stretch
        The loadings of the effects that vary and of those that don't, and the latter's stretch.
    first, level
        Where each row's entries begin, and each entry's level of a random effect.
    """

    varying: Floats
    shared: Floats
    stretch: Floats
    first: Integers
    level: Integers


class Sites(NamedTuple):
    """Some cells, with the detected species' records or without.

    Attributes
    ----------
    successes, failures
        Blocks × rows × lanes: the binomial part of each record. A block has `lanes` species.
    found
        Blocks × (sites · seasons) × lanes: how many of a site's copies had a detection.
    of_records
        If not, each of those is one block of zeros, and the first two have a single row.
    """

    indices: Indices
    predictors: Predictors
    successes: Floats
    failures: Floats
    found: Floats
    of_records: bool


class _Block(NamedTuple):
    """The tables of one block of species, who are the last axis of each.

    Attributes
    ----------
    chance, complement, grad_logit
        For each row: the inverse logit, 1 less that, and the log-likelihood's derivative.
    hit, miss, grad_log_miss
        For each effort: 1 − M, M, and the derivative by log M.
    log_likelihood
        What the sites have added so far.
    """

    chance: Floats
    complement: Floats
    grad_logit: Floats
    hit: Floats
    miss: Floats
    grad_log_miss: Floats
    log_likelihood: Floats


@_compiled
def _exp(x: Any) -> Any:
    """To a relative 2e-7. The library's would keep the loops from vectorising."""
    x = min(max(x, -_FARTHEST_LOGIT), _FARTHEST_LOGIT) * _single(1.4426950408889634)
    biased = np.int32(x + _single(127.5))
    r = (x - _single(np.int32(biased - np.int32(127)))) * _single(0.6931471805599453)
    series = _single(1 / 24) + r * (_single(1 / 120) + r * _single(1 / 720))
    series = _ONE + r * (_ONE + r * (_single(0.5) + r * (_single(1 / 6) + r * series)))
    return series * np.int32(biased << np.int32(23)).view(np.float32)


@_compiled
def _log(x: Any) -> Any:
    """By the series of the inverse tanh, of a mantissa between √½ and √2."""
    bits = _single(x).view(np.int32)
    twos = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))
    mantissa = np.int32(bits - np.int32(twos << np.int32(23))).view(np.float32)
    s = (mantissa - _ONE) / (mantissa + _ONE)
    series = _single(2 / 3) + s * s * (_single(2 / 5) + s * s * _single(2 / 7 + 0.0065))
    return s * (_single(2) + s * s * series) + _single(twos) * _single(0.6931471805599453)


@njit(inline="always")
def _repeat(hit: Floats, miss: Floats, row: int, p: Floats, q: Floats, times: int) -> None:
    """Add so many independent tries, each with chance p = 1 − q, to a row. It spoils p and q."""
    while times:
        if times & 1:
            for m in range(len(p)):
                hit[row, m] += miss[row, m] * p[m]
                miss[row, m] = max(miss[row, m] * q[m], _TINY)
        times >>= 1
        for m in range(len(p) if times else 0):
            p[m] += q[m] * p[m]
            q[m] = _ONE - p[m] if p[m] < 0.5 else max(q[m] * q[m], _TINY)


@_compiled
def _closed(
    indices: Indices, group: int, found: Floats, weight: Floats, block: _Block, gradient: bool
) -> Floats:
    """Add one group's sites to `block`, for a single season.

    Returns
    -------
    2 × lanes: the chances that a species would be detected at any of them, and at none.
    """
    chance, complement, grad_logit, hit, miss, grad_log_miss, log_likelihood = block
    lanes = len(weight)
    p, q = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    anywhere, nowhere = np.zeros((1, lanes), np.float32), np.ones((1, lanes), np.float32)
    for site in range(indices.groups[group], indices.groups[group + 1]):
        row, effort = indices.place[site, 0], indices.effort[site, 0]
        copies = _single(indices.copies[site])
        for m in range(lanes):
            p[m] = chance[row, m] * hit[effort, m]
            q[m] = complement[row, m] + chance[row, m] * miss[effort, m]
        if gradient:
            for m in range(lanes):
                share = weight[m] * (copies - found[site, m]) / q[m]
                grad_logit[row, m] -= share * p[m] * complement[row, m]
                grad_log_miss[effort, m] += share * chance[row, m] * miss[effort, m]
        for m in range(len(log_likelihood)):
            log_likelihood[m] += weight[m] * (copies - found[site, m]) * _log(q[m])
        _repeat(anywhere, nowhere, 0, p, q, indices.copies[site])
    return np.concatenate((anywhere, nowhere))


@_compiled
def _dynamic(
    indices: Indices, group: int, found: Floats, weight: Floats, block: _Block, gradient: bool
) -> Floats:
    """As `_closed`, by a forward and a backward pass through each site's seasons."""
    chance, complement, grad_logit, hit, miss, grad_log_miss, log_likelihood = block
    lanes, seasons = len(weight), indices.place.shape[1]
    p, q = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    anywhere, nowhere = np.zeros((1, lanes), np.float32), np.ones((1, lanes), np.float32)
    # f and 1 − f, before each season and after the last; r; and the derivative of log q by p.
    present = np.zeros((seasons + 1, lanes), np.float32)
    absent = np.zeros((seasons + 1, lanes), np.float32)
    memory, inverse = np.zeros((seasons, lanes), np.float32), np.empty((seasons, lanes), np.float32)
    grad_present, grad_memory = np.zeros(lanes, np.float32), np.zeros(lanes, np.float32)
    for season in range(1, seasons):
        for m in range(lanes):
            memory[season, m] = min(chance[indices.memory, m], _single(1 - 1e-6))
    for site in range(indices.groups[group], indices.groups[group + 1]):
        copies, first = _single(indices.copies[site]), site * seasons
        for m in range(lanes):
            p[m], q[m] = 0, 1
        for season in range(seasons):
            row, effort = indices.place[site, season], indices.effort[site, season]
            before, not_before = present[season], absent[season]
            after, not_after = present[season + 1], absent[season + 1]
            for m in range(lanes):
                r, seen = memory[season, m], found[first + season, m] > 0
                there = r * before[m] + (_ONE - r) * chance[row, m]
                away = _ZERO if seen else r * not_before[m] + (_ONE - r) * complement[row, m]
                hidden = there if seen else there * miss[effort, m]
                inverse[season, m] = scale = _ONE / (hidden + away)
                after[m], not_after[m] = max(hidden * scale, _TINY), away * scale
                p[m] += q[m] * there * hit[effort, m]
                q[m] = max(q[m] * (hidden + away), _TINY)
            for m in range(len(log_likelihood)):
                log_likelihood[m] -= weight[m] * copies * _log(inverse[season, m])
        _repeat(anywhere, nowhere, 0, p, q, indices.copies[site])
        # The first season has no memory, and so leaves `grad_present` at 0 for the next site.
        for season in range(seasons - 1 if gradient else -1, -1, -1):
            row, effort = indices.place[site, season], indices.effort[site, season]
            before, after, not_after = present[season], present[season + 1], absent[season + 1]
            for m in range(lanes):
                r, seen = memory[season, m], found[first + season, m] > 0
                times, scale, later = weight[m] * copies, inverse[season, m], grad_present[m]
                blank = later * miss[effort, m] * scale - times * hit[effort, m]
                grad_p = scale * (times if seen else blank)
                grad_miss = after[m] * (times + later * not_after[m])
                grad_log_miss[effort, m] += _ZERO if seen else grad_miss
                grad_logit[row, m] += (_ONE - r) * grad_p * chance[row, m] * complement[row, m]
                grad_memory[m] += r * (_ONE - r) * grad_p * (before[m] - chance[row, m])
                grad_present[m] = r * grad_p
    for m in range(lanes):
        grad_logit[indices.memory, m] += grad_memory[m]
    return np.concatenate((anywhere, nowhere))


@_compiled
def _sites(
    indices: Indices, group: int, found: Floats, weight: Floats, block: _Block, gradient: bool
) -> Floats:
    if indices.place.shape[1] > 1:
        return _dynamic(indices, group, found, weight, block, gradient)
    return _closed(indices, group, found, weight, block, gradient)


@_compiled
def _visits(indices: Indices, successes: Floats, failures: Floats, block: _Block) -> None:
    """Turn the logits in `grad_logit` into the block's tables, and take the binomial part."""
    chance, complement, grad_logit, hit, miss, grad_log_miss, log_likelihood = block
    lanes = chance.shape[1]
    for row in range(len(chance)):
        at = row % len(successes)
        for m in range(lanes):
            odds = _exp(grad_logit[row, m])
            complement[row, m] = rest = _ONE / (_ONE + odds)
            chance[row, m] = odds * rest
        for m in range(len(log_likelihood)):
            logit, yes, no = grad_logit[row, m], successes[at, m], failures[at, m]
            larger = _log(max(chance[row, m], complement[row, m]))
            log_likelihood[m] += (yes + no) * larger + (-no if logit > 0 else yes) * logit
        for m in range(lanes):
            grad_logit[row, m] = (
                successes[at, m] * complement[row, m] - failures[at, m] * chance[row, m]
            )
    p, q = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    never = _ONE if indices.certain else _ZERO
    for effort in range(len(hit)):
        for m in range(lanes):
            hit[effort, m], miss[effort, m], grad_log_miss[effort, m] = never, _ONE - never, 0
        for entry in range(indices.first[effort], indices.first[effort + 1]):
            row, trials = indices.occasion[entry], indices.trials[entry]
            for m in range(lanes if trials > 1 else 0):
                p[m], q[m] = chance[row, m], complement[row, m]
            for m in range(lanes if trials == 1 else 0):
                hit[effort, m] += miss[effort, m] * chance[row, m]
                miss[effort, m] = max(miss[effort, m] * complement[row, m], _TINY)
            _repeat(hit, miss, effort, p, q, trials if trials > 1 else 0)


@_compiled
def _groups(
    indices: Indices, found: Floats, failures: Floats, block: _Block, gradient: bool
) -> Floats:
    """As `_closed`, for all the groups. A detection in one is a failure of its row `lacking`."""
    lanes, log_likelihood = block.chance.shape[1], block.log_likelihood
    weight = np.ones(lanes, np.float32)
    if not len(indices.lacking):
        return _sites(indices, np.int64(0), found, weight, block, gradient)
    total = np.zeros((2, lanes), np.float32)
    total[1] = 1
    for group, row in enumerate(indices.lacking):
        lacks, has, seen = (
            block.chance[row],
            block.complement[row],
            failures[row % len(failures), :lanes],
        )
        ever = _sites(indices, group, found, seen, block, gradient)
        for m in range(lanes):
            q = lacks[m] + has[m] * ever[1, m]
            weight[m] = (_ONE - seen[m]) * has[m] * ever[1, m] / q
            block.grad_logit[row, m] += (_ONE - seen[m]) * lacks[m] * has[m] * ever[0, m] / q
            total[0, m] += total[1, m] * has[m] * ever[0, m]
            total[1, m] = max(total[1, m] * q, _TINY)
            if len(log_likelihood):
                log_likelihood[m] += (_ONE - seen[m]) * _log(q)
        if gradient:
            _sites(indices, group, found, weight, block, gradient)
    return total


@_compiled
def _design(predictors: Predictors, shared: Floats, levels: Floats) -> Floats:
    """Rows × (the loading of each effect that varies, the offset that all species share)."""
    rows, size = predictors.varying.shape
    design = np.empty((rows, size + 1), np.float32)
    for row in range(rows):
        offset = log_stretch = 0.0
        for column in range(len(shared)):
            offset += predictors.shared[row, column] * shared[column]
            log_stretch += predictors.stretch[row, column] * shared[column]
        for entry in range(predictors.first[row], predictors.first[row + 1]):
            offset += levels[predictors.level[entry]]
        for column in range(size):
            design[row, column] = predictors.varying[row, column]
        design[row, size] = offset
        if log_stretch:
            design[row, 0] *= np.exp(log_stretch)
    return design


@_compiled
def evaluate(
    sites: Sites, effects: Floats, shared: Floats, levels: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each species' log-likelihood or, without records, its chance of being detected at all.

    Parameters
    ----------
    weights
        Chains × species, or no columns. With them the weighted sum is differentiated, and the
        costly log-likelihoods are left out.

    Returns
    -------
    Chains × species, and the derivatives by `effects`, `shared` and `levels`.
    """
    indices, predictors, successes, failures, found, of_records = sites
    (chains, size, species), rows, lanes = effects.shape, len(predictors.varying), found.shape[2]
    if not of_records:  # Blocks of equal size leave the fewest lanes idle.
        lanes = 32 * math.ceil(species / math.ceil(species / lanes) / 32)
    gradient = weights.shape[1] > 0
    values, grad_effects = np.zeros((chains, species)), np.zeros(effects.shape)
    grad_shared, grad_levels = np.zeros(shared.shape), np.zeros(levels.shape)
    efforts = len(indices.first) - 1
    block = _Block(
        np.empty((rows, lanes), np.float32),
        np.empty((rows, lanes), np.float32),
        np.empty((rows, lanes), np.float32),
        np.empty((efforts, lanes), np.float32),
        np.empty((efforts, lanes), np.float32),
        np.empty((efforts, lanes), np.float32),
        np.empty(lanes if of_records and not gradient else 0),
    )
    chance, grad_logit, grad_log_miss = block.chance, block.grad_logit, block.grad_log_miss
    loaded, grad_loaded = np.empty((size, lanes), np.float32), np.empty((size, lanes), np.float32)
    weight = np.empty((2, lanes), np.float32)
    for chain in range(chains):
        design, grad_design = _design(predictors, shared[chain], levels[chain]), np.zeros((2, rows))
        for start in range(0, species, lanes):
            count, at = min(lanes, species - start), start // lanes * of_records
            for column in range(size):
                for m in range(lanes):
                    grad_loaded[column, m] = 0
                    loaded[column, m] = effects[chain, column, start + min(m, count - 1)]
            for row in range(rows):
                for m in range(lanes):
                    grad_logit[row, m] = design[row, size]
                for column in range(size):
                    loading = design[row, column]
                    for m in range(lanes if loading else 0):
                        grad_logit[row, m] += loading * loaded[column, m]
            block.log_likelihood[:] = 0
            _visits(indices, successes[at], failures[at], block)
            ever = _groups(indices, found[at], failures[at], block, gradient)
            for m in range(count):
                is_logged = len(block.log_likelihood) > 0
                values[chain, start + m] = block.log_likelihood[m] if is_logged else ever[0, m]
            if not gradient:
                continue
            for effort in range(efforts):
                for entry in range(indices.first[effort], indices.first[effort + 1]):
                    row, trials = indices.occasion[entry], _single(indices.trials[entry])
                    for m in range(lanes):
                        grad_logit[row, m] -= trials * chance[row, m] * grad_log_miss[effort, m]
            for row in range(rows):
                for column in range(size):
                    loading = design[row, column]
                    for m in range(lanes if loading else 0):
                        grad_loaded[column, m] += loading * grad_logit[row, m]
            weight[:] = 0
            for m in range(count):
                # The chance of being detected is 1 less the probability of a blank record.
                scale = weights[chain, start + m] * (1.0 if of_records else -ever[1, m])
                if abs(scale) > 1e-12:
                    weight[0, m], weight[1, m] = scale * loaded[0, m], scale
                for column in range(size):
                    grad_effects[chain, column, start + m] = scale * grad_loaded[column, m]
            for column in range(0 if len(indices.lacking) else 1, 2):  # Only groups have a stretch.
                for row, total in enumerate(np.dot(grad_logit, weight[column])):
                    grad_design[column, row] += total
        for row in range(rows * gradient):
            grad_first, grad_offset = grad_design[0, row] * design[row, 0], grad_design[1, row]
            for column in range(shared.shape[1]):
                grad_shared[chain, column] += (
                    grad_first * predictors.stretch[row, column]
                    + grad_offset * predictors.shared[row, column]
                )
            for entry in range(predictors.first[row], predictors.first[row + 1]):
                grad_levels[chain, predictors.level[entry]] += grad_offset
    return values, grad_effects, grad_shared, grad_levels
