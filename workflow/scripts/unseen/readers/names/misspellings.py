"""Names that were counted as species, but look like misspellings."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from unseen.core.words import listed
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import species_key
from unseen.readers.names.taxa import LATIN, is_domestic

_FEWEST_SITES_TOGETHER = 3
_KEYBOARD = "qwertyuiop asdfghjkl zxcvbnm"


def warn_of_near_duplicates(
    names: Sequence[str], log: ReadLog, counts: np.ndarray | None = None
) -> None:
    """Report names that are one letter apart, or that differ by an author, race or remark.

    `counts` is species × sites, if known. A slip is not often written beside the right name.
    """
    rows = {name: row for row, name in enumerate(names)}

    def are_two(first: str, second: str) -> bool:
        if counts is None:
            return False
        together = ((counts[rows[first]] > 0) & (counts[rows[second]] > 0)).sum()
        return together >= (1 if _start_differently(first, second) else _FEWEST_SITES_TOGETHER)

    _warn_of_single_words(names, log)
    alike: dict[object, set[str]] = defaultdict(set)
    for name in (name for name in names if not is_domestic(name)):
        key = species_key(name)
        # Remarks, as in 'Wren*' or 'Wren (heard)', and a second species in one cell.
        if bare := " ".join(re.sub(r"\(.*\)|[,;].*|[*!†]", " ", key).split()):
            alike[(bare,)].add(name)
        if LATIN.match(name):
            alike[tuple(key.split()[:2])].add(name)
        if 6 <= len(key) <= 80 and not re.search(r"\d|\b\w$", key):
            for at in range(len(key) + 1):
                alike[key[:at] + key[at + 1 :]].add(name)
    pairs = {
        pair
        for shared, group in alike.items()
        if len(group) <= 3  # More than that are a series of codes.
        for pair in combinations(sorted(group), 2)
        if _are_near(species_key(pair[0]), species_key(pair[1]), shared)
        if isinstance(shared, tuple) or not are_two(*pair)
    }
    if pairs:
        shown = listed([f"{first}' and '{second}" for first, second in sorted(pairs)], 20)
        log.warn(
            "names-alike",
            f"These names are nearly the same, and were counted apart: {shown}. A misspelling "
            "adds a false rare species and raises the estimate, so correct any that are slips.",
        )


def _warn_of_single_words(names: Sequence[str], log: ReadLog) -> None:
    single = [name for name in names if " " not in species_key(name)]
    if single and sum(bool(LATIN.match(name)) for name in names) >= 0.6 * len(names):
        log.warn(
            "single-word-names",
            f"Counted {listed(single)} as species, though the other names are scientific ones. "
            "Remove any that are a genus or a covariate.",
        )


def _start_differently(first: str, second: str) -> bool:
    """Whether two epithets differ in their first letter, which is seldom mistyped."""
    ours, theirs = (species_key(name).split()[-1] for name in (first, second))
    pair = ours[0] + theirs[0]
    are_neighbours = pair in _KEYBOARD or pair[::-1] in _KEYBOARD
    return (
        bool(LATIN.match(first))
        and ours != theirs
        and ours[1:] == theirs[1:]
        and not are_neighbours
    )


def _are_near(first: str, second: str, shared: object) -> bool:
    if isinstance(shared, tuple):
        return " ".join(shared) in (first, second)
    if len(first) != len(second):
        return True
    differences = [at for at in range(len(first)) if first[at] != second[at]]
    return differences[-1] - differences[0] <= 1 if differences else False
