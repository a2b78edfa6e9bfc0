"""Each survey gets what `unseen estimate --out` gives, with its analyses beside that."""

import json
import os
import shutil

import pandas as pd
import pytest

import unseen
from cli.test_one_answer import YEARS, records
from cli.test_privacy import leaks, write_private_survey
from projects import ROOT, SMALL_CONFIG, SMALL_SHEET, Project, _content

SAMPLING = {"draws": 150, "chains": 2, "seed": 3}
NEVER_CONVERGES = """
from unseen.engines.sampling.diagnostics import Mixing
verdict = Mixing.warnings
Mixing.warnings = lambda mixing, *_: verdict(mixing._replace(rhat_max=2))
"""
ROWS = {
    "pair": {"table": "pair.csv"},
    "years": {"table": "years.csv", "model": "dynamic", "analyses": "dr2005"},
    "moths": {"table": "moths.csv", "abundance": "true", "within": "200"},
    "bare": {"table": "moths.csv", "analyses": "logistic-normal"},
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.small(tmp_path_factory.mktemp("answers"))
    records(YEARS[:2]).to_csv(project.folder / "pair.csv", index=False)
    records(YEARS).to_csv(project.folder / "years.csv", index=False)
    (project.folder / "moths.csv").write_text("count\n1\n1\n1\n2\n2\n3\n9\n30\n")
    private = write_private_survey(project.folder / "hills")
    private |= {"model": "dr2005", "occupancy": "elevation", "analyses": "logistic-normal"}
    project.write_sheet(
        *({"name": name} | row for name, row in (ROWS | {"hills": private}).items())
    )
    project.write_config(defaults=SAMPLING, experiment={}, default_analyses=["logistic-normal"])
    project.printed = project.snakemake()
    return project


def assert_same_results(command, workflow):
    """`workflow` may have more files, and its checks and plots have its analyses too."""
    files = [file.relative_to(command) for file in command.rglob("[!.]*") if file.is_file()]
    assert {"answer.json", "report.html"} <= set(map(str, files))
    for name in files:
        ours, theirs = command / name, workflow / name
        assert theirs.exists(), name
        if name.suffix == ".json" and name.name != "classical.json":
            assert _content(ours) == _content(theirs), name
        elif name.suffix == ".csv":
            lines = ours.read_text().splitlines()
            assert lines == theirs.read_text().splitlines()[: len(lines)], name


@pytest.mark.xdist_group("answers")
@pytest.mark.parametrize("name", ["pair", "years", "moths"])
def test_the_workflow_writes_what_the_command_does(
    name, project, run_unseen, tmp_path, monkeypatch
):
    monkeypatch.chdir(project.folder)
    given = {"seed": 3} if name == "moths" else SAMPLING
    flags = [f"--{key}={value}" for key, value in given.items()]
    flags += {"years": ["--model=dynamic"], "moths": ["--abundance", "--within=200"]}.get(name, [])
    assert run_unseen("estimate", ROWS[name]["table"], *flags, "--out", tmp_path)[0] == 0
    assert_same_results(tmp_path, project.folder / "results" / name)


def test_so_it_does_for_one_season(workflow_run, run_unseen, tmp_path, monkeypatch):
    monkeypatch.chdir(workflow_run.folder)
    table = SMALL_SHEET[0]["table"]
    assert run_unseen("estimate", table, "--visits=11", "--draws=500", "--out", tmp_path)[0] == 0
    assert_same_results(tmp_path, workflow_run.folder / "results/example-birds")


@pytest.mark.xdist_group("answers")
def test_an_analysis_that_does_not_suit_has_only_its_reason(project):
    for folder, words in (
        ("years/dr2005", "several seasons"),
        ("bare/logistic-normal", "no sites"),
    ):
        fit = project.folder / "results" / folder
        assert words in json.loads((fit / "fit.json").read_text())["withheld"]["reason"]
        assert pd.read_csv(fit / "summary.csv").empty
        assert words in (fit.parent / "report.html").read_text()
    assert "no result for 'dr2005'" in project.printed
    assert "Nothing to be done" in project.snakemake()


@pytest.mark.xdist_group("answers")
def test_results_hold_no_unused_column(project):
    assert not leaks(project.folder / "results/hills")


def test_a_failed_fit_leaves_the_others_and_ends_with_status_3(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    (tmp_path / "sitecustomize.py").write_text(NEVER_CONVERGES)
    analyses = SMALL_CONFIG["analyses"] | {"long": {"model": "dr2005", "draws": 2500}}
    project.write_config(analyses=analyses, default_analyses=["dr2005", "logistic-normal", "long"])
    path = os.pathsep.join([str(tmp_path), str(ROOT / "workflow/scripts")])
    printed = project.snakemake(status=3, env={"PYTHONPATH": path})
    assert (
        "There is no estimate" in printed.splitlines()[-2] and "species detected; about" in printed
    )
    failed = json.loads((project.folder / "results/example-birds/long/fit.json").read_text())
    assert failed["estimates"] == {} and failed["diagnostics"]["ess_min"] > 0
    assert "long: The sampler has not" in (project.folder / "results/report.html").read_text()


def test_a_users_file_among_the_results_is_refused(new_project):
    mine = new_project.folder / "results/example-birds/summary.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "results/example-birds/summary.csv" in new_project.snakemake(status=2).splitlines()[-1]
    assert mine.read_text() == "mine"


def test_so_is_one_in_a_surveys_folder_from_an_earlier_release(new_project):
    home = new_project.folder / "results/example-birds"
    home.mkdir(parents=True)
    shutil.copy(ROOT / "tests/stored/format-2/detections.nc", home)
    (home / "summary.csv").write_text("mine")
    assert "results/example-birds/summary.csv" in new_project.snakemake(status=2).splitlines()[-1]
    assert (home / "summary.csv").read_text() == "mine"


def test_so_is_one_beside_an_earlier_fit_that_had_no_tables(new_project):
    home = new_project.folder / "results/example-birds"
    shutil.copytree(ROOT / "tests/stored/format-2/mle", home / "logistic-normal")
    shutil.copy(ROOT / "tests/stored/format-2/detections.nc", home)
    (home / "logistic-normal/species.csv").write_text("mine")
    assert "logistic-normal/species.csv" in new_project.snakemake(status=2).splitlines()[-1]
    assert (home / "logistic-normal/species.csv").read_text() == "mine"


@pytest.mark.xdist_group("answers")
def test_one_table_has_every_surveys_headline_and_richness_at_the_fewest_sites(project):
    results = project.folder / "results"
    table = pd.read_csv(results / "surveys.csv").set_index(["survey", "quantity"])
    leads = table[table["headline"]].reset_index(level="quantity")
    assert list(leads.index) == [*ROWS, "hills"]
    for name, row in leads.iterrows():
        answer = unseen.load(results / name)
        assert row["quantity"] == answer.lead
        assert row["reported"] == pytest.approx(answer.estimates[answer.lead].centre)
    assert {"richness_trend", "richness_common", "richness_sampled"} < set(table.loc["years"].index)
    fewest = leads["sites"][["years", "hills"]].min()
    curve = pd.read_csv(results / "hills/accumulation.csv", index_col="sites")
    assert table["median"]["hills", "richness_common"] == curve["median"][fewest]
    page = (results / "report.html").read_text(encoding="utf-8")
    assert page.index("surveys.csv has") < page.index("<article")
