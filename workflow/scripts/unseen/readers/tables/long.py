"""Long records: one row for a species at a site on a visit or date."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, filterfalse

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Integers
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.options.read import Condition, ReadOptions
from unseen.readers.checks.closure import doubt_closure
from unseen.readers.columns.cells import Grid, is_missing, is_spreadsheet_error
from unseen.readers.columns.dates import calendar, day_labels, read_dates
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.numbers import is_absence
from unseen.readers.columns.patterns import is_fixed_by
from unseen.readers.columns.separating import how_rows_differ, splits_visits
from unseen.readers.columns.vectors import count_distinct, distinct_rows, group_of, repeated
from unseen.readers.design.effort import (
    Effort,
    days_if_clear,
    positions_among,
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
    column_of,
    rule_out_sites,
    table_of,
    tested_columns,
    wanted_rows,
    without_unwanted,
    without_unwanted_sites,
)
from unseen.readers.log import ReadLog, assuming, excluding
from unseen.readers.names.spellings import (
    Names,
    ask_of_alike_labels,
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

ONE_A_SITE = "no column, so one a site"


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
    listing = _listing(table)
    by = _what_names_a_visit(grid, listing, log)
    seasons = _has_seasons(grid, listing or grid)
    effort, visit = _visits_in(grid, by, seasons, listing, covariates, log)
    effort = effort.with_date_covariate()
    log.found_in.setdefault("visits", f"'{grid.heading(by)}'")
    if not melted:
        grid = with_result_column(grid, visit, log)
    individuals, outcome = read_outcomes(grid)
    log.only_detections = not (table or melted) and outcome.all()
    made = visits_with_results(grid, outcome, visit)

    records = KeptRows(grid, log, by_headings=True)
    if melted:
        records.kept &= ~np.isnan(outcome)
    records.leave_out(np.isnan(outcome), "with no result, from a visit that was not made")
    records.identify(scientific=scientific)
    records.leave_out_absent(outcome == 0, quietly=melted)

    if listing:
        if by == "visit" and not listing.has("season"):
            _check_one_season(grid, visit, listing)
        recorded = effort
        effort = _listed_visits(listing, by, seasons, grid, log)
        visit = _locate(recorded, visit, made, effort, grid, listing)
    elif not made.all() and not log.assumes("blanks-empty"):
        effort = effort.take(made)
        visit = positions_among(made)[visit]
        filled = with_empty_visits(effort, grid, table, log) if log.options.visits else effort
        if len(filled.site) > len(effort.site):
            log.ask(
                "visits-unused",
                f"{grid.place(visit.argmin())}: a visit here has only blanks, as "
                f"if it was not made. That leaves {len(effort.site):,} visits, where --visits "
                f"gives {len(filled.site):,}.",
                assuming("blanks-unvisited", "blanks-empty"),
            )
    elif log.options.visits:
        effort = with_empty_visits(effort, grid, table, log)
    elif log.only_detections and not log.effort_settled:
        log.effort_remedy = (
            f"Give --visits a table of the visits made (site,{by}), or the number at every site."
        )
    return records.survey(visit, effort, individuals)


def _listing(table: Grid | None) -> Grid | None:
    """The table of visits, if it has a row for each visit."""
    return table if table and not is_number_table(table) else None


def narrowed(grid: Grid, table: Grid | None, log: ReadLog) -> tuple[Grid, Grid | None]:
    """Apply the conditions that must come before visits are told apart, or made up to a number."""
    log.recorded_sites = grid.values("site")
    if not log.options.where:
        return grid, table
    listing = _listing(table)

    def comes_first(condition: Condition, column: int) -> bool:
        if table and column_of(condition, table) is not None:
            return True
        names_visits = column in grid.columns_of("site", "season")
        if listing:
            # The table's visits then serve every season alike.
            return (
                names_visits
                and grid.has("visit")
                and not is_fixed_by(grid[column], grid["site"], grid["visit"])
            )
        if names_visits or not splits_visits(grid, column):
            return names_visits
        log.note(
            f"'{grid.header[column]}' tells visits apart, so --where removes whole visits "
            "and sites."
        )
        return True

    wanted = wanted_rows(grid, log, comes_first)
    if not listing and "year" in grid.named_keys - {*grid.keys} and grid.has("date"):
        years = calendar(read_dates(grid, "date").day).get("year")
        if years is not None:
            wanted &= wanted_rows(
                table_of({"year": years}, grid.name),
                log,
                lambda test, _: heading_key(test.column) == "year",
            )
    if not wanted.any():
        raise grid.error("No record meets every condition of --where. Drop or widen one.")
    log.leave_out(grid, ~wanted, UNWANTED)
    if listing:
        table = without_unwanted(
            listing, log, lambda condition, _: column_of(condition, grid) is not None
        )
    elif table:
        table = without_unwanted_sites(table, log)
    return grid.take(wanted), table


def _what_names_a_visit(grid: Grid, table: Grid | None, log: ReadLog) -> str:
    roles = list(filter(grid.has, ("visit", "date")))
    if not roles:
        raise grid.error(
            f"No column is recognised as the visit or date among {listed(grid.header)}. Name it "
            "with --columns visit=HEADING. If each visit has a column, give --layout wide; if each "
            "row counts the visits with a detection, give --visits."
        )
    table = table or grid
    if len(roles) > 1 and not grid.is_chosen("visit"):
        if grid.is_chosen("date"):
            roles.reverse()
        elif table.has("date") and _is_whole_survey(grid, log):
            log.note(f"Each date is a visit, since one '{grid.heading('visit')}' has several.")
            roles.reverse()
    role = next(filter(table.has, roles), roles[0])
    table.need(role)
    return role


def _is_whole_survey(grid: Grid, log: ReadLog) -> bool:
    """Whether the column that seems to name visits names runs of them, as a survey's ID does."""
    unit = group_of(grid["site"], grid[grid.role("season")])
    visit, firsts = distinct_rows(unit, grid["visit"])
    if is_fixed_by(grid["date"], visit):
        return False
    days = days_if_clear(grid, "date", ReadLog(ReadOptions()))
    if np.isnan(days).any():
        return False
    if is_fixed_by(visit, unit) and (np.abs(days - days[firsts][visit]) > 1).any():
        return True
    # A table with zeros has one row for a species on each visit.
    species = grid["species"]
    return grid.holds(grid.result, is_absence) and (
        count_distinct(visit, species) < count_distinct(grid["site"], days, species) == len(grid)
    )


