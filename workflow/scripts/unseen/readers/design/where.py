"""Keeping only the records, visits and sites that `--where` asks for.

A record that is left out doesn't undo its visit, which may then be one with no detection. A visit
or a site that is left out takes its records with it. So each condition must be placed: by the table
that has its column, or else by how the column varies.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.options.read import COLUMN_ROLES, IN_GROUP, Condition, ReadOptions
from unseen.readers.columns.cells import Column, Grid, Texts, is_missing
from unseen.readers.columns.dates import is_date, read_dates
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.numbers import is_number, numbers
from unseen.readers.columns.patterns import are_scores, are_years, is_fixed_by
from unseen.readers.columns.separating import OF_ONE_RECORD
from unseen.readers.columns.vectors import count_distinct, distinct_rows, unique
from unseen.readers.design.records import Records
from unseen.readers.files.grid import frame_grid
from unseen.readers.log import LISTING_VISITS, ReadLog, assuming
from unseen.readers.names.spellings import label_key, match_names, species_key

UNWANTED = "that --where rules out"
_ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_FEWEST_AGREEMENTS = 3


class NothingLeft(InputError):
    """A `condition` rules out all that remained. `held` is what its column holds."""

    condition: Condition
    held: list[str]


def column_of(condition: Condition, grid: Grid) -> int | None:
    """The column with the condition's heading, or else the one that plays the role so called."""
    key = heading_key(condition.column)
    column = grid.find(key)
    return grid.role(key) if column is None and key in COLUMN_ROLES else column


def tested_columns(grid: Grid) -> set[int | None]:
    return {column_of(condition, grid) for condition in grid.options.conditions}


def wanted_rows(
    grid: Grid, log: ReadLog, applies: Callable[[Condition, int], bool] | None = None
) -> Booleans:
    """The rows that meet every condition on this table's columns, or each one that `applies`."""
    wanted = np.ones(len(grid), bool)
    for condition in log.options.conditions:
        column = column_of(condition, grid)
        if column is not None and (applies is None or applies(condition, column)):
            wanted &= _passes(grid, column, condition)
            log.applied.add(condition)
            _check_some_left(wanted, condition, grid, column)
    return wanted


def without_unwanted(
    grid: Grid, log: ReadLog, applies: Callable[[Condition, int], bool] | None = None
) -> Grid:
    return log.without(grid, ~wanted_rows(grid, log, applies), UNWANTED)


def without_unwanted_sites(table: Grid, log: ReadLog, column: Column = "site") -> Grid:
    """A table of sites, less the rows that fail a condition, whose sites are then ruled out."""
    wanted = wanted_rows(table, log)
    if not wanted.all():
        rule_out_sites(table.text(column), wanted, log)
    return log.without(table, ~wanted, UNWANTED, "site")


def rule_out_sites(sites: Texts, wanted: Booleans, log: ReadLog) -> None:
    """Remember the sites that have no wanted row, for whichever table lists them next."""
    log.unwanted_sites |= set(sites[~wanted]) - set(sites[wanted])


def wanted_sites(sites: Sequence[str], log: ReadLog) -> Booleans:
    return match_names(sites, sorted(log.unwanted_sites)) < 0


def wanted_names(names: Sequence[str], role: str, grid: Grid, log: ReadLog) -> Booleans:
    """Which of a table's sites or species to keep."""
    if role == "site":
        wanted = wanted_sites(names, log)
    else:
        wanted = np.array([species_key(name) not in log.unwanted_species for name in names], bool)
    if log.options.where and len(names):
        wanted &= wanted_rows(table_of({role: names}, grid.source), log)
    return wanted


def table_of(columns: Mapping[str, Any], name: str) -> Grid:
    # The last column keeps blank rows in.
    return frame_grid(pd.DataFrame({**columns, "": 1}), ReadOptions(), name)


