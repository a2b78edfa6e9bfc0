"""Cross-validation by site, on simulated surveys."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import unseen
from surveys import simulated
from unseen.analysis.checks.cross_validation import folds_of, log_scores, training_models
from unseen.engines.conditional import Conditional
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
QUICK = {"model": "dr2005", "draws": 100, "chains": 2, "folds": 2}
TRUTH = {"richness": 25, "sites": 24, "visits": 3, "occupancy_mean": -0.5, "detection_mean": 0}


def test_a_site_s_score_is_its_posterior_predictive_probability():
    survey = simulated(**TRUTH)
    model, held_out = build_model(survey, FitOptions(**QUICK)), folds_of(survey, 2) == 0
    trained = fit_bayes(training_models(model)[0])
    assert not set(trained.survey.sites) & set(np.array(survey.sites)[held_out])
    found = log_scores(model, trained, held_out, np.random.default_rng(1))
    effects = Conditional(trained.model, trained.spaced_draws(400)).detected(
        np.random.default_rng(1)
    )
    present, detection = expit(np.moveaxis(effects, 2, 0))[..., None]
    counts = survey.counts[np.isin(survey.species, trained.survey.species)][:, held_out]
    chances = present * detection**counts * (1 - detection) ** (3 - counts)
    chances += (1 - present) * (counts == 0)
    np.testing.assert_allclose(found, np.log(chances.mean(axis=0)).sum(axis=0))


def test_the_true_covariate_predicts_clearly_better():
    survey = simulated(**TRUTH, occupancy_slopes="height=1.5")
    fits = {
        "plain": unseen.fit(survey, **QUICK),
        "height": unseen.fit(survey, occupancy="height", seed=2, **QUICK),
    }
    table = unseen.summarise(fits, "cross_validation")
    assert list(table.index) == ["height", "plain"]
    assert table["difference"]["plain"] < -2 * table["difference_se"]["plain"] < 0
    assert fits["plain"].as_json()["cross_validation"]["log_score"] == table["log_score"]["plain"]


def test_folds_are_even_and_ignore_the_order_of_the_sites():
    survey = simulated(**TRUTH)
    turned = replace(survey, sites=survey.sites[::-1], counts=survey.counts[:, ::-1])
    assert (folds_of(turned, 5)[::-1] == folds_of(survey, 5)).all()
    assert np.ptp(np.bincount(folds_of(survey, 5))) == 1


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({"sites": "a=6,b=6"}, {"model": "finite", "quadrats": "a=9,b=9"}),
        ({}, {"model": "logistic-normal", "method": "bayes"}),
        ({"spatial_sd": 1}, {"spatial": True}),
        ({"sites": 8, "seasons": 3}, {"model": "dynamic", "detection": "(1 | site)"}),
        ({"visits": 1}, {"model": "averaged"}),
    ],
)
def test_any_bayesian_model_is_scored(design, options):
    fit = unseen.fit(simulated(**TRUTH | design), **QUICK | options)
    scores = np.array(list(fit.details["site_scores"].values()))
    # No model should do much worse than a coin for each visit.
    assert (scores < 0).all()
    assert scores.sum() > 1.2 * np.log(0.5) * fit.survey.visits.sum() * fit.survey.detected
