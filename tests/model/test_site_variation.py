import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surveys import survey_of
from unseen.model.site_variation import Allowance


def with_uniques(at_each_site):
    sites = np.eye(len(at_each_site), dtype=int)
    return survey_of([np.ones(len(sites), int), *np.repeat(sites, at_each_site, axis=0)], 2)


def test_the_excess_is_the_jackknifes_variance_less_poissons():
    uniques = np.array([9, 0, 1, 0, 14, 2, 0, 3])
    sites, total = len(uniques), uniques.sum()
    left_out = (total - uniques) * sites / (sites - 1)
    jackknife = (sites - 1) * left_out.var() / total**2
    assert Allowance(1, 0).sd(with_uniques(uniques)) ** 2 == pytest.approx(jackknife - 1 / total)


@given(st.lists(st.integers(0, 20), min_size=3, max_size=12))
def test_it_is_never_below_its_floor_and_is_widest_with_all_uniques_at_one_site(uniques):
    allowance, gathered = Allowance(0.5, 0.15), [sum(uniques), *[0] * (len(uniques) - 1)]
    sd = allowance.sd(with_uniques(uniques))
    assert 0.15 <= sd <= allowance.sd(with_uniques(gathered)) + 1e-12
    assert sd == pytest.approx(allowance.sd(with_uniques(uniques[::-1])))
