"""The headings that are recognised, and what each column is for."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

# For each role, groups of headings from the surest down. Two of one group in a table is a doubt.
_ROLES = {
    "species": (
        "species",
        "scientificname sciname latinname binomial",
        "speciesname taxon taxonname",
        "commonname englishname vernacularname",
        "speciescode speciesid spcode alphacode sp spp taxa",
        "art espece especie soort specie",
        "otu otuid asv asvid zotu featureid",
    ),
    "site": (
        "site",
        "siteid sitecode siteno sitenumber",
        "sitename sites",
        "station stationid plot plotid quadrat quadratid point pointid transect transectid "
        "route stop locationid localityid",
        "location locality locationname standort sitio",
        "sample sampleid samplename",
    ),
    "visit": (
        "visit",
        "visitid visitno visitnumber visitnum",
        "occasion replicate rep repeat round survey surveyid surveyno surveynumber",
        "besuch visite visita",
    ),
    "date": (
        "date",
        "datetimeoriginal",
        "eventdate surveydate visitdate observationdate obsdate sampledate samplingdate",
        "datetime timestamp eventstart datum fecha",
    ),
    "count": (
        "count",
        "individualcount individuals abundance counts",
        "number n quantity howmany anzahl aantal antal cantidad effectif",
    ),
    "detected": (
        "detected detection detections present presence occurrencestatus observed seen",
        "occurrence occupied found det pa",
    ),
    "visits": ("visits nvisits numvisits numberofvisits noofvisits occasions replicates",),
    "season": ("year", "season session"),
    "start": (
        "setupdate deploymentstart",
        "setup startdate datestart dateset deployed",
        "start from",
    ),
    "end": (
        "retrievaldate deploymentend",
        "retrieval enddate dateend retrieved",
        "end to datecollected",
    ),
}
ROLES = {role: list(map(str.split, groups)) for role, groups in _ROLES.items()}

# All the headings of each role.
HEADINGS = {role: set(chain(*groups)) for role, groups in ROLES.items()}

INDIVIDUALS = {"abundance", "abundances", "individuals", "individualcount"}

_OTHERS = "deploymentid eventid samplingeventidentifier stratum frequency name table"
_KNOWN = set(chain(_OTHERS.split(), *HEADINGS.values()))
_PLAIN_TOTALS = frozenset(["total", "totals", "grand total", "subtotal", "gesamt", "totaal"])
_HINT_OF_TOTAL = re.compile("tota|sum|gesamt", re.IGNORECASE)
_TOTAL = re.compile(r"(grand|row|col|column|sub)?(totals?|sums?)|gesamt|summe|totaal|totale")

# Places, from the largest down.
_NESTED_PLACES = (
    "site|area|region|block|grid|forest|wood|valley|park|reserve|farm|lake|river|island|locality",
    "route|transect",
    "plot",
    "station",
    "subplot|point|quadrat|stop|trap",
)


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DESCRIPTIONS = words(
    "latitude longitude lat lon long lng easting northing utmx utmy elevation elev altitude "
    "stratum habitat observer duration effort minutes time hour temperature temp wind rain cloud "
    "weather year season month date julian doy distance notes comments remarks family guild "
    "label week moon kingdom phylum taxonomy layer sex"
)
# Each unit goes with its own measures, since 'Habitat C' could be a site.
_MEASURES = re.compile(
    r"(air|water|soil|mean|min|max)?temp(erature)?(deg)?[cf]?"
    r"|(elev|elevation|altitude|distance|depth)(m|km|cm|ft|masl)"
    r"|(survey)?(duration|effort|time)(min|mins|minutes|hrs|hours)|(start|end)time|timeofday"
    r"|wind(speed|force|beaufort)(ms|kmh|mph)?|cloudcover(pct)?|rain(fall|mm|fallmm)"
    r"|julian(day|date)|dayofyear|(n|numberof)?observers|decimal(latitude|longitude)"
    r"|.*(effort|duration|observer).*|(days|nights|hours)(active|operational|deployed|sampled)"
    r"|(n|no|num|numberof|trap|camera|active)(days|nights|hours|traps|reads|seqs|otus|asvs|taxa)"
)


@lru_cache(maxsize=2**18)
def heading_key(heading: str) -> str:
    """A heading without its case, accents, spaces and punctuation."""
    heading = re.sub(r"^(dwc:|https?://.*/)", "", heading)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))


def known_headings(cells: Sequence[str]) -> int:
    """How many of a row's cells are recognised as headings."""
    return len(_KNOWN.intersection(map(heading_key, cells[:100])))


def place_rank(key: str) -> int:
    """1 for a heading of the largest places, and more for those within them. 0 for any other."""
    matches = (re.fullmatch(f"({names})(id|no|name|code)?", key) for names in _NESTED_PLACES)
    return next((rank for rank, match in enumerate(matches, 1) if match), 0)


def is_description(label: str) -> bool:
    key = heading_key(label)
    # A pivot table gathers the records that name no species or site under '(blank)'.
    return key in _DESCRIPTIONS or bool(_MEASURES.fullmatch(key)) or label == "(blank)"


def names_a_measure(heading: str) -> bool:
    return is_description(heading) or bool(
        re.search(r"[(\[](?!n\b)[^\W\d]{1,3}[)\]]$|[%°]", heading)
    )


def is_total(label: str) -> bool:
    """Whether a row or column calls itself a total: 'Sum', 'Total birds', 'Site total'."""
    if not _HINT_OF_TOTAL.search(label):
        return False
    parts = re.findall(r"[^\W_]+", label.casefold())
    return bool(_TOTAL.fullmatch("".join(parts)) or {parts[0], parts[-1]} & {"total", "totals"})


def is_plain_total(label: str) -> bool:
    """Whether a label can be nothing but a total, wherever it stands."""
    return label.casefold().rstrip(":") in _PLAIN_TOTALS


def parts_of_chosen(chosen: Mapping[str, str] | None, *roles: str) -> set[str]:
    """The keys of the headings that `--columns` gives these roles, or any, and of their parts."""
    headings = [heading for role, heading in (chosen or {}).items() if role in roles or not roles]
    return {heading_key(part) for heading in headings for part in (heading, *heading.split("+"))}


def role_columns(
    header: Sequence[str], role: str, chosen: Mapping[str, str] | None, first: Sequence[str] = ()
) -> list[int]:
    """The columns with the best claim to a role: by the user's choice, `first`, or else `ROLES`."""
    keys = list(map(heading_key, header))
    claims = {other: heading_key(heading) for other, heading in (chosen or {}).items()}
    claim = claims.get(role)
    taken = set(claims.values()) - {claim, *first}
    if role == "season" and claim is None:
        taken |= parts_of_chosen(chosen, "site")  # A year in a site's name is no season.
    groups: list[Any] = [[claim], *([key] for key in first), *ROLES[role]]
    for group in groups:
        if found := [at for at, key in enumerate(keys) if key in group and key not in taken]:
            return found
    return []
