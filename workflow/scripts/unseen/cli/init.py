"""`unseen init`."""

import re
import shlex
from pathlib import Path

import click

from unseen.core.errors import InputError
from unseen.project.bundle import workflow_root

_COPIED = ("config", "data/examples", "workflow/profiles")


@click.command("init")
@click.argument("folder", metavar="DIR", default=".", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Start a project: a config, a survey sheet and simulated examples. No file is overwritten."""
    from unseen.core.files import write_bytes

    root = workflow_root()
    sources = sorted(
        file for part in _COPIED for file in (root / part).rglob("*") if file.is_file()
    )
    contents = {folder / file.relative_to(root): file.read_bytes() for file in sources}
    # A project of one's own has no use for the papers' surveys and experiment on every run.
    config = folder / "config/config.yaml"
    contents[config] = re.sub(
        rb"(?m)^( *(?:published|in_default_run)): true", rb"\1: false", contents[config]
    )
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError("This is already here. Move it away, or use another folder.", path)
    for path, content in contents.items():
        if not path.exists():
            write_bytes(content, path)
    click.echo(
        f"Started a project in {folder}. To analyse its simulated examples:\n\n"
        f"    cd {shlex.quote(str(folder))}\n    unseen run --cores 2\n\n"
        "Then give each of your own surveys a row in config/surveys.tsv; config/README.md says how."
    )
