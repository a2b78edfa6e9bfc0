from types import SimpleNamespace

import arviz as az
import numpy as np
import pytest
from scipy import stats

from unseen.engines.sampling.hamiltonian import Hamiltonian

SCALES = np.array([1.0, 10.0, 0.1, 3.0])
COVARIANCE = np.outer(SCALES, SCALES) * (np.eye(4) + 0.9 * np.pad(1 - np.eye(2), (0, 2)))
PRECISION = np.linalg.inv(COVARIANCE)


def log_density(points):
    """A correlated normal whose last coordinate is cut off below −3, and the log of a gamma."""
    normal, log = points[:, :4], points[:, 4]
    logs = 3 * log - np.exp(log) - (normal @ PRECISION * normal).sum(axis=1) / 2
    return np.where(normal[:, 3] > -3, logs, -np.inf)


def gradient(points):
    return np.column_stack([-points[:, :4] @ PRECISION, 3 - np.exp(points[:, 4])])


@pytest.mark.parametrize("error", [0, 0.3])
def test_its_draws_have_the_density_s_moments_even_if_the_gradient_is_off(error):
    rng = np.random.default_rng(0)
    density = SimpleNamespace(
        log_density=log_density, gradient=lambda x: gradient(x) + error * np.eye(5)[4]
    )
    chains = Hamiltonian(density, rng.uniform(0, 0.2, (8, 5)), np.ones(5), 2, rng)
    for moves in (20, 40, 80):
        chains.learn_mass_matrix(
            *(np.vstack(points - points.mean(axis=0)) for points in chains.adapt(moves, True))
        )
    chains.adapt(40, True)
    moves = [(chains.step().diverging, chains.points) for _ in range(600)]
    diverging, x = (np.stack(statistic, axis=-1) for statistic in zip(*moves, strict=True))
    x = x.swapaxes(0, 1)
    assert not diverging.any()
    for draws, truth in (
        (x[0], 0),
        (x[0] * x[1], COVARIANCE[0, 1]),
        (x[2] ** 2, COVARIANCE[2, 2]),
        (x[3], stats.truncnorm(-1, np.inf, scale=3).mean()),
        (np.exp(x[4]), 3),
    ):
        size = az.ess(draws, method="mean")
        assert size > 300
        assert abs(draws.mean() - truth) < 4 * draws.std() / np.sqrt(size)


def normals(scales):
    return SimpleNamespace(
        log_density=lambda x: -((x / scales) ** 2).sum(axis=1) / 2,
        gradient=lambda x: -x / scales**2,
    )


def test_thousands_of_normals_lose_no_move_however_long_the_step():
    rng = np.random.default_rng(0)
    scales = rng.uniform(0.1, 10, 2000)
    chains = Hamiltonian(normals(scales), scales * rng.standard_normal((4, 2000)), scales, 1, rng)
    chains.step_size[:] = 1
    assert min(chains.step().acceptance_rate.min() for _ in range(50)) == pytest.approx(1)


def test_a_step_that_is_too_long_diverges_and_is_refused():
    start = np.full((4, 3), 0.01)
    chains = Hamiltonian(normals(0.01), start, np.ones(3), 1, np.random.default_rng(0))
    assert chains.step().diverging.all() and (chains.points == start).all()
