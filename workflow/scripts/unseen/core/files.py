"""Writing results so that a file is either whole or absent."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

StrPath = str | os.PathLike[str]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a hidden path to write to, and move it onto `path` if no error occurs."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(content: bytes | memoryview, path: StrPath) -> None:
    """Put `content` at `path`, making its folder if need be."""
    with atomic_path(path) as partial:
        partial.write_bytes(content)


def write_text(text: str, path: StrPath) -> None:
    """Put `text` at `path`, as UTF-8."""
    write_bytes(text.encode(), path)


def write_json(content: object, path: StrPath) -> None:
    """Put `content` at `path`, as indented JSON. NaN raises ValueError."""
    write_text(json.dumps(content, indent=2, allow_nan=False, ensure_ascii=False) + "\n", path)


def write_csv(table: pd.DataFrame, path: StrPath) -> None:
    """Put `table` at `path` without its index, guarding text that a spreadsheet would run."""
    guarded = table.rename(columns=_as_text)
    for position, dtype in enumerate(guarded.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(position, guarded.iloc[:, position].map(_as_text))
    write_text(guarded.to_csv(index=False, lineterminator="\n", float_format="%.10g"), path)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
