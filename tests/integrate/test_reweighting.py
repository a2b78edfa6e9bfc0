import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from unseen.integrate.importance.reweighting import log_ratios, quadratics
from unseen.model.spread import Normals


@pytest.mark.parametrize("distance", [0, 12], ids=["covered", "far"])
@pytest.mark.parametrize("size", range(2, 11))
def test_the_ratios_are_their_definition(size, distance):
    rng = np.random.default_rng([size, distance])
    effects = rng.standard_normal((3, size, 1200)).astype(np.float32)
    logs = -rng.exponential(3, (3, 2, 1200)).astype(np.float32)
    used = np.array([1200, 512, 77])
    normals = Normals(
        rng.normal(0, 0.5, (4, size)) + distance * np.eye(size)[0],
        rng.uniform(0.5, 1.0, (4, size)),
        rng.normal(0, 0.5, 4),
    )
    added = rng.uniform(0, 0.01, (4, size))
    found = log_ratios(effects, logs, used, quadratics(normals, added))
    for record, draw in np.ndindex(found.shape):
        offsets = effects[record, :, : used[record]] - normals.means[draw][:, None]
        factor = normals.factors[draw]
        scores = np.linalg.solve(factor @ factor.T, offsets)
        terms = logs[record, :, : used[record]] - (offsets * scores).sum(axis=0) / 2
        ratio = np.subtract(*logsumexp(terms, axis=1))
        growth = np.subtract(*softmax(terms, axis=1) @ (added[draw] @ scores**2 / 2))
        # Single precision keeps seven digits of the largest term of a quadratic.
        slack = 3e-7 * (offsets * scores).sum(axis=0).max() + 1e-5
        assert found[record, draw] == pytest.approx(ratio - growth.clip(-0.5, 0.5), abs=slack)
