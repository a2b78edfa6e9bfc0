import numpy as np
import pytest
from scipy.signal import lfilter

from unseen.engines.sampling.diagnostics import measure_mixing

NOISE = np.random.default_rng(0).standard_normal((4, 5000))


@pytest.mark.parametrize("chains", [1, 4])
def test_the_effective_size_of_an_autoregression_is_its_closed_form(chains):
    mixing = measure_mixing({"x": lfilter([1], [1, -0.6], NOISE[:chains])})
    assert mixing.ess_min == pytest.approx(chains * 5000 * 0.4 / 1.6, rel=0.2)
    assert mixing.reaches(400)


@pytest.mark.parametrize("kind", [int, float])
def test_chains_that_differ_only_in_their_spread_have_not_converged(kind):
    draws = (100 + NOISE * [[3], [3], [3], [15]]).round().astype(kind)
    assert measure_mixing({"richness": draws}).rhat_max > 1.1


def test_a_count_may_be_constant_or_nearly_but_a_real_number_may_not():
    counts = {"none": np.full(NOISE.shape, 7), "rare": 7 + (NOISE > 3), "even": 7 + (NOISE > 0)}
    assert measure_mixing(counts | {"x": NOISE}).reaches(10_000)
    assert measure_mixing({"x": NOISE * [[1], [1], [1], [0]]}).warnings()
