"""A survey's file, `detections.nc`."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from unseen.core.cautions import cautions_from, cautions_json
from unseen.core.errors import InputError
from unseen.core.files import StrPath
from unseen.core.survey import Survey, VisitLog
from unseen.storage.netcdf import read_netcdf, write_netcdf


def save_survey(survey: Survey, path: StrPath, options: Mapping[str, Any] | None = None) -> None:
    """Write the whole survey, with the reading options that differed from their defaults."""
    counts = xr.Dataset(
        {"counts": (("species", "site"), survey.counts), "visits": ("site", survey.visits)},
        coords={"species": _texts(survey.species), "site": _texts(survey.sites)},
        attrs={
            "source": survey.source,
            "simulated": int(survey.simulated),
            "notes": json.dumps(survey.notes),
            **{key: json.dumps(own) for key, own in cautions_json(survey.warnings).items()},
        },
    )
    if survey.side_sources:
        counts.attrs["side_sources"] = json.dumps(dict(survey.side_sources))
    if survey.individuals is not None:
        counts["individuals"] = ("species", survey.individuals)
    groups = {"/": counts}
    if log := survey.visit_log:
        groups["visit_log"] = xr.Dataset(
            {
                "site_position": ("visit", log.site),
                "label": ("visit", _texts(log.label)),
                "detections": (("detection", "species_and_visit"), log.detections),
            }
        )
        groups["visit_covariates"] = _table_dataset(log.covariates)
    if (table := survey.site_table) is not None:
        groups["site_table"] = _table_dataset(table).assign(name=("row", _texts(table.index)))
    if (listed := survey.species_list) is not None:
        presence = np.array(list(listed.values()), float)
        groups["species_list"] = xr.Dataset(
            {"name": ("row", _texts(listed)), "presence": ("row", presence)}
        )
    given = json.dumps(options or {}, default=str, sort_keys=True)
    checksums = {"input_checksum": survey.fingerprint, "file_checksum": survey.checksum}
    write_netcdf(groups, {"options": given, **checksums}, path)


def load_survey(path: StrPath) -> Survey:
    """Read a file from `save_survey`."""
    tree: Any = read_netcdf(path)
    if "counts" not in tree.data_vars or "notes" not in tree.attrs:
        raise InputError("This file holds no survey. Give a detections.nc.", path)
    log = site_table = species_list = None
    if "visit_log" in tree.children:
        visits = tree["visit_log"]
        log = VisitLog(
            site=visits["site_position"].values,
            label=_names(visits["label"]),
            detections=visits["detections"].values,
            covariates=_table(tree["visit_covariates"]),
        )
    if "site_table" in tree.children:
        index = pd.Index(_names(tree["site_table/name"]), dtype=object, name="site")
        site_table = _table(tree["site_table"]).set_axis(index)
    if "species_list" in tree.children:
        presence = (None if np.isnan(p) else float(p) for p in tree["species_list/presence"].values)
        species_list = dict(zip(_names(tree["species_list/name"]), presence, strict=True))
    return Survey(
        species=_names(tree["species"]),
        sites=_names(tree["site"]),
        visits=tree["visits"].values,
        counts=tree["counts"].values,
        visit_log=log,
        individuals=tree["individuals"].values if "individuals" in tree.data_vars else None,
        site_table=site_table,
        species_list=species_list,
        simulated=bool(tree.attrs["simulated"]),
        source=tree.attrs["source"],
        checksum=tree.attrs.get("file_checksum", tree.attrs["input_checksum"]),
        side_sources=json.loads(tree.attrs.get("side_sources", "{}")),
        notes=tuple(json.loads(tree.attrs["notes"])),
        warnings=cautions_from(
            {key: json.loads(tree.attrs[key]) for key in cautions_json([]) if key in tree.attrs}
        ),
    )


def _texts(values: Iterable[object]) -> np.ndarray:
    return np.array([str(value) for value in values], object)


def _names(variable: Any) -> tuple[str, ...]:
    return tuple(str(value) for value in variable.values)


def _table_dataset(table: pd.DataFrame) -> xr.Dataset:
    """Columns are stored by position, since a user's heading may not be a valid NetCDF name."""
    columns = {}
    for position, (_, values) in enumerate(table.items()):
        numeric = pd.api.types.is_numeric_dtype(values)
        stored = values.to_numpy() if numeric else _texts(values.astype(object).fillna(""))
        columns[f"column_{position}"] = ("row", stored)
    headings = json.dumps([str(heading) for heading in table.columns])
    return xr.Dataset(columns, attrs={"headings": headings, "rows": len(table)})


def _table(group: Any) -> pd.DataFrame:
    columns = {}
    for position, heading in enumerate(json.loads(group.attrs["headings"])):
        values = group[f"column_{position}"].values
        if values.dtype.kind in "OUT":
            values = pd.Series([str(text) or None for text in values], dtype=object)
        columns[heading] = values
    return pd.DataFrame(columns, index=pd.RangeIndex(group.attrs["rows"]))
