"""Splitting a large file into cells in one compiled pass.

A general parser spends most of its time making a string of every cell. This numbers the distinct
cells as it meets them, and makes strings only of those. It takes well-formed rows alone, and stops
at any other, so that pandas still decides what an odd row means.
"""

from collections.abc import Generator
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np

from unseen.core.arrays import Integers
from unseen.core.compiling import njit
from unseen.readers.columns.cells import Block

_CHARACTERS_AT_A_TIME = 2**21
_CELLS_AT_A_TIME = 2**19
_FEWEST_SLOTS, _MOST_SLOTS, _BYTES_A_SLOT = 2**17, 2**22, 32
_NEWLINE, _SPACE, _TAB, _NONE = 10, 32, 9, -1
_FNV_BASIS, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)
# Unsigned positions spare numba its test for a negative index.
_ONE, _HALF = np.uint64(1), np.uint64(32)


class _Seen(NamedTuple):
    """A hash table of the cells met so far, numbered from 1, and the last number before them.

    Cell n is `content[ends[n - 1] : ends[n]]`.
    """

    slots: np.ndarray
    ends: np.ndarray
    content: np.ndarray
    before: int

    @classmethod
    def empty(cls, slots: int, before: int) -> "_Seen":
        ends, content = np.zeros(slots // 2, np.uint64), np.empty(slots * _BYTES_A_SLOT, np.uint8)
        return cls(np.zeros(slots, np.uint32), ends, content, before)

    def texts(self, after: int, last: int, quote: str) -> list[str]:
        ends = self.ends[after : last + 1]
        content = self.content[ends[0] : ends[-1]].tobytes()
        cells = [content[start:end].decode() for start, end in pairwise((ends - ends[0]).tolist())]
        if not quote:
            return cells
        return [c[1:-1].replace(2 * quote, quote) if c[0] == quote else c for c in cells]


def plain_blocks(
    text: IO[str], separator: str, quote: str, width: int, columns: list[int], days: int | None
) -> Generator[Block, None, tuple[int, int] | None]:
    """Yield the columns of rows with at most `width` cells. The marks must be ASCII.

    In the column `days`, ISO timestamps lose their times, which would make every cell distinct.
    Returns None at the end of the text, or the numbers of rows and texts before an odd row.
    """
    wanted, order = np.unique(columns, return_inverse=True)
    places = np.full(width, -1)
    places[wanted] = np.arange(len(wanted))
    marks = ord(separator), ord(quote) if quote else _NONE, _NONE if days is None else days
    seen, count = _Seen.empty(max(_FEWEST_SLOTS, 4 << len(wanted).bit_length()), 0), 0
    done, data, more = 0, b"", b""
    yield np.empty((len(columns), 0), np.int32), [""]
    while True:
        if len(data) < _CHARACTERS_AT_A_TIME:
            more = text.read(_CHARACTERS_AT_A_TIME - len(data)).encode()
            if not data and not more:
                return None
            data += more or (b"" if data.endswith(b"\n") else b"\n")
        codes = np.zeros((len(wanted), max(_CELLS_AT_A_TIME // len(wanted), 1)), np.int32)
        earlier, content = count, np.frombuffer(data, np.uint8)
        rows, used, count, is_full = _split_rows(content, *marks, places, codes, seen, count)
        yield codes[order, :rows], seen.texts(earlier, count, quote)
        done, data = done + rows, data[used:]
        if is_full and (rows or earlier):
            seen, count = _Seen.empty(min(4 * len(seen.slots), _MOST_SLOTS), seen.before + count), 0
        # Until the text has run out, a last line may only lack its end.
        elif not rows and not (more and len(data) < _CHARACTERS_AT_A_TIME):
            return done, seen.before + count + 1


@njit(forceinline=True)
def _is_timestamp(cell: np.ndarray) -> bool:
    dashes = cell[4] == ord("-") and cell[7] == ord("-")
    return dashes and (cell[10] == ord("T") or cell[10] == _SPACE) and cell[13] == ord(":")


@njit(cache=True)
def _split_rows(
    data: np.ndarray,
    separator: int,
    quote: int,
    days: int,
    places: Integers,
    codes: Integers,
    seen: _Seen,
    count: int,
) -> tuple[int, Any, int, bool]:
    """Put each wanted cell's number in `codes`, until a row is odd or unfinished, or space ends.

    Returns the rows and bytes done, the `count` of cells now seen, and whether `seen` is full.
    """
    slots, ends, content, before = seen
    size, done, at = np.uint64(len(data)), np.uint64(0), np.uint64(0)
    row, column, is_full = 0, 0, False
    while row < codes.shape[1] and column < len(places):
        while at < size and data[at] == _SPACE and separator != _TAB:
            at += _ONE
        first, key = at, _FNV_BASIS
        if at < size and data[at] == quote:
            inside = False
            while at < size and (inside or data[at] == quote):
                inside ^= data[at] == quote
                key, at = (key ^ np.uint64(data[at])) * _FNV_PRIME, at + _ONE
        else:
            while at < size and data[at] != separator and data[at] != _NEWLINE:
                key, at = (key ^ np.uint64(data[at])) * _FNV_PRIME, at + _ONE
        if at == size or (data[at] != separator and data[at] != _NEWLINE):
            break
        length = at - first
        if column == days and length > 15:
            date = first + np.uint64(data[first] == quote)
            if _is_timestamp(data[date:]):
                first, length, key = date, np.uint64(10), _FNV_BASIS
                for byte in data[first : first + length]:
                    key = (key ^ np.uint64(byte)) * _FNV_PRIME
        if places[column] >= 0 and length:
            slot = np.int64(key ^ (key >> _HALF)) & (len(slots) - 1)
            while slots[slot]:
                other, same = ends[slots[slot] - _ONE], np.uint64(0)
                if ends[slots[slot]] - other == length:
                    while same < length and content[other + same] == data[first + same]:
                        same += _ONE
                    if same == length:
                        break
                slot = (slot + 1) & (len(slots) - 1)
            if not slots[slot]:
                start = ends[count]
                if is_full := count + 1 == len(ends) or start + length > len(content):
                    break
                for offset in range(length):
                    content[start + offset] = data[first + offset]
                count += 1
                slots[slot], ends[count] = count, start + length
            codes[places[column], row] = before + slots[slot]
        column += 1
        if data[at] == _NEWLINE:
            row, column, done = row + 1, 0, at + _ONE
        at += _ONE
    return row, np.int64(done), count, is_full
