"""Long records: one row for a species at a site on a visit or date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.options.read import Condition
from unseen.readers.checks.closure import doubt_closure
from unseen.readers.columns.cells import (
    Grid,
    count_distinct,
    distinct_rows,
    is_missing,
    is_spreadsheet_error,
)
from unseen.readers.columns.dates import day_label, read_dates
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.patterns import is_fixed_by
from unseen.readers.columns.separating import absences, how_rows_differ, splits_visits
from unseen.readers.design.effort import (
    Effort,
    days_if_clear,
    seasons_in,
    visit_covariates,
)
from unseen.readers.design.nights import ask_of_nights, by_night
from unseen.readers.design.visit_numbers import (
    is_number_table,
    listed_numbers,
    with_empty_visits,
)
from unseen.readers.design.where import (
    UNWANTED,
    calendar,
    column_of,
    rule_out_sites,
    tested_columns,
    wanted_rows,
    without_unwanted,
    without_unwanted_sites,
)
from unseen.readers.log import ReadLog, assuming, excluding
from unseen.readers.names.spellings import (
    Names,
    ask_of_alike_labels,
    first_repeat,
    label_key,
    label_words,
    match_names,
    site_names,
)
from unseen.readers.tables.outcomes import (
    read_outcomes,
    visits_with_results,
    with_result_column,
    without_totals,
)
from unseen.readers.tables.rows import KeptRows


@dataclass(frozen=True)
class _Visits:
    """The distinct visits in a table, each row's visit, and each visit's first row."""

    effort: Effort
    of_row: Integers
    first_row: Integers


def read_long(
    grid: Grid,
    table: Grid | None,
    log: ReadLog,
    *,
    scientific: bool = False,
    covariates: Sequence[int] = (),
    melted: bool = False,
) -> Survey:
    """Read records, with the table of visits if there is one.

    Parameters
    ----------
    scientific
        Whether the species are scientific names, which may have authors.
    covariates
        Columns of the records that describe the visit.
    melted
        Whether the rows are the cells of a wide table, whose zeros need no mention.
    """
    grid = without_totals(grid, log)
    ask_of_nights(grid, table, log)
    grid, table = narrowed(by_night(grid, table, log), table, log)
    full_table = table if table is not None and not is_number_table(table) else None
    by = _what_names_a_visit(grid, full_table, log)
    seasons = _has_seasons(grid, full_table)
    found = _visits_in(grid, by, seasons, full_table, log)
    log.found_in.setdefault("visits", f"'{grid.header[grid.need(by)]}'")
    if not melted:
        grid = with_result_column(grid, found.of_row, log)
    individuals, outcome = read_outcomes(grid)
    log.only_detections = table is None and not melted and bool(outcome.all())
    made = visits_with_results(grid, outcome, found.of_row)

    records = KeptRows(grid, log, by_headings=True)
    if melted:
        records.kept &= ~np.isnan(outcome)
    records.leave_out(np.isnan(outcome), "with no result, from a visit that was not made")
    species = records.species(grid.need("species"), scientific)
    records.leave_out_absent(outcome == 0, quietly=melted)
    visit: Integers = np.arange(len(made))
    details = visit_covariates(grid.take(found.first_row), covariates, log)
    effort = replace(found.effort, covariates=details).with_dates(found.effort.days)
    if full_table is not None:
        if by == "visit":
            _check_one_season(grid, found, full_table)
        effort = _listed_visits(full_table, by, seasons, grid, log)
        visit = _locate(found, made, effort, grid, full_table)
    elif not made.all() and not log.assumes("blanks-empty"):
        effort, visit = effort.only(made)
        visit[~made] = -1
        filled = (
            effort if log.options.visits is None else with_empty_visits(effort, grid, table, log)
        )
        if len(filled.site) > len(effort.site):
            log.ask(
                "visits-unused",
                f"{grid.place(found.first_row[made.argmin()])}: a visit here has only blanks, as "
                f"if it was not made. That leaves {len(effort.site):,} visits, where --visits "
                f"gives {len(filled.site):,}.",
                assuming("blanks-unvisited", "blanks-empty"),
            )
    elif log.options.visits is not None:
        effort = with_empty_visits(effort, grid, table, log)
    elif log.only_detections and not log.effort_settled:
        log.effort_remedy = (
            f"Give --visits a table of the visits made (site,{by}), or the number at every site."
        )
    return records.survey(species, visit[found.of_row], effort, individuals)


def narrowed(grid: Grid, table: Grid | None, log: ReadLog) -> tuple[Grid, Grid | None]:
    """Apply the conditions that must come before visits are told apart, or made up to a number."""
    log.recorded_sites = grid.values(grid.need("site"))
    if not log.options.where:
        return grid, table
    lists_visits = table is not None and not is_number_table(table)

    def comes_first(condition: Condition, column: int) -> bool:
        if table is not None and column_of(condition, table) is not None:
            return True
        names_visits = column in (grid.role("site"), grid.role("season"))
        if lists_visits:
            # The table's visits then serve every season alike.
            keys = grid.codes_of("site", "visit")
            return names_visits and len(keys) > 1 and not is_fixed_by(grid.codes[:, column], *keys)
        if names_visits or not splits_visits(grid, column):
            return names_visits
        log.notes.append(
            f"'{grid.header[column]}' tells visits apart, so --where removes whole visits "
            "and sites."
        )
        return True

    def is_year(condition: Condition, column: int = 0) -> bool:
        return heading_key(condition.column) == "year"

    wanted = wanted_rows(grid, log, comes_first)
    has_year = any(map(is_year, log.options.conditions))
    if has_year and not lists_visits and grid.has("date") and grid.find("year") is None:
        dates = calendar(read_dates(grid, grid.need("date")).day, grid.name)
        wanted &= wanted_rows(dates, log, is_year)
    if not wanted.any():
        raise grid.error("No record meets every condition of --where. Drop or widen one.")
    log.leave_out(grid, ~wanted, UNWANTED)
    if table is not None and lists_visits:
        table = without_unwanted(
            table, log, lambda condition, _: column_of(condition, grid) is not None
        )
    elif table is not None:
        table = without_unwanted_sites(table, log)
    return grid.take(wanted), table


def _what_names_a_visit(grid: Grid, table: Grid | None, log: ReadLog) -> str:
    roles = ["visit", "date"]
    if grid.is_chosen("date") and not grid.is_chosen("visit"):
        roles.reverse()
    elif (table is None or table.has("date")) and _is_whole_survey(grid, log):
        heading = grid.header[grid.need("visit")]
        log.notes.append(f"Each date is a visit, since one '{heading}' has several.")
        roles.reverse()
    for role in roles:
        if grid.has(role) and (table is None or table.has(role)):
            return role
    if grid.is_timed and table is not None:
        table.need(next(filter(grid.has, roles)))
    raise grid.error(
        f"No column is recognised as the visit or date among {listed(grid.header)}. Name it with "
        "--columns visit=HEADING. If each visit has a column, give --layout wide; if each row "
        "counts the visits with a detection, give --visits."
    )


def _is_whole_survey(grid: Grid, log: ReadLog) -> bool:
    """Whether the column that seems to name visits names runs of them, as a survey's ID does."""
    if grid.is_chosen("visit") or not grid.has_all("visit", "date"):
        return False
    site, label, date, *season = grid.codes_of("site", "visit", "date", "season")
    if is_fixed_by(date, site, label, *season):
        return False
    days = days_if_clear(grid, grid.need("date"), ReadLog(replace(log.options, occasion_days=None)))
    if days is None or np.isnan(days).any():
        return False
    visit, firsts = distinct_rows(site, label, *season)
    if is_fixed_by(label, site, *season) and (np.abs(days - days[firsts][visit]) > 1).any():
        return True
    # A table with zeros has one row for a species on each visit.
    if not absences(grid).any():
        return False
    species, day = grid.codes[:, grid.need("species")], pd.factorize(days)[0]
    return count_distinct(visit, species) < count_distinct(site, day, species) == len(grid)


