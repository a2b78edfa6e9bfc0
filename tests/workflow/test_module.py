"""Other ways in: another workflow's `module`, snakedeploy, and a project from `unseen init`."""

import shutil
import subprocess
import sys

from projects import ROOT, SMALL_SHEET, Project

IMPORTER = """
module richness:
    snakefile: "{snakefile}"
    config: {{"analyses": {{"dr2005": None}}}}

use rule * from richness as unseen_*

rule make_table:
    output: "made.csv"
    shell: "cp data/birds/detections.csv {{output}}"

onstart:
    richness.onstart()
"""
# What snakedeploy writes.
DEPLOYED = """
configfile: "config/config.yaml"

module unseen:
    snakefile: "{address}/workflow/Snakefile"
    config: config

use rule * from unseen
"""
OWN_RULE = """
rule count_lines:
    input: "results/example-birds/left_out.csv"
    output: "lines.txt"
    shell: "wc -l {input} >{output}"
"""


def unseen_run(folder, *arguments):
    command = [sys.executable, "-P", "-c", "from unseen.cli.main import main; main()", "run"]
    done = subprocess.run([*command, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_workflow_imports_as_a_module(workflow_run, new_project):
    new_project.snakefile = new_project.folder / "Snakefile"
    new_project.snakefile.write_text(IMPORTER.format(snakefile=ROOT / "Snakefile"))
    (new_project.folder / "config/config.yaml").write_text("the importer's own: config")
    new_project.write_sheet(SMALL_SHEET[0] | {"table": "made.csv"})

    result = "example-birds/detections.nc"
    mine = new_project.folder / "results/example-birds/left_out.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "unseen didn't write" in new_project.snakemake(f"results/{result}", status=2)
    mine.unlink()
    new_project.snakemake(f"results/{result}")
    assert new_project.numbers()[result] == workflow_run.numbers()[result]


def test_a_deployed_workflow_has_its_examples_and_shows_answers_and_errors(serve, tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    project = Project(tmp_path, tmp_path / "Snakefile")
    project.snakefile.write_text(DEPLOYED.format(address=serve(ROOT)))
    row = {"name": "example-moths", "table": "data/examples/butterflies/detections.csv"}
    project.write_config(experiment={}, default_analyses=["logistic-normal"])
    project.write_sheet(row | {"visits": 18, "model": "logistic-normal"})
    assert "example-moths (simulated): 30 species detected" in project.snakemake()
    project.write_sheet(row | {"visits": 2})
    assert "detections.csv, row" in project.snakemake(status=1)


def test_init_makes_a_project_that_snakemake_runs_and_users_extend(run_unseen, tmp_path):
    folder = tmp_path / "new project"
    assert run_unseen("init", folder)[0] == 0
    command = [sys.executable, "-m", "snakemake", "--dry-run"]
    planned = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    assert "compare_strata" in planned and "run_replicates" not in planned
    assert len(planned) < 5000

    with (folder / "Snakefile").open("a") as snakefile:
        snakefile.write(OWN_RULE)
    (folder / "select.py").write_text("raise SystemExit('Not the one in the standard library')")
    unseen_run(folder, "lines.txt")
    assert "left_out.csv" in (folder / "lines.txt").read_text()


def test_run_takes_a_project_that_has_no_snakefile(new_project):
    planned = unseen_run(new_project.folder, "--dry-run")
    assert "sample_posterior" in planned and "detections.nc" not in planned


def test_init_overwrites_nothing(run_unseen, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/surveys.tsv").write_text("mine")
    status, _, errors = run_unseen("init", tmp_path)
    assert status == 2
    assert "surveys.tsv: This is already here" in errors
    assert [file.read_text() for file in tmp_path.rglob("*.*")] == ["mine"]


def test_the_catalogues_snakefile_plans_the_same_run(new_project):
    expected = new_project.pending()
    new_project.snakefile = ROOT / "workflow/Snakefile"
    assert new_project.pending() == expected | {("default",)}
