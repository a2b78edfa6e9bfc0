"""Reading the cells of an xlsx workbook."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.readers import limits
from unseen.readers.cells import Block, Texts, coded
from unseen.readers.headings import heading_key
from unseen.readers.sources import Source

_DETECTION_SHEETS = ("detections", "records", "observations", "data", "counts")
_SIDE_SHEETS = {"visits", "sites", "species", "specieslist", "notes", "readme", "metadata", "about"}
_NOT_XLSX = "This is not an xlsx workbook that can be read. Save it as xlsx or CSV."


@dataclass(frozen=True)
class Sheet:
    """The cells of a worksheet, after its comments."""

    cells: Texts

    def top(self, rows: int) -> Texts:
        return self.cells[:rows]

    def blocks(self, columns: list[int], days: int | None = None) -> Iterator[Block]:
        yield coded([self.cells[:, column] for column in columns])


def as_text(value: Any) -> str:
    """A typed cell as it would be saved in a CSV file."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, dt.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def read_sheet(
    source: Source, sheet: str | None, usual: Sequence[str], most_rows: int | None
) -> tuple[Texts, str | None]:
    """The cells of the chosen or only sheet, and its name if there were others."""
    import openpyxl

    content = source.start(limits.WORKBOOK_BYTES + 1)
    limits.check_size(len(content), limits.WORKBOOK_BYTES, "bytes", source.name)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check_size(unpacked, limits.WORKBOOK_BYTES, "bytes when unpacked", source.name)
        with warnings.catch_warnings(action="ignore"):
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (True, False)
            ]
            filled = [page.title for page in books[0].worksheets if any(map(any, _rows(page)))]
            title = _choose_sheet(filled, sheet, usual, source.name)
            cells = _cells(islice(_rows(books[0][title]), most_rows), source.name)
            if _has_formulas_without_values(content):
                _show_formulas(cells, islice(_rows(books[1][title]), most_rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises.
        raise InputError(_NOT_XLSX, source.name) from error
    return cells, title if len(filled) > 1 else None


def _rows(page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # Some programs record the wrong extent.
    for values in page.iter_rows(values_only=True):
        row = [as_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        yield row


def _cells(rows: Iterator[list[str]], name: str) -> Texts:
    kept, width = [], 1
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        limits.check_size(len(kept) * width, limits.TABLE_CELLS, "cells", name)
    cells = np.full((len(kept), width), "", object)
    for at, row in enumerate(kept):
        cells[at, : len(row)] = row
    return cells


def _has_formulas_without_values(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        marks = (b"</f><v/>", b"</f><v />", b"</f><v></v>", b"</f></c>")
        return any(mark in sheet for sheet in sheets for mark in marks)


def _show_formulas(cells: Texts, formulas: Iterator[list[str]]) -> None:
    """Show a formula that was never calculated as its text, so that it isn't taken for a blank."""
    for at, row in enumerate(formulas):
        for column, text in enumerate(row[: cells.shape[1]]):
            if text.startswith("=") and not cells[at, column]:
                cells[at, column] = text


def _choose_sheet(titles: list[str], sheet: str | None, usual: Sequence[str], name: str) -> str:
    keys = {heading_key(title): title for title in titles}
    if not titles:
        raise InputError("This workbook is empty. Check that it is the right file.", name)
    if sheet:
        if sheet in titles or heading_key(sheet) in keys:
            return sheet if sheet in titles else keys[heading_key(sheet)]
        problem = f"No sheet called '{sheet}' holds anything. Give --sheet one of {listed(titles)}."
        raise InputError(problem, name)
    named = [keys[key] for key in usual or _DETECTION_SHEETS if key in keys]
    others = [title for title in titles if heading_key(title) not in _SIDE_SHEETS]
    for candidates in (titles, named, others):
        if len(candidates) == 1:
            return candidates[0]
    remedy = f"Call the right one '{usual[0]}'." if usual else "Choose one with --sheet."
    raise InputError(f"This workbook has the sheets {listed(titles)}. {remedy}", name)
