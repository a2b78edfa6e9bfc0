"""Against the model written out visit by visit, and integrated on a dense grid."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from unseen.integrate.choice import integrator_for
from unseen.integrate.importance.integrator import Rule
from unseen.integrate.importance.points import CoveringNormal, surrogate_within
from unseen.model.model import build_model, draw_species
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


def options_for(own, region):
    return FitOptions(
        occupancy="elevation",
        detection="effort",
        species_slopes=own,
        **{"model": "dr2005"} | REGIONS[region],
    )


def on_a_grid(survey, draw, own, finite):
    """The grid's effects, and its weighted chances of each record, of any, and of hiding."""
    u0, v0, su, sv, rho, b0, c0, sb, sc = (values[draw] for values in VALUES.values())
    rules = [np.polynomial.hermite_e.hermegauss(n) for n in (30, 24, *((9, 7) if own else (1, 1)))]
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
    hiding = chances[-1] - (1 - psi[: len(survey.sites)]).prod(axis=0)
    return (
        np.array([u, v, b, c]),
        chances[:-1] * weights,
        (1 - chances[-1]) @ weights,
        hiding @ weights,
    )


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("own", [False, True])
def test_both_rules_match_a_dense_grid(small_survey, own, region):
    model = build_model(small_survey, options_for(own, region))
    integrator, [spread] = integrator_for(model), model.spreads(DRAWS)
    records = integrator.histories
    grids = [on_a_grid(small_survey, draw, own, region == "finite") for draw in range(3)]
    _, chances, seen, hiding = map(np.array, zip(*grids, strict=True))
    rng = np.random.default_rng(0)
    for rule, error in ((Rule(False, 4096), 0.005), (Rule(True, 16384), 0.03)):
        integrals = rule.lay(records, spread.normals, rng)
        logs, found = integrals.by_species(spread)
        assert pytest.approx(np.log(chances.sum(axis=2)), abs=error) == logs[records.rank].T
        assert found == pytest.approx(seen, abs=error / 4)
    again = [spread.take(np.tile(np.arange(3), 50))]
    repeated = np.array(replace(integrator, laid=integrals).undetected(again, seen, rng))
    _, in_region, _, at_sites = repeated.reshape(4, 50, 3).mean(axis=1)
    assert in_region == pytest.approx(1 - seen, rel=0.01)
    assert at_sites == pytest.approx(hiding, rel=0.01)


def test_a_surrogate_is_flat_for_being_detected_at_all(small_survey):
    model = build_model(small_survey, options_for(True, "finite"))
    covering = CoveringNormal.of(model.spreads(DRAWS)[0].normals)
    surrogate = surrogate_within(
        integrator_for(model).histories, covering, np.random.default_rng(0)
    )
    assert not surrogate.curvatures[-1].any()
    assert np.linalg.eigvalsh(surrogate.curvatures).min() > -1e-9


def test_draws_of_effects_follow_each_species_posterior(small_survey):
    count, model = 2000, build_model(small_survey, options_for(True, "finite"))
    same = {name: np.full(count, values[0]) for name, values in DRAWS.items()}
    drawn = integrator_for(model).draw_detected(model.spreads(same), np.random.default_rng(0))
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
    spreads = model.spreads(DRAWS)
    effects = draw_species(spreads, np.zeros(count, int), rng)
    counts = model.observation.simulate(effects, sites, rng)
    compiled = integrator_for(model).chance_missed(effects[:100])
    assert model.observation.chance_missed(effects[:100]) == pytest.approx(compiled, abs=1e-4)
    _, chances, seen, _ = on_a_grid(small_survey, 0, True, region == "finite")
    assert counts.any(axis=1).mean() == pytest.approx(seen, abs=4 * 0.5 / np.sqrt(count))
    assert (counts.max(axis=0) == small_survey.visits[sites]).all()
    expected = np.log(chances.sum(axis=1) / seen)
    assert integrator_for(model).log_records(spreads, rng)[0] == pytest.approx(expected, abs=0.15)


def test_pruning_keeps_within_its_allowance(small_survey):
    model, rng = (
        build_model(small_survey, options_for(False, "unbounded")),
        np.random.default_rng(0),
    )
    near = {name: own[0] + 0.1 * rng.standard_normal(400) for name, own in DRAWS.items()}
    [spread], allowance = model.spreads(near), 0.02
    whole = Rule(True, 4096).lay(integrator_for(model).histories, spread.normals, rng)
    pruned = whole.pruned(spread.normals, allowance)
    (logs, seen), (fewer_logs, fewer_seen) = whole.evaluate(spread), pruned.evaluate(spread)
    assert pruned.used.sum() < 0.8 * whole.used.sum()
    assert 0 < (fewer_logs - logs).std() < allowance and (fewer_seen == seen).all()