def _visits_in(
    grid: Grid, by: str, seasons: bool, like: Grid | None, covariates: Sequence[int], log: ReadLog
) -> tuple[Effort, Integers]:
    """The distinct visits in a table, and each row's."""
    site, sites = site_names(grid, "site", log)
    blank = grid.where(by, lambda text: is_missing(text) or is_spreadsheet_error(text))
    grid.refuse(blank, f"The {by} is missing. Fill it in.", by)
    if by == "date":
        days = read_dates(grid, by, like).day
        visit, first = distinct_rows(site, days)
        labels = day_labels(days[first])
    else:
        label, names = _visit_labels(grid, seasons, log)
        visit, first = distinct_rows(site, label)
        labels = np.array(names, object)[label[first]]
        days = days_if_clear(grid, grid.role("date"), log)
        if (apart := np.abs(days - days[first][visit]) > 1).any() and not grid.is_chosen(by):
            readings = {"If a visit can last several days": grid.choice(by, by)}
            if (like or grid).has("date"):
                readings["If each date is a visit"] = grid.choice("date", "date")
            log.ask(
                "visit-spans-dates",
                f"{grid.place(apart.argmax())}: this visit has records from other dates too.",
                readings,
            )
    rows = grid.take(first)
    details = visit_covariates(rows, covariates, log)
    return Effort(sites, site[first], labels, days[first], seasons_in(rows, log), details), visit


def _visit_labels(grid: Grid, seasons: bool, log: ReadLog) -> Names:
    key = label_words if log.assumes("labels-same") else label_key
    column = grid.need("visit")
    grid = grid.rewritten(column, lambda label: key(label_key(label)))
    labels = grid.values(column)
    ask_of_alike_labels(labels, "visit", grid, log)
    odd = list(filterfalse(str.isdecimal, labels))
    if odd and len(labels) > 2 * len(odd) and column not in tested_columns(grid):
        log.ask(
            "visit-labels-odd",
            f"The visits in {grid.name} are numbered, except for {listed(odd)}. Correct any that "
            "are slips.",
            {"To leave them out": excluding(grid.header[column], odd), **assuming("labels-differ")},
        )
    if seasons:
        grid = grid.rewritten(
            column, lambda label, season: f"{label_key(season)} {label}", "season"
        )
    return Names(*grid.distinct(column))


