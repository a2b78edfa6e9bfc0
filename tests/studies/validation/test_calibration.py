from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

from studies.validation.calibration import (
    calibrate,
    summarise_cases,
    summarise_ranks,
    verdict,
)
from studies.validation.cases import CASES
from unseen.core.errors import InputError
from unseen.options.validation import CalibrationOptions

WITH_SHARED = ["site-effects", "spatial", "dynamic", "random-effects", "stacked", "traits"]
WITH_SHARED += ["royle-nichols", "royle-nichols-negbin", "factors"]
PLAIN = [name for name in CASES if name not in WITH_SHARED]


def judge(replicates):
    tests = summarise_ranks(replicates)
    return tests, summarise_cases(replicates, tests)


@pytest.fixture(scope="module")
def small_run():
    return calibrate(CalibrationOptions(cases=PLAIN), range(1, 11))


def test_every_model_is_calibrated_and_seldom_said_to_fit_badly(small_run):
    right = [name for name in PLAIN if not CASES[name].wrong]
    tests, cases = judge(small_run[small_run["case"].isin(right)])
    assert list(cases["case"]) == right
    assert "\nPASSED" in verdict(cases), tests[~tests["passes"]]
    assert cases["unconverged"].sum() == 0
    assert cases["false_alarms"].sum() <= binom.ppf(0.999, cases["checked"].sum(), 0.02)
    by_case = tests.groupby("case")["quantity"].agg(set)
    assert all(
        quantities >= {"richness", "richness_sampled", "log_likelihood"} for quantities in by_case
    )
    assert by_case["strata"] >= {"richness[edge]", "occupancy_mean[inner]"}


@pytest.mark.xdist_group("joint")
def test_the_cases_with_shared_effects_run():
    tests, cases = judge(calibrate(CalibrationOptions(cases=WITH_SHARED, draws=400), [1]))
    assert cases["as_expected"].all()
    assert {"occupancy_site_sd", "spatial_range", "richness[5]", "richness_trend"} < {
        *tests["quantity"]
    }


def test_a_wrong_likelihood_is_caught():
    tests, cases = judge(calibrate(CalibrationOptions(cases="wrong-likelihood"), range(1, 151)))
    assert not tests.set_index("quantity")["passes"]["richness"]
    assert "\nPASSED" in verdict(cases)
    cases = summarise_cases(
        calibrate(CalibrationOptions(cases="wrong-likelihood"), [1]), tests.assign(passes=True)
    )
    assert "FAILED: wrong-likelihood" in verdict(cases)


def test_a_replicate_is_the_same_in_any_batch(small_run):
    alone = calibrate(CalibrationOptions(cases="finite"), [7])
    among = small_run.query("case == 'finite' and replicate == 7")
    assert alone["rank"].tolist() == among["rank"].tolist()


def test_a_crash_is_recorded_and_fails_the_run(monkeypatch):
    monkeypatch.setitem(CASES, "finite", replace(CASES["finite"], fit=lambda *_: 1 / 0))
    replicates = calibrate(CalibrationOptions(cases="finite logistic-normal"), [1, 2])
    assert replicates["error"].str.contains("ZeroDivisionError").sum() == 2
    assert "FAILED: finite." in verdict(judge(replicates)[1])


@pytest.mark.parametrize(
    ("shift", "width", "passes"), [(0, 1, True), (0.25, 1, False), (0, 0.8, False), (0, 1.3, False)]
)
def test_a_shifted_narrow_or_wide_posterior_fails_at_full_size(shift, width, passes):
    truth, posterior = np.random.default_rng(1).standard_normal(1000), norm(shift, width)
    lower, upper = posterior.interval(0.95)
    rows = {"truth": truth, "rank": posterior.cdf(truth), "lower": lower, "upper": upper}
    tests = summarise_ranks(pd.DataFrame(rows | {"case": "a", "quantity": "correlation"}))
    assert tests["passes"].item() == passes


def test_an_unknown_case_is_named():
    with pytest.raises(InputError, match=r"'dr2006' is unknown\. Use one of: dr2005"):
        calibrate(CalibrationOptions(cases="dr2006"), [1])


def test_batches_cover_each_survey_once():
    assert CalibrationOptions(surveys=7, batch=3).batches() == ["1-3", "4-6", "7-7"]
