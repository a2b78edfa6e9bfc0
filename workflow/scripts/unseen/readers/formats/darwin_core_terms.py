"""The Darwin Core terms that say one thing between them: the name, day, count and status."""

import re

from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import heading_key, words
from unseen.readers.design.where import wanted_rows
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import binomial, is_domestic

_BINOMIAL = re.compile(r"[A-Z][a-z]+ [a-z-]+")
# The vocabulary as it is and as it once was, and the usual translations.
_PRESENT = words(
    "present detected common irregular rare presence presente presencia presenca presenza "
    "anwesend vorhanden aanwezig tilstede observed 1 true yes"
)
_ABSENT = words(
    "absent notdetected excluded absence absente ausente ausencia assente assenza abwesend "
    "afwezig notpresent notobserved 0 false no"
)


def with_terms_settled(grid: Grid, log: ReadLog) -> Grid:
    """The occurrences with a whole `scientificName`, `eventDate` and `individualCount`."""
    return _with_status(_with_individuals(_with_dates(_with_names(grid))), log)


def _with_names(grid: Grid) -> Grid:
    """GBIF's `species` is the accepted name, and an `identificationQualifier` part of the name."""
    if grid.is_chosen("species"):
        return grid
    grid = grid.rewritten("scientificname", _accepted, grid.find("species"))
    return grid.rewritten("scientificname", _qualified, "identificationqualifier")


def _accepted(written: str, accepted: str) -> str:
    return accepted if _BINOMIAL.fullmatch(accepted) and not is_domestic(written) else written


def _qualified(name: str, qualifier: str) -> str:
    if is_missing(name) or is_missing(qualifier):
        return name
    name = binomial(name) or name.split()[0]
    if near := re.match(r"(aff|nr)\b(?!\.? (var|subsp|ssp)\b)", qualifier):
        return name.replace(" ", f" {near[1]}. ")
    return f"{name} {qualifier}"


def _with_dates(grid: Grid) -> Grid:
    """Fill `eventDate` from `year`, `month` and `day`. Those stay only if an option names them."""
    parts = ("year", "month", "day")
    grid = grid.rewritten("eventdate", _date, *parts)
    return grid.only_keys({*grid.keys} - ({*parts} - grid.named_keys)) if grid.has("date") else grid


def _date(date: str, *parts: str) -> str:
    is_whole = all(map(str.isdecimal, parts))
    return "{}-{:0>2}-{:0>2}".format(*parts) if is_whole and is_missing(date) else date


def _with_individuals(grid: Grid) -> Grid:
    """Fill `individualCount` from an `organismQuantity` of individuals, or of none."""
    if "organismquantity" not in grid.keys:
        return grid
    count = "individualcount"
    heading = grid.heading(count) or "individualCount"
    return grid.with_derived(
        heading, _individuals, "organismquantity", "organismquantitytype", count
    )


def _individuals(amount: str, unit: str, number: str) -> str:
    if amount and not amount.strip("0.,"):
        return "0"
    if not is_missing(number):
        return number
    counted = unit.lower().startswith(("ind", "number of ind"))
    return amount if counted and re.fullmatch(r"\d+(\.0*)?", amount) else "X"


def _with_status(grid: Grid, log: ReadLog) -> Grid:
    """`occurrenceStatus` as `detected`. An unknown status counts only if `where` keeps it."""
    if (column := grid.find("occurrencestatus")) is None:
        return grid
    heading = grid.header[column]
    known = _PRESENT | _ABSENT
    unknown = sorted(text for text in grid.stated(column) if heading_key(text) not in known)
    answered = set(log.applied)
    detected = wanted_rows(grid, log, lambda _, tested: tested == column)
    if unknown and log.applied == answered:
        values = "|".join(unknown)
        log.ask(
            "status-unknown",
            f"The {heading} of {grid.name} holds {listed(unknown)}, which may or may not "
            "mean present. If only some do, name the others in --where.",
            {
                "If not": ["--where", f"{heading}!={values}"],
                "If so": ["--where", f"{heading}!=absent"],
            },
        )
        detected = ~grid.where(column, unknown.__contains__)
    detected &= ~grid.where(column, lambda status: heading_key(status) in _ABSENT)
    return grid.with_column(heading, "01", detected.astype(int)).renamed(column, "detected")
