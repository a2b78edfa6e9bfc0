import numpy as np
import pandas as pd
import pytest

import unseen
from unseen.core.estimate import chance_below_zero
from unseen.model.field import MOST_SITES


@pytest.mark.parametrize("options", [{}, {"model": "dynamic"}])
def test_too_many_seasons_are_refused_by_their_number(options):
    cells = [range(1, 251), list("abc"), [1, 2], list("vwxyz")]
    records = pd.MultiIndex.from_product(cells, names=["season", "site", "visit", "species"])
    with pytest.raises(
        unseen.InputError, match="span 250 seasons, and the dynamic model can have 200"
    ):
        unseen.fit(records.to_frame(index=False), visits=2, **options)


def test_too_many_sites_for_a_field_are_refused():
    sites = [f"s{at}" for at in range(MOST_SITES + 1)]
    survey = unseen.Survey(
        tuple("abcde"), sites, np.full(len(sites), 2), np.ones((5, len(sites)), int)
    )
    with pytest.raises(unseen.InputError, match="20,001 sites, and a field can have 20,000"):
        unseen.fit(survey, spatial=True)


def test_a_trend_of_zero_is_no_decline():
    assert chance_below_zero(np.array([-1.0, -1e-15, 0.0, 0.0, 2.0])) == 0.2
