"""Wide tables, which have a cell for each species, site and visit.

Each is melted into long records, so that the same rules apply to both.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.readers.checks.records import worth_testing
from unseen.readers.checks.species_columns import ask_of_covariates
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.dates import is_date, month_of
from unseen.readers.columns.headings import heading_key, is_description, words
from unseen.readers.columns.numbers import amounts, are_above_one, is_absence, is_count
from unseen.readers.columns.separating import how_rows_differ
from unseen.readers.columns.vectors import count_distinct, group_of, numbered, unique
from unseen.readers.design.where import tested_columns
from unseen.readers.formats.format import Format
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import site_names
from unseen.readers.names.taxa import rank_column
from unseen.readers.tables.long import read_long
from unseen.readers.tables.margins import (
    count_columns,
    is_margin,
    without_total_columns,
)
from unseen.readers.tables.orientation import NAME_AND_VISIT, name_and_visit, species_are_rows
from unseen.readers.tables.outcomes import without_totals

_NUMBERED = re.compile(r"(.*?)[\s._:#-]*(\d{1,6})")
_MISSING_CODES = (999, 9999)
_VISIT_STEMS = {""} | words(
    "y v visit o occ occasion survey s rep replicate r round day night week det detection x t j k "
    "c count sample session"
)


class _Cells(NamedTuple):
    """The columns that hold results, and what else is known of each of them.

    Attributes
    ----------
    labels
        For each role that the headings play, its text for each result column.
    covariates
        For each covariate of the visits, its column for each result column.
    """

    columns: list[int]
    labels: dict[str, list[str]]
    covariates: dict[str, list[int]]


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
        roles = ["site", "species", "season"]
        columns, labels, covariates = _visits_across(grid, grid.columns_of(*roles), log)
    elif species_across:
        roles = ["site", "visit", "date", "season"]
        columns, labels, covariates = _species_across(grid, grid.columns_of(*roles), log)
    else:
        grid, (columns, labels, covariates) = _pairs_across(grid, log)
        roles = ["species" if "site" in labels else "site"]
    if not columns:
        raise grid.error(f"No results were found among the columns {listed(grid.header)}.")
    values = amounts(grid, columns)
    is_code = np.isin(values, _MISSING_CODES)
    if np.array_equal(is_code, values > 99):
        grid.refuse(
            is_code,
            "'{cell}' looks like a code for a missing value. Leave the cell blank if the visit was "
            "not made, or write X if the species was detected.",
            columns,
        )
    for role in labels:
        name = {"site": "sites", "species": role}.get(role, "visits")
        log.found_in[name] = f"the columns {listed(grid.headings(columns), 2)}"

    fixed = grid.columns_of(*roles)
    # Other columns go along only to be tested.
    others = grid.other_columns(*columns, *fixed, *chain(*covariates.values()))
    rest = grid.only(others)
    spare = {*worth_testing(rest), *tested_columns(rest), rank_column(rest)}
    fixed += [column for at, column in enumerate(others) if at in spare]
    results = ["detected"]
    if are_above_one(values) and "count" not in covariates:
        results.append("count")
    long = grid.melted(fixed, labels, covariates | dict.fromkeys(results, columns))
    chosen = {
        role: heading for role, heading in (grid.options.columns or {}).items() if role in roles
    }
    long = replace(long, options=replace(grid.options, columns=chosen))
    long = _with_blanks_settled(long, grid, columns, values, species_across, log)
    first = len(fixed) + len(labels)
    return read_long(
        long, table, log, covariates=range(first, first + len(covariates)), melted=True
    )


def numbered_columns(header: Sequence[str]) -> dict[str, dict[int, str]]:
    """For each start that headings share, their columns with the numbers that they end in."""
    stems: dict[str, dict[int, str]] = defaultdict(dict)
    for at, heading in enumerate(header):
        if (parts := _NUMBERED.fullmatch(heading)) and not is_date(heading):
            stems[heading_key(parts[1])][at] = str(int(parts[2]))
    return stems


def _visits_across(grid: Grid, taken: list[int], log: ReadLog) -> _Cells:
    visits = visit_columns(grid) or {
        at: grid.header[at] for at in count_columns(grid, taken, log)[0]
    }
    columns = list(visits)
    labels = list(visits.values())
    grid.refuse_repeated_columns(labels, "This visit has two columns. Rename one.", columns)
    covariates = {}
    for series in numbered_columns(grid.header).values():
        by_label = {label: at for at, label in series.items()}
        if series != visits and by_label.keys() >= set(labels):
            stem = _NUMBERED.sub(r"\1", grid.header[min(series)], count=1)
            covariates[stem] = [by_label[label] for label in labels]
    others = grid.other_columns(*taken, *visits, *chain(*covariates.values()))
    if unused := [*filter(None, grid.headings(others))]:
        log.note(f"These columns of {grid.name} are not visits: {listed(unused)}.")
    return _Cells(columns, {"date" if all(map(is_date, labels)) else "visit": labels}, covariates)


def _species_across(grid: Grid, taken: list[int], log: ReadLog) -> _Cells:
    columns, descriptions = count_columns(grid, taken, log)
    # Long records with an unknown heading for the species have the same first columns.
    unknown = not all(map(is_description, grid.headings(descriptions)))
    if (key := _key_among_counts(grid, grid.combinations(*taken)[0], columns)) is not None:
        columns.remove(key)
        descriptions.append(key)
    names = grid.headings(columns)
    signs = unknown + (not grid.is_unique(*taken)) + (len(columns) < 2)
    signs -= sum(grid.holds(at, is_absence) for at in columns[:20]) > 1
    if signs > 1 and not grid.options.layout:
        raise grid.error(
            f"No column is recognised as the species among {listed(grid.header)}. Name it with "
            "--columns species=HEADING, or give --layout wide if each species has a column."
        )
    grid.refuse_repeated_columns(names, "This species has two columns. Merge them.", columns)
    if columns:
        columns, values = without_total_columns(grid, columns, amounts(grid, columns), log)
        names = grid.headings(columns)
        ask_of_covariates(names, grid, log, values, site_names(grid, "site", log).positions)
    covariates = {grid.header[at]: [at] * len(columns) for at in descriptions}
    return _Cells(columns, {"species": names}, covariates)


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


def _pairs_across(grid: Grid, log: ReadLog) -> tuple[Grid, _Cells]:
    """Rows of species and headings such as A_1, or rows of sites and headings such as wren.1.

    The grid that is returned has a column that is known to name its rows.
    """
    grid = grid.take(~grid.where(0, lambda name: is_margin([name], 0)))
    is_named = grid.has("site", "species")
    if not is_named and NAME_AND_VISIT.fullmatch(grid.header[0]) and grid.holds_only(0, is_count):
        grid = grid.with_column("site", numbered(len(grid)))
    sites_in_rows = grid.has("site")
    first = grid.role("site" if sites_in_rows else "species") or 0
    columns, _ = count_columns(grid, [first], log)
    names = []
    visits = []
    for column in columns:
        if not (parts := name_and_visit(grid.header[column])):
            raise grid.error(
                "This heading is not a name and a visit, such as A_1 or A_a. Rename it.",
                column=column,
            )
        names.append(parts[0])
        visits.append(parts[-1])
    if len(set(visits)) == len(visits) > 1 and len(set(names)) > 1 and not visits[0].isdecimal():
        raise grid.error(
            "No two headings end in the same visit. Write them as A_1, A_2, B_1 and so on."
        )
    if not grid.has("site", "species"):
        sites_in_rows = not species_are_rows(grid, 0, list(grid.text(0)), unique(names), log)
        role = "site" if sites_in_rows else "species"
        grid = grid.with_roles(**{role: grid.header[0]}) if grid.keys[0] else grid.renamed(0, role)
    return grid, _Cells(
        columns, {"species" if sites_in_rows else "site": names, "visit": visits}, {}
    )


def _with_blanks_settled(
    long: Grid, grid: Grid, columns: list[int], values: Floats, rows_are_visits: bool, log: ReadLog
) -> Grid:
    """A blank is a visit not made, unless the table has no zeros and its visits are known."""
    site = site_names(long, "site", ReadLog(log.options)).positions
    visit = group_of(site, *long[long.columns_of("visit", "date", "season")].T)
    blank = np.isnan(values).ravel()
    made = np.bincount(visit, ~blank)[visit] > 0
    stray = blank & made & long.filled("species")
    if not stray.any():
        return long
    if (rows_are_visits or log.options.visits) and values.all() and not long[-1][stray].any():
        log.note(f"{grid.name} has no zeros, so empty cells were read as 0.")
        for column in long.find_all("detected", "count"):
            long = long.rewritten(column, lambda text: text or "0")
        return long.take(made | rows_are_visits)
    # Merged visits are named later, once `where` has had the chance to part them.
    if not how_rows_differ(long, group_of(visit, long["species"])):
        grid.refuse(
            stray.reshape(values.shape),
            "This cell is blank, which means a visit not made, but another species has a result "
            "for that visit. Write 0 where a species was not detected.",
            columns,
        )
    return long


WIDE = Format("wide", _recognises, _read, by_headings=True)
