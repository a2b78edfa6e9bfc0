"""Whether the counts deny abundance, and the tables that follow. Most surveys are simulated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import binom, poisson

import unseen
from surveys import real_survey, simulated
from unseen.analysis.checks.abundance import CLEAR, denies_abundance, support_for_occupancy
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
COMMON = {"richness": 8, "sites": 60, "visits": 7, "fewest_visits": 3, "detection_mean": -0.5}


def peak(counts, visits, by_abundance):
    """One species' highest log-likelihood, by a plain sum over abundance."""

    def cost(x):
        n = np.arange(200 if by_abundance else 2)
        weights = poisson.pmf(n, np.exp(x[0])) if by_abundance else expit([-x[0], x[0]])
        chances = binom.pmf(counts[:, None], visits[:, None], 1 - expit(-x[1]) ** n)
        return -np.log(chances @ weights).sum()

    return -minimize(cost, [0, 0], method="Nelder-Mead", bounds=[(-5, 4.5)] * 2).fun


@pytest.mark.parametrize(
    "truth",
    [
        {"occupancy_mean": 0, "occupancy_sd": 0.5},
        {"observation": "royle-nichols", "abundance_mean": 0, "abundance_sd": 0.5},
    ],
)
def test_the_support_is_that_of_each_species_own_peaks(truth):
    survey = simulated(**COMMON, **truth, detection_sd=0.3)
    exact = sum(
        peak(counts, survey.visits, False) - peak(counts, survey.visits, True)
        for counts in survey.counts
    )
    # Half a step of the grid is under one standard error here, and so costs a species under 0.5.
    assert support_for_occupancy(survey) == pytest.approx(exact, abs=0.5 * survey.detected**0.5)
    assert denies_abundance(survey) == ("observation" not in truth)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from(["occupancy", "royle-nichols"]))
def test_two_visits_favour_neither(seed, observation):
    survey = simulated(visits=2, fewest_visits=1, observation=observation, seed=seed)
    assert abs(support_for_occupancy(survey)) < CLEAR / 10


def test_the_arthropods_keep_abundances_since_their_sites_differ(real_data):
    """Site effects alone forecast their held-out visits worst of all the models."""
    survey = real_survey(real_data / "communities", "alaska-arthropods")
    assert denies_abundance(survey) and not denies_abundance(survey, sites_differ=True)


@pytest.mark.parametrize("site_sd", [0, 1.5])
def test_a_survey_by_plain_occupancy_gets_tables_that_hold_its_truth(site_sd, tmp_path):
    community = simulate_community(SimulateOptions(richness=50, occupancy_site_sd=site_sd))
    fit = unseen.fit(community.survey(), draws=400)
    sites, true = unseen.summarise(fit, "site_richness"), community.present.sum(axis=0)
    assert "abundances" not in sites.attrs["fit"]
    assert ("site effects" in sites.attrs["fit"]) == bool(site_sd)
    # Of 50 intervals, more than seven miss once in 300 surveys.
    assert ((sites["lower"] <= true) & (true <= sites["upper"])).sum() >= 43

    unseen.save(fit, tmp_path)
    assert "Detection was not modelled by abundance" in (tmp_path / "report.html").read_text()
    assert list(unseen.load(tmp_path).refits) == list(fit.refits)
