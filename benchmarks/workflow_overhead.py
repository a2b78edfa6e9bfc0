"""What each survey costs in a small project and in a large one.

./run python benchmarks/workflow_overhead.py [--surveys 20 200 20] [--cores 2] [--file models.csv]

Every survey is the simulated birds with one analysis, so the large project should cost the same for
each survey. The small one runs twice, to show how far the machine's speed drifts. By default the
run stops at detections.nc, which is nearly all overhead; the whole default
run is planned but not made. --file models.csv takes in the fits too.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TABLE = ROOT / "data/examples/birds/detections.csv"
# Snakemake, which then prints the CPU seconds of its own process.
SNAKEMAKE = (
    "import atexit, time, snakemake.cli; "
    "atexit.register(lambda: print(time.process_time())); snakemake.cli.main()"
)


def timed_run(folder: Path, targets: list[str], cores: int) -> tuple[float, float]:
    """Seconds by the clock, and CPU seconds of Snakemake alone."""
    command = [sys.executable, "-c", SNAKEMAKE, *targets, "--cores", str(cores)]
    environment = {
        name: os.environ[name] for name in os.environ.keys() - {"PYTHONDONTWRITEBYTECODE"}
    }
    clock = time.perf_counter()
    done = subprocess.run(
        [*command, "--snakefile", str(ROOT / "Snakefile")],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - clock, float(done.stdout.split()[-1])


def measure(surveys: int, cores: int, file: str) -> tuple[float, float, float]:
    """What `timed_run` gives, and CPU seconds to plan the rest of the default run."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, names = Path(scratch), [f"example-{number}" for number in range(surveys)]
        (folder / "config").mkdir()
        (folder / "config/config.yaml").write_text("analyses:\n  dr2005:\n")
        rows = ["name\ttable\tvisits", *(f"{name}\t{TABLE}\t11" for name in names)]
        (folder / "config/surveys.tsv").write_text("\n".join(rows))
        targets = [f"results/{name}/{file}" for name in names]
        return *timed_run(folder, targets, cores), timed_run(folder, ["--dry-run"], cores)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, nargs="+", default=[20, 200, 20])
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--file", default="detections.nc", help="what to make for each survey")
    arguments = parser.parse_args()
    measure(1, 1, arguments.file)  # Compiles what the jobs need.
    print("| Surveys | Seconds each | ÷ the first | Snakemake's part | Planning |")
    print("|--:" * 5 + "|")
    first = None
    for surveys in arguments.surveys:
        clock, scheduling, planning = measure(surveys, arguments.cores, arguments.file)
        first = first or clock / surveys
        each = f"{clock / surveys:.2f} | {clock / surveys / first:.2f}"
        print(
            f"| {surveys} | {each} | {scheduling / surveys:.2f} | {planning / surveys:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
