from dataclasses import replace

import numpy as np
import pytest

import unseen
from surveys import simulated, stratified
from unseen.core.coded_warnings import codes_of
from unseen.engines.fitting import fit_bayes
from unseen.engines.hmc import centring, refinement
from unseen.engines.hmc.convergence import mixing_of_effects, rhat_by_chance
from unseen.model import shared_effects
from unseen.model.building import build_model
from unseen.model.priors import HalfNormal
from unseen.options.fit import FitOptions
from unseen.storage.fit_file import load_fit, save_fit

COMMON = {"richness": 40, "sites": 16, "visits": 3, "detection_mean": -0.7, "occupancy_sd": 1.5}
SLOPES = {"occupancy_slopes": "height=0.6", "detection_slopes": "wind=-0.4"}
FORMULAS = {"occupancy": "height", "detection": "wind", "species_slopes": True}
BELIEF = {"prior_mean": 40, "prior_sd": 10}


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        (
            SLOPES | {"quadrats": 40},
            FORMULAS | {"model": "finite", "quadrats": 40, "spatial": True},
        ),
        ({}, BELIEF | {"model": "averaged", "quadrats": 50, "site_effects": True}),
        (None, {"occupancy": "height", "quadrats": "fen=12,field=200", "spatial": True}),
        (SLOPES, {"occupancy": "height", "detection": "wind"}),
        ({"visits": 1}, {"model": "averaged", "site_effects": True}),
        (SLOPES | {"seasons": 4}, FORMULAS | {"model": "dynamic", "site_effects": True}),
    ],
)
def test_the_gradient_is_that_of_the_density(truth, options):
    survey = stratified()[0] if truth is None else simulated(**COMMON | truth)
    model, rng = build_model(survey, FitOptions(**options)), np.random.default_rng(1)
    posterior, points = centring.start(model.members.get("two-humps", model), 1, rng)
    posterior, first = replace(posterior, fine=posterior.coarse), posterior.first_species
    tried = [*range(posterior.leading + 2), *range(first - 1, first + 3), points.shape[1] - 1]
    moves = 0.005 * np.eye(points.shape[1])[tried]
    differences = (
        posterior.log_density(points + moves) - posterior.log_density(points - moves)
    ) / 0.01
    np.testing.assert_allclose(
        posterior.gradient(points)[0, tried], differences, rtol=0.01, atol=0.02
    )
    at = posterior.transform(points)
    np.testing.assert_allclose(
        posterior.points_of(at.parameters, at.values, at.state.effects), points, atol=1e-6
    )


@pytest.mark.parametrize(
    "options",
    [
        {"model": "finite", "quadrats": 30, "correlated": True},
        BELIEF | {"model": "averaged", "quadrats": 60, "within": 30},
    ],
)
def test_site_effects_held_near_zero_give_the_plain_models_posterior(options, monkeypatch):
    """The two share neither a likelihood, an integrator nor a sampler."""
    monkeypatch.setattr(shared_effects, "HalfNormal", lambda _: HalfNormal(0.02))
    models = (
        build_model(
            simulated(**COMMON),
            FitOptions(**{"model": "dr2005"} | options, site_effects=site_effects),
        )
        for site_effects in (False, True)
    )
    plain, joint = (fit_bayes(model.members.get("long-tail", model)) for model in models)
    error = np.hypot(*(fit.diagnostics["ess_min"] ** -0.5 for fit in (plain, joint)))
    for name in plain.estimates.keys() - {"richness_community"}:
        was, now = plain.estimates[name], joint.estimates[name]
        assert now.estimate == pytest.approx(was.estimate, abs=4 * error * was.se), name


def test_the_order_of_species_and_sites_changes_no_draw():
    survey = simulated(**COMMON)
    turned = replace(
        survey,
        species=survey.species[::-1],
        sites=survey.sites[::-1],
        counts=survey.counts[::-1, ::-1],
    )
    options = FitOptions(model="dr2005", site_effects=True, draws=100, chains=1)
    first, second = (fit_bayes(build_model(each, options)) for each in (survey, turned))
    assert first.estimates == second.estimates
    assert (first.effects["occupancy_site"] == second.effects["occupancy_site"][:, ::-1]).all()
    assert (first.effects["species_effects"] == second.effects["species_effects"][:, ::-1]).all()


@pytest.mark.parametrize("most", [16, 4096])
def test_coarse_integration_is_refined_or_flagged(most, monkeypatch):
    monkeypatch.setattr(refinement, "_FEWEST_COARSE", 4)
    monkeypatch.setattr(refinement, "_MOST_COARSE", most // 4)
    monkeypatch.setattr(refinement, "_MOST_FINE", most)
    options = FitOptions(**BELIEF | FORMULAS, model="dr2005", draws=100, chains=2)
    fit = fit_bayes(build_model(simulated(**COMMON | SLOPES), options))
    flagged = "integration-error" in codes_of(fit.warnings)
    assert flagged == (fit.diagnostics["integration_error"] > 0.1) == (most == 16)


def test_effects_that_differ_between_chains_are_noticed_among_hundreds():
    effects = np.random.default_rng(0).standard_normal((4, 250, 300, 3))
    assert mixing_of_effects([np.vstack(effects)], 4).rhat_max < 1.02
    effects[2, :, 171, 1] += 1.5
    assert mixing_of_effects([np.vstack(effects)], 4).rhat_max > 1.1


def test_few_draws_of_thousands_of_effects_pass_unless_a_chain_is_apart():
    rng, limit = np.random.default_rng(0), rhat_by_chance(3000, 132, 4)
    runs = rng.standard_normal((10, 132, 3000))
    worst = [mixing_of_effects([effects], 4).rhat_max for effects in runs]
    assert np.median(worst) > 1.05 and max(worst) < limit
    runs[0, :33, 7] += 3
    assert mixing_of_effects([runs[0]], 4).rhat_max > limit


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
def test_the_sampler_s_statistics_reach_arviz_and_the_disk(tmp_path):
    fit = unseen.fit(simulated(**COMMON | SLOPES), occupancy="height", draws=100, chains=2)
    save_fit(fit, tmp_path)
    stats = unseen.to_arviz(load_fit(tmp_path, fit.survey)).sample_stats
    assert stats["energy"].shape == (2, 100) and (stats["n_steps"] >= 1).all()
    assert stats["diverging"].dtype == bool
    assert int(stats["diverging"].sum()) == fit.diagnostics["divergences"]
    assert fit.diagnostics["bfmi_min"] > 0.2
