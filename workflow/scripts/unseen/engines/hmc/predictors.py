"""From species' effects, through their linear predictors, to a log-likelihood and its gradient.

The logits are those of `model.cells`. A species' odds in a row are the product of its own part and
the part that all species share, so most models need few exponentials.

Arrays
------
effects
    Chains × the effects that vary × species.
shared, levels
    Chains × the effects that all species share, and chains × the random effects.
grad_…
    The log-likelihood's gradient with respect to the array that is named, in its shape.
"""

from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.engines.hmc.abundance import Finds, add_finds, node_terms
from unseen.engines.hmc.lanes import (
    WIDTH,
    Lanes,
    Table,
    add_to,
    as_table,
    clip,
    exp,
    filled,
    log,
    maximum,
    where,
)
from unseen.engines.hmc.observation import Block, new_block, observe
from unseen.model.cells import Indices

_compiled: Any = njit(error_model="numpy")
_LONGEST_ODDS, _FARTHEST_OFFSET = 5e8, 40.0  # keep products from overflowing


class Predictors(NamedTuple):
    """The matrices of `Cells`. Rows that differ only in what all species share have one *pattern*.

    Attributes
    ----------
    varying, stretch
        For each pattern: the loadings of the effects that vary, and the stretch by the others.
    pattern, shared
        For each row: its pattern, and the loadings of the effects that don't vary.
    first, level
        Where each row's entries begin, and each entry's level of a random effect.
    factors, scores
        Which of the effects that vary are slopes on latent factors; and for each pattern, the
        level that is its loading of each, or −1.
    """

    varying: Floats
    stretch: Floats
    pattern: Integers
    shared: Floats
    first: Integers
    level: Integers
    factors: Integers
    scores: Integers


class Sites(NamedTuple):
    """Some cells, with the detected species' records or without.

    Attributes
    ----------
    successes, failures
        Blocks × rows × lanes: the binomial part of each record.
    found
        Blocks × (sites · seasons) × lanes: how many of a site's copies had a detection.
    of_records
        If not, each of those is one block of zeros.
    finds
        With abundance and records, the cells that have a detection.
    """

    indices: Indices
    predictors: Predictors
    successes: Floats
    failures: Floats
    found: Floats
    of_records: bool
    finds: Finds


class _Design(NamedTuple):
    """`Predictors` at one chain's shared effects and levels.

    Attributes
    ----------
    loadings
        Patterns × the effects that vary, with the first stretched and any scores filled in.
    pattern, offset, offset_odds
        For each row: its pattern, the part of its logit that all share, and that's exponential.
    """

    loadings: Floats
    pattern: Integers
    offset: Floats
    offset_odds: Floats
    is_stretched: bool
    factors: Integers


@njit(cache=True, error_model="numpy")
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
    indices, predictors, successes, failures, found, of_records, finds = sites
    (chains, size, species), rows = effects.shape, len(predictors.pattern)
    gradient, patterns = weights.shape[1] > 0, len(predictors.varying)
    is_logged = of_records and not gradient
    values, grad_effects = np.zeros((chains, species)), np.zeros(effects.shape)
    grad_shared, grad_levels = np.zeros(shared.shape), np.zeros(levels.shape)
    block = new_block(indices, patterns, rows, is_logged)
    # The block's effects and then its weights; and their derivatives, and then its values.
    given = np.empty((size + 1, WIDTH), np.float32)
    results = np.empty_like(given)
    loaded, grad_loaded = as_table(given), as_table(results)
    of_finds = as_table(finds.copies), as_table(finds.hits), as_table(finds.misses)
    for chain in range(chains):
        design = _design(predictors, shared[chain], levels[chain])
        block.size[0] = 1 / design.offset[indices.dispersion] if indices.dispersion >= 0 else 0
        terms = node_terms(finds.nodes, np.float64(block.size[0]))
        # By each row's offset, by each pattern's log stretch, and by its score on each factor.
        height = rows + patterns + predictors.scores.size
        grad_design = np.zeros((height * gradient, WIDTH), np.float32)
        for start in range(0, species, WIDTH):
            count, at = min(WIDTH, species - start), start // WIDTH * of_records
            for m in range(WIDTH):
                for column in range(size):
                    given[column, m] = effects[chain, column, start + min(m, count - 1)]
                given[size, m] = weights[chain, start + m] if gradient and m < count else 0
            block.log_likelihood[:] = 0
            _fill_rows(design, loaded, as_table(successes[at]), as_table(failures[at]), block)
            ever, never = observe(
                indices, as_table(found[at]), as_table(failures[at]), block, gradient
            )
            if len(finds.first_chunk):
                add_finds(finds, of_finds, at, terms, indices.dispersion, block)
            grad_loaded[size] = ever
            if gradient:
                # The chance of being detected is 1 less the probability of a blank record.
                scale = loaded[size] if of_records else 0 - loaded[size] * never
                scale = where(scale * scale > 1e-24, scale, 0)
                _rows_pull_back(design, loaded, scale, block, grad_loaded, as_table(grad_design))
            for m in range(count):
                value = block.log_likelihood[m] if is_logged else results[size, m]
                values[chain, start + m] = value
                for column in range(size * gradient):
                    grad_effects[chain, column, start + m] = results[column, m]
        if gradient:
            _design_pull_back(predictors, grad_design, grad_shared[chain], grad_levels[chain])
    return values, grad_effects, grad_shared, grad_levels


