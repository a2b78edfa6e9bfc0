import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from projects import ROOT
from studies.validation.cases import CASES, Sampling
from unseen.analysis.planning.forecast import Forecast
from unseen.analysis.planning.plan import _Designer, plan_survey
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.engines.fitting import fit_bayes
from unseen.engines.lattice.integrator import likelihood_of
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions
from unseen.options.simulate import SimulateOptions
from unseen.report.plan_sentences import describe_plan
from unseen.simulation.simulate import simulate_community

QUICK = {"draws": 1000, "chains": 2}
BIRDS = ROOT / "data/examples/birds/detections.csv"


def fitted(survey, options):
    return fit_bayes(build_model(survey, options))


@pytest.fixture(scope="module")
def survey():
    return simulate_community(SimulateOptions(sites=20, visits=4)).survey()


@pytest.fixture(scope="module")
def fit(survey):
    return fitted(survey, FitOptions(model="dr2005", prior_mean=90, prior_sd=15, **QUICK))


@pytest.mark.parametrize("mean", [90, 900], ids=["singly", "in groups"])
@pytest.mark.parametrize("region", [{}, {"model": "finite", "quadrats": 30}])
def test_new_species_match_the_likelihood_of_the_larger_design(survey, region, mean):
    fit = fitted(
        survey, FitOptions(prior_mean=mean, prior_sd=35, **QUICK, **{"model": "dr2005"} | region)
    )
    forecast = Forecast.of(fit, np.random.default_rng(0))
    assert (forecast.missed.species.max() > 1) == (mean == 900)
    draws = forecast.draws

    def missed(sites, visits):
        names, counts = tuple(map(str, range(sites))), np.eye(1, sites, dtype=int)
        model = build_model(Survey(("any",), names, np.full(sites, visits), counts), fit.options)
        return 1 - likelihood_of(model).evaluate(model.mixtures(draws))[1]

    for sites, visits in ((7, 0), (0, 3), (10, 5)):
        share = 1 - missed(20 + sites, 4 + visits) / missed(20, 4)
        exact = share * (forecast.richness - survey.detected)
        errors = (
            forecast.per_draw(forecast.odds(visits).found(sites) * forecast.missed.species) - exact
        )
        assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(len(errors))


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        ({"sites": "a=6,b=6", "quadrats": "a=8,b=12"}, {"quadrats": "a=8,b=12"}),
        (
            {"sites": 12, "quadrats": 20, "occupancy_slopes": "z=1", "detection_slopes": "w=0.5"},
            {"quadrats": 20, "occupancy": "z", "detection": "w"},
        ),
    ],
)
def test_a_complete_census_finds_every_species(truth, options):
    design = SimulateOptions(richness=30, visits=3, detection_mean=-0.5, correlation=0, **truth)
    fit = fitted(
        simulate_community(design).survey(), FitOptions(model="finite", **options, **QUICK)
    )
    plan = plan_survey(fit, PlanOptions(more_sites=8, more_visits=10**6))
    assert plan.asked["share"] == pytest.approx(1, abs=1e-4)
    # Visits alone can find only the species that are at the sampled sites.
    hidden = fit.estimates["richness_sampled"]
    found = plan_survey(fit, PlanOptions(more_visits=10**6)).asked["new_species"]
    assert fit.survey.detected + found == pytest.approx(
        hidden.estimate, abs=4 * hidden.se / np.sqrt(1000)
    )
    with pytest.raises(InputError, match="only 8 unsampled quadrats"):
        plan_survey(fit, PlanOptions(more_sites=9))


