from dataclasses import replace

import numpy as np
import pytest

from surveys import simulated
from unseen.core.cautions import codes_of
from unseen.inference.fitting import fit_bayes
from unseen.inference.joint.posterior import JointPosterior
from unseen.inference.joint.starts import start
from unseen.model import shared_effects
from unseen.model.model import build_model
from unseen.model.priors import HalfNormal
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey

pytestmark = pytest.mark.xdist_group("joint")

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
        ({"visits": 1}, {"model": "averaged", "site_effects": True}),
        (SLOPES | {"seasons": 4}, FORMULAS | {"model": "dynamic", "site_effects": True}),
    ],
)
def test_the_gradient_is_that_of_the_density(truth, options):
    model, rng = (
        build_model(simulated(**COMMON | truth), FitOptions(**{"model": "dr2005"} | options)),
        np.random.default_rng(1),
    )
    posterior, points, scales = start(
        JointPosterior.of(model.members.get("two-humps", model)), 1, rng
    )
    tried = [
        *range(posterior.leading + 2),
        *range(posterior.first_species - 1, posterior.first_species + 6),
    ]
    moves = 0.03 * np.diag(scales)[tried]
    differences = (posterior(points + moves)[0] - posterior(points - moves)[0]) / 0.06
    np.testing.assert_allclose(
        (posterior(points)[1][0] * scales)[tried], differences, rtol=0.01, atol=0.02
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
            simulated(**COMMON), FitOptions(**{"model": "dr2005"} | options, site_effects=own)
        )
        for own in (False, True)
    )
    plain, joint = (fit_bayes(own.members.get("long-tail", own)) for own in models)
    error = np.hypot(*(own.diagnostics["ess_min"] ** -0.5 for own in (plain, joint)))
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
    first, second = (fit_bayes(build_model(own, options)) for own in (survey, turned))
    assert first.estimates == second.estimates
    assert (first.effects["occupancy_site"] == second.effects["occupancy_site"][:, ::-1]).all()
    assert (first.effects["species_effects"] == second.effects["species_effects"][:, ::-1]).all()


# Each mean and sd is from nutpie, with richness padded and nothing integrated numerically.
BIRDS = {
    "richness": (92.7, 9.6),
    "occupancy_mean": (-1.49, 0.46),
    "occupancy_sd": (2.32, 0.35),
    "detection_mean": (-1.88, 0.21),
    "detection_sd": (1.11, 0.16),
    "correlation": (0.71, 0.09),
    "occupancy_site_sd": (0.465, 0.079),
    "detection_site_sd": (0.270, 0.039),
}
MIDATLANTIC = {
    "richness": (154.4, 17.5),
    "occupancy_mean": (-3.02, 0.57),
    "occupancy_sd": (2.46, 0.31),
    "detection_mean": (-1.82, 0.29),
    "detection_sd": (1.47, 0.19),
    "correlation": (0.73, 0.08),
    "occupancy_trend": (-0.47, 0.28),
    "occupancy_trend_sd": (0.513, 0.073),
    "detection_trend": (-0.01, 0.10),
    "memory_mean": (0.27, 0.16),
    "memory_sd": (1.10, 0.15),
    "occupancy_season_sd": (0.71, 0.26),
    "detection_season_sd": (0.24, 0.12),
}


def test_the_birds_with_site_effects(real_data):
    survey = read_survey(real_data / "published/breedingBirdData.txt", ReadOptions(visits=11))
    # Richness has a long tail. Its sd varies by 0.6 at 500 draws, and so by 0.15 at these.
    options = FitOptions(model="supercommunity", supercommunity=200, site_effects=True, draws=8000)
    fit = fit_bayes(build_model(survey, options))
    assert fit.diagnostics["converged"]
    for name, (mean, sd) in BIRDS.items():
        assert fit.estimates[name].estimate == pytest.approx(mean, abs=0.2 * sd), name
        assert fit.estimates[name].se == pytest.approx(sd, rel=0.2), name


def test_the_midatlantic_birds_through_the_seasons(real_data):
    folder = real_data / "communities/midatlantic-birds"
    survey = read_survey(folder / "detections.csv", ReadOptions(visits=str(folder / "visits.csv")))
    fit = fit_bayes(build_model(survey, FitOptions(model="dynamic", supercommunity=220, draws=250)))
    for name, (mean, sd) in MIDATLANTIC.items():
        assert fit.estimates[name].estimate == pytest.approx(mean, abs=0.3 * sd), name


def test_an_integral_that_fails_outright_is_not_taken_for_exact(monkeypatch):
    seen_terms = JointPosterior.seen_terms

    def failing_when_finer(posterior, placed):
        terms = seen_terms(posterior, placed)
        return terms._replace(height=terms.height + (np.nan if posterior.level > 5 else 0))

    monkeypatch.setattr(JointPosterior, "seen_terms", failing_when_finer)
    monkeypatch.setattr(
        JointPosterior, "of", lambda model, of=JointPosterior.of: replace(of(model), level=4)
    )
    survey = simulated(richness=12, sites=8, visits=3, detection_mean=0)
    fit = fit_bayes(
        build_model(survey, FitOptions(model="dr2005", site_effects=True, draws=100, chains=1))
    )
    assert "integration-error" in codes_of(fit.warnings) and not fit.diagnostics["converged"]
