"""Telling when two spellings are one name."""

import html
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Integers
from unseen.core.words import counted, listed
from unseen.readers.columns.cells import Column, Grid, Texts, is_spreadsheet_error
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.vectors import group_of
from unseen.readers.log import ReadLog, assuming

_PLAIN = str.maketrans("’‘`´“”–—‐−", "''''\"\"----")
_ACCENT = re.compile("[\u0300-\u036f]")
_MARKUP = re.compile(
    r"(?:\*+|\\(?:textit|emph)\{)([^*{}]+)(?:\*+|\})|_x00[01][\da-f]_"
    # Only tags of style, since a name such as <unknown beetle> is no markup.
    r"|</?(?:[abipu]|em|strong|italic|su[bp]|span|font|div|br)(?: +[\w-]+=[^<>]*)? ?/?>"
    r"|\x1b\[[\d;]*m|[\0-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\u200c\u200d\u202a-\u202e\u2066-\u2069]",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]+|[1-9]\d*|0(?!\d)|[+'′]")
_DITTO_MARKS = frozenset(['"', "''", "〃", "”", "ditto", "idem"])


class Names(NamedTuple):
    """A column of names: for each row, its position among the distinct names."""

    positions: Integers
    names: list[str]


def without_markup(name: str) -> str:
    """A name without the tags, emphasis and control characters of the program that it came from."""
    return _MARKUP.sub(lambda mark: mark[1] or "", html.unescape(name) if ";" in name else name)


def name_key(name: str) -> str:
    """A name without its case, markup, spare spaces and typographic marks."""
    name = without_markup(name)
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_PLAIN))
    return " ".join(name.casefold().split())


def species_key(name: str) -> str:
    """As `name_key`; R's dots and underscores are spaces too."""
    return " ".join(re.split(r"[\s._]+", name_key(name))).strip()


def label_key(label: str) -> str:
    """As `name_key`; 1, 01 and 1.0 are one label too."""
    key = name_key(label)
    if re.fullmatch(r"[0-9](\.[0-9]+)?e\+[0-9]{2}", key):
        key = repr(float(key))
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", key)
    return number[1] if number else key


def merge_spellings(
    spellings: Iterable[str], key: Callable[[str], str], what: str, log: ReadLog
) -> Names:
    """Give spellings with one key one name, whatever order they come in."""
    keys = []
    groups = defaultdict(set)
    for spelling in spellings:
        keys.append(key(spelling))
        groups[keys[-1]].add(spelling)
    names = [
        min((" ".join(name.split()) for name in group), key=_untidiness)
        for group in groups.values()
    ]
    if merged := [
        name for name, group in zip(names, groups.values(), strict=True) if len(group) > 1
    ]:
        log.note(
            "Merged spellings that differ only in case, spacing, markup or punctuation, for "
            f"{counted(len(merged), what)}: {listed(merged)}."
        )
    return Names(group_of(np.array(keys, object)), names)


def _untidiness(name: str) -> tuple[object, ...]:
    return name != without_markup(name), name != name.capitalize(), name.isupper(), name


def site_names(grid: Grid, column: Column, log: ReadLog) -> Names:
    """The site of each row. Every row must have one."""
    positions, spellings = grid.distinct(column)
    for at, text in enumerate(spellings):
        if not text or is_spreadsheet_error(text) or text in _DITTO_MARKS:
            grid.refuse(
                positions == at, f"The site is {text or 'blank'}. Name it on every row.", column
            )
    log.found_in.setdefault("sites", f"'{grid.heading(column)}'")
    merged, names = merge_spellings(
        spellings, label_words if log.assumes("labels-same") else name_key, "site", log
    )
    ask_of_alike_labels(names, "site", grid, log)
    return Names(merged[positions], names)


def label_words(label: str) -> str:
    """What 'Plot 1' and 'plot_01' have in common."""
    plain = label if label.isascii() else _ACCENT.sub("", unicodedata.normalize("NFKD", label))
    return " ".join(_WORD.findall(plain.casefold())) or label


def ask_of_alike_labels(names: Iterable[str], what: str, grid: Grid, log: ReadLog) -> None:
    seen: dict[str, str] = {}
    pairs = ((seen.setdefault(label_words(name), name), name) for name in names)
    if alike := [f"{first}' and '{second}" for first, second in pairs if first != second]:
        log.ask(
            "labels-alike",
            f"{grid.name} has {what}s whose names are nearly the same: {listed(alike)}.",
            assuming("labels-same", "labels-differ"),
        )


def match_names(
    names: Sequence[str] | Texts, among: Sequence[str] | Texts, key: Callable[[str], str] = name_key
) -> Integers:
    """The position of each name among those of another table, or -1.

    A name that has no match may still be one that a program changed: a spreadsheet drops leading
    zeros, and R puts X before a number and dots for punctuation.
    """
    positions = np.full(len(names), -1)
    for keyed in (str, key, _loose_key):
        unmatched = np.flatnonzero(positions < 0)
        theirs = (
            _by_key(among, np.setdiff1d(np.arange(len(among)), positions), keyed)
            if unmatched.size
            else {}
        )
        if not theirs:
            break
        for name, rows in _by_key(names, unmatched, keyed).items():
            if len(theirs[name]) == 1 and (len(rows) == 1 or keyed is not _loose_key):
                positions[rows] = theirs[name]
    return positions


def _by_key(
    names: Sequence[str] | Texts, rows: Iterable[int], key: Callable[[str], str]
) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(names[row])].append(row)
    return groups


def rows_among(
    grid: Grid, column: Column, among: Texts, key: Callable[[str], str] = name_key
) -> Integers:
    """For each row, the position of its text among another table's, or -1."""
    positions, names = grid.distinct(column)
    return match_names(names, among, key)[positions]


def _loose_key(name: str) -> str:
    words = re.findall(
        r"[^\W\d_]+|\d+", re.sub(r"^X(?=\d)", "", label_key(name), flags=re.IGNORECASE)
    )
    return " ".join(label_key(heading_key(word)) for word in words) or name
