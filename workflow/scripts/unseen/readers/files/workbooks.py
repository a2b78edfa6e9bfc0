"""Reading the cells of a workbook: xlsx, xls or ods."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.readers import limits
from unseen.readers.columns.cells import Block, Texts
from unseen.readers.columns.headings import heading_key, words
from unseen.readers.files.sources import Source

_DETECTION_SHEETS = ("detections", "records", "observations", "data", "counts")
_SIDE_SHEETS = words("visits sites species specieslist names notes readme metadata about")
_UNREADABLE = "This is not a workbook that can be read. Save it as CSV or xlsx."
_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"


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
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, dt.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def is_workbook(source: Source) -> bool:
    return source.start(4) in (_ZIP, _XLS)


def read_sheet(
    source: Source, sheet: str | None, usual: Sequence[str], most_rows: int | None
) -> tuple[Texts, str | None]:
    """The cells of the chosen or only sheet, and its name if there were others."""
    with _opened(source) as book:
        title = choose(_titles(book, hidden=bool(sheet or usual)), sheet, usual, source.name)
        return _cells(book, title, most_rows), title if len(book.visible) > 1 else None


def sheets_as_files(source: Source) -> list[Source]:
    """Each sheet as a text file, if several could hold the detections."""
    with _opened(source) as book:
        titles = _candidates(_titles(book), ())
        return [
            Source(f"{source.name}/{title}.csv", partial(io.BytesIO, _as_csv(_cells(book, title))))
            for title in titles
            if len(titles) > 1
        ]


def _as_csv(cells: Texts) -> bytes:
    csv.writer(text := io.StringIO()).writerows(cells)
    return text.getvalue().encode("utf-8-sig")


class _Xlsx:
    """calamine would take an error, or a formula that was never calculated, for a blank."""

    def __init__(self, content: bytes, name: str) -> None:
        import openpyxl

        self.load = partial(openpyxl.load_workbook, io.BytesIO(content), read_only=True)
        self.book = self.load(data_only=True)
        self.name = name
        self.visible = {page.title: page.sheet_state == "visible" for page in self.book}

    def rows(self, title: str, book: Any = None) -> Iterator[list[str]]:
        page = (book or self.book)[title]
        page.reset_dimensions()  # Some programs record the wrong extent.
        return map(_texts, page.values)

    def content(self, title: str) -> tuple[Iterator[list[str]], Iterable[Any]]:
        """A sheet's rows, and each merged range's first and last (row, column), from 0."""
        from openpyxl.utils import range_boundaries

        rows = self.rows(title)
        # openpyxl tells merged ranges only when it holds the whole workbook in memory.
        xml = self.book[title]._get_source().read()
        if re.search(rb"</f>(<v ?/>|<v></v>|</c>)", xml):
            rows = map(_value_or_formula, rows, self.rows(title, self.load()))
        ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)
        return rows, (
            np.reshape(range_boundaries(text.decode()), (2, 2))[:, ::-1] - 1 for text in ranges
        )


class _XlsOrOds:
    def __init__(self, content: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.page = cache(book.get_sheet_by_name)
        self.name = name
        self.visible = {
            page.name: page.visible == SheetVisibleEnum.Visible for page in book.sheets_metadata
        }

    def rows(self, title: str) -> Iterator[list[str]]:
        rows, columns = self.page(title).end or (0, 0)
        limits.check_size(rows * columns, limits.TABLE_CELLS, "cells", self.name)
        return map(_texts, self.page(title).to_python(skip_empty_area=False))

    def content(self, title: str) -> tuple[Iterator[list[str]], Iterable[Any]]:
        return self.rows(title), self.page(title).merged_cell_ranges or ()


@contextmanager
def _opened(source: Source) -> Iterator[_Xlsx | _XlsOrOds]:
    content = source.whole(limits.WORKBOOK_BYTES)
    try:
        is_xlsx = False
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            unpacked = sum(entry.file_size for entry in archive.infolist())
            limits.check_size(unpacked, limits.WORKBOOK_BYTES, "bytes when unpacked", source.name)
            is_xlsx = "mimetype" not in archive.namelist()
        with warnings.catch_warnings(action="ignore"):
            yield (_Xlsx if is_xlsx else _XlsOrOds)(content, source.name)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A damaged part raises anything, even a panic of Rust's.
        raise InputError(_UNREADABLE, source.name) from error


def _titles(book: _Xlsx | _XlsOrOds, hidden: bool = False) -> list[str]:
    """The sheets that hold something. A hidden one is read only by its name."""
    return [
        title for title in book.visible if (hidden or book.visible[title]) and any(book.rows(title))
    ]


def _texts(values: Sequence[Any]) -> list[str]:
    row = list(map(as_text, values))
    while row and not row[-1]:
        row.pop()
    return row


def _value_or_formula(values: list[str], formulas: list[str]) -> list[str]:
    """A formula that was never calculated stays as its text, lest it be taken for a blank."""
    return [value or formula for value, formula in zip_longest(values, formulas, fillvalue="")]


def _cells(book: _Xlsx | _XlsOrOds, title: str, most_rows: int | None = None) -> Texts:
    rows, merged = book.content(title)
    kept = []
    width = 1
    for row in islice(rows, most_rows):
        kept.append(row)
        width = max(width, len(row))
        limits.check_size(len(kept) * width, limits.TABLE_CELLS, "cells", book.name)
    cells = np.array([row + [""] * (width - len(row)) for row in kept], object).reshape(-1, width)
    for (top, left), (bottom, right) in merged:
        band = cells[top : bottom + 1]
        # A value that is alone in its rows is a title or a footnote.
        if np.count_nonzero(band) > 1:
            band[:, left : right + 1] = band[:1, left : left + 1]
    return cells


def choose(
    titles: list[str], sheet: str | None, usual: Sequence[str], name: str, noun: str = "sheet"
) -> str:
    """Which of a file's sheets or objects to read. `usual` are the names of a side table."""
    keys = {heading_key(title): title for title in titles}
    if not titles:
        raise InputError("This workbook is empty. Check that it is the right file.", name)
    if sheet:
        if title := sheet if sheet in titles else keys.get(heading_key(sheet)):
            return title
        raise InputError(
            f"No {noun} called '{sheet}' holds anything. Give --sheet one of {listed(titles)}.",
            name,
        )
    if len(candidates := _candidates(titles, usual)) == 1:
        return candidates[0]
    remedy = f"Call the right one '{usual[0]}'." if usual else "Choose one with --sheet."
    raise InputError(f"This file has the {noun}s {listed(titles)}. {remedy}", name)


def _candidates(titles: list[str], usual: Sequence[str]) -> list[str]:
    """The one with a usual name, or else all that aren't side tables."""
    named = [title for title in titles if heading_key(title) in (usual or _DETECTION_SHEETS)]
    others = [title for title in titles if heading_key(title) not in _SIDE_SHEETS]
    return named if len(named) == 1 else others or titles
