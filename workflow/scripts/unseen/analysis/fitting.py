"""Fit a model to a survey and check it."""

from dataclasses import replace
from time import process_time

from threadpoolctl import threadpool_limits

from unseen.analysis.checks.cross_validation import cross_validated, training_models
from unseen.analysis.checks.predictive import check_fit
from unseen.analysis.checks.reliability import reliability_warnings
from unseen.analysis.covariates.fit_warnings import covariate_warnings
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.fit_warnings import withhold
from unseen.engines.fitting import fit_model
from unseen.model.building import build_model
from unseen.model.seasons import POOLED
from unseen.options.fit import FitOptions


def fit_survey(survey: Survey, options: FitOptions) -> Fit:
    """The model of `options`, fitted to `survey` and checked. The seed fixes the result."""
    # More threads would gain nothing on such small matrices, and would change the rounding.
    with threadpool_limits(1):
        started, model = process_time(), build_model(survey, options)
        folds = training_models(model)
        fit = fit_model(model)
        diagnostics = {**fit.diagnostics, "cpu_seconds": process_time() - started}
        fit = cross_validated(fit, folds) if folds and not fit.failures else fit
        check = check_fit(fit)
        of_checks = [*covariate_warnings(fit), *reliability_warnings(fit)]
    of_reading = (
        warning for warning in survey.warnings if warning.code != POOLED or not fit.model.seasons
    )
    warnings = (*of_reading, *fit.warnings, *of_checks, *(check.warnings if check else ()))
    return replace(fit, diagnostics=diagnostics, warnings=warnings)


def checked_fit(survey: Survey, options: FitOptions) -> Fit:
    """As `fit_survey` for `survey` and `options`, but a failure raises ComputationError."""
    fit = fit_survey(survey, options)
    withhold(survey.source, fit.failures, fit.as_json())
    return fit
