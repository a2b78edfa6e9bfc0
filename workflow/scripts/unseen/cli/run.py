"""`unseen run`."""

import os
import sys

import click

from unseen.project.commands import snakemake_command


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
    os.execv(sys.executable, snakemake_command(arguments))
