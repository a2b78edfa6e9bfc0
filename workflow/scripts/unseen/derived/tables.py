"""The derived quantities of one fit, in memory and on disk."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from unseen.derived.summary import SUMMARY
from unseen.files import StrPath, write_csv, write_json

COLUMNS = {
    "site_richness": ["site", "observed", *SUMMARY],
    "similarity": ["site", "other_site", "observed", *SUMMARY],
    "species": ["species", "stratum", "quantity", "observed", *SUMMARY],
    "presence": ["species", "site", *SUMMARY],
    "accumulation": ["sites", *SUMMARY],
}
_LABELS = ("site", "other_site", "species", "stratum", "quantity")
_ABOUT = "derived.json"


def _no_rows(name: str) -> pd.DataFrame:
    return field(default_factory=lambda: pd.DataFrame(columns=COLUMNS[name]))


@dataclass(frozen=True, eq=False)
class Derived:
    """Tables with the columns of `COLUMNS`. They have no rows if `notes` says why not.

    Attributes
    ----------
    site_richness
        The species at each sampled site.
    similarity
        Dice's index between `similarity_to` and each other site, or between all pairs.
    species
        Each detected species' occupancy and detection.
    presence
        The chance that a detected species is at a site where it wasn't detected.
    accumulation
        The species at so many sites.
    draws
        The number of communities that the tables rest on.
    """

    site_richness: pd.DataFrame = _no_rows("site_richness")
    similarity: pd.DataFrame = _no_rows("similarity")
    species: pd.DataFrame = _no_rows("species")
    presence: pd.DataFrame = _no_rows("presence")
    accumulation: pd.DataFrame = _no_rows("accumulation")
    similarity_to: str | None = None
    draws: int = 0
    notes: tuple[str, ...] = ()


def save_derived(derived: Derived, folder: StrPath) -> None:
    for name in COLUMNS:
        write_csv(getattr(derived, name), Path(folder, f"{name}.csv"))
    about = {name: getattr(derived, name) for name in ("similarity_to", "draws", "notes")}
    write_json(about, Path(folder, _ABOUT))


def read_about(folder: StrPath) -> dict[str, Any]:
    """All of a `Derived` but its tables."""
    return json.loads(Path(folder, _ABOUT).read_text(encoding="utf-8"))


def load_derived(folder: StrPath) -> Derived:
    """Read the tables back. Names stay text, even 'NA' and '007'."""
    about = read_about(folder)
    tables = {name: _read_table(Path(folder, f"{name}.csv")) for name in COLUMNS}
    about["notes"] = tuple(about["notes"])
    return Derived(**tables, **about)


def _read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_LABELS, str),
        keep_default_na=False,
        na_values={name: [""] for name in ("observed", *SUMMARY)},
    )
    for label in table.columns.intersection(_LABELS):
        # `write_csv` puts a quote before what a spreadsheet would run as a formula.
        table[label] = table[label].str.replace(r"^'(?=[=+@-])", "", regex=True)
    return table
