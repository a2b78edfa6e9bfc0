"""`unseen init`."""

import shlex
from pathlib import Path

import click

from unseen.project.commands import start_project


@click.command("init")
@click.argument("folder", metavar="DIR", default=".", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Start a project: a config, a survey sheet and simulated examples. No file is overwritten."""
    start_project(folder)
    click.echo(
        f"Started a project in {folder}. To analyse its simulated examples:\n\n"
        f"    cd {shlex.quote(str(folder))}\n    unseen run --cores 2\n\n"
        "Then give each of your own surveys a row in config/surveys.tsv; config/README.md says how."
    )
