import json

import pandas as pd

from studies.comparisons.contrasts import CONTRASTS
from studies.comparisons.trials import COLUMNS
from surveys import simulated

BURN = {
    "name": "example-burn",
    "table": "data/burn/detections.csv",
    "visits": 4,
    "sites": "data/burn/sites.csv",
    "by": "stratum",
    "model": "logistic-normal",
}
RESULT = "results/example-burn/groups/comparison.json"


def test_the_sheet_s_by_adds_a_comparison_to_the_report(new_project):
    quick = {"draws": 100, "chains": 2}
    settings = {"default_analyses": ["logistic-normal"], "experiment": {"in_default_run": False}}
    new_project.write_config(compare=quick, **settings)
    new_project.write_sheet(BURN)
    new_project.snakemake()
    assert json.loads((new_project.folder / RESULT).read_text())["options"] == quick
    page = (new_project.folder / "results/report.html").read_text(encoding="utf-8")
    assert "Groups, by stratum" in page and "intact is richer than burnt" in page

    new_project.write_config(compare=quick | {"seed": 2}, **settings)
    assert {job[0] for job in new_project.pending()} == {
        *("compare_groups", "describe_survey", "write_report")
    }
    before = new_project.results("comparison.*")
    new_project.write_config(compare=quick | {"within": 5}, **settings)
    assert "within is 5, and 'intact' has 24 sites" in new_project.snakemake(RESULT, status=2)
    assert new_project.results("comparison.*") == before


def test_the_target_comparisons(new_project, tmp_path):
    folder, survey = tmp_path / "communities/wood", simulated(richness=25, sites=40, visits=3)
    folder.mkdir(parents=True)
    cells = pd.DataFrame(survey.counts, survey.species, survey.sites).stack()
    cells.rename_axis(["species", "site"]).rename("individuals").to_csv(folder / "census.csv")
    pd.Series(survey.sites, name="site").to_csv(folder / "sites.csv")
    new_project.write_config(comparisons={"surveys": 1, "splits": 1, "draws": 100})
    env = {"UNSEEN_DATA": str(tmp_path)}
    # The other contrasts run the same code, so they are given as done, with no rows.
    made = new_project.folder / "results/comparisons/simulated/lacks-two-fifths/1-1.csv"
    for name in set(CONTRASTS) - {made.parent.name}:
        (made.parents[1] / name).mkdir(parents=True)
        (made.parents[1] / name / made.name).write_text(",".join(COLUMNS) + "\n")
    new_project.snakemake("comparisons", env=env)
    summary = pd.read_csv(new_project.folder / "results/comparisons/summary.csv")
    model = summary.query("quantity == 'difference' and method == 'model'").set_index("case")
    assert len(model) == 2 and model["truth"]["wood"] == 0 and not model["crashed"].any()
    assert model["called_different"]["lacks-two-fifths"] == 1
