"""Ordinary analyses of real surveys, as multiples of `unseen estimate` on the published birds.

    UNSEEN_DATA=... ./run python benchmarks/analyses.py [NAME ...]

Each is the CPU time of the whole command on one thread. The aim is at most 15 times.
"""

import json
import os
import shlex
import statistics
import sys
import tempfile
from pathlib import Path

from harness import Usage, measure, published_table

DATA = Path(os.environ.get("UNSEEN_DATA", "."))
ANALYSES = {
    "one-factor": ("nilgiri-birds", "fit --occupancy cover"),
    "own-slopes-small": (
        "midatlantic-birds",
        "fit --where season=2017 --occupancy elevation+nlcd --species-slopes",
    ),
    "own-slopes-sparse": (
        "yunnan-leech-vertebrates",
        "fit --model supercommunity --supercommunity 200 --occupancy elevation "
        "--detection log(leeches) --species-slopes",
    ),
    "averaged-one-slope": (
        "midatlantic-beetles",
        "estimate --where season=2018 --occupancy elevation",
    ),
    "averaged-own-slopes": (
        "swiss-birds",
        "estimate --occupancy elevation+elevation^2+forest --detection duration --species-slopes",
    ),
    "report-fish": ("florida-reef-fish", "estimate --out report"),
    "report-birds": ("new-england-birds", "estimate --where season=2018 --out report"),
    "seasons-few-species": ("southeast-mosquitoes", "estimate"),
    "seasons-many-rare": ("midatlantic-beetles", "estimate"),
    "groups": ("florida-reef-fish", "compare --by protected"),
    "two-seasons": ("norway-butterflies", "estimate --where season>=2019"),
}


def run(*arguments: object) -> tuple[Usage, list[dict]]:
    """The command's usage, and the diagnostics of its fit and of any second one."""
    program = sys.executable, "-c", "from unseen.cli.main import main; main()"
    with tempfile.TemporaryDirectory() as name:
        usage = measure([*program, *arguments, "--threads", 1, "--json"], Path(name))
        second = [path.read_text() for path in Path(name).glob("report/site-effects/fit.json")]
    return usage, [json.loads(text)["diagnostics"] for text in (usage.output, *second)]


def analyse(name: str) -> tuple[Usage, list[dict]]:
    survey, command = ANALYSES[name]
    folder = next(
        each for each in (DATA / "communities" / survey, DATA / survey) if each.exists()
    ).resolve()
    tables = (f"--{table}={folder / table}.csv" for table in ("visits", "sites"))
    return run(*shlex.split(command), folder / "detections.csv", *tables)


if __name__ == "__main__":
    birds, visits = published_table("birds")
    run(
        "fit", birds, "--visits", visits, "--model=dr2005", "--site-effects", "--draws=100"
    )  # compiles
    yardstick = statistics.median(
        run("estimate", birds, "--visits", visits)[0].cpu_seconds for _ in range(3)
    )
    print(f"`unseen estimate` on the birds takes {yardstick:.1f} CPU s.\n")
    print("| Analysis | CPU s | ÷ that | ESS | Divergences | Converged | MB |")
    print("|---|--:|--:|--:|--:|---|--:|")
    for name in sys.argv[1:] or ANALYSES:
        usage, fits = analyse(name)
        print(
            f"| `{name}` | {usage.cpu_seconds:.0f} | {usage.cpu_seconds / yardstick:.1f} "
            f"| {min(fit['ess_min'] for fit in fits):,.0f} "
            f"| {sum(fit.get('divergences', 0) for fit in fits)} "
            f"| {all(fit['converged'] for fit in fits)} | {usage.megabytes:.0f} |",
            flush=True,
        )
