"""Cross-validation by site: how well a model predicts the records of sites that it hasn't seen.

A site's score is the sum over species of the log of the posterior mean probability of the species'
record there. Species that only the held-out sites detected are not scored.

References
----------
Hooten and Hobbs (2015). A guide to Bayesian model selection for ecologists. Ecological Monographs
85:3–28.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from unseen.analysis.covariates.prediction import site_offsets, site_scores
from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.progress import progress_bar
from unseen.core.streams import Stream
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit
from unseen.engines.fitting import fit_bayes
from unseen.model.building import model_of_part
from unseen.model.frame import Frame
from unseen.model.model import Model
from unseen.options.fit import FitOptions

_DRAWS = 400
_COLUMNS = ["analysis", "folds", "log_score", "se", "difference", "difference_se"]


def check_folds(survey: Survey, options: FitOptions) -> None:
    """Raises InputError if a `survey` has fewer sites than `options` have folds."""
    if options.folds and options.folds > len(survey.sites):
        raise InputError(
            f"folds is {options.folds}, and the survey has {counted(len(survey.sites), 'site')}. "
            "Give at most one fold for each site.",
            survey.source,
        )


def folds_of(survey: Survey, count: int) -> Integers:
    """Each site's fold, of so many (`count`). They depend only on the names in `survey`.

    So models with any seed are scored on the same folds.
    """
    turns = Stream.FOLDS.of(0).permutation(len(survey.sites)) % count
    return turns[np.argsort(np.argsort(survey.sites))]


def training_models(model: Model) -> list[Model]:
    """`model` without each fold of its sites, or an InputError that names the fold."""
    count, models = model.options.folds or 0, []
    check_folds(model.survey, model.options)
    for fold in range(count):
        try:
            models.append(model_of_part(model, folds_of(model.survey, count) != fold))
        except InputError as error:
            problem = f"{error.problem} That is without one of {count} folds, so more may help."
            raise InputError(problem, error.source, error.place) from None
    return models


def cross_validated(fit: Fit, models: list[Model]) -> Fit:
    """`fit`, with the scores of its `models` from `training_models` among its details."""
    survey, rng = fit.survey, Stream.FOLDS.of(fit.options.seed)
    folds, scores, failed = folds_of(survey, len(models)), np.empty(len(survey.sites)), 0
    with progress_bar("Cross-validating", len(models), "fold") as bar:
        for fold, model in enumerate(models):
            # The score doesn't depend on the number of undetected species.
            trained = fit_bayes(model, model.counts)
            failed += bool(trained.failures)
            scores[folds == fold] = log_scores(fit.model, trained, folds == fold, rng)
            bar.update()
    summary = {"folds": len(models), "log_score": float(scores.sum()), "se": _error_of_sum(scores)}
    details = {
        "cross_validation": summary,
        "site_scores": dict(zip(survey.sites, scores.tolist(), strict=True)),
    }
    text = (
        f"In {failed} of the {len(models)} folds the sampler did not converge, so the score of the "
        "cross-validation is rough. Raise draws."
    )
    warnings = [CodedWarning("fold-not-converged", text)] * bool(failed)
    return replace(fit, details={**fit.details, **details}).warned(*warnings)


def log_scores(whole: Model, trained: Fit, sites: Booleans, rng: np.random.Generator) -> Floats:
    """Those of some `sites` of the `whole` model's survey, by a fit that was `trained` on the rest.

    `rng` draws the effects of those sites.
    """
    frame, model, draws = Frame(whole), trained.model, trained.spaced_draws(_DRAWS)
    detected = Conditional(model, draws).detected(rng)
    every = pd.Index(whole.survey.sites)
    points = model.field.coordinates.positions(every) if model.field else np.empty(0)
    trained_at = pd.Index(model.survey.sites).get_indexer(every)
    normals = rng.standard_normal((model.design.factors, 2, _DRAWS, len(every)))
    scores = site_scores(model, draws, trained_at, points, normals)
    draws |= {each.name: scores[:, each.number - 1] for each in model.shared if each.number}
    if model.has_site_effects:
        normals = rng.standard_normal((2, _DRAWS, len(every)))
        occupancy = site_offsets(model, draws, trained_at, points, normals)
        draws |= {"occupancy_site": occupancy}
        if model.has_detection_site_effects:
            draws["detection_site"] = rng.normal(
                0, draws["detection_site_sd"][:, None], occupancy.shape
            )
    position = pd.Index(model.survey.species).get_indexer(pd.Index(whole.survey.species))
    position, total = position[frame.species], np.array(-np.inf)
    for draw, effects in enumerate(detected):
        logits = frame.surveyed.logits(effects[position], frame.levels(draws, draw))
        total = np.logaddexp(total, frame.log_records_by_site(logits))
    by_site = (total[position >= 0] - math.log(_DRAWS)).sum(axis=0)
    return by_site[np.argsort(frame.sites)][sites]


def compare_by_site(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each of `fits` that was cross-validated, with the best first.

    `difference` is from the best. It is blank for a fit to other visits, or with other folds.
    """
    scored = {name: fit for name, fit in fits.items() if "cross_validation" in fit.details}
    ranked = sorted(scored, key=lambda name: -scored[name].details["cross_validation"]["log_score"])
    rows = []
    for name in ranked:
        fit, best = scored[name], scored[ranked[0]]
        row = {"analysis": name, **fit.details["cross_validation"]}
        if _scored_on(fit) == _scored_on(best):
            gaps = pd.Series(fit.details["site_scores"]) - pd.Series(best.details["site_scores"])
            row |= {"difference": gaps.sum(), "difference_se": _error_of_sum(gaps.to_numpy())}
        rows.append(row)
    return pd.DataFrame(rows, columns=_COLUMNS)


def _scored_on(fit: Fit) -> tuple[object, ...]:
    return fit.options.folds, fit.survey.totals(), set(fit.survey.sites)


def _error_of_sum(values: Floats) -> float:
    return math.sqrt(len(values) * values.var(ddof=1))
