"""The scheduler's rounds, counted in a workflow of trivial jobs."""

import pytest

from projects import ROOT, Project

JOBS = 8
SNAKEFILE = f"""
import sys
sys.path.insert(0, {str(ROOT / "workflow/scripts")!r})
from unseen.project.scheduling import wake_only_when_rate_limited

onstart:
    wake_only_when_rate_limited(workflow.scheduler)

rule all:
    input: expand("{{n}}.done", n=range({JOBS}))

rule wait:
    output: touch("{{n}}.done")
    shell: "sleep 0.3"
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    return Project(tmp_path, tmp_path / "Snakefile")


def test_there_is_one_round_for_each_job(project):
    output = project.snakemake("--verbose", "--cores", 1, "--scheduler", "greedy")
    assert output.count("Resources before job selection") == JOBS + 1


def test_jobs_held_back_by_the_limit_still_start(project):
    output = project.snakemake("--max-jobs-per-timespan", "3/1s", "--scheduler", "greedy")
    assert "Job rate limit reached" in output
    assert len(list(project.folder.glob("*.done"))) == JOBS
