"""Where a table starts and ends, among the titles and notes that people put round it."""

from collections.abc import Mapping, Sequence

import numpy as np

from unseen.arrays import Booleans, Integers
from unseen.readers.cells import Texts
from unseen.readers.delimited import NUMBER
from unseen.readers.headings import ROLES, known_headings, role_columns


def _extent(row: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def header_position(rows: list[list[str]]) -> int:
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


def with_row_names(header: list[str], rows: list[list[str]]) -> list[str]:
    """The header, moved right if it is one field short, as R writes a table with row names."""
    rows = [row for row in rows if any(row)]
    longer = sum(_extent(row) == _extent(header) + 1 for row in rows)
    return ["", *header[:-1]] if header[0] and longer > len(rows) / 2 else header


def may_have_row_names(
    rows: list[list[str]], widths: Sequence[int], chosen: Mapping[str, str] | None
) -> bool:
    """Whether rows that end in a spare separator could instead be R's, with a blank last column.

    `rows` start with the header, and `widths` are their numbers of cells as written.
    """
    headings, size = rows[0], _extent(rows[0])
    body = [(row, width) for row, width in zip(rows[1:], widths[1:], strict=False) if any(row)]
    if not body or not headings[0] or widths[0] != size:
        return False
    if any(width != size + 1 or any(row[size:]) for row, width in body):
        return False
    if not any(0 in role_columns(headings, role, chosen) for role in ROLES):
        return not known_headings(headings[:1])
    numbers = [int(row[0]) for row, _ in body if row[0].isdecimal()]
    numbered = len(numbers) == len(body) > 1 and all(np.diff(numbers) > 0)
    return numbered and bool(role_columns(headings, "species", chosen))


def table_width(header: list[str], rows: list[list[str]]) -> int:
    """The header's columns, and one more if every row has it: a total with no heading."""
    extents = {_extent(row) for row in rows if any(row)}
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
