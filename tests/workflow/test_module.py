"""Other ways in: another workflow's `module`, and the `unseen` command."""

import subprocess
import sys

import pytest

from projects import ROOT, SMALL_SHEET

SNAKEFILE = """
module richness:
    snakefile: "{snakefile}"
    config: {{"defaults": {{"draws": 500}}, "analyses": {{"dr2005": None}}}}

use rule * from richness as unseen_*

rule make_table:
    output: "made.csv"
    shell: "cp data/birds/detections.csv {{output}}"
"""


@pytest.mark.parametrize("remote", [False, True])
def test_the_workflow_imports_as_a_module(workflow_run, new_project, serve, remote):
    new_project.snakefile = new_project.folder / "Snakefile"
    origin = f"{serve(ROOT)}/workflow" if remote else ROOT
    new_project.snakefile.write_text(SNAKEFILE.format(snakefile=f"{origin}/Snakefile"))
    (new_project.folder / "config/config.yaml").write_text("the importer's own: config")
    new_project.write_sheet(SMALL_SHEET[0] | {"table": "made.csv"})

    result = "example-birds/dr2005/summary.csv" if remote else "example-birds/detections.nc"
    new_project.snakemake(f"results/{result}")
    assert new_project.numbers()[result] == workflow_run.numbers()[result]
    if remote:
        # The fetched library is the one that ran, and its kernels are kept for the next run.
        assert any(new_project.folder.glob(".snakemake/unseen/library/**/*.nbi"))
        assert not new_project.pending(f"results/{result}")


def test_init_makes_a_project_that_run_accepts(run_unseen, tmp_path):
    folder = tmp_path / "new project"
    assert run_unseen("init", folder)[0] == 0
    command = [sys.executable, "-c", "from unseen.cli.main import main; main()", "run", "--dry-run"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "results/example-birds/dr2005/summary.csv" in done.stdout
    assert "results/example-montech/strata.csv" in done.stdout
    assert "results/simulation" not in done.stdout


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
