"""Surveys that R keeps as an array of species × sites × visits, alone or in spOccupancy's list.

References
----------
Doser, Finley, Kéry and Zipkin (2022). spOccupancy: an R package for single-species, multi-species,
and integrated spatial occupancy models. Methods in Ecology and Evolution 13:1670.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.dates import is_date
from unseen.readers.columns.headings import heading_key, role_columns
from unseen.readers.columns.patterns import are_years
from unseen.readers.columns.vectors import numbered, repeated
from unseen.readers.files.grid import frame_grid, r_grid
from unseen.readers.files.r_files import Array, as_vector, describe, holds_survey, read_r
from unseen.readers.files.sources import Source
from unseen.readers.files.workbooks import as_text
from unseen.readers.formats.parts import Part
from unseen.readers.log import ReadLog
from unseen.readers.tables.orientation import likeness

_AXES = ("species", "site", "season", "visit")
_COVARIATES = ("occcovs", "sitecovs", "abundcovs", "covs", "detcovs", "obscovs", "coords")
_VISIT_LIKE = re.compile(r"(visit|rep|replicate|occ|occasion|survey|o|v|j|k|y)[\W_]*\d{1,3}", re.I)
_MOST_STRAY_BLANKS = 0.005


def r_parts(source: Source, log: ReadLog) -> tuple[Part, Part | None, Grid | None]:
    """The records of an R file, and its tables of visits and sites if it has them."""
    value, title = read_r(source, log.options.sheet)
    if isinstance(value, dict) and isinstance(value["y"], pd.DataFrame):
        value = value["y"]
    if not holds_survey(value):
        return Part(r_grid(value, title, source, log.options)), None, None
    if title:
        log.note(f"Read the object '{title}' of {source.short_name}.")
    return array_parts(value, source.name, log)


def labelled(array: Any) -> Array:
    """An xarray DataArray, whose names count as R's do."""
    labels = [list(map(as_text, array.indexes.get(axis, ()))) for axis in array.dims]
    return Array(np.array(array, float), labels, array.dims)


def array_parts(value: Any, file: str, log: ReadLog) -> tuple[Part, Part, Grid | None]:
    """As `r_parts`, for an array, or a list that has one as `y`."""
    others = value if isinstance(value, dict) else {}
    covariates = list(_covariates(others))
    array = _detections(others.get("y", value), file)
    roles = _roles_of_axes(array, covariates, bool(others), file, log)
    axes = [role for role in _AXES if role in roles]
    y = array.values.transpose(*map(roles.index, axes))
    labels = {role: _labels(array, roles.index(role), role, file) for role in axes}
    _check_cells(y, labels, file, log)

    def grid(columns: dict[str, Any]) -> Grid:
        chosen = {role: role for role in axes if role in columns}
        options = replace(log.options, columns=chosen | (log.options.columns or {}), layout=None)
        return frame_grid(pd.DataFrame(columns), options, file)

    def named(cells: tuple[np.ndarray, ...]) -> dict[str, Any]:
        return {role: labels[role][at] for role, at in zip(axes[-len(cells) :], cells, strict=True)}

    found = np.nonzero(y > 0)
    made = np.nonzero(~np.isnan(y).all(axis=0))
    records = named(found) | {"count" if (y > 1).any() else "detected": y[found]}
    visits, sites, unused = named(made), {"site": labels["site"]}, []
    for name, values in covariates:
        if isinstance(values, pd.Series):
            by_name = set(values.index) == set(sites["site"])
            values = (values[sites["site"]] if by_name else values).values
        if name in sites or name in visits or values.shape != y.shape[1 : 1 + values.ndim]:
            unused.append(name)
        elif values.ndim == 1:
            sites[name] = values
        else:
            visits[name] = values[made[: values.ndim]]
    if unused:
        log.note(f"Did not use {listed(unused)}, whose name is taken or whose shape is not y's.")
    # Sites that were never visited stay, so that they can be named.
    return (
        Part(grid(records), layout="long"),
        Part(grid(visits)),
        grid(sites) if len(sites) > 1 else None,
    )


def _detections(y: Any, name: str) -> Array:
    """`y` as an array. It may be a list with a matrix of sites × visits for each species."""
    if isinstance(y, dict):
        parts = list(y.values())
        shapes = {part.values.shape if isinstance(part, Array) else () for part in parts}
        if len(shapes) == 1 and len(shapes.pop()) == 2:
            if any(part.labels[0] != parts[0].labels[0] for part in parts):
                raise InputError(
                    "The species' matrices name their sites differently. Sort them alike.", name
                )
            values = np.stack([part.values for part in parts])
            y = Array(values, (list(y), *parts[0].labels), ("species", "site", "visit"))
    if not isinstance(y, Array) or y.values.ndim not in (3, 4) or y.values.dtype == object:
        raise InputError(
            f"The detections are {describe(y)}. Give numbers for a whole community, as an array of "
            "species × sites × visits, or species × sites × seasons × visits. If they count visits "
            "with a detection, save that matrix alone.",
            name,
        )
    limits.check_size(y.values.size, limits.TABLE_CELLS, "cells", name)
    return y


