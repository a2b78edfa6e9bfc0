"""Telling a table's counts from what surrounds them: totals, row numbers and descriptions."""

import re
from collections.abc import Sequence

import numpy as np

from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import heading_key, is_total, parts_of_chosen, words
from unseen.readers.columns.numbers import is_count
from unseen.readers.columns.patterns import are_years
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import first_repeat

_SUMMARIES = words(
    "mean average richness speciesrichness nspecies numberofspecies noofspecies nsites "
    "numberofsites noofsites allsites allspecies overall frequency"
)
_DESCRIPTIONS = words(
    "latitude longitude lat lon long lng easting northing utmx utmy elevation elev altitude "
    "stratum habitat observer duration effort minutes time hour temperature temp wind rain cloud "
    "weather year season month date julian doy distance notes comments remarks family guild"
)
# Each unit goes with its own measures, since 'Habitat C' could be a site.
_MEASURES = re.compile(
    r"(air|water|soil|mean|min|max)?temp(erature)?(deg)?[cf]?"
    r"|(elev|elevation|altitude|distance|depth)(m|km|cm|ft|masl)"
    r"|(survey)?(duration|effort|time)(min|mins|minutes|hrs|hours)|(start|end)time|timeofday"
    r"|wind(speed|force|beaufort)(ms|kmh|mph)?|cloudcover(pct)?|rain(fall|mm|fallmm)"
    r"|julian(day|date)|dayofyear|(n|numberof)?observers|decimal(latitude|longitude)"
)
_IDENTIFIER = re.compile(r"id|(site|plot|station|sample|record|species|taxon)(id|code|number)")
_ROW_NUMBERS = frozenset(["", "no", "nr", "id", "row", "index", "unnamed0", "x", "number"])


def is_margin(labels: Sequence[str], at: int) -> bool:
    """Whether a row or column is a total or another summary of the rest."""
    label = labels[at]
    # In the middle of a table, SUM is more likely a code for a summit.
    at_edge = at < 2 or at >= len(labels) - 3
    summary = heading_key(label) in _SUMMARIES or is_total(label)
    return summary and (at_edge or "total" in label.casefold())


def is_description(label: str) -> bool:
    key = heading_key(label)
    # A pivot table gathers the records that name no species or site under '(blank)'.
    return key in _DESCRIPTIONS or bool(_MEASURES.fullmatch(key)) or label == "(blank)"


def count_columns(grid: Grid, taken: Sequence[int | None], log: ReadLog) -> tuple[list[int], ...]:
    """Sort the columns that aren't `taken` into counts and descriptions, dropping totals."""
    countable = np.array([is_count(text) or _is_spoilt_count(text) for text in grid.texts])
    missing = np.array([is_missing(text) for text in grid.texts])
    lengths = np.array([len(text) for text in grid.texts])
    parts = parts_of_chosen(grid.options.columns, "site", "species", "date", "season")
    parts |= parts_of_chosen(grid.options.columns, "visit") if grid.has("visit") else set()
    counts, descriptions, margins = [], [], []
    for column, heading in enumerate(grid.header):
        if column in taken or grid.keys[column] in parts:
            continue
        codes = grid.codes[:, column]
        filled = codes[~missing[codes]]
        # A stray letter among blanks is a count to query, not a column of notes.
        wordy = filled.size and not countable[filled].any()
        if is_margin(grid.header, column) or _numbers_the_rows(grid, column):
            margins.append(heading)
        elif (
            is_description(heading)
            or _holds_years(grid, column)
            or (wordy and lengths[filled].sum() >= min(len(grid), 3))
        ):
            descriptions.append(column)
        else:
            counts.append(column)
    if ignored := [name for name in (*margins, *(grid.header[at] for at in descriptions)) if name]:
        log.notes.append(f"These columns of {grid.name} are not counts: {listed(ignored)}.")
    zero = grid.texts == "0"
    if doubtful := [grid.header[at] for at in descriptions if zero[grid.codes[:, at]].any()]:
        log.warn(
            "species-as-covariate",
            f"Took {listed(doubtful)} in {grid.name} for covariates, by their headings. Rename any "
            "that are a species or a site.",
        )
    return counts, descriptions


def _holds_years(grid: Grid, column: int) -> bool:
    if len(grid) < 3 or len(grid.cell(0, column)) != 4:
        return False
    texts = grid.distinct(column)[1]
    return len(texts) < len(grid) and all(map(str.isdecimal, texts)) and are_years(texts)


def _is_spoilt_count(text: str) -> bool:
    """Whether a cell is a number with something added, as in '2f' or '>10'."""
    return bool(re.fullmatch(r"[^\w\s]?\s?\d+\s?\D{0,6}", text))


def _numbers_the_rows(grid: Grid, column: int) -> bool:
    if column < 3 and _IDENTIFIER.fullmatch(grid.keys[column]):
        return first_repeat(grid.codes[:, column]) is None and all(map(is_count, grid.text(column)))
    if column > 0 or grid.keys[column] not in _ROW_NUMBERS:
        return False
    texts = grid.text(column)
    if not all(text.isdecimal() for text in texts):
        return False
    unnamed = not grid.header[column]
    return unnamed or (len(texts) > 2 and bool((np.diff([int(t) for t in texts]) == 1).all()))
