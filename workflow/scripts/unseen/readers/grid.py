"""The one place that turns a saved file, or a table in memory, into a grid of text."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from unseen.arrays import Booleans, Integers
from unseen.errors import InputError
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.cells import Grid, Texts, counted
from unseen.readers.delimited import NUMBER, find_dialect, text_blocks, too_many_cells
from unseen.readers.encodings import scan
from unseen.readers.headings import known_headings
from unseen.readers.sources import Source, file_source
from unseen.readers.workbooks import as_text, read_sheet

_FIRST_ROWS = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad\x1a"))

Wanted = Callable[[Sequence[str]], Iterable[int]]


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
    wanted: Wanted | None = None,
    first_rows: bool = False,
    declared: Declared | None = None,
) -> Grid:
    """Read a table, past its comments, title rows and empty rows.

    Parameters
    ----------
    table
        A path, a `Source` or a DataFrame.
    options
        Its `encoding`, `sheet`, `decimal` and `columns` apply.
    sheets
        What the sheet is usually called, for a table other than the detections.
    wanted
        Given the header, the columns to keep. The default is all.
    first_rows
        Read only enough to see what kind of table this is.
    declared
        The file's dialect and header, if they are known.
    """
    options = options or ReadOptions()
    if isinstance(table, pd.DataFrame):
        return frame_grid(table, options, sheets[0] if sheets else "table")
    source = table if isinstance(table, Source) else file_source(table)
    notes: list[str] = []
    if source.start(4) == b"PK\x03\x04":
        sheet = None if sheets else options.sheet
        cells, title = read_sheet(source, sheet, sheets, _FIRST_ROWS if first_rows else None)
        skipped = next((at for at, row in enumerate(cells) if _is_content(row)), len(cells))
        comments = tuple(row[0] for row in cells[:skipped])
        blocks: Iterator[Texts] = iter([cells[skipped:]])
        with source.open() as stream:
            checksum = hashlib.sha256(stream.read()).hexdigest()
        separator, warning = None, None
        notes += [f"Read the sheet '{title}' of {source.short_name}."] if title else []
    else:
        code_page = options.encoding or (declared.encoding if declared else None)
        found = scan(source, code_page, whole=not first_rows)
        marks = (declared.separator, declared.quote) if declared else ()
        dialect = find_dialect(source, found.encoding, *marks)
        blocks = text_blocks(source, found.encoding, dialect, _FIRST_ROWS if first_rows else 0)
        blocks = iter([next(blocks, np.empty((0, 1), object))]) if first_rows else blocks
        comments, separator = dialect.comments, dialect.separator
        checksum, warning = found.checksum, found.warning
    grid = _grid_from(blocks, source.name, len(comments), separator, wanted, declared)
    return replace(
        grid,
        options=options,
        checksum=checksum,
        simulated=any(re.match(r"\W*#\s*simulated", line, re.IGNORECASE) for line in comments),
        notes=(*notes, *grid.notes),
        warnings=(warning,) if warning else (),
    )


def frame_grid(frame: pd.DataFrame, options: ReadOptions, name: str) -> Grid:
    """A DataFrame as a grid. An index that holds names becomes its first column."""
    limits.check_size(frame.size, limits.TABLE_CELLS, "cells", name)
    if frame.columns.nlevels > 1:
        raise InputError("The columns have several levels. Give them one heading each.", name)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        headings = [as_text(level) for level in frame.index.names]
        frame = frame.rename_axis(index=headings).reset_index(allow_duplicates=True)
    vocabulary = {"": 0}
    codes = np.zeros(frame.shape, np.int32, order="F")
    for column in range(frame.shape[1]):
        positions, values = pd.factorize(frame.iloc[:, column])
        codes[:, column] = np.append(_enter(map(as_text, values), vocabulary), 0)[positions]
    header = tuple(_trim(as_text(heading)) for heading in frame.columns)
    if not (filled := codes.max(axis=1, initial=0) > 0).any():
        raise InputError("This table is empty. Check that it is the right one.", name)
    digest = hashlib.sha256("\0".join([*header, *vocabulary]).encode(errors="replace"))
    digest.update(codes.tobytes())
    texts, rows = np.array(list(vocabulary), object), np.arange(1, len(frame) + 1)
    grid = Grid(name, header, codes, texts, rows, 0, options=options, checksum=digest.hexdigest())
    return grid.take(filled)


def _trim(text: str) -> str:
    if not text.isascii() or "\x1a" in text:
        text = text.translate(_INVISIBLE)
    return text.strip()


def _is_content(row: Texts) -> bool:
    return any(row) and not row[0].startswith("# ")


def _enter(texts: Iterable[str], vocabulary: dict[str, int]) -> Integers:
    codes = [vocabulary.setdefault(_trim(text), len(vocabulary)) for text in texts]
    return np.array(codes, np.int32)


def _grid_from(
    blocks: Iterator[Texts],
    name: str,
    skipped: int,
    separator: str | None,
    wanted: Wanted | None,
    declared: Declared | None,
) -> Grid:
    first = next(blocks, np.empty((0, 1), object))
    top = [[_trim(cell) for cell in row] for row in first[:_FIRST_ROWS]]
    if not any(map(any, top)):
        raise InputError("This file is empty. Check that it is the right one.", name)
    notes = []
    if declared:
        start, width = declared.header_lines, first.shape[1] - 1
        named = list(declared.columns)
        if any(not 0 <= column < width for column, _ in named):
            raise InputError("This has fewer columns than meta.xml lists. Correct one.", name)
    else:
        start = _header_position(top) + 1
        header = _with_row_names(top[start - 1], top[start:]) if separator else top[start - 1]
        width = _width(header, top[start:]) if separator else len(header)
        named = list(enumerate(header[:width]))
        if titles := [row for row in top[: start - 1] if any(row)]:
            notes.append(
                f"Skipped {counted(len(titles), 'title row')} at the top of {PurePath(name).name}."
            )
    if wanted:
        named = [named[at] for at in wanted([heading for _, heading in named])] or named
    columns, headings = [column for column, _ in named], [heading for _, heading in named]

    vocabulary, size = {"": 0}, 0
    parts: list[Integers] = []
    for block in chain([first[start:]], blocks):
        size += len(block) * len(columns)
        limits.check_size(size, limits.TABLE_CELLS, "cells", name)
        beyond = block[:, width:].astype(bool).any(axis=1)
        for row in np.flatnonzero(beyond):
            if any(map(_trim, block[row, width:])):
                raise too_many_cells(name, skipped + start + sum(map(len, parts)) + int(row) + 1)
        positions, found = pd.factorize(block.T[columns].ravel())
        parts.append(_enter(found, vocabulary)[positions].reshape(len(columns), len(block)).T)
    codes = np.concatenate([part.T for part in parts], axis=1).T
    rows = np.arange(len(codes)) + skipped + start + 1

    used = codes.any(axis=0) | np.array([bool(heading) for heading in headings], bool)
    # Tables that were pasted together repeat their header.
    repeated = np.full(len(codes), len(headings) > 1)
    for column, heading in enumerate(headings):
        if repeated.any():
            repeated &= codes[:, column] == vocabulary.get(heading, -1)
    kept = codes.any(axis=1) & ~repeated
    texts = np.array(list(vocabulary), object)
    if (footer := _footer_start(codes, texts, kept)) is not None:
        notes.append(
            f"Skipped the notes from row {rows[footer]} on, at the foot of {PurePath(name).name}."
        )
        kept[footer:] = False
    grid = Grid(
        name,
        tuple(heading for heading, use in zip(headings, used, strict=True) if use),
        codes if used.all() else codes[:, used],
        texts,
        rows,
        skipped + start,
        separator,
        notes=tuple(notes),
    )
    return grid if kept.all() else grid.take(kept)


def _extent(row: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def _header_position(rows: list[list[str]]) -> int:
    """The first row that isn't a title: one much emptier, or less like a header, than the next."""
    positions = [at for at, row in enumerate(rows) if any(row)]
    filled = {at: sum(map(bool, rows[at])) for at in positions}

    def wordy(at: int) -> bool:
        return not any(NUMBER.fullmatch(cell) for cell in rows[at])

    for order, at in enumerate(positions[:-1]):
        later, known = positions[order + 1 :], known_headings(rows[at])
        fullest = max(filled[other] for other in later)
        sparse = filled[at] < fullest / 2 or (filled[at] == 1 and fullest > 2)
        outdone = any(
            known_headings(rows[other]) > known and wordy(other) and filled[other] >= filled[at]
            for other in later[:8]
        )
        narrower = not known and wordy(later[0]) and _extent(rows[later[0]]) > _extent(rows[at])
        if not (sparse or outdone or narrower):
            return at
    return positions[-1]


def _with_row_names(header: list[str], rows: list[list[str]]) -> list[str]:
    """The header, moved right if it is one field short, as R writes a table with row names."""
    rows = [row for row in rows if any(row)]
    longer = sum(_extent(row) == _extent(header) + 1 for row in rows)
    return ["", *header[:-1]] if header[0] and longer > len(rows) / 2 else header


def _width(header: list[str], rows: list[list[str]]) -> int:
    """The header's columns, and one more if every row has it: a total with no heading."""
    extents = {_extent(row) for row in rows if any(row)}
    return _extent(header) + (not header[0] and extents == {_extent(header) + 1})


def _footer_start(codes: Integers, texts: Texts, filled: Booleans) -> int | None:
    """Where sentences begin under the table: last rows that have only a first cell."""
    if codes.shape[1] < 2:
        return None
    start = None
    for row in np.flatnonzero(filled)[:0:-1][:20]:
        if codes[row, 1:].any():
            break
        text = texts[codes[row, 0]]
        if re.search(r"^[#*]|: ", text) or (not filled[row - 1] and len(text.split()) > 3):
            start = int(row)
    return start
