"""The default classical estimators against vegan's `specpool`, on one table, reading aside.

    ./run python benchmarks/classical.py [--species 100000] [--units 1000]

`specpool` pairs every species with every other, so its memory grows with the square of their
number. The two are compared on the largest table that it can hold, and ours also runs in full.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import click
import numpy as np

from harness import ONE_THREAD, install_debian
from unseen.classical.analysis import Classical, estimate_classical
from unseen.core.survey import Survey

# At its peak specpool holds about this many bytes for each pair of species.
BYTES_A_PAIR = 32
SPECPOOL = """
suppressMessages(library(vegan))
given <- commandArgs(trailingOnly = TRUE)
units <- as.integer(given[2]); species <- as.integer(given[3])
table <- matrix(readBin(given[1], "integer", units * species), units, species)
used <- system.time(pool <- specpool(table))
seconds <- used[["user.self"]] + used[["sys.self"]]
cat(format(c(seconds, pool$chao, pool$jack1, pool$jack2), digits = 15))
"""


def most_species_for_vegan() -> int:
    """As many as fit in half of this machine's memory, or of its container's."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limit = Path("/sys/fs/cgroup/memory.max")
    if limit.exists() and limit.read_text().strip().isdigit():
        memory = min(memory, int(limit.read_text()))
    return int((memory / 2 / BYTES_A_PAIR) ** 0.5) // 1000 * 1000


def simulated_survey(species: int, units: int) -> Survey:
    random = np.random.default_rng(1)
    counts = np.zeros((species, units), dtype=np.int32)
    held = np.clip(np.ceil(random.lognormal(2, 1.6, species)), 1, units).astype(int)
    for row, number in zip(counts, held, strict=True):
        row[random.choice(units, number, replace=False)] = 1
    names, sites = (tuple(map(str, range(size))) for size in (species, units))
    return Survey(names, sites, np.ones(units, dtype=int), counts, simulated=True)


def time_ours(survey: Survey) -> tuple[float, Classical]:
    seconds = []
    for _ in range(5):
        start = time.process_time()
        result = estimate_classical(survey)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), result


def time_vegan(survey: Survey) -> tuple[float, list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.bin"
        survey.counts.tofile(path)
        sizes = [str(len(survey.sites)), str(survey.detected)]
        command = ["Rscript", "-e", SPECPOOL, str(path), *sizes]
        output = subprocess.check_output(command, env=os.environ | ONE_THREAD, text=True)
    seconds, *estimates = map(float, output.split())
    return seconds, estimates


@click.command()
@click.option("--species", default=100_000, show_default=True)
@click.option("--units", default=1000, show_default=True)
def main(species: int, units: int) -> None:
    install_debian("r-cran-vegan", "Rscript", "-e", "library(vegan)")
    compared = min(species, most_species_for_vegan())
    survey = simulated_survey(compared, units)
    (ours, result), (theirs, estimates) = time_ours(survey), time_vegan(survey)
    same = [result.estimates[name].estimate for name in ("chao2", "jackknife1", "jackknife2")]
    np.testing.assert_allclose(np.array(same, dtype=float), estimates, rtol=1e-9)

    print("| Species × units | unseen, CPU s | specpool, CPU s | Times as fast |")
    print("|---|---|---|---|")
    print(f"| {compared:,} × {units:,} | {ours:.4f} | {theirs:.2f} | {theirs / ours:,.0f} |")
    if compared < species:
        ours = time_ours(simulated_survey(species, units))[0]
        needed = f"needs about {BYTES_A_PAIR * species**2 / 1e9:.0f} GB"
        print(f"| {species:,} × {units:,} | {ours:.4f} | {needed} | |")


if __name__ == "__main__":
    main()
