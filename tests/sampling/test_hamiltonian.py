import arviz as az
import numpy as np
import pytest
from scipy import stats

from unseen.sampling.hamiltonian import Hamiltonian, NearlyNormal

SCALES = np.array([1.0, 10.0, 0.1, 3.0])
COVARIANCE = np.outer(SCALES, SCALES) * (np.eye(4) + 0.9 * np.pad(1 - np.eye(2), (0, 2)))


def density(points):
    """A correlated normal whose last coordinate is cut off below −3, and the log of a gamma."""
    normal, log = points[:, :4], points[:, 4]
    slope = -normal @ np.linalg.inv(COVARIANCE)
    height = (slope * normal).sum(axis=1) / 2 + 3 * log - np.exp(log)
    return np.where(normal[:, 3] > -3, height, -np.inf), np.column_stack([slope, 3 - np.exp(log)])


@pytest.mark.parametrize("sampler", [Hamiltonian, NearlyNormal])
def test_its_draws_have_the_density_s_moments(sampler):
    rng = np.random.default_rng(0)
    chains = sampler(density, rng.uniform(0, 0.2, (8, 5)), np.ones(5), 1, (2, 2), rng)
    chains.warm_up()
    x = np.stack([chains.advance() for _ in range(600)], axis=-1).swapaxes(0, 1)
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


def test_thousands_of_normals_lose_no_move_and_their_squares_mix():
    rng = np.random.default_rng(0)
    scales = rng.uniform(0.1, 10, 2000)

    def normals(points):
        return -((points / scales) ** 2).sum(axis=1) / 2, -points / scales**2

    chains = NearlyNormal(normals, scales * rng.standard_normal((4, 2000)), scales, 1, None, rng)
    squares = np.array([chains.advance() / scales for _ in range(100)]) ** 2
    assert np.min(chains.chances) == pytest.approx(1)
    # A path at a random angle leaves a correlation of a half.
    assert np.corrcoef(squares[1:].ravel(), squares[:-1].ravel())[0, 1] < 0.25
