"""Disturb the workflow, and compare what it then gives with an undisturbed run.

./run python tests/check_interruptions.py [--kills 20] [--seed 1]
"""

import argparse
import os
import random
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from projects import SMALL_SHEET, Project, differences


def assert_nothing_partial(project, expected):
    found = project.numbers()
    wrong = [name for name in differences(found, expected) if name in found]
    assert not wrong, f"These pass for results: {wrong}"
    return len(found)


def recover(project, expected, *targets):
    """The commands of docs/workflow.md."""
    project.snakemake("--unlock")
    project.snakemake(*targets, "--rerun-incomplete")
    assert not (unequal := differences(project.numbers(), expected)), unequal


def kill_when(project, due, *arguments):
    """Kill Snakemake and its jobs with no warning. Returns whether it was still running."""
    process = project.start(*arguments, start_new_session=True, stdout=subprocess.DEVNULL)
    while process.poll() is None and not due():
        time.sleep(0.005)
    running = process.poll() is None
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    return running


def run_with_file_limit(project, most_bytes, *arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    return project.snakemake("--keep-going", *arguments, preexec_fn=limit, status=None)


def check_kills(project, expected, seconds, kills, rng):
    """Every other run starts from nothing, and the rest overwrite whole results."""
    done = 0
    while done < kills:
        if done % 2 == 0:
            forget_results(project)
        moment = rng.uniform(0, seconds)
        due = time.monotonic() + moment
        killed = kill_when(project, lambda due=due: time.monotonic() > due, "--forceall")
        left = assert_nothing_partial(project, expected)
        recover(project, expected)
        done += killed
        if killed:
            print(f"Killed at {moment:4.1f} s: {left} whole results were left, and it recovered.")


def check_failed_writes(project, expected):
    for most_bytes in (1_000, 12_000, 30_000, 60_000):
        forget_results(project)
        run_with_file_limit(project, most_bytes)
        left = assert_nothing_partial(project, expected)
        assert left < len(expected), "The limit stopped no write."
        recover(project, expected)
        print(f"Files held to {most_bytes:,} bytes: {left} whole results, and it recovered.")


def check_cold_cache(project, expected, cache, jobs=4):
    """Several jobs compile the same kernels at once. Then all of them load what was saved."""
    twins = [f"example-{number}" for number in range(jobs)]
    project.write_sheet(*(SMALL_SHEET[0] | {"name": name} for name in twins))
    targets = [f"results/{name}/dr2005/summary.csv" for name in twins]
    env = {"NUMBA_CACHE_DIR": str(cache), "NUMBA_DEBUG_CACHE": "1"}
    project.snakemake(*targets)
    for cold in (True, False):
        project.snakemake(*targets, "--force", "--cores", jobs, env=env)
        found = project.numbers()
        for name in twins:
            assert (
                found[f"{name}/dr2005/summary.csv"] == expected["example-birds/dr2005/summary.csv"]
            )
        logs = [log.read_text() for log in project.folder.glob("logs/*-?/fit-dr2005.log")]
        compiled = sum("data saved" in log for log in logs)
        assert compiled > 1 if cold else compiled == 0
        print(f"{'Cold' if cold else 'Warm'} cache: {compiled} of {jobs} jobs compiled; all agree.")


def forget_results(project):
    for folder in ("results", "logs", ".snakemake"):
        shutil.rmtree(project.folder / folder, ignore_errors=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Project.small(Path(scratch, "project"))
        project.snakemake()
        expected, started = project.numbers(), time.monotonic()
        project.snakemake("--forceall")
        seconds = time.monotonic() - started
        check_kills(project, expected, seconds, arguments.kills, random.Random(arguments.seed))
        check_failed_writes(project, expected)
        check_cold_cache(project, expected, Path(scratch, "numba"))


if __name__ == "__main__":
    main()
