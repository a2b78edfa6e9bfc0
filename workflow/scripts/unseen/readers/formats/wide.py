"""Wide tables, which have a cell for each species, site and visit.

Each is melted into long records, so that the same rules apply to both.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Any

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.readers import limits
from unseen.readers.checks.records import worth_testing
from unseen.readers.checks.species_columns import ask_of_covariates
from unseen.readers.columns.cells import Grid, count_distinct, distinct_rows, numbered
from unseen.readers.columns.dates import is_date, month_of
from unseen.readers.columns.headings import heading_key, is_description, role_columns, words
from unseen.readers.columns.numbers import counts, is_absence, is_count
from unseen.readers.columns.separating import how_rows_differ
from unseen.readers.design.where import tested_columns
from unseen.readers.formats.format import Format
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import site_names
from unseen.readers.names.taxa import rank_column
from unseen.readers.tables.long import read_long
from unseen.readers.tables.margins import count_columns, is_margin, not_totals
from unseen.readers.tables.orientation import NAME_AND_VISIT, name_and_visit, species_are_rows
from unseen.readers.tables.outcomes import without_totals

_NUMBERED = re.compile(r"(.*?)[\s._:#-]*(\d{1,6})")
_VISIT_STEMS = {""} | words(
    "y v visit o occ occasion survey s rep replicate r round day night week det detection x t j k "
    "c count sample session"
)


@dataclass(frozen=True)
class _Cells:
    """The columns that hold results, and where each role of a cell is written.

    A role is a column of the grid, or a text for each result column. A covariate is a column, or
    a column for each result column. `spare` columns go along only to be tested.
    """

    columns: list[int]
    roles: dict[str, int | list[str]]
    covariates: dict[str, list[int]] = field(default_factory=dict)
    spare: list[int] = field(default_factory=list)


def visit_columns(grid: Grid) -> dict[int, str]:
    """The columns that are each one visit, with the visits' labels."""
    stems = numbered_columns(grid.header)
    if chosen := (grid.options.columns or {}).get("visit"):
        return stems.get(heading_key(chosen), {})
    dated = {at: name for at, name in enumerate(grid.header) if is_date(name)}
    months = {at: name for at, name in enumerate(grid.header) if name.isalpha() and month_of(name)}
    if "y" in stems:
        return stems["y"]
    found = [columns for stem, columns in stems.items() if stem in _VISIT_STEMS]
    if len(found) > 1:
        first, second = grid.headings(map(min, found[:2]))
        stem = next(stem for stem in stems if stem and stem in _VISIT_STEMS)
        raise grid.error(
            f"Both '{first}' and '{second}' could be visits. Give the start that the right "
            f"headings share, such as --columns visit={stem}."
        )
    return found[0] if found else dated or (months if len(months) > 1 else {})


