"""A comparison on disk: `comparison.nc`, which holds all of it, its JSON and its tables."""

import json
from pathlib import Path
from typing import Any

import xarray as xr

from unseen import __version__
from unseen.analysis.comparison.comparison import TABLES, Comparison
from unseen.core.coded_warnings import warnings_from, warnings_json
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.files import StrPath, write_csv, write_json
from unseen.storage.netcdf import read_netcdf, table_dataset, table_from, write_netcdf
from unseen.storage.withheld import read_result


def save_comparison(comparison: Comparison, folder: StrPath) -> None:
    """Write `comparison` to `folder`: comparison.nc, comparison.json and its tables."""
    result, tables = comparison.as_json(), comparison.tables
    stored = {name: table_dataset(table) for name, table in tables.items()}
    stored["/"] = xr.Dataset({"result": json.dumps(result)})
    write_netcdf(stored, {}, Path(folder, "comparison.nc"))
    for name, table in {"summary": estimates_table(comparison.estimates), **tables}.items():
        write_csv(table, Path(folder, f"{name}.csv"))
    write_json(result | {"unseen_version": __version__}, Path(folder, "comparison.json"))


def load_comparison(folder: StrPath) -> Comparison:
    """Read back the comparison in `folder`. If it was withheld, raise the error that says why."""
    if (record := Path(folder, "comparison.json")).exists():
        read_result(record)
    tree: Any = read_netcdf(Path(folder, "comparison.nc"))
    about = json.loads(str(tree["result"].values))
    return Comparison(
        {name: Estimate(**summary) for name, summary in about.pop("estimates").items()},
        about.pop("chance_positive"),
        about.pop("diagnostics"),
        warnings_from({key: about.pop(key) for key in warnings_json([])}),
        about,
        {name: table_from(tree[name]) for name in TABLES},
    )
