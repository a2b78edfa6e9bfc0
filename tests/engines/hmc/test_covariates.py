"""Against the model written out visit by visit, and integrated on a dense grid."""

import numpy as np
import pytest
from scipy.special import expit

from unseen.engines.conditional import Conditional
from unseen.engines.hmc.centring import centred_at
from unseen.engines.hmc.likelihood import JointLikelihood
from unseen.engines.hmc.quadrature import Rule
from unseen.engines.hmc.random_effects import RandomEffects
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

VALUES = {
    "occupancy_mean": [-1.2, -0.8, -1.5],
    "detection_mean": [-0.3, -0.1, -0.6],
    "occupancy_sd": [1.2, 1.0, 1.5],
    "detection_sd": [0.8, 1.0, 0.7],
    "correlation": [0.3, 0.995, -0.2],
    "occupancy_slope[elevation]": [0.8, 0.6, 0.9],
    "detection_slope[effort]": [0.5, 0.6, 0.4],
    "occupancy_slope_sd[elevation]": [0.7, 0.01, 0.4],
    "detection_slope_sd[effort]": [0.02, 0.3, 0.4],
}
DRAWS = {name: np.array(values) for name, values in VALUES.items()}
REGIONS = {"unbounded": {}, "finite": {"model": "finite", "quadrats": 16, "correlated": True}}


def options_for(species_slopes, region):
    return FitOptions(
        occupancy="elevation",
        detection="effort",
        species_slopes=species_slopes,
        **{"model": "dr2005"} | REGIONS[region],
    )


def on_a_grid(survey, draw, species_slopes, finite):
    """The grid's effects, and its weighted chances of each record and of any."""
    u0, v0, su, sv, rho, b0, c0, sb, sc = (values[draw] for values in VALUES.values())
    rules = [
        np.polynomial.hermite_e.hermegauss(n)
        for n in (30, 24, *((9, 7) if species_slopes else (1, 1)))
    ]
    z = [part.ravel() for part in np.meshgrid(*(nodes for nodes, _ in rules))]
    weights = np.prod(np.meshgrid(*(w / w.sum() for _, w in rules)), axis=0).ravel()
    u, v = u0 + su * z[0], v0 + sv * (rho * z[0] + np.sqrt(1 - rho**2) * z[1])
    b, c, log = b0 + sb * z[2], c0 + sc * z[3], survey.visit_log
    psi = expit(u + np.outer(survey.site_table["elevation"], b))
    theta = expit(v + np.outer(log.covariates["effort"], c))
    history = np.zeros((survey.detected + 1, len(log.site)), bool)
    history[tuple(log.detections.T)] = True
    chances = np.ones((len(history), len(u)))
    for record, chance in zip(history, chances, strict=True):
        for site in range(len(survey.sites)):
            here = log.site == site
            given_present = np.where(record[here, None], theta[here], 1 - theta[here]).prod(axis=0)
            chance *= psi[site] * given_present + (1 - psi[site]) * (not record[here].any())
    if finite:
        weights = weights / (1 - (1 - psi).prod(axis=0))
    return (
        np.array([u, v, b, c]),
        chances[:-1] * weights,
        (1 - chances[-1]) @ weights,
    )


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("species_slopes", [False, True])
def test_the_likelihood_matches_a_dense_grid(small_survey, species_slopes, region):
    model, rng = (
        build_model(small_survey, options_for(species_slopes, region)),
        np.random.default_rng(0),
    )
    grids = [on_a_grid(small_survey, draw, species_slopes, region == "finite") for draw in range(3)]
    _, chances, seen = map(np.array, zip(*grids, strict=True))
    likelihood, points = JointLikelihood(model), model.community.points(DRAWS)
    posterior, points = centred_at(
        likelihood, RandomEffects.of(likelihood.frame), points, points[:, :0], rng
    )
    state = posterior.transform(points).state
    rule = Rule.of(1, state.effects.shape[1], 2048, rng)
    assert likelihood.chances(state, rule)[:, 0] == pytest.approx(seen, rel=1e-3)

    # Each draw has rules of its own, whose errors cancel.
    repeated = Conditional(model, {name: values.repeat(30) for name, values in DRAWS.items()})
    found = np.exp(repeated.log_records(rng)).reshape(3, 30, -1)
    expected = chances.sum(axis=2) / seen[:, None]
    error = found.std(axis=1) / np.sqrt(30) + 1e-3 * expected
    assert (np.abs(found.mean(axis=1) - expected) < 5 * error).all()
    assert np.log(found).std(axis=1).mean() < 0.05


def test_draws_of_effects_follow_each_species_posterior(small_survey):
    count, model = 1000, build_model(small_survey, options_for(True, "finite"))
    same = {name: np.full(count, values[0]) for name, values in DRAWS.items()}
    drawn = Conditional(model, same).detected(np.random.default_rng(0))
    effects, chances, *_ = on_a_grid(small_survey, 0, True, True)
    chances /= chances.sum(axis=1, keepdims=True)
    mean = chances @ effects.T
    sd = np.sqrt(chances @ effects.T**2 - mean**2)
    assert np.abs((drawn.mean(axis=0) - mean) / sd).max() < 4.5 / np.sqrt(count)
    assert np.abs(drawn.std(axis=0) / sd - 1).max() < 4.5 / np.sqrt(2 * count)


@pytest.mark.parametrize("region", REGIONS)
def test_replicates_are_detected_as_often_as_the_likelihood_says(small_survey, region):
    count, sites = 40_000, np.arange(10)[::-1]
    model, rng = build_model(small_survey, options_for(True, region)), np.random.default_rng(0)
    given, first = Conditional(model, DRAWS), np.zeros(count, int)
    effects = model.draw_species(given.mixtures, first, rng)
    counts = model.observation.simulate(effects, sites, rng)
    compiled = given.chance_missed(effects[:100], first[:100])
    assert model.observation.chance_missed(effects[:100]) == pytest.approx(compiled, abs=1e-4)
    seen = on_a_grid(small_survey, 0, True, region == "finite")[2]
    assert counts.any(axis=1).mean() == pytest.approx(seen, abs=4 * 0.5 / np.sqrt(count))
    assert (counts.max(axis=0) == small_survey.visits[sites]).all()
