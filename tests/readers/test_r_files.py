"""R's own files. samples/make.R wrote them all from the one survey in samples/truth.csv."""

from pathlib import Path

import pandas as pd
import pytest

from readers.layouts import codes, said, totals
from unseen.model.covariates.design import build_design
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions
from unseen.readers.abundances import read_counts
from unseen.storage.survey_file import load_survey, save_survey

SAMPLES = Path(__file__).parent / "samples"
TRUTH = pd.read_csv(SAMPLES / "truth.csv")
FIRST = TRUTH[TRUTH["season"] == 2020]


def assert_holds(survey, truth):
    found = truth.assign(seen=truth["count"] > 0)
    expected = found.pivot_table("seen", "species", "site", "sum")
    assert (expected.loc[list(survey.species), list(survey.sites)] == survey.counts).all(axis=None)
    assert totals(survey) == (5, 7, len(truth) // 5, found["seen"].sum())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(
            (f"{name}.rds", {})
            for name in ("records", "reversed", "factors", "dated", "array", "turned", "matrices")
        ),
        ("spoccupancy.rda", {}),
        ("seasons.rds", {"where": "season=2020"}),
        ("workspace.RData", {"sheet": "records"}),
        ("workspace.RData", {"sheet": "counts", "visits": SAMPLES / "workspace.RData"}),
        ("matrix.rds", {"visits": SAMPLES / "workspace.RData"}),
    ],
)
def test_each_kind_of_object_holds_the_same_survey(read, name, options):
    survey = read(SAMPLES / name, **options)
    assert_holds(survey, FIRST)
    assert not survey.warnings


def test_the_sources_of_covariates_are_stored(read, tmp_path):
    save_survey(read(SAMPLES / "spoccupancy.rda"), tmp_path / "survey.nc")
    assert load_survey(tmp_path / "survey.nc").source_of("sites") == "spoccupancy.rda"


def test_a_time_is_on_the_day_of_its_own_zone(read):
    assert read(SAMPLES / "timed.rds").visit_log.label[0] == "2020-05-02"


def test_covariates_and_coordinates_come_along(read):
    survey = read(SAMPLES / "spoccupancy.rda")
    fen = {"height": 200, "soil": "sand", "noise": 2, "x": 2, "y": 6}
    assert survey.site_table.loc["Fen"].to_dict() == fen
    assert survey.visit_log.covariates["wind"].tolist()[:5] == [1, 8, 15, 2, 9]
    assert totals(read(SAMPLES / "spoccupancy.rda", where=["height<300", "wind<9"]))[1:3] == (2, 3)


def test_integer_row_names_are_the_sites(read):
    assert read(SAMPLES / "subset.rds", visits=3).sites == ("4", "2", "7")


def test_a_factor_keeps_its_levels_and_a_site_its_row(read, tmp_path):
    save_survey(read(SAMPLES / "factors.rds"), tmp_path / "survey.nc")
    survey = load_survey(tmp_path / "survey.nc")
    assert survey.site_table.loc["Fen"].to_dict() == {"cover": "11", "height": 2}
    design = build_design(survey, FitOptions(occupancy="cover + height"))
    assert design.occupancy.slopes == ("cover=11", "cover=41", "height")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("degrees", {"longitude": 8.02, "latitude": 47}), ("metres", {"x": 425_500, "y": 5_205_600})],
)
def test_an_sf_objects_points_are_coordinates(read, name, expected):
    table = read(SAMPLES / "array.rds", sites=SAMPLES / f"{name}.rds").site_table
    assert table.loc["Fen"].to_dict() == pytest.approx({"height": 200, **expected}, rel=1e-4)


@pytest.mark.parametrize("order", "abcde")
def test_named_axes_come_in_any_order(read, order):
    survey = read(SAMPLES / "orders.rds", sheet=order)
    assert (survey.species[:2], survey.sites[1]) == (("tit", "nuthatch"), "Fen")
    assert (survey.counts == read(SAMPLES / "array.rds").counts).all()


@pytest.mark.parametrize("axes", [("visit", "site", "species"), ("site", "species", "visit")])
def test_an_xarray_keeps_its_names_too(read, axes):
    array = FIRST.set_index(["species", "site", "visit"])["count"].to_xarray().transpose(*axes)
    assert_holds(read(array), FIRST)
    counts = read((array > 0).sum("visit"), visits=3)
    assert (counts.species, counts.sites) == (read(array).species, read(array).sites)


def test_one_stray_na_is_not_detected(read):
    survey = read(SAMPLES / "stray.rds")
    assert (totals(survey)[:3], codes(survey)) == ((5, 7, 21), ["stray-blanks"])
    assert "species 'nuthatch', site 'Église', visit '1'" in said(survey)


def test_seasons_stay_apart(read):
    survey = read(SAMPLES / "seasons.rds")
    assert_holds(survey, TRUTH)
    assert codes(survey) == ["several-seasons"]
    assert survey.visit_log.covariates[:6].to_dict("list") == {
        "season": [2020] * 3 + [2021] * 3,
        "rain": [1, 1, 1, 8, 8, 8],
        "wind": [1, 15, 29, 8, 22, 36],
    }


def test_an_array_with_no_names(read, check):
    survey = check(SAMPLES / "unnamed.rds")
    assert (totals(survey)[:2], codes(survey)) == ((5, 7), ["orientation-guessed"])
    assert totals(read(SAMPLES / "unnamed.rds", layout="site-by-species"))[:2] == (7, 5)


@pytest.mark.parametrize("name", ["totals.rds", "array.rds", "records.rds"])
def test_the_classical_estimators_take_them(name):
    counts = read_counts(SAMPLES / name, None, ClassicOptions(abundance=True))
    assert (counts.detected, counts.total) == (5, FIRST["count"].sum())


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("model.rds", "model.rds: This is an object of class 'lm', which holds no survey. Save a"),
        ("code.rds", "This holds only R code"),
        ("cube.rds", "array of 4 × 4 × 4 can't be told apart. In R, name them"),
        ("one-species.rds", "Give numbers for a whole community"),
        ("one-species-seasons.rds", "can't be told apart"),
        ("workspace.RData", "the objects 'counts', 'visits', 'records'. Choose one with --sheet"),
    ],
)
def test_refusals(refusal, name, message):
    assert message in refusal(SAMPLES / name)


def test_a_damaged_file(refusal):
    assert "damaged" in refusal((SAMPLES / "array.rds").read_bytes()[:-30])
    assert "damaged" in refusal(b"X\n\0\0\0\x03\0\0")
