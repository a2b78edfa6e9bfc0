"""Names and dates that are spread over several columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unseen.core.words import listed
from unseen.readers.cells import Grid, distinct_pairs, is_missing
from unseen.readers.dates import month_of
from unseen.readers.headings import role_columns

_EPITHETS = ("specificepithet", "epithet", "speciesepithet")
PARTS = ("genus", *_EPITHETS, "year", "month", "day")
_ROLES_OF_VISITS = ("visit", "date", "visits", "start")
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def with_parts_joined(grid: Grid) -> Grid:
    """Make one column of a genus and its epithet, and of a year, month and day."""
    genus = grid.find("genus")
    if genus is not None and (epithet := _epithets(grid, genus)) is not None:
        heading = grid.header[epithet] if grid.has("species") else "species"
        grid = _joined(grid, [genus, epithet], heading, _binomial)
    parts = [grid.find(key) for key in ("year", "month", "day")]
    dated = [column for column in parts if column is not None]
    if len(dated) == 3 and grid.options.visits != 1 and not any(map(grid.has, _ROLES_OF_VISITS)):
        grid = _joined(grid, dated, "date", _date, kept=1)
    return grid


def _epithets(grid: Grid, genus: int) -> int | None:
    """The column of species, if it holds epithets. Two genera may share one."""
    if not (found := role_columns(grid.header, "species", grid.options.columns)):
        return grid.find(*_EPITHETS)
    if (column := found[0]) == genus:
        return None
    pairs = distinct_pairs(grid.codes[:, column], grid.codes[:, genus])[1]
    names = [
        name
        for row in pairs
        if not is_missing(name := grid.cell(row, column))
        if not is_missing(grid.cell(row, genus))
    ]
    single = [name for name in names if name.isalpha()]
    is_plain = 2 * sum(name.islower() for name in single) > len(names)
    is_shared = 2 * len(single) > len(names) and len(set(single)) < len(single)
    return column if is_plain or is_shared else None


def _binomial(genus: str, epithet: str) -> str:
    if is_missing(genus) or epithet.casefold().startswith(f"{genus} ".casefold()):
        return epithet
    return f"{genus} {'sp.' if is_missing(epithet) else epithet}"


def _date(year: str, month: str, day: str) -> str:
    if all(map(is_missing, (year, month, day))):
        return ""
    # The month's name keeps a two-digit year from being read as the day.
    number = int(month) if month.isdecimal() else month_of(month) or 0
    return f"{day} {_MONTHS[number - 1] if 1 <= number <= 12 else f'month {month}'} {year}"


def _joined(
    grid: Grid, columns: list[int], heading: str, join: Callable[..., str], kept: int = 0
) -> Grid:
    """The grid with the last of `columns` joined from them all. The first `kept` stay too."""
    together = grid.codes[:, columns[0]]
    for column in columns[1:]:
        together, firsts = distinct_pairs(together, grid.codes[:, column])
    vocabulary = {text: code for code, text in enumerate(grid.texts)}
    texts = (join(*cells) for cells in grid.texts[grid.codes[firsts][:, columns]])
    new = np.array([vocabulary.setdefault(text, len(vocabulary)) for text in texts], np.int32)
    staying = [at for at in range(len(grid.header)) if at not in columns[kept:-1]]
    codes = np.asfortranarray(grid.codes[:, staying])
    codes[:, staying.index(columns[-1])] = new[together]
    note = f"Read {listed([grid.header[at] for at in columns])} of {grid.name} as one column."
    return replace(
        grid,
        header=tuple(heading if at == columns[-1] else grid.header[at] for at in staying),
        codes=codes,
        texts=np.array(list(vocabulary), object),
        notes=(*grid.notes, note),
    )
