"""A survey's file, `detections.nc`."""

import json
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from unseen.core.coded_warnings import warnings_from, warnings_json
from unseen.core.counts import Counts
from unseen.core.errors import InputError, UnsuitableModel
from unseen.core.files import StrPath
from unseen.core.survey import Fieldwork, Survey, VisitLog
from unseen.model.used_columns import without_unused
from unseen.options.fit import FitOptions
from unseen.storage.netcdf import (
    names_from,
    read_netcdf,
    table_dataset,
    table_from,
    texts,
    write_netcdf,
)

SURVEY_FILE = "detections.nc"
# A survey's tables, and what each is indexed by.
_TABLES = {"site_table": "site", "season_table": "site", "traits": "species"}
_options_json = partial(json.dumps, default=str, sort_keys=True)


def save_survey(survey: Survey, path: StrPath, options: Mapping[str, Any] | None = None) -> None:
    """Write `survey` to `path`, with the reading `options` that differed from their defaults."""
    about = {
        "options": _options_json(options or {}),
        "input_checksum": survey.fingerprint,
        "file_checksum": survey.checksum,
    }
    write_netcdf(survey_datasets(survey), about, path)


def survey_datasets(survey: Survey) -> dict[str, xr.Dataset]:
    """The NetCDF groups that hold a `survey`, by their paths."""
    counts = xr.Dataset(
        {"counts": (("species", "site"), survey.counts), "visits": ("site", survey.visits)},
        coords={"species": texts(survey.species), "site": texts(survey.sites)},
        attrs=_about(survey),
    )
    if survey.fingerprint_as_read:
        counts.attrs["fingerprint_as_read"] = survey.fingerprint_as_read
    if survey.side_sources:
        counts.attrs["side_sources"] = json.dumps(dict(survey.side_sources))
    counts.attrs["common_names"] = json.dumps(dict(survey.common_names))
    counts.attrs["fieldwork"] = json.dumps(survey.fieldwork._asdict())
    if survey.individuals is not None:
        counts["individuals"] = ("species", survey.individuals)
    groups = {"/": counts}
    if log := survey.visit_log:
        groups["visit_log"] = xr.Dataset(
            {
                "site_position": ("visit", log.site),
                "label": ("visit", texts(log.label)),
                "detections": (("detection", "species_and_visit"), log.detections),
            }
        )
        if log.days is not None:
            groups["visit_log"]["day"] = "visit", log.days
        groups["visit_covariates"] = table_dataset(log.covariates)
    for name in _TABLES:
        if (table := getattr(survey, name)) is not None:
            groups[name] = table_dataset(table).assign(name=("row", texts(table.index)))
    if (listed := survey.species_list) is not None:
        presence = np.array(list(listed.values()), float)
        groups["species_list"] = xr.Dataset(
            {"name": ("row", texts(listed)), "presence": ("row", presence)}
        )
    return groups


def load_survey(path: StrPath) -> Survey:
    """Read back the survey that `save_survey` wrote to `path`."""
    return survey_from(read_netcdf(path), path)


def survey_from(tree: Any, path: StrPath) -> Survey:
    """The inverse of `survey_datasets`, for a `tree` that was read from `path`."""
    if "frequency" in tree.data_vars:
        problem = "These are counts with no sites, which allow only lower bounds and no model."
        raise UnsuitableModel(problem, tree.attrs["source"])
    if "counts" not in tree.data_vars or "notes" not in tree.attrs:
        raise InputError("This file holds no survey. Give a detections.nc.", path)
    log = species_list = None
    if "visit_log" in tree:
        visits = tree["visit_log"]
        log = VisitLog(
            site=visits["site_position"].values,
            label=names_from(visits["label"]),
            detections=visits["detections"].values,
            covariates=table_from(tree["visit_covariates"]),
            days=_optional(visits, "day"),
        )
    tables: dict[str, Any] = {
        name: table_from(tree[name]).set_axis(
            pd.Index(names_from(tree[f"{name}/name"]), dtype=object, name=index)
        )
        for name, index in _TABLES.items()
        if name in tree
    }
    if "species_list" in tree:
        presence = (None if np.isnan(p) else float(p) for p in tree["species_list/presence"].values)
        species_list = dict(zip(names_from(tree["species_list/name"]), presence, strict=True))
    return Survey(
        species=names_from(tree["species"]),
        sites=names_from(tree["site"]),
        visits=tree["visits"].values,
        counts=tree["counts"].values,
        visit_log=log,
        individuals=_optional(tree, "individuals"),
        species_list=species_list,
        checksum=tree.attrs.get("file_checksum", tree.attrs.get("input_checksum", "")),
        side_sources=json.loads(tree.attrs.get("side_sources", "{}")),
        fingerprint_as_read=tree.attrs.get("fingerprint_as_read", ""),
        common_names=json.loads(tree.attrs.get("common_names", "{}")),
        fieldwork=Fieldwork(**json.loads(tree.attrs.get("fieldwork", "{}"))),
        **tables,
        **_about_from(tree.attrs),
    )


def save_data(data: Survey | Counts, path: StrPath, options: Mapping[str, Any]) -> None:
    """Write `data`, a survey or counts with no sites, to `path` with its reading `options`."""
    if isinstance(data, Survey):
        return save_survey(data, path, options)
    counts = xr.Dataset({"frequency": ("row", data.times), "species": ("row", data.species)})
    if data.table is not None:
        counts["incidence"] = ("detected", "unit"), (data.table > 0).astype(np.int8)
    about = {
        "units": data.units or 0,
        "totals": json.dumps(dict(data.survey_totals)),
        "options": _options_json(options),
    }
    write_netcdf({"/": counts}, _about(data) | about, path)


def save_used(data: Survey | Counts, fits: Iterable[FitOptions], folder: Path) -> None:
    """Write `data` to `folder`, with only those of a survey's columns that these `fits` use."""
    kept = without_unused(data, fits) if isinstance(data, Survey) else data
    save_data(kept, folder / SURVEY_FILE, {})


def load_data(path: StrPath) -> Survey | Counts:
    """Read back the survey or the counts that `save_data` wrote to `path`."""
    tree: Any = read_netcdf(path)
    if "frequency" not in tree.data_vars:
        return survey_from(tree, path)
    return Counts(
        tree["frequency"].values,
        tree["species"].values,
        int(tree.attrs["units"]) or None,
        _optional(tree, "incidence"),
        json.loads(tree.attrs["totals"]),
        **_about_from(tree.attrs),
    )


def _optional(group: Any, name: str) -> Any:
    return group[name].values if name in group.data_vars else None


def _about(data: Survey | Counts) -> dict[str, Any]:
    lists = {"notes": data.notes, **warnings_json(data.warnings)}
    return {"source": data.source, "simulated": int(data.simulated)} | {
        key: json.dumps(values) for key, values in lists.items()
    }


def _about_from(stored: Mapping[str, Any]) -> dict[str, Any]:
    lists = {key: json.loads(stored[key]) for key in ("notes", *warnings_json([])) if key in stored}
    return {
        "source": stored["source"],
        "simulated": bool(stored["simulated"]),
        "notes": tuple(lists["notes"]),
        "warnings": warnings_from(lists),
    }
