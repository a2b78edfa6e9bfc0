"""The derived tables on disk."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from unseen.analysis.derived.tables import COLUMNS, Derived
from unseen.core.estimate import SUMMARY
from unseen.core.files import StrPath, write_csv, write_json

_LABELS = ("site", "other_site", "species", "stratum", "season", "quantity")
_ABOUT = "derived.json"


def save_derived(derived: Derived, folder: StrPath) -> None:
    for name in COLUMNS:
        write_csv(getattr(derived, name), Path(folder, f"{name}.csv"))
    about = (field.name for field in fields(derived) if field.name not in COLUMNS)
    write_json({name: getattr(derived, name) for name in about}, Path(folder, _ABOUT))


def read_about(folder: StrPath) -> dict[str, Any]:
    """All of a `Derived` but its tables."""
    return json.loads(Path(folder, _ABOUT).read_text(encoding="utf-8"))


def load_derived(folder: StrPath) -> Derived:
    """Read the tables back. Names stay text, even 'NA' and '007'."""
    about = read_about(folder)
    tables = {name: read_table(Path(folder, f"{name}.csv")) for name in COLUMNS}
    about["notes"] = tuple(about["notes"])
    return Derived(**tables, **about)


def read_table(path: Path) -> pd.DataFrame:
    """Any table of summaries that `write_csv` wrote."""
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_LABELS, str),
        keep_default_na=False,
        na_values={name: [""] for name in ("observed", "x", "y", "chance_of_decline", *SUMMARY)},
    )
    for label in table.columns.intersection(_LABELS):
        # `write_csv` puts a quote before what a spreadsheet would run as a formula.
        table[label] = table[label].str.replace(r"^'(?=[=+@-])", "", regex=True)
    return table
