"""Bayesian fits: sample the community parameters, check the integration, then draw richness."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.core.estimate import Estimate
from unseen.core.streams import Stream
from unseen.inference import cautions
from unseen.inference.fit import Fit
from unseen.inference.posterior import LOG_DENSITY, SEEN, Posterior, density_by
from unseen.inference.richness_draws import draw_richness
from unseen.integrate.choice import integrator_for
from unseen.integrate.interface import Integrator
from unseen.model.model import Model
from unseen.sampling.chains import Chains
from unseen.sampling.sampler import Sample, sample


def fit_bayes(model: Model) -> Fit:
    """Sample the posterior, and again with finer integration for as long as that is too coarse."""
    options, rng = model.options, Stream.INTEGRATION.of(model.options.seed)
    integrator, starts = integrator_for(model).prepared(density_by, rng)
    while True:
        target, quantities = Posterior(integrator).target(starts), partial(_quantities, integrator)
        result = sample(target, options.draws, options.chains, options.seed, quantities)
        points, values = (part.reshape(-1, part.shape[2]) for part in result.chains[:2])
        error = integrator.error(density_by, points, values[:, LOG_DENSITY], rng)
        if error <= integrator.aim or not (finer := integrator.refined(density_by, points, rng)):
            return _summarise(integrator, result, error)
        integrator = finer


def _quantities(
    integrator: Integrator, chains: Chains, rng: np.random.Generator
) -> dict[str, NDArray]:
    model, seen = integrator.model, chains.values[:, :, SEEN]
    points = chains.points.reshape(seen.size, -1)
    # A chain repeats its state when it refuses a move, so integrate each state once.
    moved = np.append(True, np.diff(points, axis=0).any(axis=1))
    spreads, state = model.spreads(model.values(points[moved])), np.cumsum(moved) - 1
    counts = draw_richness(integrator, spreads, seen.ravel()[moved], state, rng)
    draws = {name: values.reshape(seen.shape) for name, values in counts.items()}
    return draws | model.values(chains.points)


def _summarise(integrator: Integrator, result: Sample, error: float) -> Fit:
    model, draws, seen = (
        integrator.model,
        result.quantities,
        result.chains.values[:, :, SEEN].ravel(),
    )
    estimates = {name: Estimate.from_draws(values) for name, values in draws.items()}
    warnings = [*model.warnings, *result.warnings, *integrator.warnings(error)]
    if cautions.has_no_mean(model, seen):
        warnings.append(
            cautions.unbounded(after="Its posterior has no reliable mean: use the median.")
        )
        for name in estimates.keys() - model.parameters.keys():
            estimates[name] = replace(estimates[name], estimate=None, se=None)
    elif cautions.has_no_useful_bound(model, estimates["richness"]):
        warnings.append(cautions.unbounded())
    warnings += cautions.prior_limit_warnings(model, draws)

    prior = model.richness
    details: dict[str, Any] = {"richness_prior": prior.as_json()}
    if prior.listed is not None:
        details["listed_presence"] = prior.presence(seen, draws["richness"] - prior.detected)
    if (share := prior.share_cut_off(seen)) is not None:
        details["bound_is_binding"] = share > cautions.BINDING_SHARE
        warnings += [cautions.bound_warning(model)] if details["bound_is_binding"] else []
    if model.design.slopes:
        details["covariates"] = {n: own.describe() for n, own in model.design.predictors.items()}
    converged = result.diagnostics["converged"] and error <= integrator.tolerance
    diagnostics = {**result.diagnostics, "integration_error": error, "converged": converged}
    return Fit(model, estimates, draws, diagnostics, details, tuple(warnings))