def _covariates(others: dict[str, Any]) -> Iterator[tuple[Any, Any]]:
    for title, group in others.items():
        if heading_key(title) not in _COVARIATES:
            continue
        if isinstance(group, Array) and group.values.ndim == 2:
            usual = "xyz" if title == "coords" else numbered(group.values.shape[1], title)
            names = [
                label.lower() if label in ("X", "Y") else label
                for label in group.labels[1] or usual
            ]
            yield from zip(names, group.values.T, strict=False)
        elif isinstance(group, pd.DataFrame):
            yield from group.items()
        elif isinstance(group, dict):
            for name, member in group.items():
                if isinstance(member, Array | pd.DataFrame):
                    yield name, as_vector(member.values)


def _roles_of_axes(
    array: Array, covariates: list[tuple[str, np.ndarray]], in_list: bool, name: str, log: ReadLog
) -> list[str]:
    """What each axis is: by the evidence where there is some, and otherwise by custom."""
    shape = array.values.shape
    usual = [role for role in _AXES if role != "season" or len(shape) == 4]
    if (layout := log.options.layout) in ("species-by-site", "site-by-species"):
        return usual if layout == "species-by-site" else ["site", "species", *usual[2:]]
    roles = _evident_roles(array, covariates, usual)
    if in_list and all(
        role in (None, expected) for role, expected in zip(roles, usual, strict=True)
    ):
        return usual  # spOccupancy documents it.
    shortest = np.argmin(shape)
    if shape.count(min(shape)) == 1 and "visit" not in roles and not roles[shortest]:
        roles[shortest] = "visit" if any(roles) or shortest == len(shape) - 1 else None
    free = [role for role in usual if role not in roles]
    order = [role or free.pop(0) for role in roles] if len(free) == roles.count(None) else []
    is_settled = roles.count(None) < 2
    sizes = " × ".join(map(str, shape))
    # One species' seasons are sites × seasons × visits, which could pass for a community.
    is_one_species = in_list and "species" not in roles
    if not order or is_one_species or not (is_settled or (order == usual and roles[-1])):
        raise InputError(
            f"The axes of this array of {sizes} can't be told apart. In R, name them in their "
            "order, as in dimnames(y) <- list(species = …, site = …, visit = NULL). If they are "
            f"{' × '.join(usual)}, you can give --layout species-by-site.",
            name,
        )
    if is_settled:
        log.note(f"Read the array of {sizes} as {' × '.join(order)}.")
    else:
        log.ask(
            "orientation-guessed",
            f"The array of {sizes} in {name} has no names.",
            {
                "If species come first": ["--layout", "species-by-site"],
                "If sites come first": ["--layout", "site-by-species"],
            },
        )
    return order


def _evident_roles(
    array: Array, covariates: list[tuple[str, np.ndarray]], usual: list[str]
) -> list[str | None]:
    """The axes that their names, their labels, the gaps or the covariates' lengths give away."""
    roles = list(map(_role_by_name, array.axes, array.labels))
    roles = ["visit" if role == "season" and role not in usual else role for role in roles]
    # Every species is missing from a visit that wasn't made.
    missing = np.isnan(array.values)
    axes = range(array.values.ndim)
    even = [at for at in axes if missing.any() and (missing.all(at) == missing.any(at)).all()]
    sized = [at for at in axes if missing.shape[at] in {len(values) for _, values in covariates}]
    for role, found in (("species", even), ("site", sized)):
        if len(found) == 1 and role not in roles and not roles[found[0]]:
            roles[found[0]] = role
    return roles


def _role_by_name(axis: str, labels: list[str] | None) -> str | None:
    for role in _AXES:
        if role_columns([axis, axis.removesuffix("s")], role, None):
            return role
    if not labels:
        return None
    if abs(like := likeness(labels)) > 0.5:
        return "species" if like > 0 else "site"
    if all(_VISIT_LIKE.fullmatch(label) or is_date(label) for label in labels):
        return "visit"
    return "season" if are_years(labels) else None


def _labels(array: Array, axis: int, role: str, name: str) -> np.ndarray:
    start = "species " if role == "species" else ""
    labels = array.labels[axis] or numbered(array.values.shape[axis], start)
    for label in compress(labels, repeated(labels)):
        raise InputError(f"The {role} '{label}' appears twice. Rename one.", name)
    return np.array(labels, object)


def _check_cells(y: np.ndarray, labels: dict[str, np.ndarray], name: str, log: ReadLog) -> None:
    def place(wrong: np.ndarray) -> str:
        cell = zip(labels.items(), np.argwhere(wrong)[0], strict=True)
        return ", ".join(f"{role} '{names[at]}'" for (role, names), at in cell)

    missing = np.isnan(y)
    known = np.nan_to_num(y, posinf=-1)
    if (wrong := (known < 0) | (known % 1 > 0)).any():
        raise InputError(
            "This is not a count. Give 0, 1 or a number of individuals.", name, place(wrong)
        )
    # A species that is NA throughout was never looked for.
    sought = ~missing.all(axis=tuple(range(1, y.ndim)), keepdims=True)
    stray = missing & sought & ~missing.all(axis=0)
    if stray.sum() > 1 + _MOST_STRAY_BLANKS * y.size:
        raise InputError(
            "This is NA, which means a visit not made, but another species has a result for that "
            "visit. Write 0 where a species was not detected, or check the order of the axes.",
            name,
            place(stray),
        )
    if stray.any():
        log.warn(
            "stray-blanks",
            f"Read {counted(stray.sum(), 'NA')} in {name} as not detected, since other species "
            f"have a result for the visit. The first is at {place(stray)}.",
        )
    if not known.any():
        raise InputError("No species was detected, so richness can't be estimated. Check y.", name)
