"""Metropolis steps for single species, between being rare and being hard to detect.

A record fixes the product of mean occupancy and detection far better than either. So a species'
posterior can be a long, curved band, which Hamiltonian steps follow slowly. A jump proposes

    u′ = u + δ        v′ = v + log ψ̄(u) − log ψ̄(u′)

with δ symmetric and ψ̄ the mean occupancy at some typical sites, or the mean abundance. That has a
Jacobian of 1. Species are independent given all else, so each is accepted on its own.
"""

import numpy as np
from scipy.special import expit

from unseen.core.arrays import Floats
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.species import MEANS, WEIGHT, species_log_density

_JUMPS, _TYPICAL_SITES = 2, 12
_SHORTEST, _LONGEST = 0.2, 1.3  # in prior sds of u


def jump_species(
    posterior: Posterior, points: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The `points` with new effects of species, and each chain's gain in the log density."""
    at, likelihood = posterior.transform(points), posterior.likelihood
    effects, mixture, shared, levels, _ = at.state
    cells = likelihood.frame.surveyed
    rows = cells.indices.place.ravel()
    offsets = shared @ cells.loadings[rows][:, ~likelihood.varies].T
    offsets += (cells.indicators @ levels.T)[rows].T
    ranks = (np.arange(_TYPICAL_SITES) + 0.5) * len(rows) / _TYPICAL_SITES
    typical = np.argsort(offsets, kind="stable")[:, ranks.astype(int)]
    # Chains × sites × species: all of each logit but u.
    rest = cells.loadings[rows[typical]][:, :, likelihood.varies][:, :, 1:] @ effects[:, 1:]
    rest += np.take_along_axis(offsets, typical, axis=1)[:, :, None]
    sd = np.sqrt(np.vecdot(mixture[:, :, WEIGHT], mixture[:, :, MEANS + effects.shape[1]] ** 2))

    def log_density(effects: Floats) -> Floats:
        records = likelihood.log_records(effects, shared, levels)
        return records + species_log_density(mixture, effects)[0]

    def log_occupancy(effects: Floats) -> Floats:
        if cells.indices.by_abundance:
            return effects[:, 0]
        return np.log(expit(effects[:, :1] + rest).mean(axis=1))

    logs = before = log_density(effects)
    for _ in range(_JUMPS):
        proposed = effects.copy()
        lengths = sd[:, None] * rng.uniform(_SHORTEST, _LONGEST, logs.shape)
        proposed[:, 0] += lengths * rng.choice([-1, 1], logs.shape)
        proposed[:, 1] += log_occupancy(effects) - log_occupancy(proposed)
        proposed_logs = log_density(proposed)
        accepted = proposed_logs - logs > -rng.standard_exponential(logs.shape)
        effects = np.where(accepted[:, None], proposed, effects)
        logs = np.where(accepted, proposed_logs, logs)
    return posterior.with_effects(points, at, effects), (logs - before).sum(axis=1)
