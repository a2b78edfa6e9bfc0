import numpy as np
import pytest
from scipy.interpolate import interp1d
from scipy.stats import halfnorm, norm

from surveys import simulated
from unseen.engines.hmc.centring import start
from unseen.engines.hmc.interweaving import interweave_field
from unseen.model import field
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

TRUTH = {"richness": 15, "visits": 2, "spatial_sd": 0.8, "occupancy_slopes": "height=0.6"}


def begun(sites, chains, rng):
    options = FitOptions(model="dr2005", spatial=True, occupancy="height")
    model = build_model(simulated(**TRUTH, sites=sites), options)
    return start(model, chains, rng)


def field_parameters(posterior, points):
    values = posterior.model.community.values(posterior.transform(points).parameters)
    return np.array([values[parameter.name] for parameter in posterior.model.shared[0].parameters])


@pytest.mark.parametrize("sites", [16, 200])
def test_a_slide_changes_the_fields_parameters_and_no_effect(sites):
    rng = np.random.default_rng(1)
    posterior, points = begun(sites, 8, rng)
    moved = interweave_field(posterior, points, rng)
    assert (field_parameters(posterior, points) != field_parameters(posterior, moved)).mean() > 0.5
    for before, after in zip(
        *(posterior.transform(position).state for position in (points, moved)), strict=True
    ):
        np.testing.assert_allclose(after, before, atol=1e-9)


def test_slides_reach_the_parameters_posterior_given_the_effects(monkeypatch):
    """By quadrature over the range, and over the angle that splits the remainder's variance."""
    # So few patterns leave the posterior wide, and then its Jacobian counts.
    monkeypatch.setattr(field, "_PATTERNS", 3)
    rng, chains = np.random.default_rng(1), 300
    posterior, points = begun(30, 1, rng)
    random, prior = posterior.random, posterior.model.field
    aliased = random.basis[: len(random.to_means), :30]
    basis, shares = prior.patterns(aliased[aliased.any(axis=1)])
    sizes = basis @ posterior.transform(points).state.levels[0, :30]
    shares_at = interp1d(prior.log_ranges, shares, axis=0)
    noise, sd, reach = field_parameters(posterior, points)[:, 0]
    rest = noise**2 + sd**2 * shares_at(np.log(reach))[-1]

    angle, log_range = np.meshgrid(
        (np.arange(200) + 0.5) * np.pi / 400, np.linspace(*prior.log_ranges[[0, -1]], 200)
    )
    shares = shares_at(log_range)
    noise, sd = np.sqrt(rest) * np.cos(angle), np.sqrt(rest / shares[..., -1]) * np.sin(angle)
    spreads = np.sqrt(noise[..., None] ** 2 + sd[..., None] ** 2 * shares[..., :-1])
    heights = (
        norm.logpdf(sizes, scale=spreads).sum(axis=2)
        + halfnorm.logpdf([noise, sd]).sum(axis=0)
        + prior.parameters[1].prior.log_density(log_range)
        - np.log(shares[..., -1]) / 2
    )
    weights = np.exp(heights - heights.max())

    points = points.repeat(chains, axis=0)
    for _ in range(200):
        points = interweave_field(posterior, points, rng)
    drawn = field_parameters(posterior, points)
    for draws, grid in zip(drawn, (noise, sd, np.exp(log_range)), strict=True):
        error = draws.std() / np.sqrt(chains)
        assert draws.mean() == pytest.approx(np.average(grid, weights=weights), abs=4 * error)