def _recognises(grid: Grid) -> bool:
    species, site, visit, date = map(grid.has, ("species", "site", "visit", "date"))
    if species and site:
        is_long = visit or ((date or grid.has("count")) and "y1" not in grid.keys)
        return not is_long and bool(visit_columns(grid))
    if not site or grid.has("count", "detected"):
        return False
    return visit or (date and not grid.is_unique(grid.need("site")))


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read a table with a column for each visit, or with a row for each and species across."""
    grid = without_totals(grid, log)
    species_across = grid.has("site") and grid.is_timed and not grid.has("species")
    if grid.has_all("species", "site"):
        cells = _visits_across(grid, log)
    elif species_across:
        cells = _species_across(grid, log)
    else:
        grid = grid.take(~grid.where(0, lambda name: is_margin([name], 0)))
        if (
            grid.header[0]
            and not grid.has("site", "species")
            and NAME_AND_VISIT.fullmatch(grid.header[0])
            and all(map(is_count, grid.text(0)))
        ):
            grid = grid.with_column("site", np.arange(len(grid)), numbered(len(grid)))
        cells = _pairs_across(grid, log)
    if not cells.columns:
        raise grid.error(f"No results were found among the columns {listed(grid.header)}.")
    cells = replace(cells, spare=_spare_columns(grid, cells))
    size = len(grid) * len(cells.columns)
    size *= len(cells.roles) + len(cells.covariates) + len(cells.spare) + 1
    limits.check_size(size, limits.TABLE_CELLS, "cells as long records", grid.source)
    values = counts(grid, cells.columns, marks=True, whole=False)
    across = f"the columns {listed(grid.headings(cells.columns), 2)}"
    for role, place in cells.roles.items():
        if isinstance(place, list):
            log.found_in[{"site": "sites", "species": role}.get(role, "visits")] = across
    if species_across:
        site = site_names(grid, grid.need("site"), ReadLog(log.options)).positions
        ask_of_covariates(grid.headings(cells.columns), grid, log, values, site)
    long = _melt(grid, cells, values)
    long = _with_blanks_settled(long, grid, cells, values, log)
    covariates = range(len(cells.roles), len(cells.roles) + len(cells.covariates))
    return read_long(long, table, log, covariates=covariates, melted=True)


def _spare_columns(grid: Grid, cells: _Cells) -> list[int]:
    roles = (at for at in cells.roles.values() if isinstance(at, int))
    others = grid.other_columns(*cells.columns, *roles, *chain(*cells.covariates.values()))
    rest = grid.only(others)
    kept = {*worth_testing(rest), *tested_columns(rest), rank_column(rest)}
    return [column for at, column in enumerate(others) if at in kept]


def numbered_columns(header: Sequence[str]) -> dict[str, dict[int, str]]:
    """For each start that headings share, their columns with the numbers that they end in."""
    stems: dict[str, dict[int, str]] = defaultdict(dict)
    for at, heading in enumerate(header):
        if (parts := _NUMBERED.fullmatch(heading)) and not is_date(heading):
            stems[heading_key(parts[1])][at] = str(int(parts[2]))
    return stems


def _roles(grid: Grid, *roles: str) -> dict[str, Any]:
    return {role: grid.need(role) for role in filter(grid.has, roles)}


def _visits_across(grid: Grid, log: ReadLog) -> _Cells:
    roles = _roles(grid, "site", "species", "season")
    taken = list(roles.values())
    if not (visits := visit_columns(grid)):
        visits = {at: grid.header[at] for at in count_columns(grid, taken, log)[0]}
    columns, labels = list(visits), list(visits.values())
    grid.refuse_repeated_columns(labels, "This visit has two columns. Rename one.", columns)
    covariates = {}
    for series in numbered_columns(grid.header).values():
        by_label = {label: at for at, label in series.items()}
        if series != visits and by_label.keys() >= set(labels):
            stem = _NUMBERED.sub(r"\1", grid.header[min(series)], count=1)
            covariates[stem] = [by_label[label] for label in labels]
    used = {*taken, *visits, *chain(*covariates.values())}
    if unused := [*filter(None, grid.headings(grid.other_columns(*used)))]:
        log.notes.append(f"These columns of {grid.name} are not visits: {listed(unused)}.")
    roles["date" if all(map(is_date, labels)) else "visit"] = labels
    return _Cells(columns, roles, covariates)


def _species_across(grid: Grid, log: ReadLog) -> _Cells:
    named = _roles(grid, "site", "visit", "date", "season")
    visit, firsts = grid.combinations(*named.values())
    columns, descriptions = count_columns(grid, list(named.values()), log)
    if (key := _key_among_counts(grid, visit, columns)) is not None:
        columns.remove(key)
        descriptions.append(key)
    names = grid.headings(columns)
    # Long records with an unknown heading for the species have the same first columns.
    unknown = any(not is_description(grid.header[at]) for at in descriptions if at != key)
    signs = unknown + (len(firsts) < len(grid)) + (len(columns) < 2)
    signs -= sum(grid.holds(at, is_absence) for at in columns[:20]) > 1
    if signs > 1 and not grid.options.layout:
        raise grid.error(
            f"No column is recognised as the species among {listed(grid.header)}. Name it with "
            "--columns species=HEADING, or give --layout wide if each species has a column."
        )
    grid.refuse_repeated_columns(names, "This species has two columns. Merge them.", columns)
    if columns:
        kept = not_totals(counts(grid, columns, marks=True, whole=False).T, names, grid, log)
        columns, names = list(compress(columns, kept)), list(compress(names, kept))
    covariates = {grid.header[at]: [at] * len(columns) for at in descriptions}
    return _Cells(columns, named | {"species": names}, covariates)


def _key_among_counts(grid: Grid, visit: Integers, columns: list[int]) -> int | None:
    """A column of numbers that only tells apart the rows of one visit, such as a year's index."""
    rows = np.bincount(visit)
    if len(columns) < 2 or len(rows) < 2 or 2 * (rows > 1).sum() < len(rows):
        return None
    for column in columns[:3] + columns[-3:]:
        positions, texts = grid.distinct(column)
        is_key = count_distinct(visit, positions) == len(grid) and len(texts) == rows.max()
        if is_key and {*texts} != {"0", "1"}:
            return column
    return None


