"""What a program can see of unseen, found through the command line and the result files alone.

Run under a release's own Python, it records that release: see tests/stored/README.md.
"""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import xarray as xr
import yaml

WOOD = "data/wood/detections.csv --visits 4"
HILL = "data/hill/detections.csv --visits data/hill/visits.csv --sites data/hill/sites.csv"
COMMANDS = {
    "check": f"check {WOOD}",
    "fit": f"fit {HILL} --occupancy elevation --draws 500 --chains 2",
    "classic": f"classic {WOOD}",
    "plan": f"plan {WOOD} --draws 500 --chains 2 --more-sites 5",
    "simulate": "simulate --richness 9 --sites 5 --occupancy-slopes z=1",
}


def unseen(arguments, folder=None):
    command = [sys.executable, "-c", "from unseen.cli.main import main; main()", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def flags():
    """Each command's flags."""
    return {
        command: sorted(
            set(re.findall(r"(?m)(?:^  |, | / )(--[\w-]+)", unseen([command, "--help"])))
        )
        for command in (*COMMANDS, "init", "run")
    }


def config_keys(root):
    """The keys of the config and the columns of the sheet."""

    def within(schema, above=""):
        inner = schema.get("additionalProperties")
        each = schema.get("properties", {}) | ({"*": inner} if isinstance(inner, dict) else {})
        for key, own in each.items():
            yield from (above + key, *within(own, f"{above}{key}/"))

    files = sorted(Path(root, "workflow/schemas").iterdir())
    return {file.name: list(within(yaml.safe_load(file.read_text()))) for file in files}


def run_commands(project):
    for name, arguments in COMMANDS.items():
        printed = unseen([*arguments.split(), "--json", "--out", f"commands/{name}"], project)
        Path(project, "commands", f"{name}.json").write_text(printed)


def results(project):
    """Each result file's columns, keys or variables. A figure or a page has none."""
    files = (file for top in ("results", "commands") for file in Path(project, top).rglob("*"))
    return {
        str(file.relative_to(project)): _names(file) for file in sorted(files) if file.is_file()
    }


def _names(file):
    if file.suffix == ".csv":
        return next(row for row in csv.reader(file.open()) if not row[0].startswith("#"))
    if file.suffix == ".json":
        return sorted(set(_keys(json.loads(file.read_text()))))
    if file.suffix == ".nc":
        with xr.open_datatree(file, engine="h5netcdf") as tree:
            nodes = tree.subtree
            return sorted(f"{n.path}:{name}" for n in nodes for name in (*n.variables, *n.attrs))
    return []


def _keys(value, above=""):
    if isinstance(value, list):
        yield from (key for own in value for key in _keys(own, above))
    elif isinstance(value, dict):
        for key, own in value.items():
            yield from (above + key, *_keys(own, f"{above}{key}/"))


if __name__ == "__main__":
    root, project = sys.argv[1:]
    run_commands(project)
    surface = {"flags": flags(), "config": config_keys(root), "results": results(project)}
    print(yaml.safe_dump(surface, default_flow_style=None, width=100), end="")
