"""The study of held-out visits. The surveys are simulated."""

import numpy as np
import pandas as pd
import pytest

from studies.visits.scores import DEFAULT, cross_validate, score_communities, score_models
from studies.visits.trials import PLAIN, RECORDS, SCORE, dealt_visits, try_models
from surveys import simulated
from unseen.options.fit import NEGBIN
from unseen.options.validation import VisitsOptions

TRUTH = {"richness": 50, "sites": 40, "visits": 10, "observation": NEGBIN, "abundance_mean": -0.5}


def test_dealing_keeps_each_count():
    survey = simulated(**TRUTH)
    dealt = dealt_visits(survey, np.random.default_rng(0))
    assert (survey.counts == np.array([site.sum(axis=0) for site in dealt]).T).all()


def test_the_true_model_forecasts_the_other_visits():
    options = VisitsOptions(models=(PLAIN, NEGBIN))
    trials = try_models("made up", simulated(**TRUTH), options, [1])
    row = trials[(trials["test"] == RECORDS) & (trials["model"] == NEGBIN)].iloc[0]
    sd = (row["upper"] - row["lower"]) / 4
    assert row["estimate"] == pytest.approx(row["actual"], abs=3.3 * sd)
    scores = score_communities(trials).set_index("model")
    assert scores["gain"][PLAIN] == 0 and scores["gain"][NEGBIN] > -3 * scores["gain_se"][NEGBIN]
    assert scores["gain"][DEFAULT] == scores["gain"][NEGBIN]
    assert (trials["test"] == SCORE).sum() == 2 * 40


def test_a_community_is_scored_by_the_model_that_the_others_choose():
    table = pd.DataFrame(
        {"community": list("aabb"), "model": [PLAIN, NEGBIN] * 2, "gain": [0, 9, 0, -1]}
    ).assign(records_ratio=1, records_coverage=1, gain_se=5, quadrat_coverage=1, cpu_seconds=1)
    assert cross_validate(table)["model"].tolist() == [PLAIN, NEGBIN]
    low = score_models(table.assign(records_ratio=[0.6, 0.9, 1.3, 1.1])).set_index("model")
    assert low["holds"].to_dict() == {PLAIN: False, NEGBIN: True}