def _visits_in(grid: Grid, by: str, seasons: bool, like: Grid | None, log: ReadLog) -> _Visits:
    sites, column = site_names(grid, grid.need("site"), log), grid.need(by)
    blank = grid.where(column, lambda text: is_missing(text) or is_spreadsheet_error(text))
    grid.refuse(blank, f"The {by} is missing. Fill it in.", column)
    if by == "date":
        positions, distinct = pd.factorize(read_dates(grid, column, like).day)
        labels = Names(positions, list(map(day_label, distinct)))
    else:
        labels = _visit_labels(grid, column, seasons, log)
    of_row, first = distinct_rows(sites.positions, labels.positions)
    if by == "date":
        days: Floats | None = distinct[labels.positions[first]]
    elif (days := days_if_clear(grid, grid.role("date"), log)) is not None:
        if (apart := np.abs(days - days[first][of_row]) > 1).any() and not grid.is_chosen(by):
            readings = {"If a visit can last several days": grid.choice(by, column)}
            if like is None or like.has("date"):
                readings["If each date is a visit"] = grid.choice("date", grid.need("date"))
            doubt = f"{grid.place(apart.argmax())}: this visit has records from other dates too."
            log.ask("visit-spans-dates", doubt, readings)
        days = days[first]
    names = np.array(labels.names, object)[labels.positions[first]].tolist()
    effort = Effort(
        sites.names, sites.positions[first], names, days, seasons=seasons_in(grid.take(first))
    )
    return _Visits(effort, of_row, first)


