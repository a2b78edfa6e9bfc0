"""Which names count as species. Every format goes by these rules."""

import re
from collections.abc import Sequence

import numpy as np

from unseen.core.arrays import Integers
from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, distinct_rows, is_missing, is_spreadsheet_error
from unseen.readers.columns.headings import heading_key, words
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import species_key

NO_SPECIES = "with no species"
NOT_IDENTIFIED = "not identified to species"
HYBRIDS = "of hybrids"
SLASHES = "that could be either of two species"
HUMANS = "of people or vehicles"

LATIN = re.compile(r"[A-Z][a-z]{2,}[ ._][a-z]{2,}(us|a|um|is|i|ae|ens|ans|or|es|x|o)\b")
_NOTHING = re.compile(
    r"none|nothing( seen| detected)?|blank|\(blank\)|empty|nil"
    r"|no ?(species|detections?|birds?|animals?|call)|false trigger|misfire"
)
_RULES = (
    (HUMANS, r"^(homo sapiens\b.*|humans?|people|person|vehicles?)$"),
    (HYBRIDS, r"\w\w x \w\w|×|\bhybrids?\b"),
    (
        NOT_IDENTIFIED,
        r"\w (spp?|spec)( \(.*\))?$|^spp$|\?|\bcf\b(?! (var|subsp|ssp) )"
        r"|^no ?id$|^no cv result|^(unkn?|xxxx)$"
        r"|\b(indet|unid|unident|unidentified|unidentifiable|unknown|unclassified|undetermined)\b"
        r"|\b(unbekannt|unbestimmt|inconnu|ind[eé]termin|desconocid|onbekend)",
    ),
)
_NEW_SPECIES = re.compile(r" (n|nov) (sp|spec)\b| (sp|spec) (n|nov)\b")
# 'Carex sp. 1' and 'Poa aff. annua' each stand for one species, though it has no name.
_MORPHOSPECIES = re.compile(
    r"\w+ ((gen |n gen )?(m?sp|spec|species|morpho\w*|ms|otu|aff|nr|n|nov) \S|[a-z]+-?\d|\d{1,3}$)"
)
_HIGHER_TAXON = re.compile(
    r"(\w{2,}(idae|inae|eae|oidea|iformes|ptera|poda|morpha)|(?!fem|wh|sc|nighting)\w{2,}ales"
    r"|aves|mammalia|insecta|reptilia|amphibia|animalia|plantae|fungi|carnivora|rodentia)"
    r"( (larvae?|juv|juveniles?|adults?|nymphs?))?"
)
# Banders' codes for an unknown woodpecker, sparrow and so on. A few true species have one too.
_UNKNOWN_CODE = re.compile(r"UN[A-Z]{2}|UNK[A-Z]+")
_BINOMIAL = re.compile(r"([^\W\d_]+)[ _.]+(?:\([^\W\d_]+\) +)?([^\W\d_][\w-]+)\b(?!,| ?&|\.)")
_AUTHOR_PARTICLES = words("de van von der du la le")
_BETWEEN_SUBSPECIES = re.compile(r"([A-Z][a-z]+ [a-z]+) (\[|[a-z]{3,}(/| x ))")
_DOMESTIC = re.compile(
    r"\w+ (\w+) (?:\w+ )??\(?(?!\1\b)"
    r"(domestic(?:us|a)?|familiaris|dingo|catus|taurus|aries|hircus|caballus|asinus)\b"
)
_HIGHER_RANKS = "genus family order class phylum kingdom tribe section division"
# Ranks, and eBird's categories, each with why it is no species.
_RANKS: dict[str, str | None] = {
    **dict.fromkeys(words("species subspecies variety form forma morphospecies issf domestic")),
    **dict.fromkeys(words("intergrade unranked infraspecificname")),
    **{
        f"{by}{rank}": NOT_IDENTIFIED
        for by in ("", "sub", "super", "infra")
        for rank in words(_HIGHER_RANKS)
    },
    **dict.fromkeys(words("spuh aggregate complex group"), NOT_IDENTIFIED),
    **dict.fromkeys(words("speciesaggregate speciescomplex speciesgroup"), NOT_IDENTIFIED),
    "slash": SLASHES,
    "hybrid": HYBRIDS,
}


def rank_column(grid: Grid, names: int | None = None) -> int | None:
    """The column that gives each name's rank, found by its values."""
    if (column := grid.find("taxonrank")) is not None:
        return column
    for column in range(min(len(grid.header), 60)):
        codes = np.unique(grid.codes[:1000, column])
        if column != names and len(codes) < 20:
            ranks = [heading_key(text) for text in grid.texts[codes] if not is_missing(text)]
            if 2 * sum(rank in _RANKS for rank in ranks) > len(ranks) and (
                "species" in ranks or grid.keys[column] in ("rank", "category")
            ):
                return column
    return None


