"""The allowance for uneven abundance, against sums over every abundance and against simulations."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import expit, logit
from scipy.stats import binom, geom

import unseen
from unseen.analysis.derived.quantities import derive
from unseen.analysis.derived.uneven_abundance import UnevenAbundance
from unseen.core.survey import Survey

pytestmark = [
    pytest.mark.xdist_group("crowding"),
    pytest.mark.filterwarnings("ignore::unseen.UnseenWarning"),
]

QUICK = {"draws": 800, "chains": 2}
# Occupancy, detection, visits and crowding.
CASES = [(0.3, 0.4, 3, 1.0), (0.05, 0.1, 11, 20.0), (0.9, 0.7, 4, 0.5), (0.5, 0.003, 60, 3.0)]


def by_brute_force(occupancy, detection, visits, crowding):
    """The chance of each count at an occupied site, with and without crowding."""
    counts, individuals = np.arange(visits + 1), np.arange(1, 3000)
    weights = geom.pmf(individuals, 1 / (1 - crowding * np.log1p(-occupancy)))
    even = binom.pmf(counts, visits, detection)

    def crowded(single):
        return binom.pmf(counts[:, None], visits, 1 - (1 - single) ** individuals) @ weights

    def gap(single):
        return counts @ crowded(single) / crowded(single)[1:].sum() - counts @ even / even[1:].sum()

    return crowded(brentq(gap, 1e-7, detection)), even


@pytest.mark.parametrize("case", CASES)
def test_the_chance_of_hiding_and_the_evidence_match_brute_force(case):
    occupancy, detection, visits, crowding = case
    crowded, even = by_brute_force(*case)
    model = UnevenAbundance.at(np.array([crowding]), visits)
    chances = np.array([logit(occupancy)]), np.array([visits * np.log1p(-detection)])
    raised = 1 - (1 - occupancy) ** ((1 - even[0]) / (1 - crowded[0]))
    # The table's steps of 0.2 leave an error of about 0.2² / 8.
    assert model.hidden(0, *chances, np.array([visits])) == pytest.approx(
        logit(raised) + np.log(crowded[0]), abs=0.01
    )
    for count in (1, 2, 3):
        ratio = crowded[count] / (1 - crowded[0]) / (even[count] / (1 - even[0]))
        found = model.log_evidence(np.array([count]), np.array([visits]), *chances)
        assert found == pytest.approx(np.log(ratio), abs=0.01)


@given(st.floats(-300, 300), st.floats(-300, 2), st.integers(3, 400), st.floats(0.02, 50))
def test_crowding_only_ever_hides_more(occupancy, log_hazard, visits, crowding):
    chances = np.array([occupancy]), np.array([-visits * np.exp(log_hazard)])
    hidden = UnevenAbundance.at(np.array([crowding]), visits).hidden(
        0, *chances, np.array([visits])
    )
    assert np.isfinite(hidden)
    assert hidden >= sum(chances) - 0.01 * (1 - chances[1])


def surveyed(crowded):
    """A survey, and its sites' richness. Abundance is negative binomial, unlike the model's."""
    rng, sites, visits = np.random.default_rng(0), 60, 5
    means = np.exp(rng.normal(-0.8, 1.1, (120, 1)))
    individuals = rng.poisson(means * rng.gamma(0.7, 1 / 0.7, (120, sites)))
    exposed = individuals if crowded else individuals > 0
    counts = rng.binomial(visits, 1 - (1 - expit(rng.normal(-1.4, 0.3, (120, 1)))) ** exposed)
    counts = counts[counts.any(axis=1)]
    species, names = (tuple(map(str, range(size))) for size in counts.shape)
    return Survey(species, names, np.full(sites, visits), counts), (individuals > 0).sum(axis=0)


@pytest.fixture(scope="module")
def uneven():
    survey, truth = surveyed(crowded=True)
    return unseen.fit(survey, model="averaged", **QUICK), truth


def misses(derived, truth):
    sites = derived.site_richness
    return ((truth < sites["lower"]) | (truth > sites["upper"])).sum()


def test_sites_intervals_hold_only_with_the_allowance(uneven):
    fit, truth = uneven
    allowed, papers = (
        derive(fit, draws=400),
        derive(unseen.fit(fit.survey, model="dr2005", **QUICK), draws=400),
    )
    assert (allowed.crowded, papers.crowded) == (True, False)
    assert "abundance" in " ".join(allowed.notes)
    assert misses(allowed, truth) <= binom.ppf(0.999, len(truth), 0.05) < misses(papers, truth)


def test_the_chances_of_presence_add_up_to_the_sites_richness(uneven):
    derived = derive(uneven[0], draws=400)
    sites = derived.site_richness
    hidden = (sites["estimate"] - sites["observed"]).sum()
    undetected = uneven[0].draws["richness_sampled"].mean() - uneven[0].survey.detected
    error = 4 * sites["se"].sum() / np.sqrt(400)
    # Each undetected species is at a few sites.
    assert -error < hidden - derived.presence["estimate"].sum() < 5 * undetected + error


def test_the_order_of_the_file_changes_nothing(uneven):
    survey = uneven[0].survey
    turned = replace(
        survey,
        species=survey.species[::-1],
        sites=survey.sites[::-1],
        counts=survey.counts[::-1, ::-1],
    )
    first, second = (
        derive(fit, draws=100).site_richness.set_index("site").sort_index()
        for fit in (uneven[0], unseen.fit(turned, model="averaged", **QUICK))
    )
    assert first.equals(second)


def test_even_abundance_and_two_visits_get_no_allowance(uneven):
    survey = uneven[0].survey
    twice = replace(survey, visits=survey.visits.clip(max=2), counts=survey.counts.clip(max=2))
    for each in (surveyed(crowded=False)[0], twice):
        assert not derive(unseen.fit(each, model="averaged", **QUICK), draws=100).crowded
