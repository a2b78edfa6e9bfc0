"""Keeping only the records, visits and sites that `--where` asks for.

A record that is left out doesn't undo its visit, which may then be one with no detection. A visit
or a site that is left out takes its records with it. So each condition must be placed: by the table
that has its column, or else by how the column varies.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.options.read import COLUMN_ROLES, IN_GROUP, Condition, ReadOptions
from unseen.readers.columns.cells import Grid, Texts, count_distinct, distinct_rows, is_missing
from unseen.readers.columns.dates import day_label, is_date, read_dates
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.numbers import is_number, numbers
from unseen.readers.columns.patterns import are_scores, are_years, is_fixed_by
from unseen.readers.columns.separating import OF_ONE_RECORD
from unseen.readers.files.grid import frame_grid
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.spellings import Names, label_key, match_names, species_key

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


def without_unwanted_sites(table: Grid, log: ReadLog, column: int | None = None) -> Grid:
    """A table of sites, less the rows that fail a condition, whose sites are then ruled out."""
    wanted = wanted_rows(table, log)
    if not wanted.all():
        rule_out_sites(table.text(table.need("site") if column is None else column), wanted, log)
    return log.without(table, ~wanted, UNWANTED, "site")


def rule_out_sites(sites: Sequence[str] | Texts, wanted: Booleans, log: ReadLog) -> None:
    """Remember the sites that have no wanted row, for whichever table lists them next."""
    names = np.array(sites, object)
    log.unwanted_sites += sorted(set(names[~wanted]) - set(names[wanted]))


def wanted_sites(sites: Sequence[str], log: ReadLog) -> Booleans:
    return match_names(sites, list(dict.fromkeys(log.unwanted_sites))) < 0


def wanted_species(species: Sequence[str], log: ReadLog) -> Booleans:
    return np.array([species_key(name) not in log.unwanted_species for name in species], bool)


def wanted_names(names: Sequence[str], role: str, log: ReadLog) -> Booleans:
    """Which of a table's sites or species to keep."""
    wanted = (wanted_sites if role == "site" else wanted_species)(names, log)
    if log.options.where and len(names):
        wanted &= wanted_rows(table_of({role: names}, f"the {role} names"), log)
    return wanted


def table_of(columns: Mapping[str, Any], name: str) -> Grid:
    # The last column keeps blank rows in.
    return frame_grid(pd.DataFrame(columns).assign(**{"": 1}), ReadOptions(), name)


def calendar(days: Floats, name: str) -> Grid:
    """The `date`, `year` and `month` that a condition may name wherever there are dates."""
    positions, distinct = pd.factorize(days, use_na_sentinel=False)
    dates = pd.Series(["" if np.isnan(day) else day_label(day) for day in distinct], dtype=object)
    columns = {"date": dates}
    if dates.str.contains(r"\d-").any():
        columns |= {"year": dates.str[:4], "month": dates.str[5:7]}
    return table_of(columns, name).take(positions)


def select(
    grid: Grid,
    kept: Booleans,
    species: Names,
    visit: Integers,
    site: Integers,
    about: Sequence[Grid],
    wanted: Booleans,
    log: ReadLog,
) -> tuple[Booleans, Booleans]:
    """The records and the visits to keep, by the conditions that no table of visits answered.

    Parameters
    ----------
    kept, species, visit
        For each row of `grid`: whether it still counts, its species, and its visit or -1.
    site, about, wanted
        For each visit: its site, tables of what else is known of it, and whether it is still in.
    """
    passing, wanted = np.ones(len(grid), bool), wanted.copy()
    roles = {grid.role(role): role for role in ("site", "date", "season", "visit")}
    for condition in (
        condition for condition in log.options.conditions if condition not in log.applied
    ):
        column = column_of(condition, grid)
        key = heading_key(condition.column) if column is None else roles.get(column)
        if table := next((grid for grid in about if key in grid.keys), None):
            at = table.keys.index(str(key))
            unknown = table.where(at, is_missing) & ~np.isin(np.arange(len(site)), visit)
            wanted &= _passes(table, at, condition) | unknown
            _check_some_left(wanted & ~unknown, condition, table, at)
            _refuse_unknown(wanted & unknown, condition, about[0], grid)
        elif column is None and key != "species":
            continue
        elif column is None or heading_key(condition.column) == "species":
            names = table_of({"species": species.names}, grid.name)
            passing &= _passes(names, 0, condition)[species.positions]
            _check_some_left(passing, condition, grid, column)
        else:
            passes = _passes(grid, column, condition)
            _check_some_left(passing & passes, condition, grid, column)
            rows = (visit >= 0) & (kept | (grid.codes[:, column] > 0))
            spelt = grid
            if condition.sign == IN_GROUP:
                spelt = grid.rewritten(column, group_key)
            if (unit := _level(spelt, column, rows, species, visit, site, log)) is None:
                passing &= passes
                if condition.sign == IN_GROUP:
                    _check_groups_of_records(spelt, column, rows, species, site[visit], log)
            else:
                wanted &= ~np.isin(unit, unit[visit[rows & ~passes]])
                unknown = wanted & ~np.isin(unit, unit[visit[rows]])
                if not log.assumes("column-of-visits"):
                    _refuse_unknown(unknown, condition, about[0], grid)
        log.applied.add(condition)
    if not wanted.any():
        raise grid.error("No visit meets every condition of --where. Drop or widen one.")
    emptied = np.setdiff1d(visit[kept & ~passing], visit[kept & passing])
    if number := int(wanted[emptied].sum()):
        log.notes.append(
            f"Kept {counted(number, 'visit')} whose records --where rules out, as having no "
            "detection. A condition on a column of the table of visits removes the visits too."
        )
    return passing & np.append(wanted, True)[visit], wanted


