"""Reading long records, against the time that pandas takes only to parse the same file.

    ./run python benchmarks/reading.py [--records 5000000]

Each reading runs in a process of its own, so that its peak memory is its own. Times are CPU
seconds, the least of a few runs, without imports.
"""

import csv
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
import numpy as np
import pandas as pd

from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey

SPECIES, VISITS_A_SITE, RECORDS_A_VISIT = 600, 10, 25
KINDS = ("Number", "Number, shuffled and quoted", "Date", "Timestamp")


def write_survey(records: int, kind: str, folder: Path) -> int:
    """Write simulated records and their visits, and return the number of detections."""
    by = "visit" if kind.startswith("Number") else "date"
    random = np.random.default_rng(1)
    made = np.arange(max(records // RECORDS_A_VISIT, VISITS_A_SITE))
    site, number = np.divmod(made, VISITS_A_SITE)
    dates = np.datetime64("2024-04-01") + number * 7 + site % 7
    labels = number + 1 if by == "visit" else dates.astype(str)
    visits = pd.DataFrame({"site": [f"plot {at:05}" for at in site], by: labels})
    visits.assign(minutes=random.integers(20, 90, len(made))).to_csv(
        folder / "visits.csv", index=False
    )
    visit = np.sort(random.integers(len(made), size=records))
    commonness = random.lognormal(0, 1.5, SPECIES)
    species = random.choice(SPECIES, records, p=commonness / commonness.sum())
    names = np.array([f"Simulated species {at}" for at in range(SPECIES)], object)
    table = visits.iloc[visit].assign(species=names[species], count=random.geometric(0.3, records))
    if kind == "Timestamp":
        seconds = random.integers(86_400, size=records).astype("timedelta64[s]")
        table["date"] = pd.to_datetime(table["date"]) + seconds
    if "shuffled" in kind:
        table = table.sample(frac=1, random_state=random)
    quoting = csv.QUOTE_NONNUMERIC if "quoted" in kind else csv.QUOTE_MINIMAL
    table.to_csv(folder / "records.csv", index=False, quoting=quoting)
    return len(pd.unique(visit * SPECIES + species))


def measure(reader: str, folder: Path) -> tuple[float, float, int]:
    """CPU seconds, peak gigabytes, and the detections or rows found."""
    start = time.process_time()
    if reader == "pandas":
        found = len(pd.read_csv(folder / "records.csv"))
    else:
        survey = read_survey(folder / "records.csv", ReadOptions(visits=str(folder / "visits.csv")))
        found = survey.totals()["detections"]
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024), found


@click.command()
@click.option("--records", default=5_000_000, show_default=True)
@click.option("--repeats", default=3, show_default=True)
def main(records: int, repeats: int) -> None:
    print("| Visits named by | Records | unseen (s) | pandas (s) | Ratio | Peak GB | Growth |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for kind in KINDS:
            smaller = None
            for size in (records // 10, records):
                with tempfile.TemporaryDirectory() as name:
                    detections = pool.submit(write_survey, size, kind, Path(name)).result()
                    ours, theirs = (
                        min(pool.submit(measure, who, Path(name)).result() for _ in range(repeats))
                        for who in ("unseen", "pandas")
                    )
                if ours[2] != detections:
                    raise SystemExit(f"Read {ours[2]:,} detections, of {detections:,} written.")
                growth = f"{ours[0] / smaller:.1f}" if smaller else ""
                print(
                    f"| {kind} | {size:,} | {ours[0]:.2f} | {theirs[0]:.2f} "
                    f"| {ours[0] / theirs[0]:.1f} | {ours[1]:.2f} | {growth} |"
                )
                smaller = ours[0]
    print(
        "\nTargets: a ratio of at most 6, under 2 GB, and growth of at most 12 for 10 × the rows."
    )


if __name__ == "__main__":
    main()
