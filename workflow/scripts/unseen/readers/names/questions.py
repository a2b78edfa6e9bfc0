"""Names that may be no species, or the same species as another. Each would add a false rare one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from unseen.core.arrays import Booleans
from unseen.core.words import listed
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.spellings import species_key
from unseen.readers.names.table import ask_to_rename
from unseen.readers.names.taxa import LATIN, are_scientific, binomial, is_domestic

_FEWEST_SITES_TOGETHER = 3
_MOST_SITES_OF_A_SLIP = 2
_FEWEST_UNIDENTIFIED = 4
_LARGE_SHARE = 0.25
_LONGEST_GROUP = 6
# A plant, and its layer as a word, a code such as E3, or a last letter or digit.
_IN_A_LAYER = re.compile(
    r"(.{3,}?[a-z])(?:[ _.(\[-]+(?i:(?!sp|ms)[a-z]{1,2}\d?|juv\w*|seedlings?|saplings?|canopy"
    r"|understore?y|(?:tree|shrub|herb|moss|field|ground)s?(?: layer)?)|[_.(\[-]?[A-Z]?\d|[A-Z])"
    r"[.)\]]?"
)
_NUMBERED = re.compile(r"(\b|_)(m?sp|spp|spec|species|morpho\w*|ms|otu|asv|taxon|type)$", re.I)


def ask_of_names(names: Sequence[str], counts: np.ndarray, log: ReadLog) -> None:
    """Ask about the names that neither a table of names nor a species list confirms.

    `counts` is species × sites.
    """
    if log.options.species_list:
        return
    ask_to_rename("names-alike", "are nearly the same", _slips(names, counts), log)
    ask_to_rename("names-in-layers", "may be one plant in several layers", _layers(names), log)
    # A question about a table's columns may have named them, or have been answered.
    if not log.assumes("all-species", "all-counts"):
        single = [name for name in _single_words(names) if f"'{name}'" not in "".join(log.warnings)]
        ask_to_rename(
            "single-word-names", "are single words among binomials", dict.fromkeys(single, ""), log
        )


def ask_of_unidentified(
    names: Sequence[str], vague: np.ndarray, others: np.ndarray, log: ReadLog
) -> None:
    """Ask if names such as 'Carex spp.' hold so many records that they may be the survey's taxa.

    `vague` and `others` are non-zero for each record of those names, and of the species.
    """
    left_out = np.count_nonzero(vague)
    kept = np.count_nonzero(others)
    if left_out >= max(_FEWEST_UNIDENTIFIED, _LARGE_SHARE * (left_out + kept)):
        log.ask(
            "many-unidentified",
            f"{left_out / (left_out + kept):.0%} of the records are of {listed(names)}, which may "
            "each hold several species. To keep only some, use --names.",
            {"To count each as a species": ["--keep-unidentified"], **assuming("unidentified-out")},
        )


def _slips(names: Sequence[str], counts: np.ndarray) -> dict[str, str]:
    """Names that are a letter, an author, a race or a remark away from a commoner one."""
    found = dict(zip(names, counts > 0, strict=True))
    rank = dict(zip(names, counts.sum(axis=1), strict=True))
    alike: dict[str | tuple[str, ...], set[str]] = defaultdict(set)
    for name in (name for name in names if not is_domestic(name)):
        key = species_key(name)
        # Remarks, as in 'Wren*' or 'Wren (heard)', and a second species in one cell.
        alike[tuple(re.sub(r"\(.*\)|[,;].*|[*!†]", " ", key).split())].add(name)
        if LATIN.match(name):
            alike[tuple(key.split()[:2])].add(name)
        if 6 <= len(key) <= 80 and not re.search(r"\d|\b\w$", key):
            for at in range(len(key) + 1):
                alike[key[:at] + key[at + 1 :]].add(name)
    misspellings: dict[str, str] = {}
    for shared, group in alike.items():
        if isinstance(shared, tuple):
            plain = [name for name in group if species_key(name) == " ".join(shared)]
            misspellings |= {
                name: right for right in plain for name in sorted(group) if name != right
            }
        elif len(group) <= 3:  # More than that are a series of codes.
            for rare, right in combinations(sorted(group, key=lambda name: (rank[name], name)), 2):
                if _is_slip(rare, right, found[rare], found[right]):
                    misspellings[rare] = right
    return misspellings


def _is_slip(rare: str, right: str, rare_at: Booleans, right_at: Booleans) -> bool:
    """For two names that are the same without a letter of each, and the sites that have them."""
    first = species_key(rare)
    second = species_key(right)
    places = [at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b]
    is_near = len(first) != len(second) or places[-1] - places[0] <= 1
    # True codes are often close. A slip is seldom written beside the right name, and seldom
    # falls on the first letter of an epithet.
    is_true_code = rare.isupper() and rare_at.sum() > _MOST_SITES_OF_A_SLIP
    starts_differently = (
        len(first) == len(second) and first[places[0] - 1] == " " and len(places) == 1
    )
    together = (rare_at & right_at).sum() >= (1 if starts_differently else _FEWEST_SITES_TOGETHER)
    return is_near and not (is_true_code or together)


def _layers(names: Sequence[str]) -> dict[str, str]:
    """Names that differ only in an ending, after a binomial or where most names have one."""
    plants = defaultdict(list)
    for name in names:
        if (parts := _IN_A_LAYER.fullmatch(name)) and not _NUMBERED.search(parts[1]):
            plants[parts[1]].append(name)
    is_usual = len(plants) > 1 and 2 * sum(map(len, plants.values())) > len(names)
    return {
        name: plant
        for plant, group in plants.items()
        if 1 < len(group) <= _LONGEST_GROUP and (is_usual or binomial(plant))
        for name in group
    }


def _single_words(names: Sequence[str]) -> list[str]:
    """Those among binomials, or that are a binomial's first word."""
    genera = [species_key(name).split()[0] for name in names if LATIN.match(name)]
    among_binomials = are_scientific(names) or len(genera) >= 0.6 * len(names)
    keys = zip(names, map(species_key, names), strict=True)
    return [name for name, key in keys if key.isalpha() and (among_binomials or key in genera)]
