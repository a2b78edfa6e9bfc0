"""The sampler alone, on densities with known answers."""

import numpy as np
import pytest
from scipy import stats

from unseen.engines.sampling import sampler
from unseen.engines.sampling.diagnostics import measure_mixing
from unseen.engines.sampling.modes import find_mode, find_modes
from unseen.engines.sampling.proposal import Proposal
from unseen.engines.sampling.sampler import sample
from unseen.engines.sampling.target import Target
from unseen.engines.sampling.tuning import Tuner


def assert_mean(values, expected, result):
    error = values.std() / np.sqrt(
        min(result.diagnostics["ess_min"], result.diagnostics["ess_tail_min"])
    )
    assert values.mean() == pytest.approx(expected, abs=4 * error)


def standard_normal(points):
    return -(points**2).sum(axis=1) / 2


def test_a_skewed_and_curved_density():
    def log_density(points):  # x is the log of a Gamma(2), and y is normal around x²/2
        x, y = points.T
        return 2 * x - np.exp(x) - (y - x**2 / 2) ** 2 / 2

    result = sample(Target.whole(log_density, np.zeros(2)), 4000, 4, seed=1)
    x, y = np.moveaxis(result.chains.points, 2, 0)
    assert result.diagnostics["converged"]
    assert_mean(np.exp(x), 2, result)
    assert_mean(x < -2, stats.gamma(2).cdf(np.exp(-2)), result)
    assert_mean((y - x**2 / 2) ** 2, 1, result)


def test_two_distant_peaks_get_their_shares():
    def log_density(points):
        near, far = (
            stats.multivariate_normal(np.full(3, at), sd**2).logpdf(points)
            for at, sd in ((0, 1), (9, 0.3))
        )
        return np.atleast_1d(np.logaddexp(np.log(0.85) + near, np.log(0.15) + far))

    result = sample(Target.whole(log_density, np.array([[1.0, 1, 1], [8, 8, 8]])), 2000, 4, seed=1)
    assert result.diagnostics["peaks"] == 2
    for chain in result.chains.points:
        assert (chain[:, 0] > 5).mean() == pytest.approx(0.15, abs=4 * np.sqrt(0.15 * 0.85 / 1000))


def test_a_bounded_support():
    def log_density(points):
        return np.where(points[:, 0] < 0.5, standard_normal(points), -np.inf)

    result = sample(Target.whole(log_density, np.zeros(1)), 3000, 4, seed=1)
    assert_mean(result.chains.points, stats.truncnorm(-np.inf, 0.5).mean(), result)


@pytest.mark.parametrize("blocks", [2, 8])
def test_blocks_tied_by_their_sum(blocks):
    """Standard normals, with the sum of each block's first parameter observed as 3 ± 2."""

    def summarise(_, points):
        return np.column_stack([standard_normal(points), points[:, 0]])

    def combine(total):
        return np.column_stack([total[:, 0] - (total[:, 1] - 3) ** 2 / 8, total[:, 1]])

    result = sample(Target(blocks * (np.zeros((1, 3)),), summarise, combine), 1000, 4, seed=1)
    total = result.chains.points[:, :, ::3].sum(axis=2)
    assert result.chains.values[:, :, 1] == pytest.approx(total)
    assert_mean(total, 3 * blocks / (blocks + 4), result)
    assert_mean((total - 3 * blocks / (blocks + 4)) ** 2, 4 * blocks / (blocks + 4), result)


def misplace_proposal(tuner, _rounds):
    tuner.proposal = Proposal(
        np.ones(1), np.full((1, 2), 1.5), 0.1 * np.eye(2)[None], np.full(1, 30.0)
    )


def test_a_poor_proposal_is_mended(monkeypatch):
    monkeypatch.setattr(Tuner, "tune", misplace_proposal)
    result = sample(Target.whole(standard_normal, np.zeros(2)), 1000, 4, seed=1)
    assert result.diagnostics["thinning"] > 1
    assert result.diagnostics["converged"]
    assert_mean(result.chains.points**2, 1, result)


def test_a_poor_run_that_cannot_be_mended_is_flagged(monkeypatch):
    monkeypatch.setattr(Tuner, "tune", misplace_proposal)
    monkeypatch.setattr(sampler, "_THINNINGS", (1,))
    result = sample(Target.whole(standard_normal, np.zeros(2)), 1000, 4, seed=1)
    assert not result.diagnostics["converged"]
    assert "has not converged" in result.warnings[0]


def test_chains_are_independent_and_fixed_by_the_seed():
    target = Target.whole(standard_normal, np.zeros(2))
    first, again, other = (sample(target, 3000, 4, seed).chains.points for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.isin(first, other).any()
    assert not np.isin(first[0], first[1:]).any()
    assert np.abs(np.corrcoef(first[:, :, 0])[np.triu_indices(4, 1)]).max() < 4 / np.sqrt(2000)


def test_diagnostics_notice_a_stray_or_stuck_chain():
    draws = np.random.default_rng(1).standard_normal((4, 1000))
    assert measure_mixing({"x": draws, "constant count": np.ones((4, 1000), int)}).reaches(400)
    assert measure_mixing({"x": draws.reshape(1, -1)}).reaches(400)
    assert not measure_mixing({"x": draws + np.array([[0], [0], [0], [1]])}).reaches(400)
    assert not measure_mixing({"x": draws * np.array([[0], [1], [1], [1]])}).reaches(400)


def test_a_peak_and_its_curvature():
    precision = np.array([[3.0, 1.0], [1.0, 2.0]])
    normal = stats.multivariate_normal([1, -2], np.linalg.inv(precision))
    (peak,) = find_modes(normal.logpdf, np.array([[9.0, 9], [-5, 0]]), 1e-3, 1e-9)
    assert peak.point == pytest.approx([1, -2], abs=1e-4)
    assert peak.curvature == pytest.approx(precision, abs=1e-4)


def test_a_mixtures_density_is_scipys():
    scales = np.array([[[2.0, 0.5], [0.5, 1.0]], [[0.3, 0.0], [0.0, 0.2]]])
    mixture = Proposal(
        np.array([0.3, 0.7]), np.array([[0.0, 1], [2, -1]]), scales, np.array([5.0, 14])
    )
    points = mixture.draw(50, np.random.default_rng(1))
    parts = zip(mixture.shares, mixture.centres, scales, mixture.df, strict=True)
    expected = sum(share * stats.multivariate_t(*rest).pdf(points) for share, *rest in parts)
    assert np.exp(mixture.log_density(points)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("log_density", "start", "mode"),
    [
        (lambda x, y: -100 * (y - x**2) ** 2 - (1 - x) ** 2, (-1.2, 1), (1, 1)),
        (lambda x, y: -((x**2 - 4) ** 2) - y**2, (0, 0), (2, 0)),
        (
            lambda x, y: np.where(x > 0, np.log(np.abs(x)) - 9 * x - y**2, -np.inf),
            (1, 3),
            (1 / 9, 0),
        ),
    ],
    ids=["a curved ridge", "from a saddle", "beside a cliff"],
)
def test_a_search_reaches_the_mode(log_density, start, mode):
    reached = find_mode(lambda points: log_density(*points.T), np.array(start), 1e-4, 1e-9)
    assert np.abs(reached.point) == pytest.approx(mode, abs=1e-3)


def test_a_climb_from_outside_the_support_finds_no_peak():
    reached = find_mode(lambda points: np.full(len(points), -np.inf), np.zeros(2), 1e-3, 1e-3)
    assert (reached.log_density, reached.shortfall(1e-3)) == (-np.inf, np.inf)
