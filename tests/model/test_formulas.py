"""Bars, baselines, gaps, traits and seasons' covariates, from files to a design. All simulated."""

import numpy as np
import pandas as pd
import pytest

import unseen
from unseen.analysis.choice import choose_model
from unseen.core.coded_warnings import codes_of
from unseen.model.building import build_model
from unseen.model.covariates.formula import RandomTerm, read_formula
from unseen.model.used_columns import without_unused
from unseen.options.fit import FitOptions
from unseen.storage.survey_file import load_survey, save_survey

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
RNG = np.random.default_rng(1)
VISITS = pd.MultiIndex.from_product(
    [list("ABCDEF"), [2019, 2020, 2022], [1, 2]], names=["site", "season", "visit"]
).to_frame(index=False)
VISITS = VISITS.assign(hour=RNG.normal(8, 1, 36).round(2), observer=RNG.choice(list("pqr"), 36))
BIRDS = [f"bird {letter}" for letter in "stuvwxyz"]
RECORDS = VISITS.iloc[:, :3].merge(pd.Series(BIRDS, name="species"), how="cross")
RECORDS = RECORDS[RNG.random(len(RECORDS)) < 0.5]
SITES = VISITS.iloc[::2, :2].assign(
    height=np.repeat([110, 130, 120, 170, 190, 150], 3),
    cover=np.repeat(["wood", "fen", "crop"], 6),
    rain=RNG.normal(50, 9, 18).round(1),
    region="north",
)
TRAITS = pd.DataFrame({"species": BIRDS, "mass": 2.0 ** np.arange(8), "diet": ["bugs", "seed"] * 4})


def read(**changes):
    return unseen.read(RECORDS, **{"visits": VISITS, "sites": SITES} | changes)


def model_of(survey=None, **options):
    survey = survey or read()
    return build_model(survey, choose_model(survey, FitOptions(**{"model": "stacked"} | options)))


@pytest.mark.parametrize(
    ("written", "own", "shared", "random"),
    [
        ("height + rain + (rain | species)", ["rain"], ["height"], []),
        ("(1 + height * rain || species)", ["height", "rain", "height:rain"], [], []),
        ("(1 | species) + (0 + cover | species)", ["cover=fen", "cover=wood"], [], []),
        ("poly(height, degree = 2, raw = TRUE)", [], ["height", "height^2"], []),
        ("season + (1 | season)", [], ["season"], ["season"]),
        (
            "(1|cover/site) + (1 | species:season)",
            [],
            [],
            ["cover", "cover:site", "season:species"],
        ),
    ],
)
def test_what_a_formula_says(written, own, shared, random):
    design = model_of(occupancy=written).design
    assert [slope.term for slope in design.slopes if slope.own] == own
    assert [slope.term for slope in design.slopes if not slope.own] == shared
    assert [levels.label for _, levels in design.random] == random


def test_a_name_in_backticks_may_hold_a_bar():
    formula = read_formula("`a|b` + (1 | `c + d`)", "occupancy")
    assert formula.columns == ["a|b", "c + d"] and formula.random == (
        RandomTerm(("c + d",), False),
    )