def _pairs_across(grid: Grid, log: ReadLog) -> _Cells:
    """Rows of species and headings such as A_1, or rows of sites and headings such as wren.1."""
    sites_in_rows = grid.has("site")
    first = grid.role("site" if sites_in_rows else "species") or 0
    columns, _ = count_columns(grid, [first], log)
    names, visits = [], []
    for column in columns:
        if not (parts := name_and_visit(grid.header[column])):
            problem = "This heading is not a name and a visit, such as A_1 or A_a. Rename it."
            raise grid.error(problem, column=column)
        names.append(parts[0])
        visits.append(parts[-1])
    if len(set(visits)) == len(visits) > 1 and len(set(names)) > 1 and not visits[0].isdecimal():
        problem = "No two headings end in the same visit. Write them as A_1, A_2, B_1 and so on."
        raise grid.error(problem)
    if not (sites_in_rows or grid.has("species")):
        sites_in_rows = not species_are_rows(
            grid, first, grid.text(first).tolist(), list(dict.fromkeys(names)), log
        )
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
    columns += [np.repeat(grid.codes[:, at], shape[1]) for at in cells.spare]
    results = ["detected", "count"] if (values[np.isfinite(values)] > 1).any() else ["detected"]
    columns += [grid.codes[:, cells.columns].ravel()] * len(results)
    # The melted table keeps the user's headings, so that what a message advises fits their own.
    written = {role: grid.header[at] for role, at in cells.roles.items() if isinstance(at, int)}
    headings = [written.get(role) or role for role in cells.roles]
    headings += [*cells.covariates, *grid.headings(cells.spare)]
    chosen = {
        role: heading for role, heading in written.items() if heading and grid.is_chosen(role)
    }
    for at, role in enumerate(cells.roles):
        if role not in chosen and role_columns(headings, role, chosen) != [at]:
            chosen[role] = headings[at]
    return replace(
        grid,
        header=(*headings, *results),
        codes=np.array(columns, np.int32).T,
        texts=np.array([*texts, "0"], object),
        rows=np.repeat(grid.rows, shape[1]),
        options=replace(grid.options, columns=chosen),
    )


def _with_blanks_settled(
    long: Grid, grid: Grid, cells: _Cells, values: Floats, log: ReadLog
) -> Grid:
    """A blank is a visit not made, unless the table has no zeros and its visits are known."""
    roles = list(cells.roles)
    site = site_names(long, roles.index("site"), ReadLog(log.options)).positions
    visit = distinct_rows(site, *long.codes_of("visit", "date", "season"))[0]
    blank = np.isnan(values).ravel()
    made = np.bincount(visit, ~blank)[visit] > 0
    stray = blank & made & long.filled(roles.index("species"))
    empty = long.codes[:, -1] == 0
    rows_are_visits = isinstance(cells.roles.get("visit", cells.roles.get("date")), int)
    known = rows_are_visits or log.options.visits is not None
    if known and stray.any() and empty[stray].all() and not (values == 0).any():
        log.notes.append(f"{grid.name} has no zeros, so empty cells were read as 0.")
        long.codes[empty, len(roles) + len(cells.covariates) + len(cells.spare) :] = (
            len(long.texts) - 1
        )
        return long.take(made | rows_are_visits)
    # Merged visits are named later, once `where` has had the chance to part them.
    if stray.any() and not how_rows_differ(
        long, distinct_rows(visit, *long.codes_of("species"))[0]
    ):
        grid.refuse(
            stray.reshape(values.shape),
            "This cell is blank, which means a visit not made, but another species has a result "
            "for that visit. Write 0 where a species was not detected.",
            cells.columns,
        )
    return long


WIDE = Format("wide", _recognises, _read, by_headings=True)
