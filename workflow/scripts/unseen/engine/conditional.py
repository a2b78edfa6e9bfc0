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
            uniforms = rng.random((size, species, 2))[:, ranks]
            shift = (rng.random() - 0.5, rng.random() - 0.5)
            for members, lattice, factors, _ in cover(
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
    """Draws × 2 × species. Picks a run, and then a node within it."""
    picked = np.empty((normals.shape[1], 2, len(position)))
    weights = np.empty((np.diff(starts).max(), runs.shape[1] - 3))
    for draw in range(normals.shape[1]):
        centre, spread, line, slope, residual = normals[:, draw]
        for species, record in enumerate(position):
            first, count, step = (
                starts[record],
                starts[record + 1] - starts[record],
                steps_v[record],
            )
            for run in range(count):
                u, v, log_scale = runs[first + run, :3]
                log_scale -= 0.5 * ((u - centre) / spread) ** 2
                factor = factors[first + run, term[draw, species]] if factors.shape[1] else 1.0
                for node in range(weights.shape[1]):
                    z = (v + node * step - line - slope * (u - centre)) / residual
                    weights[run, node] = (
                        factor * runs[first + run, 3 + node] * math.exp(log_scale - 0.5 * z * z)
                    )
            by_run = weights[:count].sum(axis=1).cumsum()
            run = np.searchsorted(by_run, uniforms[draw, species, 0] * by_run[-1])
            by_node = weights[run].cumsum()
            node = np.searchsorted(by_node, uniforms[draw, species, 1] * by_node[-1])
            picked[draw, 0, species] = runs[first + run, 0]
            picked[draw, 1, species] = runs[first + run, 1] + node * step
    return picked
