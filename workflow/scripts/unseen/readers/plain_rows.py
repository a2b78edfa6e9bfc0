"""Splitting a large file into cells in one compiled pass.

A general parser spends most of its time making a string of every cell. This numbers the distinct
cells as it meets them, and makes strings only of those. It takes well-formed rows alone, and stops
at any other, so that pandas still decides what an odd row means.
"""

from collections.abc import Generator
from typing import IO, Any

import numpy as np
from numba import njit

from unseen.arrays import Integers
from unseen.readers.cells import Block

_CHARACTERS_AT_A_TIME = 2**23
_CELLS_AT_A_TIME = 2**21
_FEWEST_SLOTS, _MOST_SLOTS = 2**17, 2**22
_NEWLINE, _SPACE, _TAB, _NONE = 10, 32, 9, -1
_FNV_BASIS, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)
# Unsigned positions spare numba its test for a negative index.
_ONE, _HALF = np.uint64(1), np.uint64(32)


def plain_blocks(
    text: IO[str], separator: str, quote: str, width: int, columns: list[int], days: int | None
) -> Generator[Block, None, int | None]:
    """Yield the columns of rows with at most `width` cells. The marks must be ASCII.

    In the column `days`, ISO timestamps lose their times, which would make every cell distinct.
    Returns None at the end of the text, or the number of rows before one that isn't plain.
    """
    wanted, order = np.unique(columns, return_inverse=True)
    places = np.full(width, -1)
    places[wanted] = np.arange(len(wanted))
    marks = ord(separator), ord(quote) if quote else _NONE, _NONE if days is None else days
    slots, done, data = max(_FEWEST_SLOTS, 4 << len(wanted).bit_length()), 0, b""
    while True:
        if len(data) < _CHARACTERS_AT_A_TIME:
            more = text.read(_CHARACTERS_AT_A_TIME - len(data)).encode()
            if not data and not more:
                return None
            data += more or (b"" if data.endswith(b"\n") else b"\n")
        codes = np.zeros((len(wanted), max(_CELLS_AT_A_TIME // len(wanted), 1)), np.int32)
        rows, used, spans = _split_rows(np.frombuffer(data, np.uint8), *marks, places, codes, slots)
        if not rows:
            if more and len(data) < _CHARACTERS_AT_A_TIME:
                continue  # The last line may only lack its newline.
            return done
        cells = [data[first:last].decode() for first, last in zip(*spans.T.tolist(), strict=True)]
        if quote:
            cells = [c[1:-1].replace(2 * quote, quote) if c[:1] == quote else c for c in cells]
        yield codes[order, :rows], cells
        done, data = done + rows, data[used:]
        if 4 * len(spans) > slots and slots < _MOST_SLOTS:
            slots *= 4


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
    slots: int,
) -> tuple[int, Any, np.ndarray]:
    """Put each wanted cell's number in `codes`, until a row is odd or unfinished, or space ends.

    Returns the rows and bytes done, and where each distinct cell starts and ends. Cell 0 is blank.
    """
    table, spans = np.zeros(slots, np.uint32), np.zeros((slots // 2, 2), np.uint64)
    size, done, at = np.uint64(len(data)), np.uint64(0), np.uint64(0)
    row, column, distinct = 0, 0, 1
    while row < codes.shape[1] and distinct < len(spans) and column < len(places):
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
            slot = np.int64(key ^ (key >> _HALF)) & (slots - 1)
            while table[slot]:
                other, same = spans[table[slot], 0], np.uint64(0)
                if spans[table[slot], 1] - other == length:
                    while same < length and data[other + same] == data[first + same]:
                        same += _ONE
                    if same == length:
                        break
                slot = (slot + 1) & (slots - 1)
            if not table[slot]:
                spans[distinct, 0], spans[distinct, 1] = first, first + length
                table[slot], distinct = distinct, distinct + 1
            codes[places[column], row] = table[slot]
        column += 1
        if data[at] == _NEWLINE:
            row, column, done = row + 1, 0, at + _ONE
        at += _ONE
    return row, np.int64(done), spans[:distinct]
