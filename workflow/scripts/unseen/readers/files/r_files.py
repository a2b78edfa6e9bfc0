"""The objects in R's own files, .rds and .RData, as data frames, arrays and lists.

rdata parses them. Its own conversion drops dates' classes and partly named dimensions, so the few
kinds that can hold a survey are converted here.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.readers import limits
from unseen.readers.columns.vectors import array_of, numbered
from unseen.readers.files.sources import Source
from unseen.readers.files.workbooks import as_text, choose

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_REMEDY = (
    "Save a data frame, a matrix, a species × site × visit array, or a list with such an array "
    "as y, using saveRDS()."
)
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Array:
    """A vector, matrix or array, with the labels along each axis and the axes' own names.

    A factor's `values` are a `pandas.Categorical`.
    """

    values: Any
    labels: Sequence[list[str] | None]
    axes: Sequence[str]


def is_r_file(source: Source) -> bool:
    start = source.start(8)
    is_text = source.file_name.endswith(".rds") and re.match(rb"A\r?\n[23]", start)
    return bool(_WORKSPACE.match(start) or start.startswith(b"X\n\0\0\0") or is_text)


def read_r(source: Source, chosen: str | None, usual: Sequence[str] = ()) -> tuple[Any, str | None]:
    """The object to read, and its name if the file holds others. A list with `y` is one object."""
    value = _load(source)
    title = None
    while isinstance(value, dict) and (chosen or usual or not holds_survey(value)):
        titles = [name for name, item in value.items() if _could_be_data(item)]
        if not titles:
            kinds = " and ".join(sorted(set(map(describe, value.values())))) or "an empty list"
            raise InputError(f"This holds only {kinds}. {_REMEDY}", source.name)
        name = titles[0]
        # A choice is among a list's parts, if that list is all that there is.
        if len(titles) > 1 or chosen == name or not isinstance(value[name], dict):
            # A workspace often has a few settings beside its one table.
            tables = [title for title in titles if chosen or not _is_vector(value[title])]
            name = choose(tables or titles, chosen, usual, source.name, "object")
            chosen = None
        value, title = value[name], name if len(value) > 1 else title
    if not _could_be_data(value):
        raise InputError(
            f"This is {describe(value)}, which holds no survey. {_REMEDY}", source.name
        )
    return value, title


def holds_survey(value: Any) -> bool:
    """Whether an object is detections on single visits, and not a table."""
    if isinstance(value, dict):
        return _could_be_data(y := value.get("y")) and not _is_vector(y)
    return isinstance(value, Array) and value.values.ndim > 2


def as_frame(value: Any, name: str) -> pd.DataFrame:
    """A data frame, matrix or vector as R would write it to a file."""
    if isinstance(value, pd.DataFrame):
        return value
    if not isinstance(value, Array) or value.values.ndim > 2:
        raise InputError(f"This is {describe(value)}. Give a data frame or a matrix here.", name)
    rows, *columns = value.labels
    cells = value.values
    is_text = cells.dtype.kind == "O"
    if not rows and columns and not is_text:
        rows = numbered(len(cells))
    index = pd.Index(rows, name=value.axes[0] or None) if rows else None
    if not columns:
        return pd.DataFrame({"species" if is_text else "count": cells}, index)
    return pd.DataFrame(cells, index, columns[0] or numbered(cells.shape[1], "V"))


def describe(value: Any) -> str:
    if isinstance(value, Array):
        return f"an array of {' × '.join(map(str, value.values.shape))}"
    if isinstance(value, str):
        return value
    return "a list" if isinstance(value, dict) else "a data frame"


def _could_be_data(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_could_be_data, value.values()))
    return isinstance(value, pd.DataFrame) or (isinstance(value, Array) and value.values.size > 0)


def _is_vector(value: Any) -> bool:
    return isinstance(value, Array) and value.values.ndim == 1


def _load(source: Source) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    content = source.whole(limits.WORKBOOK_BYTES)

    def expand(kind: bytes, state: Any) -> Any:
        if kind.startswith(b"compact"):  # 1:n takes a few bytes, however long it is.
            limits.check_size(state.value[0], limits.VISITS, "numbers in a row", source.name)
        return DEFAULT_ALTREP_MAP[kind](state)

    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(
                content,
                altrep_constructor_dict={
                    kind: partial(expand, kind) for kind in DEFAULT_ALTREP_MAP
                },
            )
            return _convert(parsed.object)
    except InputError:
        raise
    except Exception as error:  # A damaged file raises anything.
        raise InputError(
            f"This R file is damaged, or holds a kind of object that can't be read. {_REMEDY}",
            source.name,
        ) from error


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    while node and node.info.type.name == "LIST":
        tag = node.tag and (node.tag.referenced_object or node.tag)
        yield (tag and _text(tag.value)) or "", node.value[0]
        node = node.value[1]


def _text(node: Any) -> str | None:
    try:
        return None if node.value is None else node.value.decode()
    except UnicodeDecodeError:
        return node.value.decode("cp1252", "replace")


def _convert(node: Any) -> Any:
    """A dict, a DataFrame or an `Array`; or words for an object that can hold no survey."""
    kind = node.info.type.name
    if kind == "LIST":
        return {name: _convert(child) for name, child in _pairs(node)}
    attributes = dict(_pairs(node.attributes))
    classes = _strings(attributes.get("class")) or []
    if "sfc_POINT" in classes:
        return _points(node, attributes)
    if kind == "VEC" and (not classes or {"data.frame", "list"} & {*classes}):
        names = _strings(attributes.get("names")) or numbered(len(node.value))
        items = list(zip(names, map(_convert, node.value), strict=True))
        return _frame(items, attributes) if "data.frame" in classes else dict(items)
    if kind not in ("LGL", "INT", "REAL", "STR"):
        usual = {"CLO": "a function", "NILVALUE": "NULL", "ENV": "an environment"}
        return (
            f"an object of class '{classes[0]}'"
            if classes
            else usual.get(kind, "R code or raw data")
        )
    values = _values(node, classes, attributes)
    if "dim" not in attributes:
        return Array(values, (_strings(attributes.get("names")),), ("",))
    values = np.asarray(values).reshape(attributes["dim"].value.tolist(), order="F")
    labels: list[Any] = [None] * values.ndim
    axes = [""] * values.ndim
    if dimnames := attributes.get("dimnames"):
        labels = list(map(_strings, dimnames.value))
        axes = _strings(dict(_pairs(dimnames.attributes)).get("names")) or axes
    for names, _, size in zip(labels, axes, values.shape, strict=True):
        if names and len(names) != size:
            raise ValueError("dimnames")
    return Array(values, labels, axes)


def _strings(node: Any) -> list[str] | None:
    if not node or node.info.type.name != "STR":
        return None
    return [_text(item) or "" for item in node.value]


def _values(node: Any, classes: list[str], attributes: dict[str, Any]) -> Any:
    """Numbers, texts or categories. R's NA is NaN, None or a blank."""
    if node.info.type.name == "STR":
        return array_of(_text, node.value, object)
    if "integer64" in classes:
        whole = node.value.view(np.int64)
        return np.where(whole == -(2**63), "", whole.astype(str)).astype(object)
    values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    if "factor" in classes:
        return pd.Categorical.from_codes(
            np.nan_to_num(values).astype(int) - 1, _strings(attributes["levels"])
        )
    if {"Date", "POSIXct"}.isdisjoint(classes):
        return values
    times = pd.to_datetime(values * (_SECONDS_A_DAY if "Date" in classes else 1), unit="s")
    if "POSIXct" in classes and (zone := (_strings(attributes.get("tzone")) or [""])[0]):
        times = times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return array_of(as_text, times, object)


