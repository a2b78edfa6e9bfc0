"""The compiled likelihood of a tiny design, against a sum over every history of presence."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from unseen.core.survey import Survey, VisitLog
from unseen.engines.hmc.likelihood import JointLikelihood, values_at
from unseen.engines.hmc.presences import draw_occupied
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

# Three sites. Nobody went out in 2002, and the second site skips 2004.
SITE = np.array([0, 0, 0, 0, 1, 1, 2])
YEAR = np.array([2001, 2001, 2003, 2004, 2001, 2003, 2004])
WIND = np.array([-1.0, 0.5, 0.0, 1.5, -0.5, 1.0, -1.5])
RECORDS = np.array(list(product([False, True], repeat=len(SITE))))
STATES = np.array(list(product([0, 1], repeat=12))).reshape(-1, 3, 4)
# u, v, the slope of wind, the trend, that of detection, and the logit memory.
EFFECTS = np.array([-0.4, 0.3, -0.6, 0.5, -0.2, 0.8])
AT_SITES, IN_SEASONS = np.random.default_rng(1).normal(0, 0.6, (2, 2, 4))
LEVELS = np.array([*AT_SITES[:, :3].ravel(), *IN_SEASONS.ravel()])


def likelihood_of(records):
    covariates = pd.DataFrame({"season": YEAR.astype(float), "wind": WIND})
    log = VisitLog(SITE, tuple("1234121"), np.argwhere(records), covariates)
    counts = np.array([np.bincount(SITE, record) for record in records])
    names = [f"{at:03}" for at in range(len(records))]
    survey = Survey(names, tuple("abc"), np.bincount(SITE), counts, log)
    return JointLikelihood(
        build_model(survey, FitOptions(model="dynamic", site_effects=True, detection="wind"))
    )


def joint_with_states(record):
    u, v, slope, trend, detection_trend, memory = EFFECTS
    x, season = (np.arange(4) - 1.5) / np.sqrt(1.25), YEAR - 2001
    fresh = expit(u + trend * x + IN_SEASONS[0] + AT_SITES[0, :3, None])
    chance = np.tile(fresh, (len(STATES), 1, 1))
    chance[:, :, 1:] = expit(memory) * STATES[:, :, :-1] + expit(-memory) * fresh[:, 1:]
    wind = (WIND - WIND.mean()) / WIND.std(ddof=1)
    logit = (
        v + slope * wind + detection_trend * x[season] + IN_SEASONS[1, season] + AT_SITES[1, SITE]
    )
    detected = STATES[:, SITE, season] * expit(logit)
    states = np.where(STATES, chance, 1 - chance).prod(axis=(1, 2))
    return states * np.where(record, detected, 1 - detected).prod(axis=1)


def test_every_records_probability_matches_and_they_add_up_to_one():
    first = likelihood_of(RECORDS[1:2])
    given = EFFECTS[None, first.varies, None], EFFECTS[None, ~first.varies], LEVELS[None]
    blank = 1 - values_at(first.blank, *given)[0, 0]
    others = [likelihood_of(record[None]).log_records(*given)[0, 0] for record in RECORDS[1:]]
    found = np.append(blank, np.exp(others))
    np.testing.assert_allclose(
        found, [joint_with_states(record).sum() for record in RECORDS], rtol=2e-5
    )
    assert found.sum() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("record", [RECORDS[0], RECORDS[4], RECORDS[65]])
def test_the_seasons_of_presence_are_drawn_with_their_exact_chances(record):
    count, likelihood = 20_000, likelihood_of((record if record.any() else RECORDS[1])[None])
    cells, found = (
        likelihood.frame.surveyed,
        likelihood.frame.records().found.repeat(count * record.any(), axis=1),
    )
    logits, rng = cells.logits(np.tile(EFFECTS, (count, 1)), LEVELS), np.random.default_rng(2)
    drawn = (draw_occupied(cells, found, logits, rng) > 0) @ 2 ** np.arange(4)
    chances = np.bincount(STATES.any(axis=1) @ 2 ** np.arange(4), joint_with_states(record))
    chances[0] = 0  # An undetected species is known to be somewhere.
    chances /= chances.sum()
    error = np.sqrt(chances * (1 - chances) / count)
    assert (np.abs(np.bincount(drawn, minlength=16) / count - chances) <= 4.5 * error).all()


@pytest.mark.parametrize("visits", [1, 7, 15, 16, 45, 400])
def test_many_visits_lose_no_precision(visits):
    counts = np.array([[visits, 0, (visits + 1) // 2], [0, 1, 0]])
    survey = Survey(("x", "y"), tuple("abc"), np.array([visits, visits + 1, visits]), counts)
    closed = JointLikelihood(build_model(survey, FitOptions(model="dr2005", site_effects=True)))
    u, v = effects = np.array([[1.0, -1.0], [1.5, -4.0]])
    psi, theta = expit(u)[:, None], expit(v)[:, None]
    there = np.log(psi) + counts * np.log(theta) + (survey.visits - counts) * np.log1p(-theta)
    expected = np.where(counts, there, np.logaddexp(there, np.log1p(-psi))).sum()
    found = closed.log_records(effects[None], np.zeros((1, 0)), np.zeros((1, 6)))
    assert found.sum() == pytest.approx(expected, abs=1e-3)
