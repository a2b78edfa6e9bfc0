"""Splitting text files into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from unseen.errors import InputError
from unseen.readers import limits
from unseen.readers.cells import Block, Texts, coded
from unseen.readers.encodings import open_text
from unseen.readers.headings import known_headings
from unseen.readers.sources import Source

_SEPARATORS = "\t;|,"
_NO_SEPARATOR = "\x1f"
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2**23
_CELLS_AT_A_TIME = 2**20
NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?")


@dataclass(frozen=True)
class Dialect:
    """How a file is split. `comments` are its leading lines that are no part of the table."""

    separator: str
    quote: str
    width: int
    comments: tuple[str, ...]


def find_dialect(
    source: Source, encoding: str, separator: str | None = None, quote: str | None = None
) -> Dialect:
    """Work out the separator and quoting from the first lines, unless they are declared."""
    lines: list[str] = []
    with source.open() as stream:
        text, room = open_text(stream, encoding, "replace"), _SAMPLE_CHARACTERS
        while len(lines) < _SAMPLE_LINES and room > 0 and (line := text.readline(room)):
            lines.append(line)
            room -= len(line)
    skipped = next((at for at, line in enumerate(lines) if not _is_comment(line)), len(lines))
    comments, lines = tuple(line.strip() for line in lines[:skipped]), lines[skipped:]
    for comment in comments:
        if declared := re.fullmatch(r'"?sep=(.)"?', comment, re.IGNORECASE):
            separator = separator or declared[1]
    try:
        separator = separator or _likeliest_separator(lines)
        quote = _quote_mark(lines, separator) if quote is None else quote
        width = max(map(len, _split(lines, separator, quote)), default=1)
    except csv.Error:
        problem = "A cell is far too long. Look for a quotation mark that is never closed."
        raise InputError(problem, source.name) from None
    limits.check_size(width, limits.COLUMNS, "columns", source.name)
    return Dialect(separator, quote, width, comments)


@dataclass(frozen=True)
class TextFile:
    """The cells of a text file, after its comments. Empty rows are kept."""

    source: Source
    encoding: str
    dialect: Dialect

    def top(self, rows: int) -> Texts:
        blocks = self._parse(object, rows)
        return next((block.to_numpy() for block in blocks), np.empty((0, 1), object))

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        """The columns, a block of rows at a time.

        Most of the cost of parsing is making a string of each cell, so cells are read as bytes of
        a fixed width. If one fills its width, the rest of the file is read as strings after all.
        """
        rows = max(_SAMPLE_LINES, _CELLS_AT_A_TIME // (self.dialect.width + 1))
        unwanted = dict.fromkeys(range(self.dialect.width + 1), "S1")
        sample = self.top(_SAMPLE_LINES)
        widths = {column: _room_for(sample[:, column]) for column in columns}
        done = 0
        for types in (widths, dict.fromkeys(columns, "O")):
            for block in islice(self._parse(unwanted | types, rows), done, None):
                cells = [block[column].to_numpy() for column in columns]
                if any(map(_may_be_cut, cells)):
                    break
                done += 1
                yield coded(cells)
            else:
                return

    def _parse(self, types: object, rows: int) -> Iterator[pd.DataFrame]:
        dialect, source, encoding = self.dialect, self.source, self.encoding
        try:
            with source.open() as stream:
                text = open_text(stream, encoding)
                for _ in dialect.comments:
                    text.readline()
                with pd.read_csv(
                    text,
                    sep=r"\s+" if dialect.separator == " " else dialect.separator,
                    quotechar=dialect.quote or '"',
                    quoting=csv.QUOTE_MINIMAL if dialect.quote else csv.QUOTE_NONE,
                    header=None,
                    # A spare column catches a row's overflow, which pandas can drop unsaid.
                    names=range(dialect.width + 1),
                    dtype=types,
                    na_filter=False,
                    skip_blank_lines=False,
                    skipinitialspace=dialect.separator != "\t",
                    low_memory=False,
                    chunksize=rows,
                ) as blocks:
                    yield from blocks
        except UnicodeError:
            problem = f"This is not valid {encoding} text. Give --encoding, or save it as UTF-8."
            raise InputError(problem, source.name) from None
        except pd.errors.ParserError as error:
            raise _parser_error(str(error), source, len(dialect.comments)) from None


def _room_for(sample: Texts) -> str:
    longest = max((len(text.encode()) for text in sample), default=0)
    return "O" if longest > 100 else f"S{8 * (longest // 4 + 1 + 4 * (longest > 7))}"


def _may_be_cut(cells: np.ndarray) -> bool:
    return cells.dtype.kind == "S" and bool(cells[:, None].view(np.uint8)[:, -1].any())


def too_many_cells(source: str, row: int | None) -> InputError:
    return InputError(
        "This row has more cells than the header. Put quotation marks around text that holds "
        "the separator, or give every column a heading.",
        source,
        f"row {row}" if row else None,
    )


def _parser_error(message: str, source: Source, skipped: int) -> InputError:
    if unclosed := re.search(r"string starting at row (\d+)", message):
        problem = "A quotation mark is never closed. Close or remove it."
        return InputError(problem, source.name, f"row {int(unclosed[1]) + skipped + 1}")
    line = re.search(r"line (\d+)", message)
    return too_many_cells(source.name, int(line[1]) + skipped if line else None)


def _is_comment(line: str) -> bool:
    # '#' alone, and '#OTU ID' before a tab, are headings.
    pattern = r'[\s,;]*$|```|"?sep=.|"?#(?!"?[,;\t][^,;\s]|\w[^\t]*\t\S)'
    return bool(re.match(pattern, line.lstrip("\ufeff "), re.IGNORECASE))


def _split(lines: list[str], separator: str, quote: str) -> list[list[str]]:
    if separator == " ":
        lines = [line.strip() for line in lines]
    rows = csv.reader(
        lines,
        delimiter=separator,
        quotechar=quote or None,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
        skipinitialspace=separator != "\t",
    )
    return [row for row in rows if any(row)]


def _likeliest_separator(lines: list[str]) -> str:
    def merit(separator: str) -> tuple[bool, int, float, float]:
        try:
            rows = _split(lines, separator, _quote_mark(lines, separator))
        except csv.Error:
            rows = []
        widths = Counter(len(row) for row in rows if len(row) > 1)
        known = max((known_headings(row) for row in rows[:20] if len(row) > 1), default=0)
        share = widths.total() / max(len(rows), 1)
        evenness = max(widths.values(), default=0) / max(len(rows), 1)
        return share > 0.5 or known > 1, known, share, evenness

    best = max(_SEPARATORS, key=merit)
    if merit(best)[0]:
        return best
    # Spaces also part the words of a name, so they need more evidence.
    rows = _split(lines, " ", '"')
    if len(rows) > 1 and len({len(row) for row in rows[1:]}) == 1 and len(rows[1]) > 1:
        numeric = all(NUMBER.fullmatch(row[-1]) or row[-1] == "NA" for row in rows[1:])
        if len(rows[0]) > 1 and (numeric or known_headings(rows[0]) > 1):
            return " "
    return best if merit(best)[1] else _NO_SEPARATOR


def _quote_mark(lines: list[str], separator: str) -> str:
    """The quotation mark, or none for eBird's files, whose comments hold unpaired ones."""
    first = lines[0] if lines else ""
    if separator == "\t" and re.search(r"(^|\t)SAMPLING EVENT IDENTIFIER\t", first):
        return ""
    return "'" if re.match(rf"'[^']*' ?{re.escape(separator)} ?'", first) else '"'
