"""Which names count as species. Every format goes by these rules."""

import re
from collections.abc import Iterable, Sequence
from itertools import compress, zip_longest

import numpy as np

from unseen.core.arrays import Booleans
from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, Texts, is_missing, is_spreadsheet_error
from unseen.readers.columns.headings import heading_key, words
from unseen.readers.columns.vectors import unique
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import species_key, without_markup
from unseen.readers.names.table import ask_to_rename, use_of

NO_SPECIES = "with no species"
NOT_IDENTIFIED = "not identified to species"
HYBRIDS = "of hybrids"
SLASHES = "that could be either of two species"
NOISE = "of noise"
DROPPED = "that the table of names drops"
HUMANS = "of people or vehicles"

LATIN = re.compile(
    r"[A-Z][a-z]{2,}([ ._][a-z]{2,}(us|a|um|is|i|ae|ens|ans|or|es|x|o)|(us|um)[ ._][a-z]{2,}er?)\b"
)
# English, Spanish and Italian names can pass for Latin, but lack these pairs of endings.
_ONLY_LATIN = re.compile(
    r"[A-Z][a-z]+((us|um|is|[aeiy]x)[ ._]|([ao]|es|er|ps)[ ._][a-z]+(us|um|is|ae|ii|x|[ae]ns)\b)"
)
_GENUS = re.compile(r"[A-Z][a-z]+([ao]|us|um|[iey]s|ops|[aeiy]x)")
_SPECIES_OF = re.compile(r"\w (spp?|spec)( \(.*\))?$")
# The ranks of a lineage, as QIIME, SILVA and SINTAX mark them.
_RANK_MARK = re.compile(r"(^|[;|, ])([dkpcofgs](__|:)|D_\d__)")
_SPECIES_MARK = re.compile(r"(^|[;|, ])(s__|s:|D_6__)\w")
_NOTHING = re.compile(
    r"(none|nothing|no ?(species|detections?|birds?|bats?|fish|animals?|calls?|captures?|catch))"
    r"( (seen|heard|detected|observed|found|caught|recorded|present))?"
    r"|blank|\(blank\)|(trap |net )?empty( trap| net)?|nil|false trigger|misfire|ghost"
    r"|set.?up( pick.?up)?|camera (check|test)|test( (photo|image|shot))?"
)
_RULES = (
    (HUMANS, r"^(homo sapiens\b.*|humans?|people|person|vehicles?)$"),
    (
        NOISE,
        r"^(noise|(background|ambient|insect) noise|bruit|rauschen|ruido|silence|speech|static)$",
    ),
    (HYBRIDS, r"\w[\w)\]] x \w\w|×|\bhybrids?\b"),
    (SLASHES, r"\w\w or \w\w"),
    ("of domestic types", r"\(domestic type\)"),
    (
        NOT_IDENTIFIED,
        rf"{_SPECIES_OF.pattern}|^spp$|\?|\bcf\b(?! (var|subsp|ssp) )"
        r"|^no ?id$|^no cv result|^(unkn?|xxxx)$"
        r"|\b(indet|unid|unident|unidentified|unidentifiable|unknown|unclassified|undetermined)\b"
        r"|\b(unassigned|uncultured|metagenome|no (blast )?(hits?|match))\b"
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
_BETWEEN_SUBSPECIES = re.compile(r"([A-Z][a-z]+ [a-z]+) (\[|[a-z]{3,}(/| x )[a-z\[])(?!.* x [A-Z])")
_DOMESTIC = re.compile(
    r"\w+ (\w+) (?:\w+ )??\(?(?!\1\b)"
    r"(domestic(?:us|a)?|familiaris|dingo|catus|taurus|aries|hircus|caballus|asinus)\b"
)
_HIGHER_RANKS = "genus family order class phylum kingdom tribe section division"
# Ranks, and eBird's categories, each with why it is no species.
_RANKS: dict[str, str | None] = {
    **dict.fromkeys(
        words(
            "species subspecies variety form forma morphospecies issf domestic intergrade unranked "
            "infraspecificname"
        )
    ),
    **{
        f"{by}{rank}": NOT_IDENTIFIED
        for by in ("", "sub", "super", "infra")
        for rank in words(_HIGHER_RANKS)
    },
    **dict.fromkeys(
        words("spuh aggregate complex group speciesaggregate speciescomplex speciesgroup"),
        NOT_IDENTIFIED,
    ),
    "slash": SLASHES,
    "hybrid": HYBRIDS,
}


def rank_column(grid: Grid, names: int | None = None) -> int | None:
    """The column that gives each name's rank, found by its values."""
    if (column := grid.find("taxonrank")) is not None:
        return column
    for column in range(min(grid.width, 60)):
        codes = np.unique(grid.codes[:1000, column])
        if column != names and len(codes) < 20:
            ranks = [heading_key(text) for text in grid.texts[codes] if not is_missing(text)]
            if 2 * sum(rank in _RANKS for rank in ranks) > len(ranks) and (
                "species" in ranks or grid.keys[column] in ("rank", "category")
            ):
                return column
    return None


def as_species(
    spellings: Sequence[str] | Texts,
    log: ReadLog,
    scientific: bool = False,
    ranks: Iterable[str] = (),
) -> tuple[Texts, Texts]:
    """For each spelling, the species that it counts as; and why it doesn't count, or a blank.

    Parameters
    ----------
    scientific
        Whether they are scientific names, which then lose their authors and subspecies.
    ranks
        The rank of each, if the table gives one.
    """
    names = list(spellings)
    if scientific:
        names = [
            part[1] if (part := _BETWEEN_SUBSPECIES.match(n)) else n
            for n in map(without_markup, names)
        ]
    keys = list(map(species_key, names))
    known = set(keys)
    higher = _higher_taxa(names, keys, log)
    results = []
    for name, key, is_higher, rank in zip_longest(names, keys, higher, ranks, fillvalue=""):
        reason = _reason_by_name(name, key, known, log)
        if not reason and not _MORPHOSPECIES.match(key):
            reason = _RANKS.get(heading_key(rank))
            short = binomial(name) if scientific else name
            if is_higher or _UNKNOWN_CODE.fullmatch(name) or not (reason or short):
                reason = NOT_IDENTIFIED
            elif scientific and not reason:
                name = f"{short} {form[2]}" if (form := _DOMESTIC.match(key)) else short
        if reason != NO_SPECIES:
            written = name
            if (use := use_of(name, log)) is not None:
                name = use or name
                reason = None if use else DROPPED
            elif log.options.keep_unidentified:
                reason = None
            log.name_uses[written] = "" if reason else name
        results.append((name, reason or ""))
    species, reasons = np.array(results, object).reshape(-1, 2).T
    counted = dict(compress(zip(spellings, species, strict=True), reasons == ""))
    if tame := unique(filter(is_domestic, counted.values())):
        log.note(f"Counted domestic forms apart from their wild kin: {listed(tame)}.")
    # With no ranks to go by, 'Carex Hill' is a genus and its author, or a species miswritten.
    capitals = [
        name for old, name in counted.items() if re.match(r"[A-Z][a-z]+ [A-Z][a-z]+\b", old)
    ]
    if scientific and not any(ranks) and 2 * len(capitals) <= len(counted):
        ask_to_rename(
            "single-word-names",
            "are written like a genus and its author",
            dict.fromkeys(capitals, ""),
            log,
        )
    return species, reasons


def are_vague(names: Texts, reasons: Texts) -> Booleans:
    """Which names were left out for being that of a group, as 'Carex spp.' is."""
    groups = [_SPECIES_OF.search(species_key(name)) for name in names]
    return (reasons == NOT_IDENTIFIED) & np.array(groups, bool)


def are_scientific(names: Sequence[str]) -> bool:
    """Whether most of the names that have several words are Latin binomials."""
    several = [name for name in names if " " in species_key(name)]
    latin = list(filter(LATIN.match, several))
    sure = sum(bool(_ONLY_LATIN.match(name)) for name in latin)
    return 2 * len(latin) > max(len(several), 2) and 7 * sure >= len(latin)


def _higher_taxa(names: list[str], keys: list[str], log: ReadLog) -> list[bool]:
    """Which names are of a genus or above, unless the survey identifies nothing further."""
    higher = [
        bool(
            _HIGHER_TAXON.fullmatch(key)
            or (_RANK_MARK.search(name) and not _SPECIES_MARK.search(name))
        )
        for name, key in zip(names, keys, strict=True)
    ]
    # Some surveys, such as those of river life, identify nothing below the family.
    if 2 * sum(higher) > len(names) and not any(
        LATIN.match(name) or _SPECIES_MARK.search(name) for name in names
    ):
        log.note("Most names are above the species, so the estimates are of such taxa.")
        return [False] * len(names)
    if not are_scientific(names):
        return higher
    genera = {key.split()[0] for key in keys if " " in key}
    return [
        above or key in genera or bool(_GENUS.fullmatch(name))
        for above, name, key in zip(higher, names, keys, strict=True)
    ]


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


def is_nothing(name: str) -> bool:
    """Whether a cell for a species is empty, or says that none was detected."""
    key = species_key(name)
    return (
        is_missing(name) or is_spreadsheet_error(name) or not key or bool(_NOTHING.fullmatch(key))
    )


def _reason_by_name(name: str, key: str, known: set[str], log: ReadLog) -> str | None:
    if is_nothing(name):
        return NO_SPECIES
    if key in ("sp", "spec") and name != "SP":
        return NOT_IDENTIFIED
    key = _NEW_SPECIES.sub("", key)
    reason = next((reason for reason, rule in _RULES if re.search(rule, key)), None)
    # Bat workers write a call that is one of two species as both their codes.
    codes = (re.findall(f".{{1,{length}}}", re.sub("[ +-]", "", key)) for length in (4, 6))
    if not name[1:].islower() and any(parts[1:] and {*parts} <= known for parts in codes):
        return SLASHES
    if reason or not re.search(r"[^\W\d]{2}\.? ?/ ?[^\W\d]", name):
        return reason
    if not _is_lumped_taxon(name, known):
        return SLASHES
    log.note(f"Counted '{name}' as one species, since no part of it is recorded alone.")
    return None


def _is_lumped_taxon(name: str, known: set[str]) -> bool:
    """Whether a slash is a survey's own name for one taxon, as 'Carrion/Hooded Crow' can be.

    That takes common names, none of which the survey records alone.
    """
    sides = [re.findall(r"[^\s._]+", side) for side in name.split("/")]
    if not all(sides) or "".join(sides[0][1:2]).islower():
        return False
    first = sides[0]
    last = sides[-1]
    return known.isdisjoint(
        species_key(" ".join(reading))
        for reading in [
            reading
            for side in sides
            for cut in range(4)
            for reading in (side + last[cut:], first[:cut] + side)
        ]
    )
