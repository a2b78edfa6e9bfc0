"""Reading the cells of a workbook: xlsx, xls or ods."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.readers import limits
from unseen.readers.columns.cells import Block, Texts
from unseen.readers.columns.headings import heading_key
from unseen.readers.files.sources import Source

_DETECTION_SHEETS = ("detections", "records", "observations", "data", "counts")
_SIDE_SHEETS = {"visits", "sites", "species", "specieslist", "notes", "readme", "metadata", "about"}
_UNREADABLE = "This is not a workbook that can be read. Save it as CSV or xlsx."
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Page = Callable[[], Iterator[list[str]]]


@dataclass(frozen=True)
class Sheet:
    """The cells of a worksheet, after its comments."""

    cells: Texts

    def top(self, rows: int) -> Texts:
        return self.cells[:rows]

    def blocks(self, columns: list[int], days: int | None = None) -> Iterator[Block]:
        yield [self.cells[:, column] for column in columns]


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


def is_workbook(source: Source) -> bool:
    return source.start(4) in (_ZIP, _XLS)


def read_sheet(
    source: Source, sheet: str | None, usual: Sequence[str], most_rows: int | None
) -> tuple[Texts, str | None]:
    """The cells of the chosen or only sheet, and its name if there were others."""
    content = source.start(limits.WORKBOOK_BYTES + 1)
    limits.check_size(len(content), limits.WORKBOOK_BYTES, "bytes", source.name)
    try:
        is_xlsx = False
        if content.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                unpacked = sum(entry.file_size for entry in archive.infolist())
                is_xlsx = "mimetype" not in archive.namelist()
            limits.check_size(unpacked, limits.WORKBOOK_BYTES, "bytes when unpacked", source.name)
        with warnings.catch_warnings(action="ignore"):
            pages = _xlsx_pages(content, values=True) if is_xlsx else _other_pages(content, source)
            filled = [title for title, rows in pages.items() if any(map(any, rows()))]
            title = choose(filled, sheet, usual, source.name)
            cells = _cells(islice(pages[title](), most_rows), source.name)
            if is_xlsx and _has_formulas_without_values(content):
                _show_formulas(cells, islice(_xlsx_pages(content, False)[title](), most_rows))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged part raises anything, even a panic of Rust's.
        raise InputError(_UNREADABLE, source.name) from error
    return cells, title if len(filled) > 1 else None


def _xlsx_pages(content: bytes, values: bool) -> dict[str, Page]:
    # calamine would take an error, or a formula that was never calculated, for a blank.
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
    return {page.title: partial(_rows, page) for page in book.worksheets}


def _other_pages(content: bytes, source: Source) -> dict[str, Page]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @cache
    def values(title: str) -> list[list[Any]]:
        page = book.get_sheet_by_name(title)
        rows, columns = page.end or (0, 0)
        limits.check_size(rows * columns, limits.TABLE_CELLS, "cells", source.name)
        return page.to_python(skip_empty_area=False)

    def rows(title: str) -> Iterator[list[str]]:
        return map(_texts, values(title))

    return {title: partial(rows, title) for title in book.sheet_names}


def _rows(page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # Some programs record the wrong extent.
    return map(_texts, page.iter_rows(values_only=True))


def _texts(values: Sequence[Any]) -> list[str]:
    row = [as_text(value) for value in values]
    while row and not row[-1]:
        row.pop()
    return row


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


def choose(
    titles: list[str], sheet: str | None, usual: Sequence[str], name: str, noun: str = "sheet"
) -> str:
    """Which of a file's sheets or objects to read. `usual` are the names of a side table."""
    keys = {heading_key(title): title for title in titles}
    if not titles:
        raise InputError("This workbook is empty. Check that it is the right file.", name)
    if sheet:
        if sheet in titles or heading_key(sheet) in keys:
            return sheet if sheet in titles else keys[heading_key(sheet)]
        problem = (
            f"No {noun} called '{sheet}' holds anything. Give --sheet one of {listed(titles)}."
        )
        raise InputError(problem, name)
    named = [keys[key] for key in usual or _DETECTION_SHEETS if key in keys]
    others = [title for title in titles if heading_key(title) not in _SIDE_SHEETS]
    for candidates in (titles, named, others):
        if len(candidates) == 1:
            return candidates[0]
    remedy = f"Call the right one '{usual[0]}'." if usual else "Choose one with --sheet."
    raise InputError(f"This file has the {noun}s {listed(titles)}. {remedy}", name)
