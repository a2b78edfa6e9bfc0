"""`unseen run`."""

import os
import sys

import click

from unseen.project.bundle import workflow_root

# Snakemake refuses to start without a number of cores, which any of these may give.
_SET_CORES = ("-c", "--cores", "-j", "--jobs", "--profile", "--workflow-profile", "--executor")


@click.command(
    "run", context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False}
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run the workflow on the project in this folder. The arguments go to Snakemake.

    \b
        unseen run --cores 2                    everything that is out of date
        unseen run --dry-run                    what that would do, and why
        unseen run --cores 2 papers             the papers' figures and tables
        unseen run --profile workflow/profiles/slurm
    """
    decided = "SNAKEMAKE_PROFILE" in os.environ or any(a.startswith(_SET_CORES) for a in arguments)
    cores = [] if decided else ["--cores", "1"]
    snakefile = ["--snakefile", str(workflow_root() / "Snakefile")]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *cores, *snakefile, *arguments])