def names_and_ranks(grid: Grid, column: int) -> tuple[Integers, list[str], list[str] | None]:
    """Each row's position among the distinct pairs of name and rank, and those names and ranks."""
    if (rank := rank_column(grid, column)) is None:
        return *grid.distinct(column), None
    positions, firsts = distinct_rows(grid.codes[:, column], grid.codes[:, rank])
    return positions, *(grid.texts[grid.codes[firsts, at]].tolist() for at in (column, rank))  # type: ignore[return-value]


def as_species(
    spellings: Sequence[str],
    log: ReadLog,
    scientific: bool = False,
    ranks: Sequence[str] | None = None,
) -> tuple[list[str], list[str | None]]:
    """For each spelling, the species that it counts as; and why it doesn't count, or None.

    Parameters
    ----------
    scientific
        Whether they are scientific names, which then lose their authors and subspecies.
    ranks
        The rank of each, if the table gives one.
    """
    names = list(spellings)
    if scientific:
        names = [own[1] if (own := _BETWEEN_SUBSPECIES.match(n)) else n for n in names]
    keys = [species_key(name) for name in names]
    known = set(keys)
    # Some surveys, such as those of river life, identify nothing below the family.
    higher = [bool(_HIGHER_TAXON.fullmatch(key)) for key in keys]
    by_family = 2 * sum(higher) > len(keys) and not any(map(LATIN.match, names))
    reasons: list[str | None] = []
    for at, (name, key) in enumerate(zip(list(names), keys, strict=True)):
        reason = _reason_by_name(name, key, known, log)
        if not reason and not _MORPHOSPECIES.match(key):
            reason = _RANKS.get(heading_key(ranks[at])) if ranks else None
            if (higher[at] and not by_family) or _UNKNOWN_CODE.fullmatch(name):
                reason = NOT_IDENTIFIED
            if scientific and not reason:
                if not (short := binomial(name)):
                    reason = NOT_IDENTIFIED
                else:
                    names[at] = f"{short} {form[2]}" if (form := _DOMESTIC.match(key)) else short
        reasons.append(None if log.options.keep_unidentified and reason != NO_SPECIES else reason)
    _report(names, reasons, by_family, log)
    if scientific and not ranks:
        _warn_of_authors([own for own, out in zip(spellings, reasons, strict=True) if not out], log)
    return names, reasons


def binomial(scientific_name: str) -> str | None:
    """The genus and epithet, without subgenus, subspecies or author. None for a higher taxon."""
    parts = _BINOMIAL.match(" ".join(scientific_name.split()) + " ")
    if not parts or parts[2] in _AUTHOR_PARTICLES:
        return None
    if parts[2].istitle() and re.search(r"\d{4}", scientific_name[parts.end() :][:7]):
        return None  # A genus and its author.
    return f"{parts[1].capitalize()} {parts[2].lower()}"


def is_domestic(name: str) -> bool:
    return bool(_DOMESTIC.match(species_key(name)))


def _reason_by_name(name: str, key: str, known: set[str], log: ReadLog) -> str | None:
    if is_missing(name) or is_spreadsheet_error(name) or not key or _NOTHING.fullmatch(key):
        return NO_SPECIES
    if key in ("sp", "spec") and name != "SP":
        return NOT_IDENTIFIED
    key = _NEW_SPECIES.sub("", key)
    reason = next((reason for reason, rule in _RULES if re.search(rule, key)), None)
    if reason or not re.search(r"[^\W\d]{2}\.? ?/ ?[^\W\d]", name):
        return reason
    if not _is_lumped_taxon(name, known):
        return SLASHES
    log.notes.append(f"Counted '{name}' as one species, since no part of it is recorded alone.")
    return None


def _report(names: list[str], reasons: list[str | None], by_family: bool, log: ReadLog) -> None:
    verdicts = dict(zip(names, reasons, strict=True))
    if tame := [name for name, out in verdicts.items() if not out and is_domestic(name)]:
        log.notes.append(f"Counted domestic forms apart from their wild kin: {listed(tame)}.")
    if codes := [name for name, out in verdicts.items() if out and _UNKNOWN_CODE.fullmatch(name)]:
        log.warn(
            "codes-unidentified",
            f"Left out {listed(codes)}, as codes for what was not identified. If they are species, "
            "rename them or give --keep-unidentified.",
        )
    if by_family:
        log.warn(
            "higher-taxa",
            "Most names are families or orders. Each was counted as if it were a species, so the "
            "estimates are of such taxa.",
        )


def _warn_of_authors(names: list[str], log: ReadLog) -> None:
    """With no ranks to go by, 'Carex Hill' is a genus and its author, or a species miswritten."""
    doubtful = [name for name in names if re.match(r"[A-Z][a-z]+ [A-Z][a-z]+\b", name)]
    if doubtful and 2 * len(doubtful) <= len(names):
        log.warn(
            "single-word-names",
            f"Counted {listed(doubtful)} as species, though the second word has a capital. Remove "
            "any that are a genus and its author, or add a column 'taxonRank'.",
        )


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
