import pandas as pd
import pytest

from unseen.core.errors import InputError
from unseen.model.building import build_model
from unseen.model.seasons import Seasons
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey
from unseen.storage.survey_file import load_survey, save_survey


def survey_of(visits=(1, 2), **columns):
    """Two sites, each with these visits for every row of the columns."""
    rows = pd.DataFrame(columns).merge(pd.DataFrame({"site": ["a", "b"]}), how="cross")
    if "season" in columns:
        rows = rows.merge(pd.DataFrame({"visit": visits}), how="cross")
    return read_survey(rows.assign(species="wren"), ReadOptions())


@pytest.mark.parametrize(
    ("names", "positions"),
    [
        ([2019, 2016, 2017], [0, 1, 3]),
        (["2020-21", "2019-20", "2022-23"], [0, 1, 3]),
        (["year 10", "Year 9"], [0, 1]),
        (["2021 round 1", "2021 round 3"], [0, 2]),
    ],
)
def test_names_give_the_order_and_the_gaps(names, positions):
    seasons = Seasons.of(survey_of(season=names))
    assert seasons.surveyed.tolist() == positions
    assert (seasons.x(pd.RangeIndex(len(seasons)).to_numpy()) ** 2).mean() == pytest.approx(1)


WINTERS = ["2019-12-10", "2020-01-20", "2020-12-05", "2021-02-01"]


def test_dates_give_years_or_seasons_from_a_month_even_once_stored(tmp_path):
    save_survey(survey_of(date=WINTERS), tmp_path / "survey.nc")
    survey = load_survey(tmp_path / "survey.nc")
    years = Seasons.of(survey)
    assert years.names == ("2019", "2020", "2021") and "season_start 12" in years.warnings[0]
    winters = Seasons.of(survey, 12)
    assert winters.names == ("2019", "2020") and not winters.warnings
    assert winters.visits(survey).tolist() == [[2, 2], [2, 2]]


def dated(seasons, dates):
    rows = {"site": "a", "visit": [1, 2] * 2, "species": "wren", "season": seasons, "date": dates}
    return read_survey(pd.DataFrame(rows), ReadOptions())


def test_a_named_season_may_run_into_the_next_year():
    assert Seasons.of(dated([2019, 2019, 2020, 2020], WINTERS)).names == ("2019", "2020")


@pytest.mark.parametrize(
    ("survey", "words"),
    [
        (lambda: survey_of(season=[2020]), "only one season, 2020"),
        (lambda: survey_of(visits=[1], season=[2020, 2021]), "No site has repeat visits"),
        (lambda: survey_of(season=["wet", "dry"]), "no order.*'wet'"),
        (lambda: survey_of(season=["2020 spring", "2020 autumn"]), "no order"),
        (lambda: survey_of(visit=[1, 2]), "names no seasons"),
        (
            lambda: dated(
                [2019, 2019, 2020, 2020], ["2019-05-01", "2019-06-01", "2020-05-01", "2021-06-01"]
            ),
            "site 'a'.*2021-06-01 is outside this visit's season, 2020",
        ),
    ],
)
def test_bad_seasons_are_named(survey, words):
    with pytest.raises(InputError, match=words):
        build_model(survey(), FitOptions(model="dynamic"))
