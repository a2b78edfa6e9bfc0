"""The model `averaged`, from its fit to all that follows from it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, softmax

from surveys import real_survey, simulated, survey_of
from unseen.analysis.checks.predictive import check_fit
from unseen.analysis.derived.quantities import derive
from unseen.analysis.fitting import fit_survey
from unseen.analysis.planning.plan import plan_survey
from unseen.core.coded_warnings import codes_of
from unseen.core.errors import InputError
from unseen.engines import averaging
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.model.shapes.shape import CHOICE
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions
from unseen.report.html.methods import methods_section
from unseen.report.sentences import headline
from unseen.storage.fit_file import load_fit, save_fit

ONE_VISIT = simulated(richness=50, sites=15, visits=1, detection_mean=0.5)


def averaged(survey, **options):
    given = {"model": "averaged", "draws": 500, "chains": 2} | options
    return fit_survey(survey, FitOptions.from_mapping(given))


@pytest.mark.parametrize("region", [None, 90])
def test_one_shape_matches_a_dense_grid(region):
    """Under Jeffreys' prior the undetected of any part are negative binomial, with a known mean."""
    options = FitOptions(model="averaged", within=40, quadrats=region, draws=5000)
    model = build_model(ONE_VISIT, options).members["normal"]
    fit, held = fit_bayes(model), ONE_VISIT.counts.sum(axis=1)
    mean, log_sd = (part.ravel() for part in np.mgrid[-9:1:150j, -1.5:2:120j])
    z = np.linspace(-7, 7, 281)
    chance, weights = expit(mean[:, None] + np.exp(log_sd)[:, None] * z), softmax(-(z**2) / 2)

    def at_any_of(sites):
        return 1 - (1 - chance) ** sites @ weights

    logs = stats.norm.logpdf(mean, -2, 2.5) + stats.norm.logpdf(log_sd, 0.7, 0.5)
    for sites, species in zip(*np.unique(held, return_counts=True), strict=True):
        logs += species * np.log(stats.binom.pmf(sites, 15, chance) @ weights / at_any_of(15))
    shifted = np.exp(model.community.shift.sd**2 / 2)
    for name, sites in {"richness_within": 40, **({"richness": region} if region else {})}.items():
        missed = len(held) * softmax(logs) @ (at_any_of(sites) / at_any_of(15) - 1) * shifted
        error = fit.estimates[name].se / np.sqrt(fit.diagnostics["ess_min"])
        assert fit.estimates[name].estimate == pytest.approx(len(held) + missed, abs=4 * error)
    assert fit.estimates["richness_sampled"].upper == len(held)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"quadrats": 16, "within": 12, "prior_mean": 22, "prior_sd": 6},
        {"supercommunity": 40},
        {"occupancy": "elevation", "detection": "effort", "quadrats": 16},
        {"occupancy": "elevation", "species_slopes": True},
    ],
    ids=lambda options: ",".join(options),
)
def test_all_that_follows_from_a_fit(small_survey, options, tmp_path):
    fit = averaged(small_survey, **options)
    assert fit.diagnostics["converged"]
    counts = [small_survey.detected, *(fit.draws[name] for name in fit.model.counts)]
    assert all((inner <= outer).all() for inner, outer in pairwise(counts))
    assert fit.draws["richness"].max() <= options.get("supercommunity", np.inf)
    for index, shape in enumerate(fit.model.members):
        of_shape = fit.draws[CHOICE] == index
        assert of_shape.mean() == pytest.approx(1 / len(fit.model.members), abs=0.002)
        assert (fit.draws["richness"][of_shape] == fit.draws[f"richness[{shape}]"][of_shape]).all()

    save_fit(fit, tmp_path)
    stored = load_fit(tmp_path, small_survey)
    assert all((stored.draws[name] == fit.draws[name]).all() for name in fit.draws)
    derived = derive(stored, draws=300)
    assert (derived.site_richness["estimate"] >= derived.site_richness["observed"]).all()
    # The curve, the plan and the fit each find the species of more sites in a way of their own.
    name = "richness" if fit.model.quadrats else "richness_within"
    end, wanted = derived.accumulation.iloc[-1], fit.estimates[name]
    assert end["sites"] == (fit.model.quadrats or fit.model.within)
    assert end["estimate"] == pytest.approx(wanted.estimate, abs=4 * wanted.se / np.sqrt(200))
    census = PlanOptions(more_sites=int(end["sites"]) - 10, more_visits=10**6)
    found = small_survey.detected + plan_survey(stored, census).asked["new_species"]
    assert found == pytest.approx(wanted.estimate, abs=4 * wanted.se / np.sqrt(400))
    assert check_fit(stored).statistics
    assert "equal weights" in methods_section({"own": stored}).blocks[0].text


