"""Bayesian fits: sample the community parameters, check the integration, then draw richness."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import Estimate, chance_below_zero, labelled
from unseen.engines import fit_warnings
from unseen.engines.fit import Fit
from unseen.engines.lattice.integrator import LatticeIntegrator
from unseen.engines.lattice.posterior import (
    COUNTED,
    LOG_DENSITY,
    SEEN,
    LatticePosterior,
    density_by,
)
from unseen.engines.richness_draws import draw_richness
from unseen.engines.sampling.chains import Chains
from unseen.engines.sampling.sampler import sample
from unseen.model.model import Model
from unseen.model.seasons import RICHNESS_TREND
from unseen.model.shapes.shape import CHOICE


class Sampled(NamedTuple):
    """Chains × draws of each quantity and of the posterior's column `counted`, and their worth."""

    draws: dict[str, NDArray]
    counted: NDArray
    diagnostics: dict[str, Any]
    warnings: tuple[CodedWarning, ...]
    effects: Mapping[str, NDArray] = MappingProxyType({})
    statistics: Mapping[str, NDArray] = MappingProxyType({})


def sample_on_lattice(model: Model) -> Sampled:
    """Sample the posterior, and again with finer integration for as long as that is too coarse."""
    options = model.options
    integrator, starts = LatticeIntegrator.of(model).prepared(density_by)
    while True:
        target, quantities = (
            LatticePosterior(integrator).target(starts),
            partial(_quantities, integrator),
        )
        result = sample(target, options.chosen_draws, options.chains, options.seed, quantities)
        points, values = (part.reshape(-1, part.shape[2]) for part in result.chains[:2])
        error = integrator.error(density_by, points, values[:, LOG_DENSITY])
        if error <= integrator.aim or not (finer := integrator.refined()):
            break
        integrator = finer
    converged = result.diagnostics["converged"] and error <= integrator.tolerance
    return Sampled(
        result.quantities,
        result.chains.values[:, :, COUNTED],
        {**result.diagnostics, "integration_error": error, "converged": converged},
        (*result.warnings, *integrator.warnings(error)),
    )


def _quantities(
    integrator: LatticeIntegrator, chains: Chains, rng: np.random.Generator
) -> dict[str, NDArray]:
    model, seen = integrator.model, chains.values[:, :, SEEN]
    points = chains.points.reshape(seen.size, -1)
    # A chain repeats its state when it refuses a move, so integrate each state once.
    moved = np.append(True, np.diff(points, axis=0).any(axis=1))
    mixtures, state = model.mixtures(model.values(points[moved])), np.cumsum(moved) - 1
    counted = chains.values[:, :, COUNTED].ravel()[moved]
    counts = draw_richness(integrator, mixtures, seen.ravel()[moved], counted, state, rng)
    draws = {name: values.reshape(seen.shape) for name, values in counts.items()}
    return draws | model.values(chains.points)


def summarise_sampled(model: Model, sampled: Sampled) -> Fit:
    draws, seen = sampled.draws, sampled.counted.ravel()
    estimates = {
        name: Estimate.from_draws(values) for name, values in draws.items() if name != CHOICE
    }
    meanless, unbounded = fit_warnings.heavy_tail(model, estimates, draws[model.whole], seen)
    estimates |= {name: replace(estimates[name], estimate=None, se=None) for name in meanless}
    if model.options.detected_only:
        counts = (name for name in estimates if name.partition("[")[0] in model.counts)
        seasons = (
            {labelled("richness", name) for name in model.seasons.names} if model.seasons else ()
        )
        estimates |= {name: Estimate() for name in counts if name not in seasons}
    warnings = [*model.warnings, *sampled.warnings, *unbounded]
    warnings += fit_warnings.prior_limit_warnings(model, draws)

    prior = model.richness
    details: dict[str, Any] = {"richness_prior": prior.as_json()}
    if prior.listed is not None:
        details["listed_presence"] = prior.presence(seen, draws["richness"] - prior.detected)
    if (share := prior.share_cut_off(seen)) is not None:
        details["bound_is_binding"] = share > fit_warnings.BINDING_SHARE
        warnings += [fit_warnings.bound_warning(model)] if details["bound_is_binding"] else []
    if model.design.slopes:
        details["covariates"] = {
            n: predictor.describe() for n, predictor in model.design.predictors.items()
        }
    if model.within:
        details |= {"within": model.within, "repeat_visits": model.repeat_visits}
    if model.seasons:
        details["seasons"] = list(model.seasons.names)
    if model.has_trend:
        details["chance_of_decline"] = chance_below_zero(draws[RICHNESS_TREND])
    if model.field:
        details["spatial_range_unit"] = model.field.coordinates.unit
    kept = dict(sampled.effects), dict(sampled.statistics)
    return Fit(model, estimates, draws, sampled.diagnostics, details, tuple(warnings), *kept)
