"""Which names count as species, and which look like slips."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from unseen.core.words import listed
from unseen.readers.cells import is_missing, is_spreadsheet_error
from unseen.readers.headings import words
from unseen.readers.ledger import Ledger
from unseen.readers.names import species_key

NO_SPECIES = "with no species"
NOT_IDENTIFIED = "not identified to species"
HYBRIDS = "of hybrids"
SLASHES = "that could be either of two species"
HUMANS = "of people or vehicles"

LATIN = re.compile(r"[A-Z][a-z]{2,}[ ._][a-z]{2,}(us|a|um|is|i|ae|ens|ans|or|es|x|o)\b")
_NOTHING = re.compile(
    r"none|nothing( seen| detected)?|blank|\(blank\)|empty|nil"
    r"|no ?(species|detections?|birds?|animals?)|false trigger|misfire"
)
# 'Carex sp. 1' is a morphospecies, and counts.
_RULES = (
    (HUMANS, r"^(homo sapiens\b.*|humans?|people|person|vehicles?)$"),
    (HYBRIDS, r"\w\w x \w\w|×|\bhybrids?\b"),
    (
        NOT_IDENTIFIED,
        r"\w (spp?|spec)( \(.*\))?$|\?|\bcf \w|^no ?id$"
        r"|\b(indet|unid|unident|unidentified|unidentifiable|unknown|unclassified|undetermined)\b",
    ),
)
# A name made only of these words, or with a unit, is more likely a column about the site or visit.
_SURROUNDINGS = words(
    "area aspect block burned burnt canopy cover density depth dist distance disturbance disturbed "
    "edge elev elevation fire forest grazed grazing habitat height humidity index land length "
    "light litter managed mean moisture ndvi noise of pct percent ph precipitation protected road "
    "salinity season shrub site size slope soil temp temperature to treatment tree type urban use "
    "veg vegetation water width x y zone"
)
_UNIT = re.compile(r"[%°]|[(\[](m|cm|mm|km|m2|km2|ha|min|h)[)\]]$")
_BINOMIAL = re.compile(r"([^\W\d_]+)[ _.]+(?:\([^\W\d_]+\) +)?([^\W\d_][\w-]+)\b(?!,| ?&|\.)")
_AUTHOR_PARTICLES = frozenset(["de", "van", "von", "der", "du", "la", "le"])


def reasons_to_leave_out(names: Sequence[str], ledger: Ledger) -> list[str | None]:
    """For each name, why it isn't a species, or None if it is one."""
    keys = [species_key(name) for name in names]
    known = set(keys)
    reasons: list[str | None] = []
    for name, key in zip(names, keys, strict=True):
        if is_missing(name) or is_spreadsheet_error(name) or not key or _NOTHING.fullmatch(key):
            reason: str | None = NO_SPECIES
        elif ledger.options.keep_unidentified:
            reason = None
        else:
            reason = next((reason for reason, rule in _RULES if re.search(rule, key)), None)
            if not reason and re.search(r"[^\W\d]{2}\.? ?/ ?[^\W\d]", name):
                reason = None if _is_lumped_taxon(name, known) else SLASHES
                if not reason:
                    ledger.notes.append(
                        f"Counted '{name}' as one species, since no part of it is recorded alone."
                    )
        reasons.append(reason)
    return reasons


def binomial(scientific_name: str) -> str | None:
    """The genus and epithet, without subgenus, subspecies or author. None for a higher taxon."""
    parts = _BINOMIAL.match(" ".join(scientific_name.split()) + " ")
    if not parts or parts[2] in _AUTHOR_PARTICLES:
        return None
    if parts[2].istitle() and re.search(r"\d{4}", scientific_name[parts.end() :][:7]):
        return None  # A genus and its author.
    return f"{parts[1].capitalize()} {parts[2].lower()}"


def warn_of_near_duplicates(names: Sequence[str], ledger: Ledger) -> None:
    """Report names that are one letter apart, or that differ by an author, race or remark."""
    _warn_of_single_words(names, ledger)
    alike: dict[object, set[str]] = defaultdict(set)
    for name in names:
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
    }
    if pairs:
        shown = listed([f"{first}' and '{second}" for first, second in sorted(pairs)], 20)
        ledger.warn(
            "names-alike",
            f"These names are nearly the same, and were counted apart: {shown}. A misspelling "
            "adds a false rare species and raises the estimate, so correct any that are slips.",
        )


def warn_of_covariate_headings(headings: Sequence[str], ledger: Ledger) -> None:
    """Report columns that were read as species, but are named like covariates."""

    def is_doubtful(heading: str) -> bool:
        parts = re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z][a-z])", r"\1 \2", heading).lower())
        plain = len("".join(parts)) > 1 and _SURROUNDINGS.issuperset(parts)
        return plain or bool(_UNIT.search(heading))

    letters = [heading for heading in headings if len(heading) == 1]
    is_pair = sorted(map(str.lower, letters)) == ["x", "y"]
    coordinates = letters if is_pair and len(headings) > 2 else []
    if doubtful := [*filter(is_doubtful, headings), *coordinates]:
        ledger.warn(
            "covariate-as-species",
            f"Counted {listed(doubtful)} as species, though named like covariates. Move any that "
            "are to the table of sites or of visits.",
        )


def _warn_of_single_words(names: Sequence[str], ledger: Ledger) -> None:
    single = [name for name in names if " " not in species_key(name)]
    if single and sum(bool(LATIN.match(name)) for name in names) >= 0.6 * len(names):
        ledger.warn(
            "single-word-names",
            f"Counted {listed(single)} as species, though the other names are scientific ones. "
            "Remove any that are a genus or a covariate.",
        )


def _are_near(first: str, second: str, shared: object) -> bool:
    if isinstance(shared, tuple):
        return " ".join(shared) in (first, second)
    if len(first) != len(second):
        return True
    differences = [at for at in range(len(first)) if first[at] != second[at]]
    return differences[-1] - differences[0] <= 1 if differences else False


def _is_lumped_taxon(name: str, known: set[str]) -> bool:
    """Whether a slash is a survey's own name for one taxon, as 'Carrion/Hooded Crow' can be.

    That takes common names, none of which the survey records alone.
    """
    sides = [side.replace(".", " ").replace("_", " ").split() for side in name.split("/")]
    if not all(sides) or any(len(side) > 1 and side[1].islower() for side in sides[:1]):
        return False
    first, last = sides[0], sides[-1]
    readings = [
        reading
        for side in sides
        for cut in range(4)
        for reading in (side + last[cut:], first[:cut] + side)
    ]
    return known.isdisjoint(species_key(" ".join(reading)) for reading in readings)