def check_all_applied(source: str, log: ReadLog) -> None:
    if unused := [
        condition for condition in log.options.conditions if condition not in log.applied
    ]:
        headings = list(dict.fromkeys(filter(None, log.headings)))
        column, sign, _ = unused[0]
        flag, given = ("by", column) if sign == IN_GROUP else ("where", unused[0])
        raise InputError(
            f"There is no column '{column}'. Give --{flag} one of {listed(headings, 60)}.",
            source,
            f"{flag} '{given}'",
        )


def _level(
    grid: Grid,
    column: int,
    rows: Booleans,
    species: Names,
    visit: Integers,
    site: Integers,
    log: ReadLog,
) -> Integers | None:
    """For each visit, the visit or site that a column describes. None if it describes records."""
    codes, visit, taxon = grid.codes[rows, column], visit[rows], species.positions[rows]
    results = (grid.role(role) for role in ("species", "count", "detected"))
    if column in results or not is_fixed_by(codes, visit):
        return None
    if column == grid.role("visit") or are_years(grid.texts[np.unique(codes)]):
        return np.arange(len(site))
    # A column shows that it goes with something by staying the same when that comes again.
    visits, pairs = len(np.unique(visit)), count_distinct(visit, taxon)
    by_visit = pairs - visits
    by_site = (pairs - len(np.unique(site[visit]))) * is_fixed_by(codes, site[visit])
    by_species = (pairs - len(np.unique(taxon))) * is_fixed_by(codes, taxon)
    if by_species > by_site or (by_visit < _FEWEST_AGREEMENTS and are_scores(grid, column, rows)):
        return None
    if by_site > by_visit:
        return site
    if by_visit >= _FEWEST_AGREEMENTS or visits == len(site) or log.assumes("column-of-visits"):
        return np.arange(len(site))
    log.ask(
        "where-unknown",
        f"{grid.name} doesn't show whether '{grid.header[column]}' describes records or visits. "
        "To say it of visits with no record too, give that column in a table of the visits.",
        assuming("column-of-records", "column-of-visits"),
    )
    return None


def _check_groups_of_records(
    grid: Grid, column: int, rows: Booleans, species: Names, site: Integers, log: ReadLog
) -> None:
    """Each such group gets every visit, which would be wrong if the column describes sites."""
    codes, site = grid.codes[rows, column], site[rows]
    if OF_ONE_RECORD.search(grid.keys[column]) or is_fixed_by(codes, species.positions[rows]):
        return
    pair, firsts = distinct_rows(site, codes)
    mixed = np.bincount(site[firsts])[site] > 1
    if 0 < 2 * mixed.sum() < len(mixed) and len(np.unique(codes[~mixed])) > 1:
        odd = np.flatnonzero(rows)[mixed][np.bincount(pair)[pair[mixed]].argmin()]
        raise grid.error(
            f"This record's '{grid.header[column]}' differs from that of others at its site, "
            "though most sites have only one. Correct it, or give the column in a table of visits.",
            odd,
            column,
        )
    if log.needs != "individuals":
        readings = assuming("column-of-records")
        if log.only_detections and grid.has("site"):
            readings["If each group had sites of its own"] = grid.choice(
                "site", column, grid.need("site")
            )
        log.ask(
            "groups-of-records",
            f"'{grid.header[column]}' varies among a visit's records in {grid.name}. If the groups "
            "had different sites or visits, give that column in a table of the visits.",
            readings,
        )


def _refuse_unknown(unknown: Booleans, condition: Condition, visits: Grid, grid: Grid) -> None:
    if unknown.any():
        sites = list(dict.fromkeys(visits.text(visits.need("site"))[unknown].tolist()))
        raise grid.error(
            f"--{'by' if condition.sign == IN_GROUP else 'where'} can't be used: the "
            f"'{condition.column}' of visits to {listed(sites)} is not known, since they have no "
            "record. Give that column in a table of the visits or of the sites."
        )


def _check_some_left(left: Booleans, condition: Condition, grid: Grid, column: int | None) -> None:
    if not left.any():
        held = sorted(filter(None, grid.values(column))) if column is not None else []
        why = f", as this holds {listed(held)}" if held else ""
        error = NothingLeft(
            *grid.error(
                f"--where '{condition}' leaves nothing{why}. Change it, or drop another condition.",
                column=column,
            ).args
        )
        error.condition, error.held = condition, held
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
            values = [part for value in values for part in value.split(",")]
    values = [value.strip().strip("'\"") for value in values]
    blanks = grid.where(column, is_missing) & any(map(is_missing, values))
    values = [value for value in values if not is_missing(value)]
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
