"""The one place that turns a saved file, or a table in memory, into a grid of text."""

import hashlib
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.errors import InputError
from unseen.core.words import counted
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.cells import Block, Grid, Texts
from unseen.readers.columns.headings import heading_key, role_columns
from unseen.readers.files.delimited import TextFile, open_text, too_many_cells
from unseen.readers.files.edges import (
    footer_start,
    header_position,
    holds_units,
    table_width,
    with_row_names,
)
from unseen.readers.files.encodings import scan
from unseen.readers.files.r_files import as_frame, is_r_file, read_r
from unseen.readers.files.sources import Source, file_source
from unseen.readers.files.workbooks import Sheet, as_text, is_workbook, read_sheet

FIRST_ROWS = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad\x1a"))


@dataclass(frozen=True)
class Declared:
    """What a format's own metadata says about a file, in place of what would be worked out."""

    separator: str
    quote: str
    encoding: str | None
    columns: tuple[tuple[int, str], ...]
    header_lines: int


def read_grid(
    table: Any,
    options: ReadOptions | None = None,
    *,
    sheets: Sequence[str] = (),
    wanted: Collection[str] = (),
    days_only: bool = False,
    first_rows: bool = False,
    declared: Declared | None = None,
) -> Grid:
    """Read a table, past its comments, title rows and empty rows.

    Parameters
    ----------
    table
        A path, a `Source`, a DataFrame, or a grid already.
    options
        Its `encoding`, `sheet`, `decimal` and `columns` apply.
    sheets
        What the sheet is usually called, for a table other than the detections.
    wanted
        The keys of the columns to keep. The default is all.
    days_only
        The times in the column of dates may be dropped.
    first_rows
        Read only enough to see what kind of table this is.
    declared
        The file's dialect and header, if they are known.
    """
    options = options or ReadOptions()
    if isinstance(table, Grid):
        if first_rows:
            return table.take(np.arange(len(table))[:FIRST_ROWS])
        return table if set(table.keys).isdisjoint(wanted) else table.only_keys(wanted)
    if isinstance(table, pd.DataFrame):
        return frame_grid(table, options, sheets[0] if sheets else "table")
    source = table if isinstance(table, Source) else file_source(table)
    notes: list[str] = []
    cells: Sheet | TextFile
    sheet = None if sheets else options.sheet
    text_file = None
    if is_r_file(source):
        return r_grid(*read_r(source, sheet, sheets), source, options)
    if is_workbook(source):
        rows, title = read_sheet(source, sheet, sheets, FIRST_ROWS if first_rows else None)
        skipped = next((at for at, row in enumerate(rows) if _is_content(row)), len(rows))
        cells = Sheet(rows[skipped:])
        comments = tuple(row[0] for row in rows[:skipped])
        checksum = hashlib.sha256(source.whole(limits.WORKBOOK_BYTES)).hexdigest()
        if title:
            notes.append(f"Read the sheet '{title}' of {source.short_name}.")
    else:
        code_page = options.encoding or (declared.encoding if declared else None)
        encoding, checksum, size = scan(source, code_page, whole=not first_rows)
        marks = (declared.separator, declared.quote) if declared else ()
        cells = text_file = open_text(source, encoding, size, *marks)
        comments = text_file.comments

        if not (code_page or encoding.startswith("utf")):
            notes.append(
                f"Read {source.short_name} as {encoding}. If accents look wrong, give --encoding."
            )
    if first_rows:
        cells = Sheet(cells.top(FIRST_ROWS))
    grid = _grid_from(
        cells, source.name, len(comments), text_file, options, wanted, days_only, declared
    )
    return replace(
        grid,
        checksum=checksum,
        simulated=any(re.match(r"\W*#\s*simulated", line, re.IGNORECASE) for line in comments),
        notes=(*notes, *grid.notes),
    )


def frame_grid(frame: pd.DataFrame, options: ReadOptions, name: str) -> Grid:
    """A DataFrame as a grid. An index that holds names becomes its first column."""
    limits.check_size(frame.size, limits.TABLE_CELLS, "cells", name)
    if frame.columns.nlevels > 1:
        raise InputError("The columns have several levels. Give them one heading each.", name)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(
            names=list(map(as_text, frame.index.names)), allow_duplicates=True
        )
    vocabulary = {"": 0}
    codes = np.array([_coded(cells, vocabulary) for _, cells in frame.items()], np.int32).T
    header = tuple(map(_trim, frame.columns))
    if not codes.any():
        raise InputError("This table is empty. Check that it is the right one.", name)
    digest = hashlib.sha256("\0".join([*header, *vocabulary]).encode(errors="replace"))
    digest.update(codes.tobytes())
    texts = np.array(list(vocabulary), object)
    rows = np.arange(1, len(frame) + 1)
    levels = {
        heading: list(map(_trim, kind.categories))
        for heading, kind in zip(header, frame.dtypes, strict=True)
        if isinstance(kind, pd.CategoricalDtype)
    }
    return Grid(
        name,
        header,
        codes,
        texts,
        rows,
        0,
        options=options,
        checksum=digest.hexdigest(),
        levels=levels,
    ).take(codes.max(axis=1) > 0)


