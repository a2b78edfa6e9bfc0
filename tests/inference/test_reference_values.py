"""The real surveys against independent calculations of the same models."""

from dataclasses import replace

import pandas as pd
import pytest

from surveys import real_survey
from unseen.inference.fitting import fit_survey
from unseen.options.fit import FitOptions

# Posterior means and standard deviations from a dense grid, good to 1% of the latter.
POSTERIORS = [
    (
        "birds",
        {},
        {
            "occupancy_mean": (-1.453, 0.449),
            "detection_mean": (-1.79, 0.207),
            "occupancy_sd": (2.213, 0.331),
            "detection_sd": (1.071, 0.158),
            "correlation": (0.709, 0.088),
            "richness": (91.612, 9.7),
            "richness_plugin": (91.612, 8.534),
            "richness_sampled": (80.246, 3.077),
        },
    ),
    (
        "birds",
        {"model": "supercommunity", "supercommunity": 325},
        {
            "occupancy_mean": (-1.492, 0.472),
            "detection_mean": (-1.805, 0.216),
            "occupancy_sd": (2.238, 0.342),
            "detection_sd": (1.079, 0.161),
            "correlation": (0.713, 0.087),
            "richness": (92.645, 10.53),
            "richness_sampled": (80.461, 3.204),
        },
    ),
    (
        "butterflies",
        {},
        {
            "occupancy_mean": (1.189, 0.266),
            "detection_mean": (-1.857, 0.248),
            "occupancy_sd": (0.992, 0.288),
            "detection_sd": (1.178, 0.205),
            "correlation": (0.814, 0.162),
            "richness": (28.501, 0.916),
            "richness_plugin": (28.501, 0.564),
            "richness_sampled": (28.465, 0.856),
        },
    ),
    (
        "butterflies",
        {"model": "supercommunity", "supercommunity": 128},
        {
            "occupancy_mean": (1.186, 0.268),
            "detection_mean": (-1.859, 0.249),
            "occupancy_sd": (0.996, 0.291),
            "detection_sd": (1.181, 0.207),
            "correlation": (0.815, 0.161),
            "richness": (28.531, 0.959),
            "richness_sampled": (28.494, 0.897),
        },
    ),
    (
        "swiss-birds",
        {},
        {
            "occupancy_mean": (-2.53, 0.335),
            "detection_mean": (0.272, 0.174),
            "occupancy_sd": (2.544, 0.243),
            "detection_sd": (1.383, 0.126),
            "correlation": (0.655, 0.077),
            "richness": (168.741, 10.205),
            "richness_plugin": (168.741, 8.717),
            "richness_sampled": (151.456, 3.282),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": 50},
        {
            "occupancy_mean": (-0.862, 0.246),
            "detection_mean": (-1.549, 0.153),
            "occupancy_sd": (1.856, 0.214),
            "detection_sd": (0.977, 0.145),
            "richness": (77.029, 1.633),
            "richness_sampled": (77.024, 1.631),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": 100},
        {
            "occupancy_mean": (-0.978, 0.285),
            "detection_mean": (-1.557, 0.155),
            "occupancy_sd": (1.921, 0.243),
            "detection_sd": (0.987, 0.149),
            "richness": (80.385, 3.129),
            "richness_sampled": (76.952, 1.601),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": 1000},
        {
            "occupancy_mean": (-1.063, 0.339),
            "detection_mean": (-1.564, 0.157),
            "occupancy_sd": (1.967, 0.277),
            "detection_sd": (0.996, 0.151),
            "richness": (82.928, 4.975),
            "richness_sampled": (76.857, 1.547),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": 100, "prior": "flat"},
        {
            "occupancy_mean": (-0.983, 0.287),
            "detection_mean": (-1.557, 0.156),
            "occupancy_sd": (1.926, 0.244),
            "detection_sd": (0.987, 0.149),
            "richness": (80.507, 3.182),
            "richness_sampled": (76.985, 1.606),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": 1000, "prior_mean": 110, "prior_sd": 12},
        {
            "occupancy_mean": (-1.358, 0.423),
            "detection_mean": (-1.557, 0.157),
            "occupancy_sd": (2.197, 0.335),
            "detection_sd": (0.978, 0.147),
            "richness": (89.283, 7.248),
            "richness_sampled": (77.672, 1.875),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": 100, "correlated": True},
        {
            "occupancy_mean": (-1.237, 0.327),
            "detection_mean": (-1.694, 0.165),
            "occupancy_sd": (2.028, 0.261),
            "detection_sd": (0.995, 0.131),
            "correlation": (0.679, 0.088),
            "richness": (85.373, 5.467),
            "richness_sampled": (80.404, 3.296),
        },
    ),
    (
        "birds",
        {"model": "finite", "quadrats": {"a": 60, "b": 40}},
        {
            "richness": (76.009, 1.08),
            "occupancy_mean[a]": (-0.831, 0.25),
            "detection_mean[a]": (-1.391, 0.143),
            "occupancy_sd[a]": (1.909, 0.219),
            "detection_sd[a]": (0.923, 0.129),
            "occupancy_mean[b]": (-0.734, 0.269),
            "detection_mean[b]": (-1.589, 0.177),
            "occupancy_sd[b]": (1.894, 0.253),
            "detection_sd[b]": (1.024, 0.155),
        },
    ),
]


@pytest.mark.parametrize(("name", "options", "expected"), POSTERIORS)
def test_posterior(real_data, name, options, expected):
    survey = real_survey(real_data, name)
    if isinstance(options.get("quadrats"), dict):
        strata = pd.DataFrame({"stratum": 30 * ["a"] + 20 * ["b"]}, index=survey.sites)
        survey = replace(survey, site_table=strata)
    fit = fit_survey(survey, FitOptions(draws=5000, **options))
    assert fit.diagnostics["converged"]
    for quantity, (mean, sd) in expected.items():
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