def _has_seasons(*tables: Grid) -> bool:
    """Whether visit 1 of one year must be, and can be, told from visit 1 of another."""
    seasons = {label_key(text) for table in tables for text in table.values(table.role("season"))}
    return len(seasons - {""}) > 1 and all(table.has("season") for table in tables)


def _listed_visits(table: Grid, by: str, seasons: bool, like: Grid | None, log: ReadLog) -> Effort:
    table = without_totals(table, log)
    unvisited = ~table.filled(by) & (np.count_nonzero(table.codes, axis=1) <= 2)
    idle = table.take(unvisited).values("site")
    table = table.take(~unvisited)
    others = table.other_columns(table.need("site"), table.need(by) if by == "visit" else None)
    effort, visit = _visits_in(table, by, seasons, like, others, log)
    for row in np.flatnonzero(repeated(visit)):
        remedy = (
            how_rows_differ(table, visit)
            or "Give each visit one row, and its own name in a column 'visit'."
        )
        raise table.error(
            f"The {by} '{table.cell(row, by)}' at '{table.cell(row, 'site')}' is listed twice. "
            f"{remedy}",
            row,
        )
    unlisted = compress(idle, match_names(idle, effort.sites) < 0)
    return replace(effort, sites=[*effort.sites, *unlisted], wanted=wanted_rows(table, log))


def numbers_of_visits(table: Grid | None, log: ReadLog) -> dict[str, int]:
    """Each site's number of visits, from either kind of table. It is empty if there is none."""
    log.found_in["visits"] = (
        "the table of visits" if table else "--visits" if log.options.visits else ONE_A_SITE
    )
    if not table:
        return {}
    if is_number_table(table):
        return listed_numbers(without_unwanted_sites(table, log), log)
    if not table.is_timed:
        raise table.error(
            f"A table of visits needs a column 'visit', 'date' or 'visits', not only "
            f"{listed(table.header)}. Give --columns visit=HEADING, or visits=HEADING."
        )
    by = "visit" if table.has("visit") else "date"
    effort = _listed_visits(table, by, _has_seasons(table), None, log)
    if not is_fixed_by(effort.wanted, effort.site):
        raise table.error(
            "--where keeps only some of a site's visits, but the counts don't say on which visits "
            "a species was detected. Give records of single visits, or drop the condition."
        )
    rule_out_sites(np.array(effort.sites, object)[effort.site], effort.wanted, log)
    doubt_closure(effort.take(effort.wanted), log)
    return dict(zip(effort.sites, effort.visits_by_site(), strict=True))


def _check_one_season(grid: Grid, visit: Integers, table: Grid) -> None:
    if not is_fixed_by(grid.mapped(grid.role("season"), label_key, object), visit):
        raise table.error(
            f"The records tell visits apart by their '{grid.heading('season')}', but this table "
            "doesn't. Add that column, with a row for each visit of each season."
        )


def _locate(
    recorded: Effort, visit: Integers, made: Booleans, effort: Effort, grid: Grid, table: Grid
) -> Integers:
    """Each record's position in the table, from its `visit` among those `recorded`."""
    site = match_names(recorded.sites, effort.sites)[recorded.site]
    known = pd.MultiIndex.from_arrays([effort.site, effort.labels])
    positions = known.get_indexer(pd.MultiIndex.from_arrays([site, recorded.labels]))[visit]
    grid.refuse(
        ~made[visit] & (positions >= 0),
        f"This visit has no results, but {table.name} says that it was made. Write 0 where "
        "nothing was detected, or remove the visit there.",
    )
    for row in np.flatnonzero(made[visit] & (positions < 0)):
        which = "" if site[visit[row]] < 0 else f" with visit '{recorded.labels[visit[row]]}'"
        raise grid.error(
            f"Site '{grid.cell(row, 'site')}'{which} is not in {table.name}. Add the visit there, "
            "or correct the record.",
            row,
        )
    return positions
