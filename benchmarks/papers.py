"""The simulation experiment and the whole `papers` target, beside one JAGS fit of the birds.

    ./run python benchmarks/papers.py [--replicates 200] [--jags-draws 6000]

Ours are timed by the clock, on two cores, in an empty project and with the kernels compiled. JAGS
runs one chain, and its time to reach an effective sample size is scaled from its measured rate.
"""

import sys
import tempfile
from pathlib import Path

import click

from harness import ROOT, Usage, measure, published_survey, published_table, run_jags
from unseen.project.published import PUBLISHED

# Each target, and the effective samples that JAGS must take longer to reach.
TARGETS = {"Experiment": ("results/simulation/summary.csv", 50), "Papers": ("papers", 150)}


def run_target(target: str, replicates: int) -> Usage:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("config", "data/published"):
            (folder / name).mkdir(parents=True)
        for table, _ in map(published_table, PUBLISHED):
            (folder / "data/published" / table.name).symlink_to(table)
        config = f"published: true\nexperiment:\n  replicates: {replicates}\n"
        (folder / "config/config.yaml").write_text(config)
        (folder / "config/surveys.tsv").write_text("name\ttable\n")
        snakemake = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
        return measure([*snakemake, target, "--cores", 2], folder)


@click.command()
@click.option("--replicates", default=200, show_default=True)
@click.option("--jags-draws", default=6000, show_default=True)
def main(replicates: int, jags_draws: int) -> None:
    run_target("papers", 1)  # compiles
    rate = run_jags(published_survey("birds"), 200, jags_draws).rate
    print("| Target | Seconds | JAGS's effective samples | Its seconds | JAGS ÷ ours |")
    print("|---|--:|--:|--:|--:|")
    for name, (target, samples) in TARGETS.items():
        ours, theirs = run_target(target, replicates), samples / rate
        print(
            f"| {name} | {ours.seconds:.0f} | {samples} | {theirs:.0f} "
            f"| {theirs / ours.seconds:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
