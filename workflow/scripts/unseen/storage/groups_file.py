"""Groups that have been read, as the workflow hands them from one job to the next."""

import json
from typing import Any

import xarray as xr

from unseen.core.coded_warnings import warnings_from, warnings_json
from unseen.core.files import StrPath
from unseen.core.groups import Group, Groups
from unseen.storage.netcdf import read_netcdf, write_netcdf
from unseen.storage.survey_file import survey_datasets, survey_from


def save_groups(groups: Groups, path: StrPath) -> None:
    """Write `groups` to the NetCDF file `path`."""
    about = {
        **{
            name: getattr(groups, name)
            for name in ("by", "species", "source", "simulated", "notes")
        },
        "members": {group.name: group.sites for group in groups.members},
        **warnings_json(groups.warnings),
    }
    stored = {
        f"group_{index}": xr.Dataset(
            {"counts": (("species", "column"), group.counts), "visits": ("site", group.visits)}
        )
        for index, group in enumerate(groups.members)
    }
    for index, group in enumerate(groups.members):
        for name, dataset in survey_datasets(group.survey).items() if group.survey else ():
            stored[f"survey_{index}/{name}".rstrip("/")] = dataset
    write_netcdf(stored | {"/": xr.Dataset({"about": json.dumps(about)})}, {}, path)


def load_groups(path: StrPath) -> Groups:
    """Read back the groups that `save_groups` wrote to `path`."""
    tree: Any = read_netcdf(path)
    about = json.loads(str(tree["about"].values))
    members = tuple(
        Group(name, node["counts"].values, tuple(sites), node["visits"].values, survey)
        for index, (name, sites) in enumerate(about["members"].items())
        for node, key in [(tree[f"group_{index}"], f"survey_{index}")]
        for survey in [survey_from(tree[key], path) if key in tree else None]
    )
    return Groups(
        about["by"],
        tuple(about["species"]),
        members,
        about["source"],
        about["simulated"],
        tuple(about["notes"]),
        warnings_from(about),
    )
