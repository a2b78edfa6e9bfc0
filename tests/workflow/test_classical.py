import json

import pandas as pd


def test_the_default_run_sets_classical_and_model_estimates_side_by_side(workflow_run):
    results = workflow_run.folder / "results/example-birds"
    summary = pd.read_csv(results / "classical/summary.csv", index_col="quantity")
    together = pd.read_csv(results / "classical/comparison.csv", index_col=["analysis", "quantity"])
    fit = pd.read_csv(results / "dr2005/summary.csv", index_col="quantity")
    totals = json.loads((results / "dr2005/fit.json").read_text())["survey"]
    assert summary["estimate"]["observed"] == totals["species"]
    assert summary["estimate"]["mth_darroch"] >= totals["species"]
    assert together["estimate"]["classical", "chao2"] == summary["estimate"]["chao2"]
    assert together["estimate"]["dr2005", "richness"] == fit["estimate"]["richness"]
    assert list(together.loc["logistic-normal"].index) == ["richness_sampled"]


def test_the_report_has_the_classical_estimates(workflow_run):
    results = workflow_run.folder / "results"
    summary = pd.read_csv(results / "example-birds/classical/summary.csv", index_col="quantity")
    section = (results / "report.html").read_text(encoding="utf-8").split("Classical estimators")[1]
    assert f"{summary['estimate']['chao2']:.1f}" in section
    assert "a lower bound on richness" in section