@_compiled
def _design(predictors: Predictors, shared: Floats, levels: Floats) -> _Design:
    loadings = predictors.varying.astype(np.float32)
    for pattern in range(len(loadings)):
        log_stretch = 0.0
        for column in range(len(shared)):
            log_stretch += predictors.stretch[pattern, column] * shared[column]
        if log_stretch:
            loadings[pattern, 0] *= np.exp(log_stretch)
        for factor, column in enumerate(predictors.factors):
            if predictors.scores[pattern, factor] >= 0:
                loadings[pattern, column] = levels[predictors.scores[pattern, factor]]
    offset = np.empty((2, len(predictors.pattern)), np.float32)
    for row in range(len(predictors.pattern)):
        total = 0.0
        for column in range(len(shared)):
            total += predictors.shared[row, column] * shared[column]
        for entry in range(predictors.first[row], predictors.first[row + 1]):
            total += levels[predictors.level[entry]]
        offset[0, row] = total
        offset[1, row] = np.exp(min(max(total, -_FARTHEST_OFFSET), _FARTHEST_OFFSET))
    is_stretched = bool(predictors.stretch.any())
    return _Design(
        loadings, predictors.pattern, offset[0], offset[1], is_stretched, predictors.factors
    )


@_compiled
def _fill_rows(
    design: _Design, effects: Table, successes: Table, failures: Table, block: Block
) -> None:
    """Fill the block's tables of patterns and of rows, with the binomial part of the records."""
    own, own_odds, chance, complement, grad_logit, _, _, _, _, log_likelihood, all_odds, _ = block
    loadings, patterns, offset, offset_odds = design[:4]
    for pattern in range(len(loadings)):
        logit = filled(0)
        for column in range(loadings.shape[1]):
            logit += loadings[pattern, column] * effects[column]
        own[pattern] = logit
    for pattern in range(len(loadings)):
        own_odds[pattern] = exp(own[pattern])
    for row, pattern in enumerate(patterns):
        odds = clip(own_odds[pattern] * offset_odds[row], 1 / _LONGEST_ODDS, _LONGEST_ODDS)
        q = 1 / (1 + odds)
        chance[row], complement[row], all_odds[row] = odds * q, q, odds
        grad_logit[row] = (successes[row] - failures[row] * odds) * q
    for row in range(len(patterns) if len(log_likelihood) else 0):
        logit, yes, no = own[patterns[row]] + offset[row], successes[row], failures[row]
        larger = log(maximum(chance[row], complement[row]))
        add_to(log_likelihood, (yes + no) * larger + where(logit > 0, 0 - no, yes) * logit)


@_compiled
def _rows_pull_back(
    design: _Design,
    effects: Table,
    scale: Lanes,
    block: Block,
    grad_effects: Table,
    grad_design: Table,
) -> None:
    """From the block's tables, times `scale`: set `grad_effects`, and add to `grad_design`."""
    grad_logit, grad_own, loadings = block.grad_logit, block.own, design.loadings
    for pattern in range(len(loadings)):
        grad_own[pattern] = 0
    for row, pattern in enumerate(design.pattern):
        grad_own[pattern] += grad_logit[row]
        grad_design[row] += scale * grad_logit[row]
    for column in range(loadings.shape[1]):
        total = filled(0)
        for pattern in range(len(loadings)):
            total += loadings[pattern, column] * grad_own[pattern]
        grad_effects[column] = scale * total
    for pattern in range(len(loadings) if design.is_stretched else 0):
        stretched = loadings[pattern, 0] * effects[0]
        grad_design[len(design.pattern) + pattern] += scale * stretched * grad_own[pattern]
    for factor, column in enumerate(design.factors):
        first, slope = len(design.pattern) + (1 + factor) * len(loadings), scale * effects[column]
        for pattern in range(len(loadings)):
            grad_design[first + pattern] += slope * grad_own[pattern]


@_compiled
def _design_pull_back(
    predictors: Predictors, grad_design: Floats, grad_shared: Floats, grad_levels: Floats
) -> None:
    """From `grad_design` as `evaluate` lays it out, lane by lane."""
    rows, patterns = len(predictors.pattern), len(predictors.varying)
    for row in range(len(grad_design)):
        total = 0.0
        for m in range(WIDTH):
            total += grad_design[row, m]
        if row < rows:
            for column in range(len(grad_shared)):
                grad_shared[column] += total * predictors.shared[row, column]
            for entry in range(predictors.first[row], predictors.first[row + 1]):
                grad_levels[predictors.level[entry]] += total
        elif row < rows + patterns:
            for column in range(len(grad_shared)):
                grad_shared[column] += total * predictors.stretch[row - rows, column]
        else:
            factor, pattern = divmod(row - rows - patterns, patterns)
            if predictors.scores[pattern, factor] >= 0:
                grad_levels[predictors.scores[pattern, factor]] += total
