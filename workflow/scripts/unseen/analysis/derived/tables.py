"""The derived quantities of one fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd
import xarray as xr

from unseen.core.estimate import SUMMARY

COLUMNS = {
    "site_richness": ["site", "observed", *SUMMARY],
    "similarity": ["site", "other_site", "observed", *SUMMARY],
    "species": ["species", "stratum", "quantity", "observed", *SUMMARY],
    "presence": ["species", "site", *SUMMARY],
    "accumulation": ["sites", *SUMMARY],
}
SITE_TABLES = ("site_richness", "similarity", "presence")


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
    fits
        The fit behind each table that has rows.
    sampled
        The labelled draws behind `site_richness`, `presence` and `accumulation`.
    """

    site_richness: pd.DataFrame = _no_rows("site_richness")
    similarity: pd.DataFrame = _no_rows("similarity")
    species: pd.DataFrame = _no_rows("species")
    presence: pd.DataFrame = _no_rows("presence")
    accumulation: pd.DataFrame = _no_rows("accumulation")
    similarity_to: str | None = None
    draws: int = 0
    notes: tuple[str, ...] = ()
    fits: Mapping[str, str] = field(default_factory=dict)
    sampled: Mapping[str, xr.DataArray] = field(default_factory=dict)