def test_forecasts_cover_the_truth():
    rng, options, covered, errors = np.random.default_rng(0), CASES["dr2005"].options, 0, []
    for seed in range(40):
        whole, _ = Sampling(sites=24, visits=4)(options, rng)
        half = whole.at_sites(np.arange(12))
        fit = fitted(half, replace(options, seed=seed, **QUICK))
        design, new = _Designer(fit, PlanOptions()).describe(12, 0), whole.detected - half.detected
        covered += design["new_species_lower"] <= new <= design["new_species_upper"]
        errors.append(design["new_species"] - new)
    assert binomtest(covered, 40, 0.95, "less").pvalue > 0.001
    assert abs(np.mean(errors)) < 3.5 * np.std(errors) / np.sqrt(40)


@pytest.mark.parametrize(("site_cost", "visit_cost"), [(1, 1), (200, 1)])
def test_no_design_is_cheaper_than_the_cheapest(fit, site_cost, visit_cost):
    designer = _Designer(fit, PlanOptions(0.85, site_cost, visit_cost))
    best = designer.cheapest()
    assert best["share"] >= 0.85
    for visits in range(designer.most_visits + 1):
        spare = best["cost"] - 1e-6 - designer.cost(0, visits)
        sites = int(spare // (site_cost + visit_cost * (4 + visits)))
        assert sites < 0 or designer.describe(sites, visits)["share"] < 0.85


def test_stopping_and_unreachable_targets(fit):
    plan = plan_survey(fit, PlanOptions(target_share=0.99999, precision=0.5))
    assert plan.can_stop and plan.cheapest is None
    assert not replace(plan, options=PlanOptions(precision=plan.precision / 2)).can_stop
    unconverged = replace(fit, diagnostics={"converged": False})
    assert not replace(plan, fit=unconverged).can_stop


def test_the_command(run_unseen, tmp_path):
    arguments = ["plan", BIRDS, "--visits", 11, "--draws", 500, "--more-sites", 50]
    status, output, _ = run_unseen(*arguments, "--json", "--out", tmp_path)
    plan = json.loads(output)["plan"]
    assert status == 0 and plan["designs"][0]["new_species"] == 0 < plan["asked"]["new_species"]
    assert (tmp_path / "plan.png").exists()
    status, output, _ = run_unseen(*arguments, "--model", "logistic-normal", "--method", "bayes")
    assert status == 0 and "Your design is 50 new sites, costing 600" in output
    status, _, errors = run_unseen(*arguments[:4], "--method", "mle")
    assert status == 2 and "method bayes" in errors


def test_the_report_has_a_plan(workflow_run):
    assert "What to survey next" in (workflow_run.folder / "results/report.html").read_text()


@pytest.mark.parametrize("region", [{}, {"quadrats": 200}])
def test_shares_are_of_the_headlines_scope(survey, region):
    fit = fitted(survey, FitOptions(within=30, **QUICK, **region))
    plan, within = (
        plan_survey(fit, PlanOptions(more_sites=10, more_visits=10**6)),
        fit.draws["richness_within"],
    )
    assert fit.lead == plan.scope == "richness_within"
    seen, draws = survey.detected / within, 400
    assert plan.designs["share"][0] == pytest.approx(
        seen.mean(), abs=4 * seen.std() / np.sqrt(draws)
    )
    assert plan.asked["share"] == pytest.approx(1, abs=1e-3)  # a census of those 30 sites
    assert plan.asked["new_species"] == pytest.approx(
        within.mean() - survey.detected, abs=4 * within.std() / np.sqrt(draws)
    )
    beyond = plan.designs[plan.designs["more_visits"] == 0]
    assert beyond["share"].is_monotonic_increasing and beyond["share"].max() < 1
    said = " ".join(describe_plan(plan))
    assert "of the species of 30 such sites" in said and "whole community" not in said


def test_a_plan_speaks_only_of_targets_that_were_set(fit):
    unasked = " ".join(describe_plan(plan_survey(fit)))
    assert "With 20 new sites" in unasked and not re.search("reach|asked|stop", unasked)
    asked = " ".join(describe_plan(plan_survey(fit, PlanOptions(0.9, precision=0.01))))
    assert "reach 90%" in asked and "±1% asked for" in asked