def select(
    records: Records, visits: Grid, wanted: Booleans, log: ReadLog
) -> tuple[Booleans, Booleans]:
    """The records and the visits to keep, by the conditions that no table of visits answered.

    Parameters
    ----------
    visits, wanted
        For each visit: what is known of it, and whether it is still in.
    """
    grid, visit, kept = records.grid, records.visit, records.detected
    passing = wanted_names(records.names, "species", grid, log)[records.species]
    roles = {grid.role(role): role for role in ("site", "date", "season", "visit")}
    for condition in log.unapplied:
        column = column_of(condition, grid)
        key = heading_key(condition.column) if column is None else roles.get(column)
        if key and (at := visits.find(key)) is not None:
            unknown = ~visits.filled(at) & ~np.isin(np.arange(len(visits)), visit)
            wanted &= _passes(visits, at, condition) | unknown
            _check_some_left(wanted & ~unknown, condition, visits, at)
            _refuse_unknown(wanted & unknown, condition, visits, grid)
        elif column is None:
            continue
        else:
            passes = _passes(grid, column, condition)
            _check_some_left(passing & passes, condition, grid, column)
            rows = (visit >= 0) & (kept | (grid[column] > 0))
            stated = records.take(rows)
            if condition.sign == IN_GROUP:
                stated = replace(stated, grid=stated.grid.rewritten(column, group_key))
            if (unit := _level(stated, column, log)) is None:
                passing &= passes
                if condition.sign == IN_GROUP:
                    _check_groups_of_records(stated, column, log)
            else:
                wanted &= ~np.isin(unit, unit[visit[rows & ~passes]])
                if not log.assumes("column-of-visits"):
                    _refuse_unknown(
                        wanted & ~np.isin(unit, unit[stated.visit]), condition, visits, grid
                    )
        log.applied.add(condition)
    if not wanted.any():
        raise grid.error("No visit meets every condition of --where. Drop or widen one.")
    if emptied := wanted[np.setdiff1d(visit[kept & ~passing], visit[kept & passing])].sum():
        log.note(
            f"Kept {counted(emptied, 'visit')} whose records --where rules out, as having no "
            "detection. A condition on a column of the table of visits removes the visits too."
        )
    return passing & np.append(wanted, True)[visit], wanted


def check_all_applied(source: str, log: ReadLog) -> None:
    for condition in log.unapplied:
        headings = unique(filter(None, log.headings))
        flag, given = (
            ("by", condition.column) if condition.sign == IN_GROUP else ("where", condition)
        )
        raise InputError(
            f"There is no column '{condition.column}'. Give --{flag} one of "
            f"{listed(headings, 60)}.",
            source,
            f"{flag} '{given}'",
        )


def _level(records: Records, column: int, log: ReadLog) -> Integers | None:
    """For each visit, the visit or site that a column describes. None if it describes records."""
    grid = records.grid
    visit = records.visit
    codes = grid[column]
    each_visit = np.arange(len(records.site_of_visit))
    if column in grid.columns_of("species", "count", "detected") or not is_fixed_by(codes, visit):
        return None
    if column == grid.role("visit") or are_years(grid.values(column)):
        return each_visit
    # A column shows that it goes with something by staying the same when that comes again.
    pairs = count_distinct(visit, records.species)
    by_visit, by_site, by_species = (
        (pairs - count_distinct(group)) * is_fixed_by(codes, group)
        for group in (visit, records.site, records.species)
    )
    if by_species > by_site or (by_visit < _FEWEST_AGREEMENTS and are_scores(grid, column)):
        return None
    if by_site > by_visit:
        return records.site_of_visit
    is_complete = count_distinct(visit) == len(each_visit)
    if by_visit >= _FEWEST_AGREEMENTS or is_complete or log.assumes("column-of-visits"):
        return each_visit
    log.ask(
        "where-unknown",
        f"{grid.name} doesn't show whether '{grid.header[column]}' describes records or visits. "
        "To say it of visits with no record too, give that column in a table of the visits.",
        assuming("column-of-records", "column-of-visits"),
    )
    return None


