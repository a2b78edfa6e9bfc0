"""The derived tables on disk."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from unseen.analysis.derived.tables import COLUMNS, Derived
from unseen.analysis.draws import all_draws
from unseen.core.estimate import SUMMARY
from unseen.core.files import StrPath, write_csv, write_json
from unseen.engines.fit import Fit
from unseen.storage.netcdf import write_netcdf

_LABELS = (
    *("site", "other_site", "species", "other_species"),
    *("stratum", "season", "quantity", "analysis", "term", "warning"),
)
_ABOUT = "derived.json"


def save_derived(derived: Derived, folder: StrPath) -> None:
    """Write the tables of `derived` and derived.json to `folder`."""
    for name in COLUMNS:
        write_csv(getattr(derived, name), Path(folder, f"{name}.csv"))
    save_about(derived, folder)


def save_about(derived: Derived, folder: StrPath) -> None:
    """Write all of `derived` but its tables to `folder`."""
    about = {
        name: value for name, value in vars(derived).items() if name not in (*COLUMNS, "sampled")
    }
    write_json(about, Path(folder, _ABOUT))


def save_draws(fit: Fit, sampled: Mapping[str, xr.DataArray], folder: StrPath) -> None:
    """Write to `folder` the draws of `fit`, if it has any, with those its tables have `sampled`."""
    if not fit.draws or fit.model.preset.everywhere:
        return
    groups = {}
    for name, draws in all_draws(fit, sampled).items():
        small = draws.astype(np.float32) if draws.dtype.kind == "f" and name != "summary" else draws
        small.encoding = {
            "zlib": draws.dtype.kind != "f",
            "complevel": int(draws.dtype.kind != "f"),
        }
        groups[name] = small.to_dataset()
    write_netcdf(groups, {"simulated": int(fit.survey.simulated)}, Path(folder, "draws.nc"))


def read_about(folder: StrPath) -> dict[str, Any]:
    """Read back what `save_about` wrote to `folder`."""
    return json.loads(Path(folder, _ABOUT).read_bytes())


def load_derived(folder: StrPath) -> Derived:
    """Read back what `save_derived` wrote to `folder`."""
    about = read_about(folder)
    tables = {name: read_table(Path(folder, f"{name}.csv")) for name in COLUMNS}
    about["notes"] = tuple(about["notes"])
    about.pop("crowded", None)  # Earlier releases have it, and say the same in a note.
    return Derived(**tables, **about)


def read_csv(path: Path, missing: Any = "") -> pd.DataFrame:
    """The table at `path`, in which only `missing` means no value. Even 007 stays a name."""
    return pd.read_csv(
        path, dtype=dict.fromkeys(_LABELS, str), keep_default_na=False, na_values=missing
    )


def read_table(path: Path) -> pd.DataFrame:
    """The table of summaries that `write_csv` wrote to `path`. A blank name stays blank text."""
    table = read_csv(
        path,
        dict.fromkeys(("observed", "x", "y", "chance_of_decline", "chance_positive", *SUMMARY), ""),
    )
    for label in table.columns.intersection(_LABELS):
        # `write_csv` puts a quote before what a spreadsheet would run as a formula.
        table[label] = table[label].str.replace(r"^'(?=[=+@-])", "", regex=True)
    return table
