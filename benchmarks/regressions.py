"""Our side of every benchmark that commit 7f650d6 has, here and in another checkout.

    git worktree add ../release 7f650d6
    UNSEEN_DATA=... ./run python benchmarks/regressions.py ../release [speed] [reading] ...

Each checkout runs its own benchmarks' functions. Work for one core runs in both at the same moment,
so that any drift in the machine's speed affects them alike. The workflow's takes turns.
"""

import argparse
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from harness import ONE_THREAD, ROOT

_PREAMBLE = """
import concurrent.futures, multiprocessing, pathlib, tempfile, time
from {script} import *

def cpu(work, *arguments):
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started

def fit_simulated(truth, options):
    return cpu(fit_survey, simulate_community(truth).survey(), options)

def read(kind, records):
    spawn = multiprocessing.get_context("spawn")
    pool = concurrent.futures.ProcessPoolExecutor(1, spawn, max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as name, pool:
        write_survey(records, kind, pathlib.Path(name))
        return min(pool.submit(measure, "unseen", pathlib.Path(name)).result() for _ in "123")[0]
"""
_BIRDS = "published_survey('birds')"
_STRATA = (
    f"replace(b := {_BIRDS}, site_table=pd.DataFrame({{'stratum': 30 * ['a'] + 20 * ['b']}}, "
    "list(b.sites))), model='finite', quadrats={'a': 60, 'b': 40}"
)
_DESIGNS = (
    *(
        f"{species} species × {sites} sites"
        for sites in ("1,000", "10,000")
        for species in ("200", "2,000")
    ),
    *(f"{count} strata" for count in (2, 4, 8, 16)),
)
_SLOPES = {"shared": False, "own": True}
_KINDS = ("Number", "Number, shuffled and quoted", "Date", "Timestamp")

# For each script: what compiles its kernels, and each case's cost in seconds. A sampler's cost is
# for 10,000 effective samples.
CASES = {
    "speed": (
        "run_ours('birds', 200, 0)",
        {
            **{
                name: f"1e4 / median(run_ours('{name}', SIZES['{name}'], s).rate for s in SEEDS)"
                for name in ("birds", "butterflies")
            },
            "dr2005": f"1e4 / rate({_BIRDS})",
            "finite": f"1e4 / rate({_BIRDS}, model='finite', quadrats=100)",
            "finite, two strata": f"1e4 / rate({_STRATA})",
        },
    ),
    "scaling": (
        "fit_one(DESIGNS[0]), fit_one(DESIGNS[4])",
        {
            name: f"min(cpu(fit_one, DESIGNS[{at}]) for _ in '12')"
            for at, name in enumerate(_DESIGNS)
        },
    ),
    "classical": (
        "",
        {f"{n:,} species": f"time_ours(simulated_survey({n}, 1000))[0]" for n in (19_000, 100_000)},
    ),
    "covariates": (
        "[fit_simulated(*simulated(own, richness=20, sites=20)) for own in (False, True)]",
        {
            **{
                f"Swiss birds, {kind}": f"1e4 / run_ours({own}).rate"
                for kind, own in _SLOPES.items()
            },
            **{
                f"{n:,} sites, {kind}": f"fit_simulated(*simulated({own}, richness=150, sites={n}))"
                for kind, own in _SLOPES.items()
                for n in (250, 2500)
            },
        },
    ),
    "reading": (
        "",
        {f"{kind}, {n:,}": f"read('{kind}', {n})" for kind in _KINDS for n in (500_000, 5_000_000)},
    ),
    "papers": (
        "run_target('papers', 1)",
        {
            name: f"run_target(TARGETS['{name}'][0], 200).seconds"
            for name in ("Experiment", "Papers")
        },
    ),
    "workflow_overhead": (
        "measure(1, 1, 'detections.nc')",
        {f"{n} surveys": f"measure({n}, 2, 'detections.nc')[0]" for n in (20, 200)},
    ),
}
_ON_TWO_CORES = ("papers", "workflow_overhead")


def compare(script: str, checkouts: tuple[Path, Path]) -> None:
    """Each checkout's process is handed one case at a time, which keeps the two in step."""
    warm_up, cases = CASES[script]
    program = (
        _PREAMBLE.format(script=script) + "while line := input(): print(eval(line), flush=True)"
    )
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    workers = [
        subprocess.Popen(
            [checkout / "run", "python", "-c", program],
            cwd=checkout / "benchmarks",
            env=environment | ONE_THREAD,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for checkout in checkouts
    ]
    with ThreadPoolExecutor(1 if script in _ON_TWO_CORES else 2) as pool:
        list(pool.map(partial(_ask, f"len([{warm_up}])"), workers))
        for name, expression in cases.items():
            theirs, ours = pool.map(partial(_ask, expression), workers)
            print(
                f"| {script} | {name} | {theirs:.3g} | {ours:.3g} | {theirs / ours:.2f} |",
                flush=True,
            )
    for worker in workers:
        worker.communicate("\n")


def _ask(expression: str, worker: subprocess.Popen[str]) -> float:
    assert worker.stdin and worker.stdout
    print(expression, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("scripts", nargs="*", default=list(CASES))
    given = parser.parse_args()
    print("| Script | Case | The other, s | This, s | Speed |\n|---|---|--:|--:|--:|")
    for script in given.scripts:
        compare(script, (given.other.resolve(), ROOT))
