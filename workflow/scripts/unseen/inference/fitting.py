"""Fit a model to a survey: what the command line, the workflow and the Python API all call."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from unseen.checks.predictive import check_fit
from unseen.checks.reliability import reliability_warnings
from unseen.engine.integrate import log_integrals
from unseen.engine.normals import Normals
from unseen.engine.records import blank_records
from unseen.estimate import Estimate
from unseen.fitted import Fit
from unseen.inference import cautions
from unseen.inference.bayes import fit_bayes
from unseen.inference.mle import fit_mle
from unseen.models.model import Model, build_model
from unseen.options.fit import MOST_SPECIES, FitOptions
from unseen.stopwatch import cpu_seconds, off_the_clock
from unseen.survey import Survey


def fit_survey(survey: Survey, options: FitOptions) -> Fit:
    """Fit the model that `options` describe, on one thread. A seed fixes the result."""
    # More threads would gain nothing on such small matrices, and would change the rounding.
    with threadpool_limits(1):
        with off_the_clock():
            log_integrals(blank_records(1), Normals(*np.ones((5, 1))), 5.0)  # compiles the kernels
        started = cpu_seconds()
        model = build_model(survey, options)
        if options.chosen_method == "mle":
            fit = fit_mle(model, options)
        else:
            fit = _widen_bound(fit_bayes(model, options), model)
            fit = _add_separate_strata(_check_prior(fit, model), model)
        diagnostics = {**fit.diagnostics, "cpu_seconds": cpu_seconds() - started}
        with off_the_clock():
            check = check_fit(fit)
    doubts = (*reliability_warnings(fit), *(check.warnings if check else ()))
    return replace(fit, diagnostics=diagnostics, warnings=survey.warnings + fit.warnings + doubts)


def _widen_bound(fit: Fit, model: Model) -> Fit:
    """Enlarge a supercommunity that the user left to us, until it no longer matters."""
    options = fit.options
    if options.supercommunity or model.prior_description.get("listed"):
        return fit
    for _ in range(2):
        if fit.details.get("bound_is_binding"):
            larger = replace(
                options, supercommunity=min(cautions.larger_bound(model), MOST_SPECIES)
            )
            model = build_model(fit.survey, larger)
            fit = fit_bayes(model, options)
    if fit.details.get("bound_is_binding"):
        return replace(fit, warnings=(*fit.warnings, cautions.UNBOUNDED))
    return fit


def _check_prior(fit: Fit, model: Model) -> Fit:
    """Compare a negative binomial prior with a short fit that does without it."""
    prior, survey = model.prior_description, fit.survey
    if prior["name"] != "negbin":
        return fit
    alone = None
    if prior["upper"] >= survey.detected:
        alone = _fit_without_prior(survey, replace(fit.options, draws=500, chains=2)).estimates[
            "richness"
        ]
    conflicts = cautions.conflict_warnings(prior, survey.detected, alone)
    return replace(fit, warnings=(*fit.warnings, *conflicts))


def _add_separate_strata(fit: Fit, model: Model) -> Fit:
    """Add each stratum's richness from a fit to its sites alone, as in Dupuis and Goulard."""
    if len(model.areas) == 1 or not model.conditional:
        return fit
    estimates, draws, warnings = dict(fit.estimates), dict(fit.draws), list(fit.warnings)
    for area in model.areas:
        name = model.label("richness_separate", area)
        if not fit.survey.counts[:, area.sites].any():
            estimates[name] = Estimate()
            warnings.append(f"Stratum {area.name} has no detections, so it has no separate fit.")
            continue
        options = replace(fit.options, quadrats=area.quadrats)
        alone = _fit_without_prior(fit.survey.at_sites(area.sites), options)
        estimates[name], draws[name] = alone.estimates["richness"], alone.draws["richness"]
        warnings += [
            f"In the separate fit of stratum {area.name}: {text}" for text in alone.warnings
        ]
    return replace(fit, estimates=estimates, draws=draws, warnings=tuple(warnings))


def _fit_without_prior(survey: Survey, options: FitOptions) -> Fit:
    options = replace(
        options, prior="jeffreys", prior_mean=None, prior_sd=None, prior_interval=None
    )
    return fit_bayes(build_model(replace(survey, species_list=None), options), options)