@pytest.mark.parametrize(
    ("written", "in_r"),
    [
        ("I(height^2)", "height**2"),
        ("height:rain", "height * rain"),
        ("height + height:rain", "height, height * rain"),
        ("height + I(height^3)", "height, height**3"),
        ("height * rain + I(rain^2)", "height, rain, height * rain, rain**2"),
        ("rain + cover:rain", "rain, (cover == 'fen') * rain, (cover == 'wood') * rain"),
        ("I(scale(height)^2)", "(height - 145) ** 2"),
    ],
)
def test_a_formula_spans_the_columns_that_it_does_in_r(written, in_r):
    ours = model_of(occupancy=written).design.occupancy
    theirs = np.column_stack(eval(f"[{in_r}]", dict(SITES.items()))).astype(float)
    ours = ours.matrix.repeat(len(theirs) // len(ours.matrix), axis=0)
    both = np.column_stack([np.ones(len(ours)), ours, theirs / theirs.std(axis=0)])
    assert ours.shape == theirs.shape and np.linalg.matrix_rank(both, 1e-8) == 1 + ours.shape[1]


def test_a_baseline_comes_first():
    slopes = model_of(occupancy="cover", baseline="Cover = Wood").design.occupancy.slopes
    assert slopes == ("cover=crop", "cover=fen")


@pytest.mark.parametrize("name", ["stacked", "dynamic"])
def test_a_covariate_of_seasons_is_the_same_from_either_table(name):
    on_visits = read(visits=VISITS.merge(SITES[["site", "season", "rain"]]), sites=None)
    first, second = (
        model_of(survey, model=name, occupancy="rain").design.occupancy
        for survey in (read(sites=SITES.sample(frac=1, random_state=1)), on_visits)
    )
    np.testing.assert_allclose(first.matrix, second.matrix)
    # The dynamic model has the year that wasn't surveyed too, which is like the one before.
    years = [0, 1, 2] if name == "stacked" else [0, 1, 1, 2]
    assert (
        first.table["rain"].tolist()
        == SITES["rain"].to_numpy().reshape(6, 3)[:, years].ravel().tolist()
    )


def test_one_season_of_such_a_table_can_be_chosen():
    model = model_of(read(where="season=2020"), model="dr2005", occupancy="rain")
    assert model.design.occupancy.table["rain"].tolist() == SITES["rain"][1::3].tolist()


@pytest.mark.parametrize(
    ("options", "name"),
    [({"occupancy": "rain"}, "dynamic"), ({"detection": "(1 | season)"}, "stacked")],
)
def test_seasons_in_a_formula_choose_the_stacked_model(options, name):
    assert model_of(model=None, **options).name == name


def test_gaps_are_dropped_or_get_the_mean():
    visits = VISITS.assign(hour=VISITS["hour"].mask(VISITS.index == 7))
    sites = SITES.assign(height=SITES["height"].mask(SITES["site"] == "F"))
    survey, formulas = (
        read(visits=visits, sites=sites),
        {"occupancy": "height", "detection": "hour"},
    )
    dropped = model_of(survey, missing="drop", **formulas)
    whole = VISITS.drop(7).query("site != 'F'")
    by_hand = unseen.read(RECORDS.merge(whole.iloc[:, :3]), visits=whole, sites=SITES)
    assert dropped.survey.totals() == by_hand.totals()
    assert "1 site and 7 visits" in dropped.warnings[0]
    expected = model_of(by_hand, **formulas).design.detection.matrix
    np.testing.assert_allclose(dropped.design.detection.matrix, expected)
    filled = model_of(survey, missing="mean", **formulas)
    assert filled.design.occupancy.matrix[5, 0] == pytest.approx(0)
    assert codes_of(filled.warnings) == ["missing-covariates"] * 2


def test_only_the_traits_and_seasons_columns_that_are_used_are_stored(tmp_path):
    options = FitOptions(occupancy="rain + diet")
    save_survey(without_unused(read(traits=TRAITS), [options]), tmp_path / "survey.nc")
    stored = load_survey(tmp_path / "survey.nc")
    assert list(stored.traits) == ["diet"] and set(stored.season_table) == {"rain", "season"}
    ours, theirs = (
        model_of(each, occupancy="rain + diet") for each in (stored, read(traits=TRAITS))
    )
    np.testing.assert_array_equal(ours.design.occupancy.matrix, theirs.design.occupancy.matrix)
    np.testing.assert_array_equal(ours.traits.detected, theirs.traits.detected)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({}, {"occupancy": "(1 | region)"}, "'region'.*two levels or more"),
        ({}, {"occupancy": "(1 | regoin)"}, "'regoin' is not a column.*Did you mean 'region'"),
        ({}, {"occupancy": "(height | cover)"}, "only species' can"),
        ({}, {"occupancy": "height * (1 | cover)"}, "can't be read.*own slopes"),
        ({}, {"occupancy": "(1 | __import__('os'))"}, "can't be read"),
        ({}, {"occupancy": "(1 | observer)"}, "site 'A' in one season.*detection formula"),
        ({}, {"occupancy": "(1 | site)", "site_effects": True}, "already"),
        ({}, {"occupancy": "(1 | season)", "model": "dynamic"}, "already"),
        ({}, {"occupancy": "rain", "model": "dr2005", "pool_seasons": True}, "--model stacked"),
        ({}, {"occupancy": "cover", "baseline": "cover=bog"}, "crop, fen, wood"),
        ({}, {"occupancy": "height", "baseline": "cover=fen"}, "No formula has a slope"),
        ({}, {"folds": 7}, "folds is 7, and the survey has 6 sites"),
        ({}, {"detected_only": True, "supercommunity": 40}, "not estimated"),
        ({"sites": SITES.drop(8)}, {"occupancy": "rain"}, "site 'B', season '2020'.*Add one"),
        ({"sites": SITES.iloc[[*range(18), 4]]}, {}, "season '2020' twice"),
        ({"where": "rain>50"}, {}, "changes between seasons"),
        ({"traits": TRAITS.drop(2)}, {}, "no row for 1 detected species: 'bird u'"),
        ({"traits": TRAITS.iloc[[*range(8), 2]]}, {}, "'bird u' appears twice"),
        ({"traits": TRAITS}, {"occupancy": "height"}, "No formula names a trait"),
        ({"traits": TRAITS}, {"occupancy": "(mass | species)"}, "out of the bar"),
        ({"traits": TRAITS}, {"occupancy": "(1 | diet)"}, "is a trait"),
        ({"traits": TRAITS.assign(mass=[None, *range(7)])}, {"detection": "mass"}, "'bird s'"),
    ],
)
def test_bad_input_is_named(files, options, message):
    with pytest.raises(unseen.InputError, match=message):
        model_of(read(**files), **options)
