"""Telling a table's counts from what surrounds them: totals, row numbers and descriptions."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import heading_key, is_total, parts_of_chosen, words
from unseen.readers.columns.numbers import is_absence, is_count, is_presence
from unseen.readers.columns.patterns import are_years
from unseen.readers.design.where import column_of
from unseen.readers.log import ReadLog, assuming, ignoring
from unseen.readers.names.spellings import first_repeat

_SUMMARIES = words(
    "mean average richness speciesrichness nspecies numberofspecies noofspecies nsites "
    "numberofsites noofsites allsites allspecies overall frequency"
)
_DESCRIPTIONS = words(
    "latitude longitude lat lon long lng easting northing utmx utmy elevation elev altitude "
    "stratum habitat observer duration effort minutes time hour temperature temp wind rain cloud "
    "weather year season month date julian doy distance notes comments remarks family guild "
    "label numotus"
)
# Each unit goes with its own measures, since 'Habitat C' could be a site.
_MEASURES = re.compile(
    r"(air|water|soil|mean|min|max)?temp(erature)?(deg)?[cf]?"
    r"|(elev|elevation|altitude|distance|depth)(m|km|cm|ft|masl)"
    r"|(survey)?(duration|effort|time)(min|mins|minutes|hrs|hours)|(start|end)time|timeofday"
    r"|wind(speed|force|beaufort)(ms|kmh|mph)?|cloudcover(pct)?|rain(fall|mm|fallmm)"
    r"|julian(day|date)|dayofyear|(n|numberof)?observers|decimal(latitude|longitude)"
    r"|.*effort.*|(n|no|num|numberof|trap|camera|active)(days|nights|hours)"
)
_IDENTIFIER = re.compile(
    r"id|(site|plot|station|sample|record|species|taxon)(id|code|number)|(otu|asv)(id)?"
)
_ROW_NUMBERS = frozenset(["", "no", "nr", "id", "row", "index", "unnamed0", "x", "number"])

# Any of these could also be a site's name or a species' code.
_TOTALS_IF_THEY_ADD_UP = {""} | words(
    "all n count tot σ suma summa soma somma somme totalt totales totais totali totaux yhteensa "
    "razem celkem итого всего 合计 合計 speciescount sitecount nospp artenzahl"
)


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


def names_a_measure(heading: str) -> bool:
    return is_description(heading) or bool(
        re.search(r"[(\[](?!n\b)[^\W\d]{1,3}[)\]]$|[%°]", heading)
    )


def not_totals(lines: Floats, names: Sequence[str], grid: Grid, log: ReadLog) -> Booleans:
    """Which rows or columns are no total: one at either end that adds up or counts the others."""
    lines, kept = np.nan_to_num(lines, posinf=1), np.ones(len(lines), bool)
    # Where two margins meet, the cell may hold anything.
    cells = slice(-1 if lines.shape[1] > 5 else None)
    for at in (0, *range(len(lines))[-3:]):
        line, others = lines[at], lines[:at][kept[:at]] if at else lines[1:]
        totals = others.sum(axis=0), (others > 0).sum(axis=0)
        matches = any(np.allclose(line[cells], total[cells]) for total in totals)
        if log.options.assumes("no-totals") or not (matches and line.any() and len(others) > 1):
            continue
        # A few small or equal numbers add up by chance.
        filled, parts = line[line > 0], others.any(axis=1).sum()
        evidence = min(len(filled) - 1, parts) if np.ptp(filled) else 0
        kept[at] = evidence < 2 and heading_key(names[at]) not in _TOTALS_IF_THEY_ADD_UP
        if evidence == 2 and heading_key(names[at]) not in _TOTALS_IF_THEY_ADD_UP:
            doubt = f"'{names[at]}' in {grid.name} adds up or counts the others, perhaps by chance."
            log.ask("possible-total", doubt, assuming("totals", "no-totals"))
    if totals_found := list(compress(names, ~kept)):
        log.notes.append(f"Left out {listed(totals_found)} of {grid.name}, as totals of the rest.")
    return kept


def count_columns(grid: Grid, taken: Sequence[int | None], log: ReadLog) -> tuple[list[int], ...]:
    """Sort the columns that aren't `taken` into counts and descriptions, dropping totals."""
    countable = np.array(
        [
            is_count(text) or is_presence(text, amounts=True) or _is_spoilt_count(text)
            for text in grid.texts
        ]
    )
    missing = np.array([is_missing(text) for text in grid.texts])
    lengths = np.array([len(text) for text in grid.texts])
    parts = parts_of_chosen(grid.options.columns, "site", "species", "date", "season")
    parts |= parts_of_chosen(grid.options.columns, "visit") if grid.has("visit") else set()
    tested = {column_of(condition, grid) for condition in log.options.conditions}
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
            column in tested
            or is_description(heading)
            or _holds_years(grid, column)
            or (wordy and lengths[filled].sum() >= min(len(grid), 3))
        ):
            descriptions.append(column)
        else:
            counts.append(column)
    # No covariate of a site stands beside species' names, and 'RAIN' may be one of the codes.
    are_codes = all(re.fullmatch("[A-Z]{4}", grid.header[at]) for at in counts)
    doubtful = [
        at
        for at in descriptions
        if at not in tested
        and grid.where(at, is_absence).any()
        and countable[grid.codes[:, at]].all()
        if (grid.has("species") and not grid.has("site"))
        or (are_codes and re.fullmatch("[A-Z]{4}", grid.header[at]))
    ]
    if log.options.assumes("all-counts"):
        counts, descriptions = (
            sorted(counts + doubtful),
            [at for at in descriptions if at not in doubtful],
        )
    elif names := [grid.header[at] for at in doubtful]:
        log.ask(
            "species-as-covariate",
            f"{listed(names)} in {grid.name} are named like covariates, but may hold counts.",
            {"If they are covariates": ignoring(names), **assuming("all-counts")},
        )
    if ignored := [name for name in (*margins, *(grid.header[at] for at in descriptions)) if name]:
        log.notes.append(f"These columns of {grid.name} are not counts: {listed(ignored)}.")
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
