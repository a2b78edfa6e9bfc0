"""Telling a table's counts from what surrounds them: totals, row numbers and descriptions."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, Texts
from unseen.readers.columns.headings import (
    heading_key,
    is_description,
    is_total,
    parts_of_chosen,
    words,
)
from unseen.readers.columns.numbers import grades, is_absence, is_count, is_presence, steps
from unseen.readers.columns.patterns import are_years
from unseen.readers.columns.vectors import subset
from unseen.readers.design.where import tested_columns
from unseen.readers.log import ReadLog, assuming, ignoring

_SUMMARIES = words(
    "mean average richness speciesrichness nspecies numberofspecies noofspecies nsites "
    "numberofsites noofsites allsites allspecies overall frequency max maximum"
)
_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?id|(site|plot|station|sample|record|species|taxon)[\W_]?(id|code|number)|otu|asv)"
    r"|.*[a-z]ID"
)
_ROW_NUMBERS = frozenset(["", "no", "nr", "id", "row", "index", "unnamed0", "x", "number"])

_SURE = 6

_CODE = re.compile("[A-Z]{4}")

# A number with something added, as in '2f' or '>10'.
_SPOILT = re.compile(r"[^\w\s]?\s?\d+\s?\D{0,6}")
# Any of these could also be a site's name or a species' code.
_TOTALS_IF_THEY_ADD_UP = {""} | words(
    "all n count tot σ suma summa soma somma somme totalt totales totais totali totaux yhteensa "
    "razem celkem итого всего 合计 合計 speciescount sitecount nospp artenzahl"
)


def is_margin(labels: Sequence[str] | Texts, at: int) -> bool:
    """Whether a row or column is a total or another summary of the rest."""
    label = labels[at]
    # In the middle of a table, SUM is more likely a code for a summit.
    at_edge = at < 2 or at >= len(labels) - 3
    summary = heading_key(label) in _SUMMARIES or is_total(label)
    return summary and (at_edge or "total" in label.casefold())


def without_total_columns(
    grid: Grid, columns: list[int], values: Floats, log: ReadLog
) -> tuple[list[int], Floats]:
    """The columns that are no totals of the rest, and their values."""
    kept = not_totals(values.T, grid.headings(columns), grid, log)
    return subset(columns, kept), values[:, kept]


def not_totals(
    lines: Floats, names: Sequence[str] | Texts, grid: Grid, log: ReadLog, may_count: Any = True
) -> Booleans:
    """Which rows or columns are no total: one that adds up the others, or `may_count` them."""
    kept = np.ones(len(lines), bool)
    order = np.arange(len(lines))
    # Where two margins meet, the cell may hold anything.
    lines = np.nan_to_num(lines[:, : -1 if lines.shape[1] > 5 else None], posinf=1)
    presences = np.sign(lines)
    halves = order[(2 * lines == lines.sum(axis=0)).all(axis=1)][:1]
    for at in () if log.assumes("no-totals") else (*order[1::-1], *order[-3:], *halves):
        filled = lines[at][lines[at] > 0]
        for others in (order > at) & kept, (order < at) & kept, (order != at) & kept:
            totals = others @ lines, others @ presences * may_count
            if filled.size and others.sum() > 1 and np.isclose(totals, lines[at]).all(axis=1).any():
                # A few small or equal numbers add up by chance.
                parts = others @ presences.max(axis=1)
                evidence = (len(filled) - 1) * (parts - 1) * (np.ptp(filled) > 0)
                if evidence >= _SURE or heading_key(names[at]) in _TOTALS_IF_THEY_ADD_UP:
                    kept[at] = False
                elif evidence and len(filled) > 2:
                    kept[at] = False
                    log.ask(
                        "possible-total",
                        f"'{names[at]}' in {grid.name} adds up or counts the others.",
                        assuming("totals", "no-totals"),
                    )
    if totals_found := subset(names, ~kept):
        log.note(f"Left out {listed(totals_found)} of {grid.name}, as totals of the rest.")
    return kept


def count_columns(grid: Grid, taken: Sequence[int | None], log: ReadLog) -> tuple[list[int], ...]:
    """Sort the columns that aren't `taken` into counts and descriptions, dropping totals."""
    free = grid.other_columns(*taken)
    countable = {
        t for t in grid.texts if is_count(t) or is_presence(t, True) or _SPOILT.fullmatch(t)
    }
    # One column of such letters names blocks or observers.
    graded = grades(grid.values(free))
    if 2 * grid.where(free, graded.__contains__).any(axis=0).sum() > len(free):
        countable |= graded
    roles = ["site", "species", "date", "season"] + ["visit"] * grid.has("visit")
    parts = parts_of_chosen(grid.options.columns, *roles)
    tested = tested_columns(grid)
    counts, descriptions, margins = [], [], []
    for column in free:
        if grid.keys[column] in parts:
            continue
        stated = grid.stated(column)
        # A stray letter among blanks is a count to query, not a column of notes.
        is_wordy = (
            stated
            and countable.isdisjoint(stated)
            and (grid.mapped(column, len) @ grid.filled(column) >= min(len(grid), 3))
        )
        if is_margin(grid.header, column) or numbers_the_rows(grid, column):
            margins.append(column)
        elif (
            is_wordy
            or column in tested
            or is_description(grid.header[column])
            or _holds_years(grid, column)
        ):
            descriptions.append(column)
        else:
            counts.append(column)
    # No covariate of a site stands beside species' names, and 'RAIN' may be one of the codes.
    is_beside_species = grid.has("species") and not grid.has("site")
    are_codes = all(map(_CODE.fullmatch, grid.headings(counts)))
    doubtful = [
        at
        for at in descriptions
        if at not in tested and grid.holds(at, is_absence) and countable.issuperset(grid.values(at))
        if is_beside_species or (are_codes and _CODE.fullmatch(grid.header[at]))
    ]
    if log.assumes("all-counts"):
        counts = sorted(counts + doubtful)
        descriptions = sorted({*descriptions} - {*doubtful})
    elif names := grid.headings(doubtful):
        log.ask(
            "species-as-covariate",
            f"{listed(names)} in {grid.name} are named like covariates, but may hold counts.",
            {"If they are covariates": ignoring(names), **assuming("all-counts")},
        )
    if ignored := list(filter(None, grid.headings(margins + descriptions))):
        log.note(f"These columns of {grid.name} are not counts: {listed(ignored)}.")
    return counts, descriptions


def _holds_years(grid: Grid, column: int) -> bool:
    if len(grid) < 3 or len(grid.cell(0, column)) != 4:
        return False
    texts = grid.values(column)
    return len(texts) < len(grid) and all(map(str.isdecimal, texts)) and are_years(texts)


def numbers_the_rows(grid: Grid, column: int) -> bool:
    """Whether a column holds the rows' numbers or IDs."""
    if _IDENTIFIER.fullmatch(grid.header[column]):
        return grid.is_unique(column)
    if column or grid.keys[0] not in _ROW_NUMBERS or not grid.holds_only(0, str.isdecimal):
        return False
    return not grid.header[0] or (len(grid) > 2 and all(steps(grid.text(0)) == 1))
