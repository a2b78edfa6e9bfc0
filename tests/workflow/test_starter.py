"""The warm process, and the quiet screen."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from projects import ROOT

WORKFLOW = """
import os, sys
from unseen.project import starter
starter.start()
print(os.environ[starter.ADDRESS], starter._running[0].pid, flush=True)
sys.stdin.read()
"""
SCRIPT = """
import os, sys, time
import unseen.project.handover
print(os.getpid(), "numba" in sys.modules, os.environ["WORD"], os.getcwd(), flush=True)
time.sleep(float(sys.argv[1]))
sys.exit(3)
"""


def is_running(pid):
    return Path(f"/proc/{pid}").exists() and "zombie" not in Path(f"/proc/{pid}/status").read_text()


def ends(pid):
    for _ in range(300):
        if not is_running(pid):
            return True
        time.sleep(0.1)
    return False


@pytest.mark.skipif(sys.platform != "linux", reason="there is a warm process only on Linux")
def test_a_script_runs_warm_and_ends_with_its_job_and_runs_cold_once_the_run_is_over(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workflow = subprocess.Popen([sys.executable, "-c", WORKFLOW], **pipes)
    address, warm = workflow.stdout.readline().rsplit(maxsplit=1)
    (tmp_path / "script.py").write_text(SCRIPT)

    def job(seconds):
        environment = os.environ | {"UNSEEN_STARTER": address, "WORD": "mine"}
        command = [sys.executable, "script.py", str(seconds)]
        process = subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes)
        return process, *process.stdout.readline().strip().split(maxsplit=3)

    process, pid, *said = job(0)
    assert (process.wait(), said) == (3, ["True", "mine", str(tmp_path)]) and int(
        pid
    ) != process.pid
    process, pid, *_ = job(600)
    process.kill()
    assert ends(pid)
    workflow.kill()
    assert ends(warm) and not Path(address.rpartition(os.pathsep)[2]).parent.exists()
    process, pid, *said = job(0)
    assert (process.wait(), int(pid), said[0]) == (3, process.pid, "False")


def test_every_script_hands_over_before_it_imports_anything_else():
    for script in (ROOT / "workflow/scripts").glob("*.py"):
        if "with job()" in (text := script.read_text()):
            first = re.search(r"^(import|from) \S+", text, re.MULTILINE)[0]
            assert first == "import unseen.project.handover", script


def test_a_run_shows_progress_and_ends_with_the_answer(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    quiet = project.snakemake("--forcerun", "write_report")
    assert "jobs done" in quiet and "detections.nc" not in quiet
    assert "species detected; about" in quiet and quiet.endswith(
        "The report is results/report.html.\n"
    )
    assert "detections.nc" in project.snakemake("--forcerun", "write_report", "--printshellcmds")