def _visit_labels(grid: Grid, column: int, seasons: bool, log: ReadLog) -> Names:
    positions, spellings = grid.distinct(column)
    key = label_words if log.assumes("labels-same") else label_key
    merged, keys = pd.factorize(np.array([key(label_key(text)) for text in spellings], object))
    labels = Names(merged[positions], keys.tolist())
    ask_of_alike_labels(labels.names, "visit", grid, log)
    odd = [label for label in keys if not label.isdecimal()]
    if odd and len(keys) > 2 * len(odd) and column not in tested_columns(grid):
        log.ask(
            "visit-labels-odd",
            f"The visits in {grid.name} are numbered, except for {listed(odd)}. Correct any that "
            "are slips.",
            {"To leave them out": excluding(grid.header[column], odd), **assuming("labels-differ")},
        )
    if not seasons:
        return labels
    season, names = grid.distinct(grid.need("season"))
    pairs, first = distinct_rows(season, labels.positions)
    both = [f"{label_key(names[season[row]])} {keys[labels.positions[row]]}" for row in first]
    return Names(pairs, both)


def _has_seasons(grid: Grid, table: Grid | None) -> bool:
    """Whether visit 1 of one year must be, and can be, told from visit 1 of another."""
    tables = [grid] if table is None else [grid, table]
    dated = [each for each in tables if each.has("season")]
    seasons = {label_key(text) for each in dated for text in each.values(each.need("season"))}
    return len(seasons - {""}) > 1 and len(dated) == len(tables)


def _listed_visits(table: Grid, by: str, seasons: bool, like: Grid | None, log: ReadLog) -> Effort:
    table = without_totals(table, log)
    site, label = table.need("site"), table.need(by)
    unvisited = table.where(label, is_missing) & (np.count_nonzero(table.codes, axis=1) <= 2)
    idle, table = table.text(site)[unvisited].tolist(), table.take(~unvisited)
    visits = _visits_in(table, by, seasons, like, log)
    if (row := first_repeat(visits.of_row)) is not None:
        remedy = (
            how_rows_differ(table, visits.of_row)
            or "Give each visit one row, and its own name in a column 'visit'."
        )
        problem = (
            f"The {by} '{table.cell(row, label)}' at '{table.cell(row, site)}' is listed twice."
        )
        raise table.error(f"{problem} {remedy}", row)
    others = table.other_columns(site, site if by == "date" else label)
    effort = visits.effort
    unlisted = compress(idle, match_names(idle, effort.sites) < 0)
    sites = list(dict.fromkeys([*effort.sites, *unlisted]))
    effort = replace(effort, sites=sites, covariates=visit_covariates(table, others, log))
    return effort.described_by(table, log)


def numbers_of_visits(table: Grid, log: ReadLog) -> tuple[list[str], Integers]:
    """Each site's number of visits, from either kind of table."""
    if is_number_table(table):
        return listed_numbers(without_unwanted_sites(table, log), log)
    by = "date" if table.has("date") and not table.has("visit") else "visit"
    if not table.has(by):
        raise table.error(
            f"A table of visits needs a column 'visit', 'date' or 'visits', not only "
            f"{listed(table.header)}. Give --columns visit=HEADING, or visits=HEADING."
        )
    effort = _listed_visits(table, by, _has_seasons(table, None), None, log)
    assert effort.wanted is not None
    if not is_fixed_by(effort.wanted, effort.site):
        raise table.error(
            "--where keeps only some of a site's visits, but the counts don't say on which visits "
            "a species was detected. Give records of single visits, or drop the condition."
        )
    rule_out_sites(np.array(effort.sites, object)[effort.site], effort.wanted, log)
    doubt_closure(effort.only(effort.wanted)[0], log)
    return effort.sites, np.bincount(effort.site, minlength=len(effort.sites))


def _check_one_season(grid: Grid, found: _Visits, table: Grid) -> None:
    if (column := grid.role("season")) is None or table.has("season"):
        return
    if not is_fixed_by(grid.mapped(column, label_key, object), found.of_row):
        raise table.error(
            f"The records tell visits apart by their '{grid.header[column]}', but this table "
            "doesn't. Add that column, with a row for each visit of each season."
        )


def _locate(found: _Visits, made: Booleans, effort: Effort, grid: Grid, table: Grid) -> Integers:
    """The position in the table of each visit that the records mention."""
    site = match_names(found.effort.sites, effort.sites)[found.effort.site]
    known = pd.MultiIndex.from_arrays([effort.site, effort.labels])
    positions = known.get_indexer(pd.MultiIndex.from_arrays([site, found.effort.labels]))
    grid.refuse(
        (~made & (positions >= 0))[found.of_row],
        f"This visit has no results, but {table.name} says that it was made. Write 0 where "
        "nothing was detected, or remove the visit there.",
    )
    if (unknown := made & (positions < 0)).any():
        at = int(unknown.argmax())
        what = f"Site '{found.effort.sites[found.effort.site[at]]}'"
        what += "" if site[at] < 0 else f" with visit '{found.effort.labels[at]}'"
        problem = f"{what} is not in {table.name}. Add the visit there, or correct the record."
        raise grid.error(problem, int(found.first_row[at]))
    return positions
