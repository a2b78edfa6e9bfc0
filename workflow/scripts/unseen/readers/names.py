"""Telling when two spellings are one name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from unseen.arrays import Integers
from unseen.readers.cells import Grid, counted, listed
from unseen.readers.headings import heading_key
from unseen.readers.ledger import Ledger

_PLAIN = str.maketrans("’‘`´“”–—‐−", "''''\"\"----")


@dataclass(frozen=True)
class Names:
    """A column of names: for each row, its position among the distinct names."""

    positions: Integers
    names: list[str]


def name_key(name: str) -> str:
    """A name without its case, spare spaces and typographic marks."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_PLAIN))
    return " ".join(name.casefold().split())


def species_key(name: str) -> str:
    """As `name_key`; R's dots and underscores are spaces too."""
    return " ".join(re.split(r"[\s._]+", name_key(name))).strip()


def label_key(label: str) -> str:
    """As `name_key`; 1, 01 and 1.0 are one label too."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", label)
    return number[1] if number else name_key(label)


def merge_spellings(
    spellings: Sequence[str], key: Callable[[str], str], what: str, ledger: Ledger
) -> Names:
    """Give spellings with one key one name, whatever order they come in."""
    groups: dict[str, list[int]] = defaultdict(list)
    for at, spelling in enumerate(spellings):
        groups[key(spelling)].append(at)
    positions, names, merged = np.empty(len(spellings), np.int32), [], []
    for number, members in enumerate(groups.values()):
        variants = {spellings[at] for at in members}
        for at in members:
            positions[at] = number
        tidy = (unicodedata.normalize("NFC", " ".join(variant.split())) for variant in variants)
        names.append(min(tidy, key=lambda name: (name != name.capitalize(), name.isupper(), name)))
        if len(variants) > 1:
            merged.append(names[-1])
    if merged:
        ledger.notes.append(
            f"Merged spellings that differ only in case, spacing or punctuation, for "
            f"{counted(len(merged), what)}: {listed(merged)}."
        )
    return Names(positions, names)


def site_names(grid: Grid, column: int, ledger: Ledger) -> Names:
    """The site of each row. Every row must have one."""
    positions, spellings = grid.distinct(column)
    if "" in spellings:
        row = int((positions == spellings.index("")).argmax())
        raise grid.error("The site is blank. Fill it in on every row.", row, column)
    merged = merge_spellings(spellings, name_key, "site", ledger)
    return Names(merged.positions[positions], merged.names)


def match_names(
    names: Sequence[str], among: Sequence[str], key: Callable[[str], str] = name_key
) -> Integers:
    """The position of each name among those of another table, or -1.

    A name that has no match may still be one that a program changed: a spreadsheet drops leading
    zeros, and R puts X before a number and dots for punctuation.
    """
    positions = np.full(len(names), -1)
    for keyed in (key, _loose_key):
        if (unmatched := np.flatnonzero(positions < 0)).size:
            free = np.setdiff1d(np.arange(len(among)), positions)
            theirs = pd.Series(free, [keyed(among[at]) for at in free.tolist()], dtype=np.int64)
            ours = pd.Index([keyed(names[at]) for at in unmatched.tolist()], dtype=object)
            found = theirs[~theirs.index.duplicated(keep=False)].reindex(ours, fill_value=-1)
            doubtful = ours.duplicated(keep=False) & (keyed is _loose_key)
            positions[unmatched] = np.where(doubtful, -1, found)
    return positions


def first_repeat(keys: Sequence[object] | Integers) -> int | None:
    repeats = pd.Index(keys).duplicated()
    return int(repeats.argmax()) if repeats.any() else None


def _loose_key(name: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"^X(?=\d)", "", label_key(name), flags=re.IGNORECASE))
    return " ".join(label_key(heading_key(word)) for word in words) or name
