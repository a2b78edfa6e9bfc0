"""Draws of detected species' effects, given their records and the community parameters."""

import math

import numpy as np
from numba import njit

from unseen.arrays import Floats, Integers
from unseen.engine.integrate import cover
from unseen.engine.likelihood import Likelihood
from unseen.engine.normals import Normals

_DRAWS_A_SHIFT = 20


def draw_detected_effects(
    likelihood: Likelihood, normals: list[Normals], ranks: Integers, rng: np.random.Generator
) -> Floats:
    """Logit occupancy and logit detection: 2 × draws × species × strata.

    A lattice node is picked in proportion to its term of the integral. The lattice is shifted at
    random, so the draws follow the continuous distribution and not a grid. `ranks` gives each
    species its place in the random stream.
    """
    count, species, strata = len(normals[0].centre), len(ranks), likelihood.strata
    effects = np.empty((count, 2, species, len(strata)))
    for first in range(0, count, _DRAWS_A_SHIFT):
        batch = [own.take(slice(first, first + _DRAWS_A_SHIFT)) for own in normals]
        size = len(batch[0].centre)
        term = np.zeros((size, species), int)
        if len(strata) > 1:
            # Given one term of the divisor, a species' strata are independent.
            running = likelihood.species_terms(batch)[1].cumsum(axis=2)
            level = rng.random((size, species))[:, ranks] * running[:, :, -1]
            term = (running < level[:, :, None]).sum(axis=2)
        for index, (stratum, own) in enumerate(zip(strata, batch, strict=True)):
            tilts = likelihood.tilts(stratum) if len(strata) > 1 else None
            uniforms = rng.random((size, species))[:, ranks]
            shift = (rng.random() - 0.5, rng.random() - 0.5)
            for _, members, lattice, factors, _ in cover(
                stratum.records, own, likelihood.accuracy, tilts, shift
            ):
                effects[first + members, :, :, index] = _pick_nodes(
                    *lattice[:3],
                    factors,
                    np.array(own.take(members)),
                    stratum.position,
                    term[members],
                    uniforms[members],
                )
    return effects.swapaxes(0, 1)


@njit(cache=True)
def _pick_nodes(
    runs: Floats,
    starts: Integers,
    steps_v: Floats,
    factors: Floats,
    normals: Floats,
    position: Integers,
    term: Integers,
    uniforms: Floats,
) -> Floats:
    """The logits of the node that each uniform picks: draws × 2 × species."""
    picked = np.empty((normals.shape[1], 2, len(position)))
    nodes = runs.shape[1] - 3
    running = np.empty(len(runs) * nodes)
    for draw in range(normals.shape[1]):
        centre, spread, line = normals[0, draw], normals[1, draw], normals[2, draw]
        slope, residual = normals[3, draw], normals[4, draw]
        for species in range(len(position)):
            record, total, count = position[species], 0.0, 0
            for run in range(starts[record], starts[record + 1]):
                offset = runs[run, 0] - centre
                log_scale = runs[run, 2] - 0.5 * (offset / spread) ** 2
                factor = factors[run, term[draw, species]] if factors.shape[1] else 1.0
                for node in range(nodes):
                    z = (runs[run, 1] + node * steps_v[record] - line - slope * offset) / residual
                    exponent = log_scale - 0.5 * z * z
                    if exponent > -30:
                        total += factor * runs[run, 3 + node] * math.exp(exponent)
                    running[count] = total
                    count += 1
            chosen = 0
            while running[chosen] < uniforms[draw, species] * total:
                chosen += 1
            run = starts[record] + chosen // nodes
            picked[draw, 0, species] = runs[run, 0]
            picked[draw, 1, species] = runs[run, 1] + chosen % nodes * steps_v[record]
    return picked
