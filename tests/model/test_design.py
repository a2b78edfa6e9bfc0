import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unseen.analysis.covariates.places import prediction_sites
from unseen.core.errors import InputError
from unseen.model.building import build_model
from unseen.model.covariates.design import build_design
from unseen.model.covariates.formula import read_formula
from unseen.options.fit import FitOptions


@pytest.fixture(scope="module")
def survey(small_survey):
    table, row = small_survey.site_table, np.arange(16)
    columns = {
        "height": 1000 + 300 * table["elevation"],
        "Tree cover": 1.0 + row**2 % 7,
        "habitat": np.array(["wood", "bog", "dune:[x]"], object)[row % 3],
        "flat": 4.0,
        "gappy": np.where(row == 2, np.nan, row),
        "typo": ["1O", *map(str, row[1:])],
    }
    return replace(small_survey, site_table=table.assign(**columns))


@pytest.mark.parametrize(
    ("formula", "slopes"),
    [
        ("~ 1 + height", ["height"]),
        ("height + I(height^2)", ["height", "height^2"]),
        ("height + height**2", ["height", "height^2"]),
        ("poly(height, 2)", ["height", "height^2"]),
        ("HEIGHT * tree_cover", ["height", "Tree cover", "height:Tree cover"]),
        ("(height + `Tree cover`)^2 - height", ["Tree cover", "height:Tree cover"]),
        ("log(height) + habitat", ["log(height)", "habitat=dune:[x]", "habitat=wood"]),
    ],
)
def test_formulas_name_their_slopes(survey, formula, slopes):
    assert list(build_design(survey, FitOptions(occupancy=formula)).occupancy.slopes) == slopes


def test_covariates_are_standardised_over_the_surveyed_sites(survey):
    design = build_design(
        survey, FitOptions(occupancy="height + height^2", detection="height*effort")
    )
    height = survey.site_table["height"].to_numpy()[:10]
    z = (height - height.mean()) / height.std(ddof=1)
    assert design.occupancy.matrix == pytest.approx(np.column_stack([z, z**2]))
    units = [product.unit for product in design.occupancy.terms.products]
    assert units == pytest.approx(height.std(ddof=1) ** np.array([1, 2]))
    assert design.detection.matrix[:, 0] == pytest.approx(z[survey.visit_log.site])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"occupancy": "gappy"}, "site 'site_03', column 'gappy': The value is missing"),
        ({"occupancy": "hieght"}, "Did you mean 'height'"),
        ({"occupancy": "flat"}, "covariate 'flat': It is '4' throughout"),
        ({"occupancy": "height + elevation"}, "'elevation' is collinear with 'height'"),
        ({"occupancy": "typo"}, "site 'site_01', column 'typo': '1O' is not a number"),
        ({"occupancy": "effort"}, "Move it to the detection formula"),
        ({"detection": "log(effort)"}, "visit '.', column 'effort': .* has no log"),
        ({"occupancy": "height - 1"}, "intercept"),
        ({"occupancy": "(height + 1)^2"}, "can't be subtracted, crossed or squared"),
        ({"occupancy": "height + gappy - (flat + 1)"}, "can't be subtracted"),
        ({"occupancy": "height:1"}, "can't be subtracted"),
        ({"occupancy": "height +"}, "is missing"),
        ({"occupancy": "height - height"}, "cancel"),
        ({"occupancy": "height", "model": "finite", "quadrats": 40}, "has 16 rows"),
        ({"occupancy": "height", "method": "mle"}, "method bayes"),
        ({"species_slopes": True}, "needs a covariate"),
    ],
)
def test_bad_input_is_named(survey, options, named):
    with pytest.raises(InputError, match=named):
        build_model(survey, FitOptions(**{"model": "dr2005"} | options))


def test_a_fault_names_the_table_that_it_is_in(survey):
    survey = replace(survey, side_sources={"sites": "plots.csv", "visits": "rounds.csv"})
    with pytest.raises(InputError, match=r"^plots.csv, site 'site_03'"):
        build_design(survey, FitOptions(occupancy="gappy"))
    with pytest.raises(InputError, match=r"^rounds.csv, site"):
        build_design(survey, FitOptions(detection="log(effort)"))


def test_a_site_absent_from_the_table_is_named(survey):
    with pytest.raises(InputError, match="site 'site_01': This site is not in the site table"):
        build_design(
            replace(survey, site_table=survey.site_table[1:]), FitOptions(occupancy="height")
        )


def test_a_formulas_accents_may_be_separate_characters():
    assert read_formula("fore\u0302t", "occupancy") == read_formula("forêt", "occupancy")


def test_new_categories_and_extrapolation_are_named(survey):
    table = survey.site_table.copy()
    table.loc["site_12", "habitat"], table.loc["site_13", "height"] = "reef", 9000
    changed = replace(survey, site_table=table)
    places = prediction_sites(
        build_model(changed, FitOptions(model="dr2005", occupancy="height + habitat"))
    )
    assert "site_12" in places.warnings[0] and "category 'reef'" in places.warnings[0]
    assert "site_13" in places.warnings[1] and "extrapolated" in places.warnings[1]
    flagged = places.table.set_index("site")["extrapolated"]
    assert flagged["site_13"] and not flagged[:10].any() and "site_12" not in flagged


@pytest.mark.parametrize(
    "formula", ["open('{}', 'w')", "I(open('{}', 'w'))", "{{open('{}', 'w')}}", "`open('{}', 'w')`"]
)
def test_a_formula_runs_no_code(survey, formula, tmp_path):
    with pytest.raises(InputError):
        build_design(survey, FitOptions(occupancy=f"height + {formula.format(tmp_path / 'made')}"))
    assert not list(tmp_path.iterdir())


PIECES = ["height", "habitat", "x", "log(", "I(", "^2", "1", "`", ".", "'", *"+-*:() "]


@settings(max_examples=200)
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=8))
def test_any_text_is_refused_or_reduced_to_our_own_names(survey, pieces):
    text = "".join(["height", *pieces])
    with contextlib.suppress(InputError):
        assert set(read_formula(text, "occupancy").text) <= set("v_0123456789+-*:()^ ")
        assert build_design(survey, FitOptions(occupancy=text)).slopes
