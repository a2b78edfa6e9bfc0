"""Whole analyses of awkward and arbitrary counts."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from unseen.classical import npmle
from unseen.classical.analysis import estimate_classical
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.options.classic import ClassicOptions

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AWKWARD = {
    "none seen once": [2, 2, 3, 5, 5],
    "none seen twice": [1, 1, 1, 3, 5],
    "all seen once": [1, 1, 1, 1, 1, 1],
    "all seen everywhere": [5, 5, 5],
    "one species": [4],
    "one individual": [1],
    "only singletons and doubletons": [1] * 40 + [2],
}
tables = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)).filter(np.any)


@pytest.fixture(autouse=True, scope="module")
def short_bootstrap():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(npmle, "_REPLICATES", 10)
        yield


def table_holding(held, units=5):
    return np.array([np.roll(np.arange(units) < count, row) for row, count in enumerate(held)])


def check_sound(result):
    detected = result.counts.detected
    warned = {key for line in result.warnings for key in line.split(": ")[0].split(", ")}
    json.dumps(result.as_json(), allow_nan=False)
    for name, found in result.estimates.items():
        assert found.estimate is not None or name in warned
        if found.estimate is not None and (result.methods[name].richness or "extrap" in name):
            ordered = [detected, found.lower, found.median or found.estimate, found.upper]
            ordered = [value for value in ordered if value is not None]
            assert ordered == sorted(ordered), name
            if result.counts.lacks_singletons and result.methods[name].richness:
                assert (found.estimate, found.upper) == (detected, None)
            elif not name.startswith("curve") and name not in warned:
                assert None not in (found.se, found.upper)
    curve = result.curve
    assert np.isfinite(curve[["estimate", "se", "lower", "upper"]].to_numpy()).all()
    assert (np.diff(curve["estimate"]) > -1e-9).all()
    assert (curve.loc[curve["part"] != "rarefaction", "lower"] >= detected).all()


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("abundance", [False, True])
def test_awkward_counts_give_a_sound_value_or_a_reason(case, abundance):
    held = AWKWARD[case]
    counts = Counts.from_list(held) if abundance else Counts.from_table(table_holding(held))
    check_sound(estimate_classical(counts, everything=True))


@settings(max_examples=10)
@given(tables)
def test_any_table_gives_sound_values(table):
    check_sound(estimate_classical(Counts.from_table(table), everything=True))


@given(st.lists(st.integers(1, 4) | st.integers(1, 10**9), min_size=1, max_size=30))
def test_any_abundances_give_a_sound_default_set(abundances):
    check_sound(estimate_classical(Counts.from_list(abundances)))


def test_five_units():
    result = estimate_classical(Counts.from_list([1, 1, 2, 5], 5))
    assert result.estimates["chao2"].estimate == pytest.approx(5.6)
    assert result.estimates["coverage"].estimate == pytest.approx(1 - 2 / 9 * 8 / 10)
    check_sound(result)


def test_a_formula_below_the_detected_count_is_flagged_and_not_shown():
    result = estimate_classical(Counts.from_list([2] * 8 + [1], 10))
    assert result.estimates["jackknife2"].estimate is None
    assert result.findings["jackknife2"].details["formula_value"] == pytest.approx(10.7 - 512 / 90)
    assert "below the 9 species detected" in " ".join(result.warnings)


def test_only_the_behavioural_models_depend_on_order(small_table):
    first, second = (
        estimate_classical(Counts.from_table(table), everything=True).estimates
        for table in (small_table, small_table[::-1, ::-1])
    )
    assert {name for name in first if first[name] != second[name]} == {
        "mb",
        "mb_unconditional",
        "mbh",
        "mtb",
        "mtbh",
    }


def test_sparse_samples_and_far_extrapolation_are_warned_of():
    result = estimate_classical(Counts.from_list([1] * 9 + [2]), ClassicOptions(extrapolate_to=99))
    assert "coverage is only" in result.warnings[0]
    assert "three times" in result.warnings[1]


def test_a_survey_is_incidence_over_all_its_sites_unless_abundance_is_asked_for():
    fields = (("a", "b"), ("x", "y", "empty"), np.full(3, 4), np.array([[3, 1, 0], [0, 2, 0]]))
    incidence = estimate_classical(Survey(*fields)).counts
    assert (incidence.units, incidence.times.tolist()) == (3, [1, 2])

    options = ClassicOptions(abundance=True)
    detections = estimate_classical(Survey(*fields), options)
    assert detections.counts.times.tolist() == [2, 4]
    assert "no counts of individuals" in detections.warnings[0]
    counted = estimate_classical(Survey(*fields, individuals=np.array([9, 2])), options)
    assert counted.counts.times.tolist() == [2, 9]


@pytest.mark.parametrize(
    ("held", "options", "message"),
    [
        ([0, 0], {}, "No species"),
        ([1.5], {}, "whole numbers"),
        ([-1, 2], {}, "whole numbers"),
        ([7], {}, "7 of 5 units"),
        ([2], {"units": 6}, "Drop units"),
        ([2], {"abundance": True}, "Drop abundance"),
        ([2], {"extrapolate_to": 5}, "larger extrapolate_to"),
    ],
)
def test_impossible_counts_and_options_are_refused(held, options, message):
    with pytest.raises(InputError, match=message):
        estimate_classical(Counts.from_list(held, 5), ClassicOptions(**options))