def test_a_prior_on_a_region_is_of_the_region():
    """A narrow prior far above the count holds the region's richness, and not the community's."""
    fit = averaged(ONE_VISIT, quadrats=60, prior_mean=60, prior_sd=8)
    assert fit.estimates["richness"].lower < 60 < fit.estimates["richness"].upper
    assert fit.estimates["richness_community"].median > fit.estimates["richness"].median


def test_one_visit_says_what_it_counts():
    fit = averaged(ONE_VISIT)
    assert "recordable" in headline(fit) and "detection_level" not in fit.estimates
    assert set(derive(fit, draws=50).species["quantity"]) == {"occupancy"}
    assert set(plan_survey(fit).designs["more_visits"]) == {0}
    with pytest.raises(InputError, match="Drop more_visits"):
        plan_survey(fit, PlanOptions(more_visits=2))


def test_a_shape_that_fails_is_named_and_kept(monkeypatch):
    sample_on_lattice = averaging.sample_on_lattice

    def starve_one(model):
        sampled = sample_on_lattice(model)
        if "rare_gap" not in model.parameters:
            return sampled
        few = sample_on_lattice(replace(model, options=replace(model.options, draws=100, chains=1)))
        return sampled._replace(diagnostics=few.diagnostics, warnings=few.warnings)

    monkeypatch.setattr(averaging, "sample_on_lattice", starve_one)
    fit = averaged(ONE_VISIT, draws=1000)
    [warning] = (warning for warning in fit.warnings if warning.code == "not-converged")
    assert "two-humps" in warning and not fit.diagnostics["converged"]
    assert fit.estimates["richness[two-humps]"].median >= ONE_VISIT.detected


@pytest.mark.parametrize(
    ("survey", "options", "message"),
    [
        (ONE_VISIT, {"within": 14}, "15 sites were sampled, but within"),
        (ONE_VISIT, {"quadrats": 14}, "15 sites were sampled, but quadrats"),
        (ONE_VISIT, {"within": 50, "quadrats": 40}, "only 40 quadrats"),
        (ONE_VISIT, {"occupancy_mean_prior": (2, 2)}, "their own priors"),
        (ONE_VISIT, {"model": "dr2005", "within": 50}, "use model averaged"),
        (survey_of(np.ones((9, 2), int), 3), {}, "has 2 sites"),
        (survey_of(np.ones((4, 9), int), 3), {}, "has 4 species"),
    ],
)
def test_bad_input_is_named(survey, options, message):
    with pytest.raises(InputError, match=message):
        averaged(survey, **options)


def test_the_arthropods_lead_with_what_they_can_bound(real_data):
    fit = averaged(real_survey(real_data / "communities", "alaska-arthropods"))
    assert "unbounded" in codes_of(fit.warnings) and "present at 200 such sites" in headline(fit)
    design = plan_survey(fit, PlanOptions(more_sites=40)).asked
    # Doubling the sites can't add more species than were found at just one, bar chance.
    uniques = ((fit.survey.counts > 0).sum(axis=1) == 1).sum()
    assert design["new_species_lower"] < design["new_species_median"] < uniques
