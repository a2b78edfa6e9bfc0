import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from unseen.sampling.diagnostics import measure_mixing


@given(
    st.integers(0, 999),
    st.integers(2, 5),
    st.integers(100, 700),
    st.floats(-0.6, 0.99),
    st.booleans(),
)
def test_the_diagnostics_are_those_of_arviz(seed, chains, length, memory, whole):
    rng = np.random.default_rng(seed)
    draws = lfilter([1], [1, -memory], rng.standard_t(4, (chains, length))) + rng.normal(
        0, 0.1, (chains, 1)
    )
    draws = draws.round() if whole else draws
    ours = measure_mixing({"x": draws.astype(int) if whole else draws})
    assert ours.ess_min == pytest.approx(array_stats.ess(draws, method="bulk"), rel=1e-6)
    assert ours.rhat_max == pytest.approx(
        array_stats.rhat(draws, method="z_scale" if whole else "rank")
    )
    if not whole:
        assert ours.ess_tail_min == pytest.approx(
            array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
        )
