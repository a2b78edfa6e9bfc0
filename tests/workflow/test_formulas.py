"""A sheet's row with traits, bars, folds and sites to predict at, and a second formula."""

import json

import pandas as pd

import unseen
from projects import Project


def test_two_formulas_are_fitted_and_cross_validated(run_unseen, tmp_path):
    project = Project.small(tmp_path / "project")
    truth = "--richness 20 --sites 16 --visits 3 --occupancy-mean 0 --detection-mean 0.5"
    terms = "--occupancy-slopes height=2 --occupancy-traits diet=seeds=-1"
    run_unseen("simulate", *truth.split(), *terms.split(), "--out", project.folder / "study")
    files = {name: f"study/{name}.csv" for name in ("visits", "sites", "traits")}
    model = {"model": "dr2005", "occupancy": "diet + (height | species)", "analyses": "flat"}
    (project.folder / "new.csv").write_text("site,height\nlow,-1\nhigh,1\n")
    model |= {"at": "new.csv", "site_cost": 7, "title": "Heights"}
    project.write_sheet({"name": "study", "table": "study/detections.csv"} | files | model)
    project.write_config(
        defaults={"draws": 100, "chains": 2, "folds": 2},
        analyses={"flat": {"model": "dr2005", "occupancy": "diet"}},
        default_analyses=["flat"],
        experiment={},
    )
    project.snakemake()
    results = project.folder / "results/study"
    estimates = json.loads((results / "answer.json").read_text())["estimates"]
    assert {"richness[diet=seeds]", "occupancy_slope_sd[height]"} <= estimates.keys()
    worse = pd.read_csv(results / "checks/cross_validation.csv").iloc[1]
    assert worse["analysis"] == "flat" and worse["difference"] < -worse["difference_se"] < 0
    predicted = pd.read_csv(results / "predictions/predicted_richness.csv", index_col="site")
    assert predicted["estimate"]["low"] < predicted["estimate"]["high"]
    assert unseen.load(results / "planning").options.site_cost == 7
    assert "Heights</h1>" in (results / "report.html").read_text(encoding="utf-8")
