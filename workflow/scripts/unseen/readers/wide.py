"""Wide tables, which have a cell for each species, site and visit.

Each is melted into long records, so that the same rules apply to both.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from unseen.arrays import Floats, Integers
from unseen.readers import limits
from unseen.readers.cells import Grid, is_missing, listed
from unseen.readers.dates import is_date, month_of
from unseen.readers.effort import distinct_pairs
from unseen.readers.headings import heading_key, words
from unseen.readers.ledger import Ledger
from unseen.readers.long import read_long, without_totals
from unseen.readers.margins import count_columns, is_margin
from unseen.readers.names import first_repeat, site_names
from unseen.readers.numbers import counts
from unseen.survey import Survey

_NUMBERED = re.compile(r"(.*?)[\s._:#-]*(\d{1,6})")
_NAME_AND_VISIT = re.compile(r"(.+?)[\s._:-]+(?:v|visit|rep|o|occ)?[\s._]?(\d{1,6})", re.IGNORECASE)
_VISIT_STEMS = {""} | words(
    "y v visit o occ occasion survey s rep replicate r round day night week det detection x t j k "
    "c count sample session"
)


@dataclass(frozen=True)
class _Cells:
    """The columns that hold results, and where each role of a cell is written.

    A role is a column of the grid, or a text for each result column. A covariate is a column, or
    a column for each result column.
    """

    columns: list[int]
    roles: dict[str, int | list[str]]
    covariates: dict[str, list[int]] = field(default_factory=dict)


def visit_columns(grid: Grid) -> dict[int, str]:
    """The columns that are each one visit, with the visits' labels."""
    stems = _numbered_columns(grid.header)
    if chosen := (grid.options.columns or {}).get("visit"):
        return stems.get(heading_key(chosen), {})
    dated = {at: name for at, name in enumerate(grid.header) if is_date(name)}
    months = {at: name for at, name in enumerate(grid.header) if name.isalpha() and month_of(name)}
    if "y" in stems:
        return stems["y"]
    found = [columns for stem, columns in stems.items() if stem in _VISIT_STEMS]
    if len(found) > 1:
        first, second = (grid.header[next(iter(columns))] for columns in found[:2])
        raise grid.error(
            f"Both '{first}' and '{second}' could be visits. Give the start that the right "
            "headings share, such as --columns visit=count."
        )
    return found[0] if found else dated or (months if len(months) > 1 else {})


def read_wide(grid: Grid, table: Grid | None, ledger: Ledger) -> Survey:
    """Read a table with a column for each visit, or with a row for each and species across."""
    grid = without_totals(grid, ledger)
    if grid.has("species") and grid.has("site"):
        cells = _visits_across(grid, ledger)
    elif grid.has("site") and (grid.has("visit") or grid.has("date")):
        cells = _species_across(grid, ledger)
    else:
        grid = grid.take(np.array([not is_margin([name], 0) for name in grid.text(0)]))
        cells = _pairs_across(grid, ledger)
    if not cells.columns:
        raise grid.error(f"No results were found among the columns {listed(grid.header)}.")
    size = len(grid) * len(cells.columns) * (len(cells.roles) + len(cells.covariates) + 1)
    limits.check_size(size, limits.TABLE_CELLS, "cells as long records", grid.source)
    values = counts(grid, cells.columns, marks=True)
    long = _melt(grid, cells, values)
    blank = np.isnan(values).ravel()
    made = _visits_made(long, blank, grid, cells, values, ledger)
    never = np.setdiff1d(long.codes[:, 0], long.codes[made, 0])
    if names := [name for name in long.texts[never] if name not in set(long.text(0)[made])]:
        ledger.notes.append(f"Left out the sites with no visit: {listed(sorted(set(names)))}.")
    long.codes[blank, -1] = len(long.texts) - 1
    covariates = range(len(cells.roles), len(cells.roles) + len(cells.covariates))
    return read_long(long.take(made), table, ledger, covariates=covariates, melted=True)


def _numbered_columns(header: Sequence[str]) -> dict[str, dict[int, str]]:
    stems: dict[str, dict[int, str]] = defaultdict(dict)
    for at, heading in enumerate(header):
        if (parts := _NUMBERED.fullmatch(heading)) and not is_date(heading):
            stems[heading_key(parts[1])][at] = str(int(parts[2]))
    return stems


