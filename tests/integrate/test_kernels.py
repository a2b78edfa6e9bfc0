"""The compiled probability of a record, against its definition in double precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, log_expit

from unseen.integrate.importance.kernels import log_denominators

# Each site's occasions, by their visits: products, sums, and too many for a product.
TRIALS = [[1], [1, 1, 1], [2, 1], [9], [5, 1], [1] * 40, [1] * 150]


@pytest.mark.parametrize("found", [False, True])
@given(trials=st.sampled_from(TRIALS), u=st.floats(-25, 25), v=st.floats(-20, 20))
def test_a_sites_term_keeps_its_digits(found, trials, u, v):
    rng = np.random.default_rng(0)
    effects = (np.array([u, v, 0, 0])[:, None] + rng.normal(size=(4, 300))).astype("f4")
    site, occasions = np.full((1, 1), 0.7, "f4"), rng.normal(size=(len(trials), 1)).astype("f4")
    design = site, np.ones(1, "f4"), occasions, np.array(trials, "f4"), np.array([0, len(trials)])
    [compiled] = log_denominators(effects[None], np.array([[found]]), *design)

    effects = effects.astype(float)
    occupancy = effects[0] + site[0] * effects[2]
    log_missed = trials @ log_expit(-effects[1] - occasions * effects[3])
    seen = expit(occupancy) * -np.expm1(log_missed)
    if found:
        exact = log_missed + log_expit(-occupancy)
    else:
        blank = np.logaddexp(log_expit(-occupancy), log_expit(occupancy) + log_missed)
        exact = np.where(seen < 0.5, np.log1p(-seen.clip(max=0.5)), blank)
    # Single precision, with logits of up to 30. A sum of logs is a difference of two such terms.
    floor = 0 if max(trials) <= 2 and len(trials) <= 40 else -2e-6 * log_expit(-occupancy)
    assert (np.abs(compiled - exact) <= 2e-5 * np.abs(exact) + floor).all()
