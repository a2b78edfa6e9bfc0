"""Where a table starts and ends, among the titles and notes that people put round it."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from unseen.core.arrays import Booleans, Integers
from unseen.options.read import ReadOptions
from unseen.readers.columns.cells import Texts, is_missing
from unseen.readers.columns.dates import is_date
from unseen.readers.columns.headings import ROLES, known_headings, role_columns
from unseen.readers.columns.numbers import is_number, steps
from unseen.readers.files.delimited import NUMBER

_UNIT = re.compile(
    r"[(\[]?(s|se[ckg]\w*|min|h|k?hz|db|[mck]?m|ha|[mk]?g|%|°\w?|deg\w*|0 ?[-–] ?1(00)?"
    r"|ind\w*\.?|no\.|count|number|integer|numeric|float)[)\]]?",
    re.IGNORECASE,
)


def _extent(row: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def header_position(rows: list[list[str]]) -> int:
    """The first row that isn't a title: one much emptier, or less like a header, than the next."""
    positions = [at for at, row in enumerate(rows) if any(row)]
    for at in positions[:-1]:
        if not _is_title(rows[at], list(filter(any, rows[at + 1 :]))):
            return at
    return positions[-1]


def _is_title(row: list[str], later: list[list[str]]) -> bool:
    filled = _filled(row)
    fullest = max(map(_filled, later))
    known = known_headings(row)
    sparse = filled < fullest / 2 or (filled == 1 and fullest > 2)
    outdone = any(
        known_headings(other) > known and _filled(other) >= filled
        for other in filter(_is_wordy, later[:8])
    )
    narrower = not known and _is_wordy(later[0]) and _extent(later[0]) > _extent(row)
    return sparse or outdone or narrower


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_wordy(row: list[str]) -> bool:
    return not any(map(NUMBER.fullmatch, row))


def holds_units(rows: list[list[str]]) -> bool:
    """Whether the first row has a unit above numbers, and nothing that a record would have."""
    if not rows or any(is_number(cell) or is_date(cell) for cell in rows[0]):
        return False
    columns = list(zip(rows[0], *(row for row in rows if row != rows[0]), strict=True))
    return not any(cell in below for cell, *below in columns if not is_missing(cell)) and any(
        _UNIT.fullmatch(cell) and 2 * sum(map(is_number, below)) > len(below)
        for cell, *below in columns
    )


def with_row_names(
    header: list[str], rows: list[list[str]], widths: Sequence[int], options: ReadOptions
) -> tuple[list[str], bool]:
    """The header, moved right if it is one cell short, as R writes a table with row names.

    Also whether that is in doubt: a blank last column looks just like a spare separator on each
    row. `widths` are the numbers of cells as written, in the header and in each of `rows`.
    """
    size = _extent(header)
    moved = ["", *header[:-1]]
    body = list(filter(any, rows))
    if not header[0] or not body:
        return header, False
    if sum(_extent(row) == size + 1 for row in body) > len(body) / 2:
        return moved, False
    written = set(compress(widths[1:], map(any, rows)))
    if widths[0] != size or written != {size + 1}:
        return header, False
    roles = {role: at for role in ROLES for at in role_columns(header, role, options.columns)}
    if 0 not in roles.values():
        in_series = size > 1 and len({re.sub(r"\d+", "0", text) for text in header[:2]}) == 1
        if in_series or options.assumes("header-short"):
            return moved, False
        return header, not known_headings(header[:1])
    # Records don't have a new site or species on every row, so such numbers are the rows' own.
    first = [row[0] for row in body]
    numbered = len(body) > 1 and all(map(str.isdecimal, first)) and all(steps(first) > 0)
    are_records = {"site", "species"} <= roles.keys()
    return moved if numbered and are_records else header, False


def table_width(header: list[str], rows: list[list[str]]) -> int:
    """The header's columns, and one more if every row has it: a total with no heading."""
    extents = set(map(_extent, filter(any, rows)))
    return _extent(header) + (not header[0] and extents == {_extent(header) + 1})


def footer_start(codes: Integers, texts: Texts, filled: Booleans) -> int | None:
    """Where sentences begin under the table: last rows that have only a first cell."""
    start = None
    for row in np.flatnonzero(filled)[:0:-1][:20]:
        if codes[row, 1:].any():
            break
        text = texts[codes[row, 0]]
        sentence = ": " in text or (not filled[row - 1] and len(text.split()) > 3)
        if text.startswith(("# ", "* ", "```")) or (sentence and codes.shape[1] > 1):
            start = int(row)
    return start