def _visits_across(grid: Grid, ledger: Ledger) -> _Cells:
    roles: dict[str, int | list[str]] = {"site": grid.need("site"), "species": grid.need("species")}
    if (season := grid.role("season")) is not None:
        roles["season"] = season
    taken = [column for column in roles.values() if isinstance(column, int)]
    if not (visits := visit_columns(grid)):
        visits = {at: grid.header[at] for at in count_columns(grid, taken, ledger)[0]}
    if (at := first_repeat(list(visits.values()))) is not None:
        raise grid.error("This visit has two columns. Rename one.", column=list(visits)[at])
    covariates = {}
    for columns in _numbered_columns(grid.header).values():
        by_label = {label: at for at, label in columns.items()}
        if columns != visits and by_label.keys() >= set(visits.values()):
            stem = _NUMBERED.sub(r"\1", grid.header[next(iter(columns))], count=1)
            covariates[stem] = [by_label[label] for label in visits.values()]
    used = {*taken, *visits, *(at for columns in covariates.values() for at in columns)}
    if unused := [name for at, name in enumerate(grid.header) if at not in used and name]:
        ledger.notes.append(f"These columns of {grid.name} are not visits: {listed(unused)}.")
    roles["date" if all(map(is_date, visits.values())) else "visit"] = list(visits.values())
    return _Cells(list(visits), roles, covariates)


def _species_across(grid: Grid, ledger: Ledger) -> _Cells:
    named = {role: grid.role(role) for role in ("site", "visit", "date", "season")}
    columns, descriptions = count_columns(grid, list(named.values()), ledger)
    names = [grid.header[at] for at in columns]
    if (at := first_repeat(names)) is not None:
        raise grid.error("This species has two columns. Merge them.", column=columns[at])
    roles: dict[str, int | list[str]] = {k: at for k, at in named.items() if at is not None}
    ledger.notes.append(f"Read these columns of {grid.name} as species: {listed(names, 30)}.")
    covariates = {grid.header[at]: [at] * len(columns) for at in descriptions}
    return _Cells(columns, roles | {"species": names}, covariates)


def _pairs_across(grid: Grid, ledger: Ledger) -> _Cells:
    """Rows of species and headings such as A_1, or rows of sites and headings such as wren.1."""
    sites_in_rows = grid.has("site")
    first = grid.role("site" if sites_in_rows else "species") or 0
    columns, _ = count_columns(grid, [first], ledger)
    names, visits = [], []
    for column in columns:
        if not (parts := _NAME_AND_VISIT.fullmatch(grid.header[column])):
            problem = "This heading is not a name and a visit's number, such as A_1. Rename it."
            raise grid.error(problem, column=column)
        names.append(parts[1])
        visits.append(parts[2])
    site, species = (first, names) if sites_in_rows else (names, first)
    return _Cells(columns, {"site": site, "species": species, "visit": visits})


def _melt(grid: Grid, cells: _Cells, values: Floats) -> Grid:
    texts, shape = list(grid.texts), values.shape
    columns: list[Integers] = []
    for place in cells.roles.values():
        if isinstance(place, int):
            columns.append(np.repeat(grid.codes[:, place], shape[1]))
        else:
            codes = [len(texts) + place.index(text) if text else 0 for text in place]
            columns.append(np.tile(codes, shape[0]))
            texts += place
    columns += [grid.codes[:, places].ravel() for places in cells.covariates.values()]
    columns.append(grid.codes[:, cells.columns].ravel())
    result = "count" if (np.isfinite(values) & (values > 1)).any() else "detected"
    return replace(
        grid,
        header=(*cells.roles, *cells.covariates, result),
        codes=np.array(columns, np.int32).T,
        texts=np.array([*texts, "0"], object),
        rows=np.repeat(grid.rows, shape[1]),
        options=replace(grid.options, columns={"count": result} if result == "count" else None),
    )


def _visits_made(
    long: Grid, blank: np.ndarray, grid: Grid, cells: _Cells, values: Floats, ledger: Ledger
) -> np.ndarray:
    """For each cell, whether its visit was made. A visit that is blank throughout was not."""
    visit = site_names(long, 0, Ledger(ledger.options)).positions
    for role in ("visit", "date", "season"):
        if role in cells.roles:
            visit = distinct_pairs(visit, long.codes[:, list(cells.roles).index(role)])[0]
    made = np.bincount(visit, ~blank)[visit] > 0
    nameless = long.where(list(cells.roles).index("species"), is_missing)
    if not (stray := blank & made & ~nameless).any():
        return made
    rows_are_visits = "species" in cells.roles and isinstance(cells.roles["species"], list)
    rows_are_visits &= isinstance(cells.roles.get("visit", cells.roles.get("date")), int)
    empty = long.codes[:, -1] == 0
    known = rows_are_visits or ledger.options.visits is not None
    if known and not (values == 0).any() and empty[stray].all():
        ledger.notes.append(f"{grid.name} has no zeros, so blanks were read as 0.")
        return made | (empty & rows_are_visits)
    row, column = np.unravel_index(stray.argmax(), values.shape)
    raise grid.error(
        "This cell is blank, which means a visit not made, but another species has a result for "
        "that visit. Write 0 where a species was not detected.",
        int(row),
        cells.columns[column],
    )
