"""Dates, effort and intervals, as a report writes them."""

import pandas as pd
import pytest

import unseen
from unseen.core.estimate import Estimate
from unseen.report.fieldwork import describe_fieldwork
from unseen.report.formatting import with_interval

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")


def test_cameras_have_trap_nights_and_occasions_and_lists_give_common_names():
    cameras = pd.DataFrame(
        {"site": ["a", "b"], "start": "2021-12-20", "end": ["2022-01-09", "2022-01-04"]}
    )
    records = pd.DataFrame(
        {"site": ["a", "b"], "date": "2021-12-25", "species": ["Meles meles", "Sus scrofa"]}
    )
    names = pd.DataFrame(
        {"Common name": ["Boar", "Lynx", ""], "Species": ["Sus scrofa", "Lynx lynx", "Meles meles"]}
    )
    survey = unseen.read(records, visits=cameras, occasion_days=7, species_list=names)
    assert describe_fieldwork(survey) == (
        "35 trap-nights at 2 sites, in 7-day occasions (6 in all), from 20 December 2021 to "
        "9 January 2022"
    )
    assert survey.common_names == {"Sus scrofa": "Boar"}


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [(-0.4, 4.3, "2 (−0.4 to 4.3)"), (0, 4.3, "2 (0 to 4)"), (-0.6, 4.3, "2 (−1 to 4)")],
)
def test_an_interval_shows_on_which_side_of_zero_it_ends(lower, upper, text):
    assert with_interval(Estimate(2, 1, lower, 2, upper), "z,.0f") == text
