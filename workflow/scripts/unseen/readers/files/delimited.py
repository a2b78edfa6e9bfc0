"""Splitting text files into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.readers import limits
from unseen.readers.columns.cells import Block, Texts
from unseen.readers.columns.headings import known_headings
from unseen.readers.files.sources import Source

_SEPARATORS = "\t;|,"
_NO_SEPARATOR = "\x1f"
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2**23
_CELLS_AT_A_TIME = 2**22
_LARGE_BYTES = 2**22
_FEW_COLUMNS = 20
_TIMESTAMP = "S64"
_COMMENT = re.compile(r'[\ufeff ]*([\s,;]*$|```|"?sep=.|"?#)', re.IGNORECASE)
NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?")


def open_text(
    source: Source, encoding: str, size: int, separator: str | None = None, quote: str | None = None
) -> "TextFile":
    """Work out the separator and quoting from the first lines, unless they are declared."""
    with source.open() as stream:
        text = io.TextIOWrapper(stream, encoding, "replace")
        lines = list(islice(io.StringIO(text.read(_SAMPLE_CHARACTERS)), _SAMPLE_LINES))
    skipped = next((at for at, line in enumerate(lines) if not _COMMENT.match(line)), len(lines))
    for comment in lines[:skipped]:
        if declared := re.fullmatch(r'"?sep=(.)"?', comment.strip(), re.IGNORECASE):
            separator = separator or declared[1]
    try:
        separator = separator or _likeliest_separator(lines[skipped:], lines[:skipped][-1:])
        quote = _quote_mark(lines[skipped:], separator) if quote is None else quote
        if skipped and _is_header(_split(lines[skipped - 1 : skipped + 1], separator, quote)):
            skipped -= 1
        rows = list(_all_rows(lines[skipped:], separator, quote))
    except csv.Error:
        raise InputError(
            "A cell is far too long. Look for a quotation mark that is never closed.", source.name
        ) from None
    width = max(map(len, filter(any, rows)), default=1)
    limits.check_size(width, limits.COLUMNS, "columns", source.name)
    comments = tuple(map(str.strip, lines[:skipped]))
    return TextFile(
        source, encoding, size, separator, quote, width, comments, tuple(map(len, rows))
    )


@dataclass(frozen=True)
class TextFile:
    """A text file of `size` bytes, and how it is split. Empty rows are kept.

    `comments` are its leading lines that are no part of the table, and `widths` are the numbers of
    cells in the first rows after them.
    """

    source: Source
    encoding: str
    size: int
    separator: str
    quote: str
    width: int
    comments: tuple[str, ...]
    widths: tuple[int, ...]

    def top(self, rows: int) -> Texts:
        return next(map(np.array, self._parse(rows, object)), np.empty((0, 1), object))

    def blocks(self, columns: list[int], days: int | None = None) -> Iterator[Block]:
        """The columns, a block of rows at a time. The column `days` may keep only its hours."""
        rows = max(_SAMPLE_LINES, _CELLS_AT_A_TIME // (self.width + 1))
        # As categories, pandas makes one string of each distinct cell. That pays in long columns.
        is_long = self.size > _LARGE_BYTES and self.width < _FEW_COLUMNS
        # But nearly every timestamp is distinct.
        if not is_long or days is None or ":" not in self.top(9)[-1, days]:
            days = None
        kinds = dict.fromkeys(range(self.width + 1), "category") | {days: _TIMESTAMP}
        for block in self._parse(rows, kinds if is_long else object):
            yield [_to_the_hour(block[at]) if at == days else block[at] for at in columns]

    def _parse(self, rows: int, kinds: Any) -> Iterator[pd.DataFrame]:
        try:
            with self.source.open() as stream:
                text = io.TextIOWrapper(stream, self.encoding)
                for _ in self.comments:
                    text.readline()
                yield from pd.read_csv(
                    text,
                    sep=r"\s+" if self.separator == " " else self.separator,
                    header=None,
                    # A spare column catches a row's overflow, which pandas can drop unsaid.
                    names=range(self.width + 1),
                    dtype=kinds,
                    na_filter=False,
                    skip_blank_lines=False,
                    low_memory=False,
                    chunksize=rows,
                    **_quoting(self.separator, self.quote),
                )
        except pd.errors.ParserError as error:
            raise _parser_error(str(error), self.source, len(self.comments)) from None
        except UnicodeError:
            raise InputError(
                f"This is not valid {self.encoding} text. Give --encoding, or save it as UTF-8.",
                self.source.name,
            ) from None


def _to_the_hour(column: pd.Series) -> pd.Series:
    """Bytes as text, with ISO timestamps cut to the hour before any string is made of them."""
    cells = np.array(column, _TIMESTAMP)
    signs = cells.view("S1").reshape(len(cells), -1)
    timed = (signs[:, 4] == b"-") & (signs[:, 13] == b":")
    signs[timed, 14:16] = b"0"
    signs[timed, 16:] = b""
    positions, distinct = pd.factorize(cells.astype(object))
    texts = pd.Series([cell.decode(errors="replace") for cell in distinct], dtype="category")
    return texts.take(positions)


def too_many_cells(source: str, row: Any) -> InputError:
    return InputError(
        "This row has more cells than the header. Put quotation marks around text that holds "
        "the separator, or give every column a heading.",
        source,
        f"row {row}" if row else None,
    )


def _parser_error(message: str, source: Source, skipped: int) -> InputError:
    if unclosed := re.search(r"string starting at row (\d+)", message):
        return InputError(
            "A quotation mark is never closed. Close or remove it.",
            source.name,
            f"row {int(unclosed[1]) + skipped + 1}",
        )
    line = re.search(r"line (\d+)", message)
    return too_many_cells(source.name, int(line[1]) + skipped if line else None)


def _is_header(rows: list[list[str]]) -> bool:
    """Whether a last comment, such as '#OTU ID,A,B', heads the row under it, which is data."""
    if len(rows) < 2 or not len(rows[0]) == len(rows[1]) > 1 or not rows[0][1]:
        return False
    comment, below = map(known_headings, rows)
    return comment + any(map(NUMBER.fullmatch, rows[1])) > below


def _split(lines: list[str], separator: str, quote: str) -> list[list[str]]:
    return list(filter(any, _all_rows(lines, separator, quote)))


def _all_rows(lines: Iterable[str], separator: str, quote: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=separator, **_quoting(separator, quote))


def _quoting(separator: str, quote: str) -> dict[str, Any]:
    """The arguments that pandas and the csv module share."""
    marks = {"quotechar": quote} if quote else {"quoting": csv.QUOTE_NONE}
    return {"skipinitialspace": separator != "\t", **marks}


def _likeliest_separator(lines: list[str], last_comment: list[str]) -> str:
    def merit(separator: str) -> tuple[bool, int, bool, float, float]:
        try:
            rows = _split(lines, separator, _quote_mark(lines, separator))
            is_headed = _is_header(_split(last_comment, separator, '"') + rows[:1])
        except csv.Error:
            rows = []
            is_headed = False
        split = [row for row in rows if len(row) > 1]
        total = max(len(rows), 1)
        known = max(map(known_headings, split[:20]), default=0)
        evenness = max(Counter(map(len, split)).values(), default=0) / total
        return len(split) > total / 2 or known > 1, known, is_headed, len(split) / total, evenness

    best = max(_SEPARATORS, key=merit)
    if merit(best)[0]:
        return best
    # Spaces also part the words of a name, so they need more evidence.
    rows = _split(lines, " ", '"')
    if len(set(map(len, rows[1:]))) == 1 and min(map(len, rows)) > 1:
        numeric = all(NUMBER.fullmatch(row[-1]) or row[-1] == "NA" for row in rows[1:])
        if numeric or known_headings(rows[0]) > 1:
            return " "
    return best if merit(best)[1] else _NO_SEPARATOR


def _quote_mark(lines: list[str], separator: str) -> str:
    """The quotation mark, or none for files whose cells hold unpaired ones."""
    first = lines[0] if lines else ""
    if separator == "\t" and '"' not in first:
        # eBird and GBIF never quote. Nor does a file with a whole row on each line and a lone mark.
        if re.search(r"(^|\t)(SAMPLING EVENT IDENTIFIER|gbifID)\s", first):
            return ""
        tabs = {line.count("\t") for line in lines if line.strip()}
        if len(tabs) == 1 and tabs != {0} and any(line.count('"') % 2 for line in lines):
            return ""
    return "'" if re.match(rf"'[^']*' ?{re.escape(separator)} ?'", first) else '"'
