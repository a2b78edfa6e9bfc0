"""The default run, and what makes it run again."""

import os
import shutil

import pandas as pd
import pytest

from projects import ROOT, SMALL_CONFIG, SMALL_SHEET, Project
from unseen.analysis.fitting import fit_survey
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey
from unseen.storage.survey_file import load_survey

READ = ("read_survey", "example-birds")
BAYES = ("sample_posterior", "example-birds", "dr2005")
MLE = ("maximise_likelihood", "example-birds", "logistic-normal")
COMPARE = ("describe_survey", "example-birds")
CORE = {READ, BAYES, MLE, COMPARE}


def test_the_workflow_gives_the_library_s_numbers(workflow_run):
    results = workflow_run.folder / "results/example-birds"
    survey = read_survey(workflow_run.folder / SMALL_SHEET[0]["table"], ReadOptions(visits=11))
    richness = fit_survey(survey, FitOptions(model="dr2005", draws=500)).estimates["richness"]
    summary = pd.read_csv(results / "dr2005/summary.csv", index_col="quantity")
    assert summary.estimate["richness"] == pytest.approx(richness.estimate, rel=1e-9)
    assert load_survey(results / "detections.nc").simulated
    assert pd.read_csv(results / "models.csv").analysis.tolist() == ["dr2005", "logistic-normal"]
    assert (results / "richness.png").read_bytes().startswith(b"\x89PNG")
    assert (results / "dr2005/posterior.nc").exists()
    assert not (results / "logistic-normal/posterior.nc").exists()


def test_a_second_run_does_nothing(workflow_run):
    assert "Nothing to be done" in workflow_run.snakemake()


def test_a_changed_option_refits_only_the_analyses_that_take_it(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    project.write_config(defaults=SMALL_CONFIG["defaults"] | {"correlation_prior": [2, 2]})
    assert project.pending() & CORE == {BAYES, COMPARE}


def test_a_new_survey_leaves_the_others_alone(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    project.write_sheet(*SMALL_SHEET, SMALL_SHEET[0] | {"name": "twin"})
    pending = project.pending()
    assert ("sample_posterior", "twin", "dr2005") in pending
    assert not any("example-birds" in job for job in pending)


def test_a_survey_can_have_the_name_of_a_study(tmp_path):
    project, names = Project.small(tmp_path), ("visits", "communities", "comparisons")
    project.write_sheet(*(SMALL_SHEET[0] | {"name": name} for name in names))
    assert {("estimate", name) for name in names} <= project.pending()


def test_changed_data_are_noticed_even_with_an_old_date(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    table = project.folder / SMALL_SHEET[0]["table"]
    table.write_text(table.read_text().replace(",0", ",1", 1))
    os.utime(table, (0, 0))
    assert project.pending() >= CORE


@pytest.mark.parametrize(
    ("edited", "expected"),
    [("report/html/page.css", {COMPARE}), ("readers/columns/cells.py", CORE)],
)
def test_an_edit_to_the_library_reruns_what_depends_on_it(workflow_run, tmp_path, edited, expected):
    scripts = tmp_path / "workflow/scripts"
    shutil.copytree(
        ROOT / "workflow/scripts", scripts, ignore=shutil.ignore_patterns("__pycache__")
    )
    with (scripts / "unseen" / edited).open("a") as file:
        file.write("\n")
    pending = workflow_run.pending(env={"PYTHONPATH": str(scripts)})
    assert pending & CORE == expected


def test_a_job_loads_numba_s_cache_and_its_benchmark_sees_its_work(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    target = "results/example-birds/dr2005/summary.csv"
    project.snakemake(target, "--force", env={"NUMBA_DEBUG_CACHE": "1"})
    log = project.folder / "logs/example-birds/fit-dr2005.log"
    assert "data loaded" in log.read_text()
    assert "data saved" not in log.read_text()
    # A process that has loaded numba and fitted a model holds far more than a bare Python.
    assert pd.read_csv(log.with_suffix(".benchmark.tsv"), sep="\t")["max_rss"][0] > 100


def test_a_run_shows_its_progress_and_ends_with_the_answer(workflow_run):
    lines = workflow_run.printed.splitlines()
    assert "steps (100%) done" in workflow_run.printed
    assert "detections.nc" not in workflow_run.printed
    assert "species detected; about" in lines[-5]
    assert lines[-4] == "The report is results/report.html."


def test_a_nested_setting_on_the_command_line_overrides_the_config_file(tmp_path):
    project = Project.small(tmp_path)
    project.write_config(experiment={"replicates": 6, "batch_size": 2})
    jobs = project.pending(
        "results/simulation/summary.csv", "--config", "experiment={replicates: 2}"
    )
    assert [job for job in jobs if job[0] == "run_replicates"] == [("run_replicates", "1", "2")]
