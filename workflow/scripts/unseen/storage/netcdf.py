"""NetCDF files that say what wrote them."""

import io
import json
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from unseen import __version__
from unseen.core.errors import InputError
from unseen.core.files import StrPath, write_bytes

FORMAT_VERSION = 3
VERSIONS = {"format_version": FORMAT_VERSION, "unseen_version": __version__}


def check_version(version: object, path: StrPath) -> None:
    """Refuse a file whose format this release doesn't know."""
    if isinstance(version, bool) or not isinstance(version, Integral) or int(version) < 1:
        raise InputError(f"'{version}' is no format of unseen's. Make this file again.", path)
    if int(version) > FORMAT_VERSION:
        raise InputError(f"A newer unseen wrote this file (format {version}). Upgrade.", path)


def write_netcdf(
    groups: Mapping[str, xr.Dataset], about: Mapping[str, object], path: StrPath
) -> None:
    """Write `groups` ("/" is the root) to `path`, each marked with the versions and `about`."""
    groups = {"/": xr.Dataset(), **groups}
    tree = xr.DataTree.from_dict(
        {name: group.assign_attrs(**VERSIONS, **about) for name, group in groups.items()}
    )
    # HDF5 can crash on a failed write, so it writes to memory and Python writes to the disk.
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf")
    write_bytes(buffer.getbuffer(), path)


def read_netcdf(path: StrPath) -> xr.DataTree:
    """Load a file from `write_netcdf`."""
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
        version = tree.attrs["format_version"]
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            "This file is missing, damaged or not a result of unseen. Make it again.", path
        ) from error
    check_version(version, path)
    return tree


def texts(values: Iterable[object]) -> np.ndarray:
    """An array of text that NetCDF can store."""
    return np.array(list(map(str, values)), object)


def names_from(variable: Any) -> tuple[str, ...]:
    """The inverse of `texts`."""
    return tuple(map(str, variable.values))


def table_dataset(table: pd.DataFrame) -> xr.Dataset:
    """Columns are stored by position, since a user's heading may not be a valid NetCDF name."""
    columns = {}
    for position, (_, values) in enumerate(table.items()):
        numeric = pd.api.types.is_numeric_dtype(values)
        stored = values.to_numpy() if numeric else texts(values.astype(object).fillna(""))
        is_factor = isinstance(values.dtype, pd.CategoricalDtype)
        levels = {"levels": json.dumps(list(values.cat.categories))} if is_factor else {}
        columns[f"column_{position}"] = ("row", stored, levels)
    headings = json.dumps(list(map(str, table)))
    return xr.Dataset(columns, attrs={"headings": headings, "rows": len(table)})


def table_from(group: Any) -> pd.DataFrame:
    """The inverse of `table_dataset`."""
    columns = {}
    for position, heading in enumerate(json.loads(group.attrs["headings"])):
        column = group[f"column_{position}"]
        values = column.values
        if values.dtype.kind in "OUT":
            values = pd.Series([str(text) or None for text in values], dtype=object)
        if levels := column.attrs.get("levels"):
            values = pd.Categorical(values, json.loads(levels))
        columns[heading] = values
    return pd.DataFrame(columns, index=pd.RangeIndex(group.attrs["rows"]))
