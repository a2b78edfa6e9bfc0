"""Relations between the models, and what a fit says when it can't be trusted."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import gammaln

from surveys import simulated, survey_of
from unseen.analysis.fitting import fit_survey
from unseen.core.errors import InputError
from unseen.engines.communities import draw_communities
from unseen.engines.lattice import integrator
from unseen.engines.lattice.integrator import likelihood_of
from unseen.engines.lattice.likelihood import Likelihood
from unseen.model.shapes.normal import NAMES, normal_mixture
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

SURVEY = simulated(
    richness=45, sites=16, visits=6, fewest_visits=4, occupancy_mean=-1, detection_mean=-1
)
STRATIFIED = survey_of(SURVEY.counts, SURVEY.visits, 9 * ["Inner"] + 7 * ["edge"])
SIZES = {"inner": 22, "edge": 18}


def fitted(survey=SURVEY, **options):
    fit = fit_survey(survey, FitOptions(**{"model": "dr2005", "draws": 1000} | options))
    json.dumps(fit.as_json(), allow_nan=False)
    return fit


def warned(fit, words):
    return any(words in warning for warning in fit.warnings)


def assert_same_posterior(first, second):
    error = np.hypot(*(fit.diagnostics["ess_min"] ** -0.5 for fit in (first, second)))
    for name in first.estimates.keys() & second.estimates.keys():
        ours, theirs = first.estimates[name], second.estimates[name]
        assert ours.estimate == pytest.approx(theirs.estimate, abs=4 * error * ours.se), name


def with_list(presence):
    return replace(SURVEY, species_list=dict.fromkeys(SURVEY.species) | presence)


def test_a_huge_region_is_an_unbounded_one():
    priors = {f"{name}_precision_prior": (2.1, 1.1) for name in ("occupancy", "detection")}
    huge = fitted(model="finite", quadrats=5 * 10**9, correlated=True, draws=4000)
    assert_same_posterior(huge, fitted(draws=4000, seed=2, **priors))


def test_one_stratum_is_the_homogeneous_model():
    one = fitted(
        survey_of(SURVEY.counts, SURVEY.visits, 16 * ["all"]), model="finite", quadrats={"all": 40}
    )
    assert one.estimates == fitted(model="finite", quadrats=40).estimates


@pytest.mark.parametrize("quadrats", [16, {"inner": 9, "edge": 7}])
def test_a_census_samples_every_species(quadrats):
    fit = fitted(STRATIFIED, model="finite", quadrats=quadrats)
    assert np.array_equal(fit.draws["richness"], fit.draws["richness_sampled"])


def test_each_stratum_has_a_joint_and_a_separate_richness():
    fit = fitted(STRATIFIED, model="finite", quadrats=SIZES)
    edge = STRATIFIED.at_sites(np.arange(9, 16))
    assert (edge.detected <= fit.draws["richness_joint[edge]"]).all()
    assert (fit.draws["richness_joint[edge]"] <= fit.draws["richness"]).all()
    alone = fitted(edge, model="finite", quadrats=18)
    for name in ("richness[edge]", "richness_separate[edge]"):
        assert fit.estimates[name] == alone.estimates["richness"]


@pytest.mark.parametrize("options", [{}, {"method": "mle"}, {"model": "finite", "quadrats": SIZES}])
def test_the_order_of_species_and_sites_changes_nothing(options):
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(SURVEY.detected), rng.permutation(16)
    shuffled = replace(STRATIFIED.at_sites(columns), counts=SURVEY.counts[rows][:, columns])
    assert fitted(shuffled, **options).estimates == fitted(STRATIFIED, **options).estimates


@pytest.mark.parametrize("options", [{}, {"model": "finite", "quadrats": 200}])
def test_a_first_climb_with_few_species_changes_no_posterior(monkeypatch, options):
    survey = simulated(richness=150, sites=60, visits=6, fewest_visits=2)
    whole = fitted(survey, **options)
    monkeypatch.setattr(integrator, "_PILOT_SPECIES", 30)
    sketched = fitted(survey, **options)
    assert sketched.estimates != whole.estimates
    assert_same_posterior(whole, sketched)


def test_the_profile_interval_is_where_the_full_likelihood_has_fallen_by_1_92():
    fit, detected = fitted(method="mle"), SURVEY.detected
    likelihood = likelihood_of(fit.model, 1e-8)

    def depth(x, richness):
        values = *x[:2], *np.exp(x[2:4]), np.tanh(x[4])
        log_records, seen = likelihood.evaluate(
            [normal_mixture(dict(zip(NAMES, values, strict=True)))]
        )
        ways = gammaln(richness + 1) - gammaln(richness - detected + 1)
        return -(log_records + ways + (richness - detected) * np.log1p(-seen))[0]

    start, precise = np.array([-1, -1, 0.7, 0, 0.9]), {"eps": 1e-5, "gtol": 1e-2}
    top = minimize(lambda x: depth(x, detected + np.exp(x[5])), [*start, 1], options=precise).fun
    upper = minimize(depth, start, (fit.estimates["richness"].upper,), options=precise).fun
    assert upper - top == pytest.approx(1.9207, abs=0.01)


def test_coarse_integration_is_noticed_and_refined_or_flagged(monkeypatch):
    expected = fitted()
    for accuracy, good in ((6.0, True), (-2.0, False)):
        monkeypatch.setattr(
            Likelihood,
            "refined",
            lambda self, digits, a=accuracy: replace(
                self, accuracy=max(a + 2.3 * digits, 3 + digits)
            ),
        )
        fit = fitted()
        assert fit.diagnostics["converged"] is good
        assert warned(fit, "could be integrated only") is not good
        assert (fit.diagnostics["integration_error"] < 1e-3) is good
        if good:
            assert_same_posterior(fit, expected)


def test_a_supercommunity_that_is_too_small_says_so():
    small = fitted(model="supercommunity", supercommunity=SURVEY.detected + 5)
    assert small.draws["richness"].max() == SURVEY.detected + 5
    assert warned(small, "this bound is shaping the answer. Try supercommunity")
    chosen = fitted(model="supercommunity", draws=4000)
    assert not warned(chosen, "shaping")
    size = chosen.details["richness_prior"]["size"]
    expected = (chosen.estimates["richness"].estimate + 1) / (size + 2)
    assert chosen.estimates["omega"].estimate == pytest.approx(
        expected, abs=4 * 0.5 / np.sqrt(size * 16_000)
    )


def test_a_conflicting_prior_is_named():
    assert warned(fitted(prior_mean=15, prior_interval=(7, 25)), "lies below the")
    assert warned(fitted(prior_mean=900, prior_sd=40), "doesn't overlap")
    assert not warned(fitted(prior_mean=50, prior_sd=15), "conflict")


def test_listed_species_get_their_chances_of_being_present():
    presence = {"never": 0.0, "unlikely": 0.1, "likely": 0.9, "surely": 1.0}
    fit = fitted(with_list(presence), model="finite", quadrats=40)
    found = fit.details["listed_presence"]
    assert found["never"] == 0 < found["unlikely"] < 0.1
    assert found["unlikely"] < found["likely"] < 0.9 < found["surely"] == 1
    missed = fit.estimates["richness"].estimate - SURVEY.detected
    assert sum(found.values()) == pytest.approx(
        missed, abs=4 * fit.estimates["richness"].se / np.sqrt(4000)
    )


@pytest.mark.parametrize(
    "options", [{"model": "supercommunity"}, {"model": "unconditional", "quadrats": 40}]
)
def test_a_list_is_a_supercommunity_of_its_length(options):
    listed = fitted(with_list(dict.fromkeys("abcdefgh")), **options)
    assert listed.estimates == fitted(supercommunity=SURVEY.detected + 8, **options).estimates
    assert list(listed.details["listed_presence"]) == list("abcdefgh")


@pytest.mark.parametrize("method", ["bayes", "mle"])
def test_too_few_detections_give_no_confident_mean(method):
    fit = fitted(survey_of(np.eye(8, 10, dtype=int), 3), method=method, draws=250)
    assert fit.estimates["richness"].estimate is None
    assert warned(fit, "too few detections")


@pytest.mark.parametrize("method", ["bayes", "mle"])
@pytest.mark.parametrize(
    "counts", [[[2, 0, 1, 3]], np.full((4, 5), 3)], ids=["one species", "always detected"]
)
def test_degenerate_surveys_end_with_a_warning(counts, method):
    fit = fitted(survey_of(counts, 3), method=method, draws=250)
    assert fit.warnings
    assert (fit.estimates["richness"].lower or np.inf) >= len(counts)


@pytest.mark.parametrize("options", [{}, {"model": "finite", "quadrats": SIZES}])
def test_drawn_communities_follow_the_community_parameters(options):
    """Under flat priors, a mean's posterior given all species' effects is centred on their mean."""
    flat = {f"{name}_mean_prior": (1e-9, 1e-9) for name in ("occupancy", "detection")}
    fit = fitted(STRATIFIED, **options, **flat)
    drawn = draw_communities(fit, 400, np.random.default_rng(1))
    for effect, kind in enumerate(("occupancy", "detection")):
        totals = drawn.by_area[..., effect].sum(axis=1)
        np.add.at(totals, drawn.missed_draw, drawn.missed[:, effect::2])
        for area, total in zip(drawn.model.areas, totals.T, strict=True):
            richness, mean = (
                drawn.draws[name] for name in ("richness", drawn.model.label(f"{kind}_mean", area))
            )
            gap = total / richness - mean
            assert gap.mean() == pytest.approx(0, abs=4 * gap.std() / np.sqrt(400))


@pytest.mark.parametrize(
    ("survey", "options", "words"),
    [
        (survey_of([[1, 0, 1]], 1), {}, "unseen classic"),
        (SURVEY, {"model": "finite", "quadrats": 15}, "16 sites were sampled"),
        (SURVEY, {"model": "finite", "quadrats": SIZES}, "the sites have none"),
        (
            STRATIFIED,
            {"model": "finite", "quadrats": {"inner": 8, "edge": 18}},
            "stratum 'inner': 9 sites",
        ),
        (STRATIFIED, {"model": "finite", "quadrats": {"inner": 22}}, "stratum 'edge'.*has no size"),
        (STRATIFIED, {"model": "finite", "quadrats": SIZES | {"bog": 3}}, "'bog'.*no sampled site"),
        (
            survey_of([[1, 2]], 2, ["a", None]),
            {"model": "finite", "quadrats": {"a": 3}},
            "'site_2'.*no stratum",
        ),
        (SURVEY, {"model": "supercommunity", "supercommunity": 5}, "can't be 5"),
        (SURVEY, {"model": "unconditional", "quadrats": 40}, "Give species_list"),
        (
            replace(SURVEY, species_list={"a": None}),
            {"model": "supercommunity"},
            "'species_01'.*not on the",
        ),
        (
            with_list({"a": 0.5, "b": None}),
            {"model": "finite", "quadrats": 40},
            "'b'.*has no presence",
        ),
        (
            with_list({"species_02": 0.0}),
            {"model": "finite", "quadrats": 40},
            "'species_02'.*can't be 0",
        ),
    ],
)
def test_a_model_that_the_survey_cannot_support(survey, options, words):
    with pytest.raises(InputError, match=words):
        fitted(survey, **options)


def test_a_flat_likelihood_that_runs_into_a_limit_has_no_useful_upper_bound():
    """Climbs from random starts find that a richness of 204 is only 0.5 below the peak."""
    truth = SimulateOptions(richness=90, sites=8, visits=3)
    survey = simulate_community(truth, np.random.default_rng([1, 16])).survey()
    assert "unbounded" in [warning.code for warning in fitted(survey, method="mle").warnings]
