"""Abundance and latent factors, against the models written out term by term. All is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, log_expit

from posteriors import assert_gradient_is_the_density_s, assert_seen_is_that_of_simulated_species
from surveys import simulated
from unseen.engines.hmc.centring import start
from unseen.model.building import build_model
from unseen.model.observation_models import RoyleNichols
from unseen.options.fit import NEGBIN, POISSON, FitOptions

TRUTH = {"richness": 25, "sites": 12, "visits": 4, "fewest_visits": 2, "detection_mean": -0.5}
TRUTH |= {"occupancy_mean": 0, "occupancy_slopes": "height=0.5", "detection_slopes": "wind=0.5"}
CASES = {
    "poisson": {"observation": POISSON},
    "negbin": {"observation": NEGBIN},
    "factors": {"factors": 2},
    "all": {"observation": NEGBIN, "factors": 1, "site_effects": True, "detection": "wind"},
}
OTHERS = {
    "finite": {"observation": NEGBIN, "model": "finite", "quadrats": 30},
    "averaged": {"observation": POISSON, "model": "averaged", "occupancy": "(height | species)"},
    "smooth": {"factors": 2, "spatial": True},
}


def started(options):
    survey = simulated(**TRUTH | {"spatial_sd": 0.5})
    model = build_model(survey, FitOptions(**{"model": "dr2005"} | options))
    rng = np.random.default_rng(1)
    posterior, points = start(model.members.get("long-tail", model), 2, rng)
    rule = posterior.fine.redrawn(rng, 16)
    return replace(posterior, coarse=rule, fine=rule), points, rng


def chances_of(counts, mean, size):
    return (
        stats.nbinom.pmf(counts, size, size / (size + mean))
        if size
        else stats.poisson.pmf(counts, mean)
    )


@pytest.mark.parametrize("case", CASES)
def test_a_record_s_probability_is_the_sum_over_every_abundance_or_presence(case):
    posterior, points, _ = started(CASES[case])
    likelihood, model, state = (
        posterior.likelihood,
        posterior.model,
        posterior.transform(points).state,
    )
    survey, options, log = model.survey, model.options, model.survey.visit_log
    effects = likelihood.all_effects(state.effects, state.shared)[0]
    of_sites = state.levels[0].reshape(-1, len(survey.sites))
    a, scores = of_sites[: options.site_effects].sum(axis=0), of_sites[options.site_effects :]
    wind = np.asarray(log.covariates["wind"])
    wind = (wind - wind.mean()) / wind.std(ddof=1) * bool(options.detection)
    history = np.zeros((survey.detected, len(log.site)), bool)
    history[tuple(log.detections.T)] = True

    expected, n = np.zeros(survey.detected), np.arange(20_000 if options.by_abundance else 2)
    for at, (own, record) in enumerate(zip(effects, history, strict=True)):
        first = own[0] + a + own[model.design.factor_columns] @ scores
        missed = expit(-(own[1] + wind * (own[2] if options.detection else 0)))
        for site, linear in enumerate(first):
            prior = [expit(-linear), expit(linear)]
            if options.by_abundance:
                prior = chances_of(n, np.exp(linear), options.has_dispersion and 1 / own[-1])
            none = missed[log.site == site, None] ** n
            given_n = np.where(record[log.site == site, None], 1 - none, none).prod(axis=0)
            expected[at] += np.log(given_n @ prior)
    found = likelihood.log_records(state.effects, state.shared, state.levels)[0]
    np.testing.assert_allclose(found, expected, atol=3e-3)


@pytest.mark.parametrize("case", CASES | OTHERS)
def test_the_gradient_is_the_density_s(case):
    assert_gradient_is_the_density_s(*started((CASES | OTHERS)[case]))


@pytest.mark.parametrize("case", CASES)
def test_the_chance_of_being_seen_is_that_of_simulated_species(case):
    assert_seen_is_that_of_simulated_species(*started(CASES[case]))


@given(
    st.floats(-6, np.log(1000)),
    st.floats(-8, 4),
    st.sampled_from([None, 0.2, 1.0, 20.0]),
    st.integers(1, 12),
    st.integers(0, 12),
)
def test_no_sum_over_abundance_is_cut_short(linear, logit, size, hits, misses):
    observing, n = RoyleNichols(size) if size else RoyleNichols(), np.arange(300_000)
    prior, none = chances_of(n, np.exp(linear), size), expit(-logit) ** n
    given_present = prior[1:] / prior[1:].sum()
    linear, log_m = np.array([linear]), np.array([(hits + misses) * log_expit(-logit)])
    found = observing.log_found(linear, log_m, np.array([0]), np.array([logit]), np.array([hits]))
    record = given_present @ ((1 - none) ** hits * none**misses)[1:]
    assert record < 1e-250 or found[0] == pytest.approx(np.log(record), abs=1e-3)
    blank = given_present @ none[1:] ** (hits + misses)
    assert np.exp(observing.log_missed(linear, log_m)) == pytest.approx(blank, rel=1e-6, abs=1e-200)
    assert observing.occupancy(linear) == pytest.approx(1 - prior[0])
    hidden = blank * prior[1:].sum()
    whole = np.exp(observing.log_blank(linear, log_m))
    assert whole == pytest.approx(prior[0] + hidden, rel=1e-6, abs=1e-200)
    if min(hidden, prior[0]) > 1e-200:
        logit_hidden = np.log(hidden) - np.log(prior[0])
        assert observing.logit_hidden(linear, log_m) == pytest.approx(logit_hidden, abs=1e-6)