def _points(node: Any, attributes: dict[str, Any]) -> pd.DataFrame:
    """An sf geometry's coordinates, named for whether its reference system is in degrees."""
    texts = (text for part in attributes["crs"].value for text in _strings(part) or ())
    in_degrees = any(re.match(r"GEOG|\+proj=longlat", text) for text in texts)
    names = ["longitude", "latitude"] if in_degrees else ["x", "y"]
    return pd.DataFrame([point.value[:2] for point in node.value], columns=names)


def _frame(items: list[tuple[str, Any]], attributes: dict[str, Any]) -> pd.DataFrame:
    """A matrix in a column becomes `y.1, y.2`, and points their coordinates. Lists are dropped."""
    columns: list[pd.Series] = []
    for name, item in items:
        if isinstance(item, pd.DataFrame):
            columns += [item[axis] for axis in item if axis not in dict(items)]
        elif isinstance(item, Array) and (values := as_vector(item.values)).ndim == 1:
            columns.append(pd.Series(values, name=name))
        elif isinstance(item, Array):
            columns += [pd.Series(one, name=f"{name}.{at}") for at, one in enumerate(values.T, 1)]
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    rows = _convert(attributes["row.names"]).values
    if rows.dtype != object:
        # R's own numbers are stored as NA and their count. Others may be left from a subset,
        # which they are if the first column names the rows.
        is_named = columns and columns[0].dtype.kind == "O" and columns[0].is_unique
        if is_named or np.isnan(rows).any() or (rows == np.arange(len(rows)) + 1).all():
            return frame
    return frame.set_axis(pd.Index(map(as_text, rows), dtype=object))


def as_vector(values: Any) -> Any:
    """A matrix of one column, as `scale()` makes, is a vector."""
    return values[:, 0] if values.shape[1:] == (1,) else values
