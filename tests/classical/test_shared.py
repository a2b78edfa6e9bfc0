import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unseen.classical.shared import chao_shared
from unseen.core.groups import Group


def individuals(counts):
    return Group("group", np.array(counts)[:, None])


def test_a_case_worked_by_hand():
    first, second = [1, 1, 1, 2, 2, 5, 9, 1, 0], [1, 1, 4, 2, 1, 2, 7, 0, 3]
    # Of 7 shared: f₁₊ = 3, f₂₊ = 2, f₊₁ = 3, f₊₂ = 2, f₁₁ = 2 and f₂₂ = 1.
    k1, k2 = 21 / 22, 20 / 21
    found = chao_shared(individuals(first), individuals(second))
    assert found.estimate == pytest.approx(7 + k1 * 9 / 4 + k2 * 9 / 4 + k1 * k2 * 4 / 4)
    assert 7 <= found.lower < found.estimate < found.upper
    # Without the species that both saw twice, every term is bias-corrected.
    del first[3], second[3]
    found, k1, k2 = chao_shared(individuals(first), individuals(second)), 19 / 20, 18 / 19
    assert found.estimate == pytest.approx(6 + k1 * 6 / 4 + k2 * 6 / 4 + k1 * k2 * 2 / 4)


def test_it_is_right_when_species_are_equally_common():
    """Then the bound is tight, and its standard error should be the scatter of its estimates."""
    rng, shared = np.random.default_rng(0), 2000
    means = np.repeat([[1.5, 1.5, 0], [2.0, 0, 2.0]], [shared, 500, 800], axis=1)
    found = [chao_shared(*map(individuals, rng.poisson(means))) for _ in range(200)]
    estimates = np.array([result.estimate for result in found])
    assert abs(estimates.mean() - shared) < 4 * estimates.std() / 200**0.5
    ratio = np.mean([result.se for result in found]) / estimates.std()
    assert abs(ratio - 1) < 4 / 400**0.5


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=30))
def test_it_is_symmetric_and_no_less_than_what_was_seen(rows):
    counts = np.array([(3, 0), (0, 3), *rows]).T
    forth, back = (chao_shared(*map(individuals, sample)) for sample in (counts, counts[::-1]))
    assert forth.estimate == pytest.approx(back.estimate)
    assert forth.estimate >= counts.all(axis=0).sum()
