"""Jumps of single species, against a grid over each one's two effects."""

import numpy as np
import pytest
from scipy.special import softmax

from surveys import simulated
from unseen.engines.hmc.centring import start
from unseen.engines.hmc.jumps import jump_species
from unseen.engines.hmc.species import species_log_density
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

SURVEY = simulated(richness=12, sites=10, visits=3, detection_mean=-0.5, occupancy_slopes="x1=1")


def started(rng, **options):
    model = build_model(SURVEY, FitOptions(occupancy="x1", site_effects=True, **options))
    return start(model.members["long-tail"], 4, rng)


@pytest.mark.parametrize("options", [{}, {"species_slopes": True}])
def test_the_gain_is_that_of_the_whole_density(options):
    rng = np.random.default_rng(1)
    posterior, points = started(rng, **options)
    moved, gain = jump_species(posterior, points, rng)
    assert (moved != points).any(axis=1).all()
    expected = posterior.log_density(moved) - posterior.log_density(points)
    assert gain == pytest.approx(expected, abs=1e-3)


def test_a_jump_leaves_the_species_posterior_as_it_is():
    """Exact draws from a grid must have the same mean and spread of occupancy after it."""
    rng = np.random.default_rng(1)
    posterior, points = started(rng)
    at, step = posterior.transform(points), 0.25
    effects, mixture, shared, levels, _ = at.state
    grid = np.mgrid[-14:10:step, -9:7:step].reshape(2, -1).T

    def log_density(node):
        there = np.broadcast_to(node[:, None], effects.shape).copy()
        records = posterior.likelihood.log_records(there, shared, levels)
        return records + species_log_density(mixture, there)[0]

    running = softmax([log_density(node) for node in grid], axis=0).cumsum(axis=0)
    changes = []
    for _ in range(400):
        nodes = grid[(running < rng.random(running.shape[1:])).sum(axis=0)].mT
        before = nodes + rng.uniform(-step / 2, step / 2, nodes.shape)
        moved, _ = jump_species(posterior, posterior.with_effects(points, at, before), rng)
        after = posterior.transform(moved).state.effects
        changes.append([(after**power - before**power).mean(axis=(0, 2)) for power in (1, 2)])
    error = np.std(changes, axis=0) / np.sqrt(len(changes))
    assert error.all() and (np.abs(np.mean(changes, axis=0)) < 4 * error).all()
