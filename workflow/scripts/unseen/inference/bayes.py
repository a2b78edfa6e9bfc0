"""Bayesian fits: sample the community parameters, check the integration, then draw richness."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.estimate import Estimate
from unseen.fitted import Fit
from unseen.inference import cautions
from unseen.inference.accuracy import REFINEMENTS, TOLERANCE, accuracy_warnings, is_accurate
from unseen.inference.posterior import Posterior
from unseen.inference.richness_draws import by_chain, draw_richness, listed_presence
from unseen.models.model import Model
from unseen.options.fit import FitOptions
from unseen.sampling.chains import Chains
from unseen.sampling.sampler import Sample, sample
from unseen.stopwatch import off_the_clock


def fit_bayes(model: Model, options: FitOptions) -> Fit:
    """Sample the posterior, summarise it, and say how far to trust it."""
    if model.design is None:
        return _summarise(model, options, *_sample(model, options), TOLERANCE)
    with off_the_clock():  # importing these compiles kernels that other fits have no use for
        from unseen.covariates import posterior
        from unseen.covariates.cautions import covariate_warnings

    fit = _summarise(
        model, options, *posterior.sample_with_covariates(model, options), posterior.TOLERANCE
    )
    scaling = {name: own.describe() for name, own in model.design.predictors.items()}
    warnings = (*fit.warnings, *covariate_warnings(model, model.design, fit))
    return replace(fit, details={**fit.details, "covariates": scaling}, warnings=warnings)


def _sample(model: Model, options: FitOptions) -> tuple[Sample, float]:
    """Sample, and sample again on finer lattices for as long as they prove too coarse."""
    likelihood = model.likelihood()
    for refinement in range(REFINEMENTS):
        posterior = Posterior.at_refinement(model, likelihood, refinement)
        quantities = partial(_quantities, posterior, options)
        result = sample(posterior.target(), options.draws, options.chains, options.seed, quantities)
        error = posterior.integration_error(result.chains)
        if is_accurate(error):
            break
    return result, error


def _summarise(
    model: Model, options: FitOptions, result: Sample, error: float, tolerance: float
) -> Fit:
    draws, seen = result.quantities, result.chains.values[:, :, 1]
    estimates = {name: Estimate.from_draws(values) for name, values in draws.items()}
    warnings = [*model.warnings, *result.warnings, *accuracy_warnings(error, tolerance)]
    if cautions.has_no_mean(model, seen):
        warnings.append(f"{cautions.UNBOUNDED} Its posterior has no reliable mean: use the median.")
        for name in [name for name in estimates if name.startswith("richness")]:
            estimates[name] = replace(estimates[name], estimate=None, se=None)
    elif cautions.has_no_useful_bound(model, estimates["richness"]):
        warnings.append(cautions.UNBOUNDED)
    warnings += cautions.spread_warnings(draws)

    details: dict[str, Any] = {"richness_prior": dict(model.prior_description)}
    if model.prior_description.get("listed"):
        details["listed_presence"] = listed_presence(model, seen.ravel(), draws["richness"])
    if "omega" in draws:
        details["bound_is_binding"] = cautions.bound_is_binding(model, seen)
        warnings += [cautions.bound_warning(model)] if details["bound_is_binding"] else []
    converged = result.diagnostics["converged"] and error <= tolerance
    diagnostics = {**result.diagnostics, "integration_error": error, "converged": converged}
    return Fit(model.survey, options, estimates, draws, diagnostics, details, tuple(warnings))


def _quantities(
    posterior: Posterior, options: FitOptions, chains: Chains, rng: np.random.Generator
) -> dict[str, NDArray]:
    model, seen = posterior.model, chains.values[:, :, 1]
    parameters = posterior.parameters(chains.points)
    counts = draw_richness(
        model, posterior.likelihood, model.normals(parameters), seen.ravel(), rng
    )
    return by_chain(counts, seen, model.survey.detected, options) | parameters
