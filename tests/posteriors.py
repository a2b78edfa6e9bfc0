"""What must hold of any posterior of the general engine."""

import numpy as np
import pytest


def assert_gradient_is_the_density_s(posterior, points, rng):
    gradient, size = posterior.gradient(points), points.shape[1]
    for direction in (
        *np.eye(posterior.leading, size),
        *rng.standard_normal((3, size)) / size**0.5,
    ):
        ahead, behind = (posterior.log_density(points + x * direction) for x in (0.005, -0.005))
        # Single precision leaves an error of about 1e-4 in a log density.
        assert gradient @ direction == pytest.approx((ahead - behind) / 0.01, rel=0.01, abs=0.03)


def assert_seen_is_that_of_simulated_species(posterior, points, rng):
    model, at, count = posterior.model, posterior.transform(points), 100_000
    mixtures = model.mixtures(model.community.values(at.parameters))
    effects = model.draw_species(mixtures, np.zeros(count, int), rng)
    counts = posterior.likelihood.frame.surveyed.simulate(effects, at.state.levels[0], rng)
    seen = posterior.likelihood.chances(at.state, posterior.fine)[0, 0]
    error = np.sqrt(seen * (1 - seen) / count)
    assert counts.any(axis=(1, 2)).mean() == pytest.approx(seen, abs=4 * error + 5e-4)
