"""Weighing a posterior's modes, and what a fit says when its chains keep to different ones."""

from dataclasses import replace

import numpy as np
import pytest

from surveys import simulated
from unseen.core.coded_warnings import codes_of
from unseen.engines import fitting
from unseen.engines.group_convergence import with_groups_checked, without_undecided
from unseen.engines.hmc import warm_up
from unseen.engines.hmc.centring import start
from unseen.engines.lattice.integrator import LatticeIntegrator
from unseen.engines.lattice.posterior import density_by
from unseen.model.building import build_model
from unseen.options.fit import FitOptions


@pytest.fixture(scope="module")
def two_humps():
    """Its posterior, four points that lie far apart, and their log densities by the lattice."""
    model = build_model(simulated(richness=60, sites=20, visits=4), FitOptions())
    model, rng = model.members["two-humps"], np.random.default_rng(1)
    posterior, points = start(model, 4, rng)
    exact = density_by(LatticeIntegrator.of(model).refined())(points[:, : posterior.leading])
    return replace(posterior, fine=posterior.fine.redrawn(rng, 8)), points, exact


def test_the_marginal_density_of_a_chain_s_draws_is_the_lattice_s(two_humps):
    rng = np.random.default_rng(1)
    posterior, chains = warm_up.warm_up(*two_humps[:2], rng)
    draws = np.array([chains.step() and chains.points for _ in range(60)])[::5]
    found = warm_up._log_marginals(posterior, draws, rng)
    lattice = density_by(LatticeIntegrator.of(posterior.model).refined())
    errors = found - [lattice(points[:, : posterior.leading]) for points in draws]
    # Its error must be small beside the gap of 2 at which a mode counts as minor.
    assert np.ptp(errors.mean(axis=0)) < 0.5 and errors.std() < found.std() / 3


def test_chains_at_a_lower_density_join_the_best(two_humps):
    posterior, points, exact = two_humps
    again, moved = warm_up.regrouped(posterior, np.array([points] * 12), np.random.default_rng(1))
    parameters = again.transform(moved).parameters
    assert parameters[exact.argmin()] == pytest.approx(parameters[exact.argmax()])
    assert parameters[exact.argmax()] == pytest.approx(points[exact.argmax(), : posterior.leading])


@pytest.fixture(scope="module")
def stratified():
    survey = simulated(richness=30, sites="a=8,b=8", visits=3, detection_mean=0)
    return fitting.fit_model(build_model(survey, FitOptions(quadrats="a=10,b=40")))


def test_a_parameter_on_which_the_chains_disagree_is_left_blank(stratified):
    name, apart = "logit_lacking[a]", 5 * np.arange(4)[:, None]
    assert stratified.diagnostics["converged"] and stratified.estimates[name].median is not None
    draws = {**stratified.draws, name: stratified.draws[name] + apart}
    fit = without_undecided(replace(stratified, draws=draws))
    assert fit.estimates[name].median is None and "parameters-undecided" in codes_of(fit.warnings)
    assert fit.estimates["richness"] == stratified.estimates["richness"] and not fit.failures


def test_chains_that_disagree_on_a_group_s_richness_have_not_converged(stratified):
    richness = np.random.default_rng(1).poisson(30, (800, 2))
    assert not with_groups_checked(stratified, richness).failures
    richness[:200, 1] += 10
    fit = with_groups_checked(stratified, richness)
    assert fit.failures and not fit.diagnostics["converged"]
