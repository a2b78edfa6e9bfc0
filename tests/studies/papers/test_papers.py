import numpy as np
import pandas as pd
import pytest

import unseen
from projects import ROOT
from studies.papers.comparison import Claim, comparison_table, from_posterior
from studies.papers.dorazio_royle_2005 import experiment_numbers
from studies.papers.montech import simulated_forest, table_1
from unseen.options.experiment import ExperimentOptions


@pytest.mark.parametrize(
    ("published", "ours", "error", "agrees"),
    [
        ("2.20", 2.204, 0, True),
        ("2.20", 2.206, 0, False),
        ("2.2", 2.24, 0, True),
        ("76", 75.0, 0, False),
        ("76", 75.0, 0.2, True),
        ("76", None, 0, None),
    ],
)
def test_the_verdict_follows_rounding_and_monte_carlo_error(published, ours, error, agrees):
    row = comparison_table("paper", [Claim("x", published, ours, error, reason="Why.")]).iloc[0]
    assert row["agrees"] == agrees
    assert row["note"] == ("Why." if agrees is False else "")


def test_the_error_of_a_posterior_mean_counts_both_chains():
    draws = np.random.default_rng(0).normal(5, 2, 20_000)
    number = from_posterior("x", "5.0", draws, "mean", ess=100)
    assert number.error == pytest.approx(2 * np.sqrt(1 / 400 + 1 / 100), rel=4 / np.sqrt(4000))


@pytest.mark.parametrize(
    ("options", "verdicts"),
    [
        ({"seed": 9}, [True, False, True]),
        ({"replicates": 5}, [None] * 3),
        ({"sites": 30}, [None] * 3),
    ],
)
def test_only_the_papers_own_experiment_gets_a_verdict(options, verdicts):
    options = ExperimentOptions(**options)
    summary = pd.DataFrame(
        [
            ("richness", "dr2005", "median", 90.0, 1.0),
            ("richness_sampled", "logistic-normal", "bias", -0.5, 0.3),
            ("richness_sampled", "logistic-normal", "mse over dr2005-plugin", 1.3, 0.1),
        ],
        columns=["target", "estimator", "measure", "value", "mc_error"],
    ).assign(replicates=options.replicates)
    assert [number.agrees for number in experiment_numbers(summary, options)] == verdicts


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
def test_the_simulated_montech_table_is_the_examples_in_the_papers_notation():
    folder = ROOT / "data/examples/montech"
    table = table_1(simulated_forest()).set_index("part")
    assert list(table.index) == ["inner forest (simulated)", "edge (simulated)"]
    assert list(table) == ["S", "alpha", "beta", "sigma_mu", "sigma_nu"]
    edge = unseen.read(
        folder / "detections.csv", visits=4, sites=folder / "sites.csv", where="stratum=edge"
    )
    fit = unseen.fit(edge, model="finite", quadrats=18, seed=2)
    names = "richness", "detection_mean", "occupancy_mean", "detection_sd", "occupancy_sd"
    for cell, name in zip(table.iloc[1], names, strict=True):
        error = fit.estimates[name].se * np.sqrt(2 / fit.diagnostics["ess_min"])
        mean = float(cell.split()[0].replace("−", "-"))
        assert mean == pytest.approx(fit.estimates[name].estimate, abs=0.05 + 4 * error)
