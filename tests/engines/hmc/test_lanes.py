"""Arithmetic on blocks of species, against NumPy's."""

import numpy as np
import pytest

from unseen.core.compiling import njit
from unseen.engines.hmc.lanes import WIDTH, add_to, as_table, clip, exp, log, where


@njit()
def _apply(given, results, totals):
    rows, out = as_table(given), as_table(results)
    for row in range(len(given)):
        x = rows[row]
        out[4 * row], out[4 * row + 1] = exp(x), log(x * x)
        out[4 * row + 2], out[4 * row + 3] = clip(x, -1, 2), where(x > 1, 3 / x, 1 - x)
        add_to(totals, x)


def test_each_lane_gets_what_numpy_gives():
    given = np.random.default_rng(1).uniform(-40, 40, (5000, WIDTH)).astype(np.float32)
    results, totals = np.empty((4 * len(given), WIDTH), np.float32), np.zeros(WIDTH)
    _apply(given, results, totals)
    x = given.astype(float)
    # Rounding an exponent of 40 to single precision costs a relative 2e-6.
    np.testing.assert_allclose(results[::4], np.exp(x), rtol=4e-6)
    np.testing.assert_allclose(results[1::4], np.log(x * x), rtol=2e-7, atol=3e-7)
    np.testing.assert_array_equal(results[2::4], given.clip(-1, 2))
    np.testing.assert_array_equal(results[3::4], np.where(given > 1, 3 / given, 1 - given))
    assert totals == pytest.approx(x.sum(axis=0), rel=1e-12)
