"""Names and dates that are spread over several columns, and visits that are packed into one."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse
from operator import itemgetter

from unseen.core.words import listed
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.dates import MONTH_NAMES, month_of
from unseen.readers.columns.headings import heading_key, role_columns

_EPITHETS = ("specificepithet", "epithet", "speciesepithet")
PARTS = ("genus", *_EPITHETS, "year", "month", "day")
_HISTORIES = ("ch", "history", "detectionhistory", "capturehistory", "encounterhistory")
_HISTORY = re.compile(r"[01.-]{2,}")
_LONGEST_HISTORY = 1000
_ROLES_OF_VISITS = ("visit", "date", "visits", "start")


def with_parts_joined(grid: Grid) -> Grid:
    """Make one column of a genus and its epithet, and of a year, month and day."""
    grid = _with_histories_split(with_chosen_joined(grid))
    genus = grid.find("genus")
    if genus is not None and (epithet := _epithets(grid, genus)) is not None:
        heading = grid.header[epithet] if grid.has("species") else "species"
        grid = _joined(grid, [genus, epithet], heading, genus_and_epithet)
    dated = grid.find_all("year", "month", "day")
    if len(dated) == 3 and grid.options.visits != 1 and not grid.has(*_ROLES_OF_VISITS):
        grid = _joined(grid, dated, "date", _date, kept=1)
    return grid


def _with_histories_split(grid: Grid) -> Grid:
    """A column for each visit, from histories such as 01.1, as MARK and PRESENCE have them."""
    column = grid.find(*_HISTORIES)
    # Among other species, CH is the chaffinch.
    is_alone = grid.has("species") or len({*grid.keys} - {"file"}) == 2
    if grid.is_timed or not (
        is_alone and grid.has("site") and grid.holds(column, _HISTORY.fullmatch)
    ):
        return grid
    lengths = grid.mapped(column, len)
    grid.refuse(
        lengths < lengths.max(),
        "'{cell}' is shorter than other histories. Save them as text, with leading zeros.",
        column,
    )
    limits.check_size(lengths.max(), _LONGEST_HISTORY, "visits in a history", grid.source)
    for at in range(lengths.max()):
        grid = grid.with_derived(f"y{at + 1}", itemgetter(at), column)
    return grid.only(grid.other_columns(column))


def _epithets(grid: Grid, genus: int) -> int | None:
    """The column of species, if it holds epithets. Two genera may share one."""
    if not (found := role_columns(grid.header, "species", grid.options.columns)):
        return grid.find(*_EPITHETS)
    if (column := found[0]) == genus:
        return None
    named = grid.take(grid.filled(column) & grid.filled(genus))
    names = named.text(column)[named.combinations(column, genus)[1]]
    single = [name for name in names if name.isalpha()]
    is_plain = 2 * sum(name.islower() for name in single) > len(names)
    is_shared = 2 * len(single) > len(names) and len(set(single)) < len(single)
    return column if is_plain or is_shared else None


def genus_and_epithet(genus: str, *rest: str) -> str:
    epithet = _name(*rest)
    if is_missing(genus) or epithet.casefold().startswith(f"{genus} ".casefold()):
        return epithet
    return f"{genus} {'sp.' if is_missing(epithet) else epithet}"


def _date(year: str, month: str, day: str) -> str:
    if all(map(is_missing, (year, month, day))):
        return ""
    # The month's name keeps a two-digit year from being read as the day.
    number = int(month) if month.isdecimal() else month_of(month) or 0
    name = MONTH_NAMES[number - 1][:3].title() if 1 <= number <= 12 else f"month {month}"
    return f"{day} {name} {year}"


def _joined(
    grid: Grid, columns: list[int], heading: str, join: Callable[..., str], kept: int = 0
) -> Grid:
    """The grid with the last of `columns` joined from them all. The first `kept` stay too."""
    note = f"Read {listed(grid.headings(columns))} of {grid.name} as one column."
    last = columns[-1]
    grid = grid.with_derived(grid.header[last], join, *columns).renamed(last, heading)
    spare = (at for at in columns[kept:-1] if grid.keys[at] not in grid.named_keys)
    return replace(grid.only(grid.other_columns(*spare)), notes=(*grid.notes, note))


def with_chosen_joined(grid: Grid) -> Grid:
    """Add a column for each choice such as `site=valley+plot` whose parts the table has."""
    for role, heading in (grid.options.columns or {}).items():
        parts = heading.split("+")
        columns = grid.find_all(*map(heading_key, parts))
        if heading_key(heading) in grid.keys or len(columns) < len(parts):
            continue
        if role in ("count", "detected"):
            raise grid.error(f"The {role} must be one column. Add '{heading}' up into one.")
        grid = grid.with_derived(
            heading, genus_and_epithet if role == "species" else _name, *columns
        )
    return grid


def _name(*parts: str) -> str:
    return " ".join(filterfalse(is_missing, parts))
