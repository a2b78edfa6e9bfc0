"""Random effects, stacked seasons and traits in the general engine. The surveys are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from posteriors import assert_gradient_is_the_density_s, assert_seen_is_that_of_simulated_species
from surveys import simulated
from unseen.engines.hmc.centring import start
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

TRUTH = {
    "richness": 20,
    "sites": 8,
    "visits": 2,
    "levels": 3,
    "occupancy_mean": 0,
    "detection_mean": 0,
    "occupancy_slopes": "height=0.5",
    "occupancy_effect_sds": "region=0.5",
    "detection_effect_sds": "observer=0.5",
    "occupancy_traits": "mass=0.5,diet=seed=-1,diet=worm=1",
}
SEASONS = {"seasons": 3, "stacked": True, "impact": -1}
RANDOM = {"occupancy": "(1 | region) + (1 | region:species)", "detection": "(1 | observer)"}
OF_SEASONS = {"occupancy": "(impacted | species) + (1 | season:species) + (1 | site)"}
TRAITS = {"occupancy": "diet + height * mass + mass^2", "detection": "diet"}
CASES = {
    "random": ({}, RANDOM),
    "stacked": (SEASONS, OF_SEASONS | {"model": "stacked"}),
    "dynamic": (SEASONS, {"occupancy": "impacted + diet", "model": "dynamic"}),
    "traits": ({}, TRAITS),
    "detected-only": ({}, TRAITS | {"detected_only": True}),
    "finite": ({"quadrats": 12}, TRAITS | {"model": "finite", "quadrats": 12}),
    "averaged": ({}, TRAITS | {"model": "averaged"}),
}


def started(case):
    design, options = CASES[case]
    model = build_model(simulated(**TRUTH | design), FitOptions(**{"model": "dr2005"} | options))
    rng = np.random.default_rng(1)
    posterior, points = start(model.members.get("long-tail", model), 2, rng)
    rule = posterior.fine.redrawn(rng, 16)
    return replace(posterior, coarse=rule, fine=rule), points, rng


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_is_the_density_s(case):
    assert_gradient_is_the_density_s(*started(case))


def test_a_stacked_record_s_probability_is_the_product_over_sites_and_seasons():
    posterior, points, _ = started("stacked")
    likelihood, model, state = (
        posterior.likelihood,
        posterior.model,
        posterior.transform(points).state,
    )
    survey, frame = model.survey, likelihood.frame
    counts = model.seasons.detected(survey)[frame.species]
    u, v, slope, *by_season = state.effects[0][:, :, None, None]
    impacted = (survey.season_table["impacted"] == "yes").to_numpy().reshape(8, 3)
    present = expit(u + slope * impacted + np.dstack(by_season) + state.levels[0][:, None])
    chances = present * expit(v) ** counts * expit(-v) ** (2 - counts) + (1 - present) * (
        counts == 0
    )
    found = likelihood.log_records(state.effects, state.shared, state.levels)[0]
    np.testing.assert_allclose(found, np.log(chances).sum(axis=(1, 2)), atol=1e-4)


@pytest.mark.parametrize("case", [name for name in CASES if name != "finite"])
def test_the_records_site_by_site_add_up_to_the_kernel_s(case):
    posterior, points, _ = started(case)
    likelihood, (effects, _, shared, levels, _) = (
        posterior.likelihood,
        posterior.transform(points).state,
    )
    every = likelihood.all_effects(likelihood.with_traits(effects, shared), shared)[0]
    by_site = likelihood.frame.log_records_by_site(
        likelihood.frame.surveyed.logits(every, levels[0])
    )
    expected = likelihood.log_records(effects, shared, levels)[0]
    np.testing.assert_allclose(by_site.sum(axis=1), expected, atol=1e-3)


@pytest.mark.parametrize("case", ["random", "stacked", "traits", "averaged"])
def test_the_chance_of_being_seen_is_that_of_simulated_species(case):
    assert_seen_is_that_of_simulated_species(*started(case))