def r_grid(value: Any, title: str | None, source: Source, options: ReadOptions) -> Grid:
    """An R file's data frame, matrix or vector. `title` is its name, if the file has others."""
    grid = frame_grid(as_frame(value, source.name), options, source.name)
    notes = (f"Read the object '{title}' of {source.short_name}.",) if title else ()
    return replace(grid, notes=notes)


def _trim(value: Any) -> str:
    text = as_text(value)
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def _is_content(row: Texts) -> bool:
    return any(row) and not row[0].startswith("# ")


def _coded(cells: Texts | pd.Series, vocabulary: dict[str, int]) -> Integers:
    """Each cell's position in a vocabulary, which gains the texts that it lacks."""
    positions, values = pd.factorize(cells)
    codes = [vocabulary.setdefault(_trim(value), len(vocabulary)) for value in values]
    return np.array([*codes, 0], np.int32)[positions]


def _grid_from(
    cells: Sheet | TextFile,
    name: str,
    skipped: int,
    text_file: TextFile | None,
    options: ReadOptions,
    wanted: Collection[str],
    days_only: bool,
    declared: Declared | None,
) -> Grid:
    first = cells.top(FIRST_ROWS)
    top = [list(map(_trim, row)) for row in first]
    if not any(map(any, top)):
        raise InputError("This file is empty. Check that it is the right one.", name)
    notes, may_be_short, file = [], False, PurePath(name).name
    if declared:
        start = max(declared.header_lines - skipped, 0)
        width = first.shape[1] - 1
        named = list(declared.columns)
        if any(not 0 <= column < width for column, _ in named):
            raise InputError("This has fewer columns than meta.xml lists. Correct one.", name)
    else:
        start = header_position(top) + 1
        header = top[start - 1]
        width = len(header)
        if text_file:
            header, may_be_short = with_row_names(
                header, top[start:], text_file.widths[start - 1 :], options
            )
            width = table_width(header, top[start:])
        named = list(enumerate(header[:width]))
        if titles := sum(map(any, top[: start - 1])):
            notes.append(f"Skipped {counted(titles, 'title row')} at the top of {file}.")
    named = [pair for pair in named if heading_key(pair[1]) in wanted] or named
    columns = [column for column, _ in named]
    headings = [heading for _, heading in named]

    beyond = range(width, first.shape[1])
    dates = role_columns(headings, "date", options.columns) if days_only else []
    blocks = cells.blocks([*columns, *beyond], columns[dates[0]] if len(dates) == 1 else None)
    codes, vocabulary = _read_codes(blocks, len(columns), start, name, skipped)
    rows = np.arange(len(codes)) + skipped + start + 1

    used = codes.any(axis=0) | np.array(headings, object).astype(bool)
    kept = codes.max(axis=1) > 0
    heads = [headings] * (len(headings) > 1)
    if holds_units(top[start:]):
        notes.append(f"Skipped the units in row {rows[0]} of {file}.")
        heads.append([top[start][column] for column in columns])
    # Tables that were pasted together repeat their header.
    for head in heads:
        kept &= (codes != [vocabulary.get(text, -1) for text in head]).any(axis=1)
    texts = np.array(list(vocabulary), object)
    if (footer := footer_start(codes, texts, kept)) is not None:
        notes.append(f"Skipped the notes from row {rows[footer]} on, at the foot of {file}.")
        kept[footer:] = False
    return Grid(
        name,
        tuple(compress(headings, used)),
        codes if used.all() else codes[:, used],
        texts,
        rows,
        skipped + start,
        text_file.separator if text_file else None,
        options,
        notes=tuple(notes),
        header_may_be_short=may_be_short,
    ).take(kept)


def _read_codes(
    blocks: Iterable[Block], columns: int, start: int, name: str, skipped: int
) -> tuple[Integers, dict[str, int]]:
    """The rows from `start` on, as positions in a vocabulary. Further columns must be empty."""
    vocabulary, parts, rows = {"": 0}, [], 0
    for block in blocks:
        codes = np.array([_coded(cells, vocabulary) for cells in block])
        for row in np.flatnonzero(codes[columns:].any(axis=0)) + rows:
            if row >= start:
                raise too_many_cells(name, skipped + row + 1)
        rows += codes.shape[1]
        limits.check_size(rows * columns, limits.TABLE_CELLS, "cells", name)
        parts.append(codes[:columns])
    return np.concatenate(parts, axis=1)[:, start:].T, vocabulary
