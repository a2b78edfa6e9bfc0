"""What a user waits for, beside another checkout of unseen, such as the last release.

    git worktree add ../release 7f650d6
    ./run python benchmarks/first_run.py ../release [fit] [workflow] [threads]

Each checkout runs in its own environment, and in a temporary project. The parts fit and threads
need the real surveys in UNSEEN_DATA.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import unseen
from harness import ROOT, published_table
from real import real_survey

_REPEATS = 5
_EXPERIMENT = "results/simulation/summary.csv"


def timed(clone: Path, *command: object, folder: Path, **settings: str) -> tuple[float, str]:
    """Wall seconds, and all that was printed."""
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "UNSEEN_DATA")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    started = time.perf_counter()
    done = subprocess.run(
        [clone / "run", *map(str, command)],
        cwd=folder,
        env=environment | settings,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    if done.returncode:
        raise SystemExit(done.stdout)
    return time.perf_counter() - started, done.stdout


@contextmanager
def project_of(clone: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        for part in ("config", "data/examples"):
            shutil.copytree(clone / part, Path(name, part))
        yield Path(name)


def row(name: str, values: Iterable[float], digits: int = 1) -> None:
    theirs, ours = values
    print(
        f"| {name} | {theirs:,.{digits}f} | {ours:,.{digits}f} | {ours / theirs:.2f} |", flush=True
    )


def fit(clones: tuple[Path, Path]) -> None:
    table, visits = published_table("birds")
    command = "unseen", "fit", table, "--visits", visits
    with tempfile.TemporaryDirectory() as name:
        runs = [
            [
                timed(clone, *command, folder=Path(name), NUMBA_CACHE_DIR=f"{name}/{at}")[0]
                for at, clone in enumerate(clones)
            ]
            for _ in range(1 + _REPEATS)
        ]
    row("The first fit of the birds, which compiles, s", runs[0])
    row("A later one, s", map(statistics.median, zip(*runs[1:], strict=True)), digits=2)


def workflow(clones: tuple[Path, Path]) -> None:
    def run(clone: Path, *targets: str) -> tuple[float, float, float]:
        with project_of(clone) as folder:
            command = "snakemake", *targets, "--cores", 2, "--snakefile", clone / "Snakefile"
            seconds, shown = timed(clone, *command, folder=folder)
            size = sum(page.stat().st_size for page in folder.glob("results/report.html"))
        return seconds, len(shown), size / 1e6

    for clone in clones:
        run(clone)  # compiles
    seconds, characters, megabytes = zip(*map(run, clones), strict=True)
    row("The default run, s", seconds)
    row("Its characters on the screen", characters, digits=0)
    row("Its report, MB", megabytes)
    row("The experiment alone, s", (run(clone, _EXPERIMENT)[0] for clone in clones))


def threads(_: tuple[Path, Path]) -> None:
    """Within one process, so without start-up. Two fits at once show what the cores can give."""
    survey = real_survey("swiss-birds")
    formulas = {"occupancy": "elevation + forest", "detection": "duration"}

    def seconds(own: bool, count: int, at_once: int = 1) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor() as pool:
            work = partial(unseen.fit, survey, species_slopes=own, threads=count, **formulas)
            for running in [pool.submit(work) for _ in range(at_once)]:
                running.result()
        return (time.perf_counter() - started) / at_once

    warnings.simplefilter("ignore", unseen.UnseenWarning)
    seconds(False, 2)  # compiles
    print("\n| Slopes | One thread, s | Two threads | Speed-up | That of two fits at once |")
    print("|---|--:|--:|--:|--:|")
    for kind, own in {"shared": False, "own": True}.items():
        runs = [(seconds(own, 1), seconds(own, 2), seconds(own, 1, 2)) for _ in range(3)]
        one, two, both = map(statistics.median, zip(*runs, strict=True))
        print(f"| {kind} | {one:.1f} | {two:.1f} | {one / two:.2f} | {one / both:.2f} |")


if __name__ == "__main__":
    parts = {"fit": fit, "workflow": workflow, "threads": threads}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("parts", nargs="*", default=list(parts))
    given = parser.parse_args()
    for checkout in (given.other.resolve(), ROOT):
        timed(checkout, "true", folder=checkout)  # installs
    print("| Measure | The other | This | Ratio |\n|---|--:|--:|--:|")
    for part in given.parts:
        parts[part]((given.other.resolve(), ROOT))
