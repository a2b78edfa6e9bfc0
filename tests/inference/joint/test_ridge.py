import numpy as np
import pytest
from scipy.interpolate import interp1d
from scipy.stats import halfnorm, norm

from surveys import simulated
from unseen.inference.joint.posterior import JointPosterior
from unseen.inference.joint.ridge import slide
from unseen.inference.joint.starts import start
from unseen.model import field
from unseen.model.model import build_model
from unseen.options.fit import FitOptions

pytestmark = pytest.mark.xdist_group("joint")

TRUTH = {"richness": 15, "visits": 2, "spatial_sd": 0.8, "occupancy_slopes": "height=0.6"}


def begun(sites, chains, rng):
    options = FitOptions(model="dr2005", spatial=True, occupancy="height")
    model = build_model(simulated(**TRUTH, sites=sites), options)
    posterior, points, _ = start(JointPosterior.of(model), chains, rng)
    return posterior, posterior.blocks[0], points


@pytest.mark.parametrize("sites", [16, 200])
def test_a_slide_changes_the_fields_parameters_and_no_effect(sites):
    rng = np.random.default_rng(1)
    posterior, block, points = begun(sites, 8, rng)
    before, after = map(posterior.state, (points, slide(posterior, block, points, rng)))
    assert (before.parameters != after.parameters)[:, block.sd + 1 : block.sd + 3].mean() > 0.5
    np.testing.assert_allclose(after.offsets, before.offsets, atol=1e-9)
    np.testing.assert_allclose(after.effects, before.effects, atol=1e-9)
    np.testing.assert_allclose(after.counted, before.counted, rtol=1e-5)


def test_slides_reach_the_parameters_posterior_given_the_effects(monkeypatch):
    """By quadrature over the range, and over the angle that splits the remainder's variance."""
    # So few patterns leave the posterior wide, and then its Jacobian counts.
    monkeypatch.setattr(field, "_PATTERNS", 3)
    rng, chains = np.random.default_rng(1), 300
    posterior, block, points = begun(30, 1, rng)
    state, own = posterior.state(points), slice(block.sd, block.sd + 3)
    sizes = block.basis @ state.offsets[0, : block.basis.shape[1]]
    shares_at = interp1d(block.log_ranges, block.shares, axis=0)
    noise, sd, reach = state.parameters[0, own]
    rest = noise**2 + sd**2 * shares_at(np.log(reach))[-1]

    angle, log_range = np.meshgrid(
        (np.arange(200) + 0.5) * np.pi / 400, np.linspace(*block.log_ranges[[0, -1]], 200)
    )
    shares = shares_at(log_range)
    noise, sd = np.sqrt(rest) * np.cos(angle), np.sqrt(rest / shares[..., -1]) * np.sin(angle)
    spreads = np.sqrt(noise[..., None] ** 2 + sd[..., None] ** 2 * shares[..., :-1])
    heights = (
        norm.logpdf(sizes, scale=spreads).sum(axis=2)
        + halfnorm.logpdf([noise, sd]).sum(axis=0)
        + posterior.model.community.parameters[block.sd + 2].prior.log_density(log_range)
        - np.log(shares[..., -1]) / 2
    )
    weights = np.exp(heights - heights.max())

    points = points.repeat(chains, axis=0)
    for _ in range(200):
        points = slide(posterior, block, points, rng)
    drawn = posterior.state(points).parameters[:, own].T
    for draws, grid in zip(drawn, (noise, sd, np.exp(log_range)), strict=True):
        error = draws.std() / np.sqrt(chains)
        assert draws.mean() == pytest.approx(np.average(grid, weights=weights), abs=4 * error)