def _check_groups_of_records(records: Records, column: int, log: ReadLog) -> None:
    """Each such group gets every visit, which would be wrong if the column describes sites."""
    grid = records.grid
    site = records.site
    codes = grid[column]
    if OF_ONE_RECORD.search(grid.keys[column]) or is_fixed_by(codes, records.species):
        return
    pair, firsts = distinct_rows(site, codes)
    mixed = np.bincount(site[firsts])[site] > 1
    if 0 < 2 * mixed.sum() < len(mixed) and count_distinct(codes[~mixed]) > 1:
        raise grid.take(mixed).error(
            f"This record's '{grid.header[column]}' differs from that of others at its site, "
            "though most sites have only one. Correct it, or give the column in a table of visits.",
            np.bincount(pair)[pair[mixed]].argmin(),
            column,
        )
    if not log.needs_individuals:
        other = {"If each group had visits of its own, list them with that column": LISTING_VISITS}
        if log.only_detections and grid.has("site"):
            other = {"If each group had sites of its own": grid.choice("site", column, "site")}
        log.ask(
            "groups-of-records",
            f"'{grid.header[column]}' varies among a visit's records in {grid.name}. If the groups "
            "had different sites or visits, give that column in a table of the visits.",
            assuming("column-of-records") | other,
        )


def _refuse_unknown(unknown: Booleans, condition: Condition, visits: Grid, grid: Grid) -> None:
    if unknown.any():
        sites = visits.take(unknown).values("site")
        raise grid.error(
            f"--{'by' if condition.sign == IN_GROUP else 'where'} can't be used: the "
            f"'{condition.column}' of visits to {listed(sites)} is not known, since they have no "
            "record. Give that column in a table of the visits or of the sites."
        )


def _check_some_left(left: Booleans, condition: Condition, grid: Grid, column: int) -> None:
    if not left.any():
        held = sorted(filter(None, grid.values(column)))
        why = f", as this holds {listed(held)}" if held else ""
        problem = (
            f"--where '{condition}' leaves nothing{why}. Change it, or drop another condition."
        )
        error = NothingLeft(*grid.error(problem, column=column).args)
        error.condition = condition
        error.held = held
        raise error


def _passes(grid: Grid, column: int, condition: Condition) -> Booleans:
    """Which rows meet a condition. A blank cell equals NA, and nothing else."""
    if condition.sign == IN_GROUP:
        return grid.where(column, lambda text: group_key(text) == group_key(condition.value))
    held = set(map(_key, grid.values(column)))
    values = [condition.value]
    if _key(condition.value) not in held or "|" in condition.value:
        values = condition.value.split("|")
        if condition.sign in ("=", "!=") and held.isdisjoint(map(_key, values)):
            values = re.split("[|,]", condition.value)
    values = [value.strip().strip("'\"") for value in values]
    blanks = ~grid.filled(column) & any(map(is_missing, values))
    values = list(filterfalse(is_missing, values))
    if condition.sign in _ORDERS:
        if 2 * grid.where(column, is_number).sum() > len(grid):
            _numbers(grid, column)  # Names a stray word among the numbers.
        if len(values) != 1 or (both := _comparable(grid, column, values)) is None:
            raise grid.error(
                f"--where '{condition}' can't be tested. '{condition.sign}' compares a column of "
                "numbers with one number, or of dates with one date such as 2021-04-03. For text, "
                "use = or !=.",
                column=column,
            )
        return blanks | _ORDERS[condition.sign](both[0], both[1][0])
    keys = set(map(_key, values))
    equal = blanks | grid.where(column, lambda text: _key(text) in keys)
    if values and (both := _comparable(grid, column, values)) is not None:
        equal |= np.isin(*both)
    return ~equal if condition.sign == "!=" else equal


def group_key(text: str) -> str:
    """What the spellings of one group have in common. It is empty for a missing value."""
    return "" if is_missing(text) else label_key(text).casefold()


def _key(text: str) -> str:
    key = label_key(text.strip("'\" "))
    return key if is_number(key) else species_key(key)


def _comparable(grid: Grid, column: int, values: list[str]) -> tuple[Floats, Floats] | None:
    """A column and some values, both as days or both as numbers, if they can be."""
    given = frame_grid(pd.DataFrame({"value": values}), grid.options, "where")
    if all(map(is_date, values)) and grid.holds(column, is_date):
        return read_dates(grid, column).day, read_dates(given, 0).day
    with suppress(InputError):
        return _numbers(grid, column), _numbers(given, 0)
    return None


def _numbers(grid: Grid, column: int) -> Floats:
    return numbers(grid.only([column]).rewritten(0, lambda text: text.removesuffix("%")), 0)
