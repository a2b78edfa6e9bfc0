"""The real surveys against independent calculations of the same models."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from dense_grid import TABLE
from surveys import real_survey
from unseen.analysis.fitting import fit_survey
from unseen.options.fit import FitOptions

POSTERIORS = pd.read_csv(TABLE).groupby(["survey", "options"], sort=False)


@pytest.mark.parametrize(("name", "options"), list(POSTERIORS.groups))
def test_posterior(real_data, name, options):
    expected, options = POSTERIORS.get_group((name, options)), json.loads(options)
    survey = real_survey(real_data, name)
    if isinstance(options.get("quadrats"), dict):
        strata = pd.DataFrame({"stratum": 30 * ["a"] + 20 * ["b"]}, index=survey.sites)
        survey = replace(survey, site_table=strata)
    # The butterflies' richness has a kurtosis of 30, so at 5,000 draws its sd varies by 5%.
    draws = 25_000 if name == "butterflies" else 5000
    fit = fit_survey(survey, FitOptions(**{"model": "dr2005", "draws": draws} | options))
    assert fit.diagnostics["converged"]
    for quantity, mean, sd in expected[["quantity", "mean", "sd"]].to_numpy():
        assert fit.estimates[quantity].estimate == pytest.approx(mean, abs=0.1 * sd), quantity
        assert fit.estimates[quantity].se == pytest.approx(sd, rel=0.1), quantity


def test_the_birds_maximum_likelihood_is_table_1_of_the_2005_paper(real_data):
    fit = fit_survey(real_survey(real_data, "birds"), FitOptions(method="mle"))
    found = fit.as_json()["estimates"] | fit.details["log_cholesky"]
    for quantity, expected in {
        "occupancy_mean": (-1.511, 0.471),
        "detection_mean": (-1.813, 0.213),
        "gamma1": (0.791, 0.157),
        "gamma2": (0.792, 0.180),
        "gamma3": (-0.358, 0.139),
    }.items():
        assert (found[quantity]["estimate"], found[quantity]["se"]) == pytest.approx(
            expected, abs=1e-3
        )
    assert found["correlation"]["estimate"] == pytest.approx(0.750, abs=1e-3)
    assert found["richness"]["estimate"] == pytest.approx(91.39, abs=0.01)
    assert found["richness_sampled"]["estimate"] == pytest.approx(80.46, abs=0.01)


def test_the_butterflies_maximum_likelihood_near_perfect_correlation(real_data):
    fit = fit_survey(real_survey(real_data, "butterflies"), FitOptions(method="mle"))
    names = "occupancy_mean", "detection_mean", "occupancy_sd", "detection_sd", "correlation"
    found = [fit.estimates[name].estimate for name in names]
    assert found == pytest.approx([1.118, -1.853, 0.899, 1.123, 0.985], abs=1e-3)
    assert fit.estimates["richness"].estimate == pytest.approx(28.33, abs=0.01)


def test_logistic_normal(real_data):
    birds, butterflies = (
        fit_survey(real_survey(real_data, name), FitOptions(model="logistic-normal")).estimates[
            "richness"
        ]
        for name in ("birds", "butterflies")
    )
    assert (birds.estimate, butterflies.estimate) == pytest.approx((80.36, 28.15), abs=0.01)
    assert (birds.lower, birds.upper) == pytest.approx((75.0, 89.4), abs=0.05)
