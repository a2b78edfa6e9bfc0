"""Draws of detected species' effects, given their records and the community parameters."""

import math
from collections.abc import Sequence

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.engines.lattice.grouping import regression_form
from unseen.engines.lattice.integrals import cover, log_normalisers
from unseen.engines.lattice.likelihood import Likelihood
from unseen.model.mixture import NormalMixture

_DRAWS_A_SHIFT = 20


def draw_detected_effects(
    likelihood: Likelihood,
    mixtures: Sequence[NormalMixture],
    ranks: Integers,
    rng: np.random.Generator,
) -> Floats:
    """Draws × species × (u and v of each stratum in turn), from p(u, v | record) ∝ f·p.

    A lattice node is picked in proportion to its term of the integral. The lattice is shifted at
    random, so the draws follow the continuous distribution and not a grid. `ranks` gives each
    species its place in the random stream.
    """
    species, strata, by_rank = len(ranks), likelihood.strata, np.argsort(ranks)
    effects = np.empty((len(mixtures[0]), species, len(strata), 2))
    for first in range(0, len(effects), _DRAWS_A_SHIFT):
        some = slice(first, first + _DRAWS_A_SHIFT)
        batch = [mixture.take(some) for mixture in mixtures]
        term = np.zeros((len(batch[0]), species), int)
        if len(strata) > 1:
            # Given one term of the divisor, a species' strata are independent.
            running = likelihood.species_terms(batch)[1].cumsum(axis=2)[:, by_rank]
            term = (running < rng.random((*term.shape, 1)) * running[:, :, -1:]).sum(axis=2)
        for index, (stratum, mixture) in enumerate(zip(strata, batch, strict=True)):
            terms = likelihood.terms_in(stratum) if len(strata) > 1 else None
            table, position = regression_form(mixture.normals), stratum.position[by_rank]
            uniforms = rng.random((table.shape[1], species))
            shift = (rng.random() - 0.5, rng.random() - 0.5)
            picked = np.empty((*uniforms.shape, 3))
            for _, members, lattice, factors, *_ in cover(
                stratum.tallies, mixture, likelihood.accuracy, terms, shift
            ):
                given = position, term[mixture.draw_of_normal[members]], uniforms[members]
                picked[members] = _pick_nodes(*lattice[:3], factors, table.take(members, 1), *given)
                picked[members, :, 2] += lattice.log_scales[position]
            logs = picked[:, :, 2] - log_normalisers(table)[:, None]
            effects[some, :, index] = mixture.choose(picked[:, :, :2], logs, rng)[:, ranks]
    return effects.reshape(len(effects), species, -1)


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
    """Normals × species × 3: the u and v of the node picked, and the log of the sum over all.

    The first five arguments are as for `summing.sum_lattice`. `position` is each species' tally;
    `term` and `uniforms` are normals × species.
    """
    picked = np.empty((normals.shape[1], len(position), 3))
    nodes = runs.shape[1] - 3
    running = np.empty(len(runs) * nodes)
    for draw in range(normals.shape[1]):
        centre, sd, intercept = normals[0, draw], normals[1, draw], normals[2, draw]
        slope, residual = normals[3, draw], normals[4, draw]
        for species in range(len(position)):
            record, total, count = position[species], 0.0, 0
            step = steps_v[record] / residual
            growth = math.exp(-step * step)
            for run in range(starts[record], starts[record + 1]):
                offset = runs[run, 0] - centre
                log_scale = runs[run, 2] - 0.5 * (offset / sd) ** 2
                z = (runs[run, 1] - intercept - slope * offset) / residual
                kernel = ratio = 0.0
                if log_scale - 0.5 * max(z, 0.0, -z - (nodes - 1) * step) ** 2 > -30:
                    kernel = factors[run, term[draw, species]] if factors.shape[1] else 1.0
                    kernel *= math.exp(log_scale - 0.5 * z * z)
                    ratio = math.exp(-step * (z + step / 2))
                for node in range(nodes):  # by the recurrence of `summing`
                    total += runs[run, 3 + node] * kernel
                    kernel, ratio = kernel * ratio, ratio * growth
                    running[count] = total
                    count += 1
            chosen = 0
            while running[chosen] < uniforms[draw, species] * total:
                chosen += 1
            run = starts[record] + chosen // nodes
            picked[draw, species, 0] = runs[run, 0]
            picked[draw, species, 1] = runs[run, 1] + chosen % nodes * steps_v[record]
            picked[draw, species, 2] = math.log(max(total, 1e-300))
    return picked
