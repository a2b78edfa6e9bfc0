"""A new project, and the command that runs one."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from unseen.core.errors import InputError
from unseen.project.bundle import workflow_root

_COPIED = ("config", "data/examples", "workflow/profiles")
# Snakemake refuses to start without a number of cores, which any of these may give.
_SET_CORES = ("-c", "--cores", "-j", "--jobs", "--profile", "--workflow-profile", "--executor")


def start_project(folder: Path) -> None:
    """No file is overwritten."""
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


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    decided = "SNAKEMAKE_PROFILE" in os.environ or any(a.startswith(_SET_CORES) for a in arguments)
    cores = [] if decided else ["--cores", "1"]
    snakefile = ["--snakefile", str(workflow_root() / "Snakefile")]
    return [sys.executable, "-m", "snakemake", *cores, *snakefile, *arguments]
