"""A new project, and the command that runs one."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from unseen.core.errors import InputError
from unseen.project import SNAKEFILE, WORKFLOW_ROOT

_PROJECT_SNAKEFILE = """\
from unseen.project import SNAKEFILE


# The rules of the installed unseen. They read config/config.yaml.
include: SNAKEFILE


# Write your own rules below, and list their outputs here.
rule default:
    default_target: True
    input:
        rules.all.input,
"""
_DEFAULT_PROFILE = "workflow/profiles/default"
# Snakemake uses `profiles/default` without being asked.
_COPIED = {_DEFAULT_PROFILE: "profiles/default"} | {
    name: name
    for name in ("config", "data/examples", "workflow/profiles/local", "workflow/profiles/slurm")
}
# Snakemake refuses to start without a number of cores, which any of these may give.
_SET_CORES = ("-c", "--cores", "-j", "--jobs", "--profile", "--workflow-profile", "--executor")


def start_project(folder: Path) -> None:
    """Write a new project into `folder`. No file is overwritten."""
    from unseen.core.files import write_bytes

    contents = {folder / "Snakefile": _PROJECT_SNAKEFILE.encode()}
    for source, target in _COPIED.items():
        for file in sorted(filter(Path.is_file, (WORKFLOW_ROOT / source).rglob("*"))):
            contents[folder / target / file.relative_to(WORKFLOW_ROOT / source)] = file.read_bytes()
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


def snakemake_command(arguments: Sequence[str], folder: Path = Path()) -> list[str]:
    """The command that runs the project in `folder` with these `arguments` for Snakemake.

    The package supplies any Snakefile or profile that the folder lacks.
    """
    # Without -P, a user's own select.py in the folder would take the place of Python's.
    command = [sys.executable, "-P", "-m", "snakemake"]
    if not ("SNAKEMAKE_PROFILE" in os.environ or any(a.startswith(_SET_CORES) for a in arguments)):
        command += ["--cores", "1"]
    if not (folder / "profiles/default").exists():
        command += ["--workflow-profile", str(WORKFLOW_ROOT / _DEFAULT_PROFILE)]
    snakefile = "Snakefile" if _includes_ours(folder / "Snakefile") else str(SNAKEFILE)
    return [*command, "--snakefile", snakefile, *arguments]


def _includes_ours(snakefile: Path) -> bool:
    """A folder may also hold the Snakefile of some other workflow."""
    return snakefile.is_file() and b"unseen.project" in snakefile.read_bytes()


def make_python_startable() -> None:
    """Snakemake puts Python's path into commands unquoted, so one with a space must go by its name.

    Snakemake has no setting for this. Any other path is left as it is.
    """
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])
