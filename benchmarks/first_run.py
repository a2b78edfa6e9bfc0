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
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import unseen
from harness import ROOT, published_table
from real import real_survey

_REPEATS, _LONG_REPEATS, _THREAD_REPEATS = 5, 3, 9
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


def row(name: str, values: Iterable[float], digits: int = 1, spread: str = "") -> None:
    theirs, ours = values
    cells = f"{theirs:,.{digits}f} | {ours:,.{digits}f} | {ours / theirs:.2f} | {spread}"
    print(f"| {name} | {cells} |", flush=True)


def in_turns(name: str, pairs: Iterable[Sequence[float]], digits: int = 1) -> None:
    """The pair with the median ratio, since the machine's speed drifts between pairs."""
    ordered = sorted(pairs, key=lambda pair: pair[1] / pair[0])
    lowest, highest = (pair[1] / pair[0] for pair in (ordered[0], ordered[-1]))
    row(name, ordered[len(ordered) // 2], digits, f"{lowest:.2f}–{highest:.2f}")


def fit(clones: tuple[Path, Path]) -> None:
    table, visits = published_table("birds")
    command = "unseen", "fit", table, "--visits", visits
    with tempfile.TemporaryDirectory() as name:

        def pair(cache: int) -> list[float]:
            return [
                timed(clone, *command, folder=Path(name), NUMBA_CACHE_DIR=f"{name}/{cache}-{at}")[0]
                for at, clone in enumerate(clones)
            ]

        in_turns("The first fit of the birds, which compiles, s", map(pair, range(_REPEATS)))
        in_turns("A later one, s", map(pair, range(_REPEATS)), digits=2)


def workflow(clones: tuple[Path, Path]) -> None:
    def snakemake(clone: Path, folder: Path, *targets: str) -> tuple[float, str]:
        command = "snakemake", *targets, "--cores", 2, "--snakefile", clone / "Snakefile"
        return timed(clone, *command, folder=folder)

    def default(clone: Path) -> tuple[float, float, float]:
        with project_of(clone) as folder:
            seconds, shown = snakemake(clone, folder)
            return seconds, len(shown), (folder / "results/report.html").stat().st_size / 1e6

    def experiment(clone: Path) -> tuple[float, float]:
        with project_of(clone) as folder:
            whole, idle = (snakemake(clone, folder, _EXPERIMENT)[0] for _ in range(2))
        return whole, whole - idle

    for clone in clones:
        default(clone)  # compiles
    runs = np.array([list(map(default, clones)) for _ in range(_LONG_REPEATS)])
    in_turns("The default run, s", runs[:, :, 0].tolist())
    row("Its characters on the screen", runs[0, :, 1], digits=0)
    row("Its report, MB", runs[0, :, 2])
    runs = np.array([list(map(experiment, clones)) for _ in range(_REPEATS)])
    in_turns("The experiment alone, s", runs[:, :, 0].tolist())
    in_turns("Less what Snakemake takes to find nothing to do, s", runs[:, :, 1].tolist())


def threads(_: tuple[Path, Path]) -> None:
    """Within one process, so without start-up. Two fits at once show what the cores can give."""
    survey = real_survey("swiss-birds")
    formulas = {"occupancy": "elevation + forest", "detection": "duration"}

    def seconds(species_slopes: bool, count: int, at_once: int = 1) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor() as pool:
            work = partial(
                unseen.fit, survey, species_slopes=species_slopes, threads=count, **formulas
            )
            for running in [pool.submit(work) for _ in range(at_once)]:
                running.result()
        return (time.perf_counter() - started) / at_once

    warnings.simplefilter("ignore", unseen.UnseenWarning)
    seconds(False, 2)  # compiles
    print("\n| Slopes | One thread, s | Two | Speed-up | Its range | That of two fits at once |")
    print("|---|--:|--:|--:|--:|--:|")
    for kind, species_slopes in {"shared": False, "own": True}.items():
        runs = [
            (seconds(species_slopes, 1), seconds(species_slopes, 2), seconds(species_slopes, 1, 2))
            for _ in range(_THREAD_REPEATS)
        ]
        runs.sort(key=lambda run: run[0] / run[1])
        lowest, highest = (run[0] / run[1] for run in (runs[0], runs[-1]))
        one, two = runs[len(runs) // 2][:2]
        ceiling = statistics.median(run[0] / run[2] for run in runs)
        speed_up = f"{one / two:.2f} | {lowest:.2f}–{highest:.2f} | {ceiling:.2f}"
        print(f"| {kind} | {one:.1f} | {two:.1f} | {speed_up} |", flush=True)


if __name__ == "__main__":
    parts = {"fit": fit, "workflow": workflow, "threads": threads}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("parts", nargs="*", default=list(parts))
    given = parser.parse_args()
    for checkout in (given.other.resolve(), ROOT):
        timed(checkout, "true", folder=checkout)  # installs
    print("| Measure | The other | This | Ratio | Its range |\n|---|--:|--:|--:|--:|")
    for part in given.parts:
        parts[part]((given.other.resolve(), ROOT))
