"""Long records: one row for a species at a site on a visit or date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from unseen.arrays import Floats, Integers
from unseen.readers import limits
from unseen.readers.cells import Grid, is_missing, listed
from unseen.readers.dates import day_label, read_dates
from unseen.readers.effort import (
    Effort,
    days_if_clear,
    distinct_pairs,
    visit_covariates,
    warn_of_unknown_visits,
)
from unseen.readers.headings import is_total
from unseen.readers.ledger import Ledger
from unseen.readers.names import Names, first_repeat, label_key, match_names, site_names
from unseen.readers.numbers import counts
from unseen.readers.records import ABSENT, Records
from unseen.readers.visit_numbers import (
    is_number_table,
    joined_numbers,
    listed_numbers,
    plain_numbers,
)
from unseen.survey import Survey


@dataclass(frozen=True)
class _Visits:
    """The distinct visits in a table, each row's visit, and each visit's first row."""

    effort: Effort
    of_row: Integers
    first_row: Integers


def read_long(
    grid: Grid,
    table: Grid | None,
    ledger: Ledger,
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
    column = grid.need("species")
    full_table = table if table is not None and not is_number_table(table) else None
    by = _what_names_a_visit(grid, full_table, ledger)
    grid = without_totals(grid, ledger)
    individuals, outcome = read_outcomes(grid)
    if (unmade := np.isnan(outcome)).any():
        ledger.leave_out(grid, unmade, "with no result, as from a visit not made")
        grid, outcome = grid.take(~unmade), outcome[~unmade]
        individuals = None if individuals is None else individuals[~unmade]
    seasons = grid.has("season") and (full_table is None or full_table.has("season"))
    found = _visits_in(grid, by, seasons, full_table, ledger)

    records = Records(grid, ledger)
    species = records.species(column, scientific)
    shows_empty_visits = not outcome.all() or grid.where(column, is_missing).any()
    if melted:
        records.kept &= outcome > 0
    records.leave_out(outcome == 0, ABSENT)
    if full_table is not None:
        effort = _listed_visits(full_table, by, seasons, grid, ledger)
        visit = _locate(found, effort, grid, full_table)[found.of_row]
        return records.survey(species, visit, effort, individuals)

    effort = found.effort
    if covariates:
        details = visit_covariates(grid.take(found.first_row), covariates, ledger)
        effort = replace(effort, covariates=details)
    effort = effort.with_dates(effort.days)
    if ledger.options.visits is not None:
        effort = _with_empty_visits(effort, grid, table, ledger)
    elif not shows_empty_visits and not melted:
        warn_of_unknown_visits(
            ledger,
            f"Give --visits a table of the visits made (site,{by}), or the number at every site.",
        )
    return records.survey(species, found.of_row, effort, individuals)


def without_totals(grid: Grid, ledger: Ledger) -> Grid:
    """The records less rows of totals, which leave a site, species or visit unsaid."""
    named = [grid.role(role) for role in ("site", "species", "visit", "date")]
    total = np.any([grid.where(column, is_total) for column in named], axis=0)
    blank = [grid.codes[:, column] == 0 for column in named if column is not None]
    total &= np.any(blank[:3], axis=0) | grid.where(named[1], is_total)
    total |= np.all(blank, axis=0)
    ledger.leave_out(grid, total, "of totals", noun="row")
    return grid.take(~total) if total.any() else grid


def read_outcomes(grid: Grid) -> tuple[Floats | None, Floats]:
    """Each record's individuals if counted, and 1 for a detection, 0 for none, NaN for no result.

    A blank count is a detection of unknown size, unless zeros show that absences are recorded too.
    """
    count, detected = grid.role("count"), grid.role("detected")
    individuals = None if count is None else counts(grid, count, marks=True)
    outcome = np.ones(len(grid)) if individuals is None else np.minimum(individuals, 1)
    if detected is not None:
        stated = np.minimum(counts(grid, detected, marks=True), 1)
        outcome = stated if individuals is None else np.fmin(stated, outcome)
    elif not (outcome == 0).any():
        outcome = np.nan_to_num(outcome, nan=1)
    return individuals, outcome


def _what_names_a_visit(grid: Grid, table: Grid | None, ledger: Ledger) -> str:
    options = ledger.options
    roles = ["visit", "date"]
    if "date" in (options.columns or {}) and "visit" not in (options.columns or {}):
        roles.reverse()
    for role in roles:
        if grid.has(role) and (table is None or table.has(role)):
            return role
    own = next((role for role in roles if grid.has(role)), None)
    if own and table is not None:
        table.need(own)
    raise grid.error(
        f"No column is recognised as the visit or date among {listed(grid.header)}. Name it with "
        "--columns visit=HEADING, or give --visits if each row counts visits with a detection."
    )


def _visits_in(grid: Grid, by: str, seasons: bool, like: Grid | None, ledger: Ledger) -> _Visits:
    sites, column = site_names(grid, grid.need("site"), ledger), grid.need(by)
    if (blank := grid.where(column, is_missing)).any():
        raise grid.error(f"The {by} is missing. Fill it in.", int(blank.argmax()), column)
    if by == "date":
        days: Floats | None = read_dates(grid, column, like).day
        positions, distinct = pd.factorize(days)
        labels = Names(positions, [day_label(day) for day in distinct])
    else:
        labels = _visit_labels(grid, column, seasons, ledger)
    of_row, first = distinct_pairs(sites.positions, labels.positions)
    if by == "date":
        days = distinct[labels.positions[first]]
    elif (days := days_if_clear(grid, grid.role("date"), ledger)) is not None:
        if (apart := np.abs(days - days[first][of_row]) > 1).any():
            row = int(apart.argmax())
            ledger.warnings.append(
                f"{grid.name}, row {grid.rows[row]}: this visit has records from other dates "
                "too, and was read as one visit. To take each date as a visit, give "
                f"--columns date={grid.header[grid.need('date')]}."
            )
        days = days[first]
    names = np.array(labels.names, object)[labels.positions[first]].tolist()
    return _Visits(Effort(sites.names, sites.positions[first], names, days), of_row, first)


def _visit_labels(grid: Grid, column: int, seasons: bool, ledger: Ledger) -> Names:
    positions, spellings = grid.distinct(column)
    merged, keys = pd.factorize(np.array([label_key(text) for text in spellings], object))
    labels = Names(merged[positions], keys.tolist())
    if not seasons:
        _warn_of_seasons(grid, ledger)
        return labels
    season, names = grid.distinct(grid.need("season"))
    if len(names) == 1:
        return labels
    _warn_of_seasons(grid, ledger)
    pairs, first = distinct_pairs(season, labels.positions)
    both = [f"{label_key(names[season[row]])} {keys[labels.positions[row]]}" for row in first]
    return Names(pairs, both)


def _warn_of_seasons(grid: Grid, ledger: Ledger) -> None:
    if grid.has("season") and len(seasons := grid.distinct(grid.need("season"))[1]) > 1:
        ledger.warnings.append(
            f"The survey has several years or seasons ({listed(sorted(seasons))}). The models "
            "take each site's species to be the same on every visit, so consider one season."
        )


def _listed_visits(
    table: Grid, by: str, seasons: bool, like: Grid | None, ledger: Ledger
) -> Effort:
    table = without_totals(table, ledger)
    site, label = table.need("site"), table.need(by)
    sites = site_names(table, site, ledger).names
    unvisited = table.where(label, is_missing) & (np.count_nonzero(table.codes, axis=1) <= 2)
    table = table.take(~unvisited)
    visits = _visits_in(table, by, seasons, like, ledger)
    if (row := first_repeat(visits.of_row)) is not None:
        raise table.error(
            f"The {by} '{table.cell(row, label)}' at '{table.cell(row, site)}' is listed twice. "
            "Give each visit one row, and its own name in a column 'visit'.",
            row,
        )
    others = [at for at in range(len(table.header)) if at != site and (at != label or by == "date")]
    effort = visits.effort
    site_order = match_names(effort.sites, sites)[effort.site]
    details = visit_covariates(table, others, ledger)
    return Effort(sites, site_order, effort.labels, effort.days, details)


def numbers_of_visits(table: Grid, ledger: Ledger) -> tuple[list[str], Integers]:
    """Each site's number of visits, from either kind of table."""
    if is_number_table(table):
        return listed_numbers(table, ledger)
    by = "date" if table.has("date") and not table.has("visit") else "visit"
    if not table.has(by):
        raise table.error(
            f"A table of visits needs a column 'visit', 'date' or 'visits', not only "
            f"{listed(table.header)}. Rename one, or give --columns visit=HEADING."
        )
    effort = _listed_visits(table, by, table.has("season"), None, ledger)
    return effort.sites, np.bincount(effort.site, minlength=len(effort.sites))


def _locate(found: _Visits, effort: Effort, grid: Grid, table: Grid) -> Integers:
    """The position in the table of each visit that the records mention."""
    site = match_names(found.effort.sites, effort.sites)[found.effort.site]
    known = pd.MultiIndex.from_arrays([effort.site, effort.labels])
    positions = known.get_indexer(pd.MultiIndex.from_arrays([site, found.effort.labels]))
    if (unknown := positions < 0).any():
        at = int(unknown.argmax())
        what = f"Site '{found.effort.sites[found.effort.site[at]]}'"
        what += "" if site[at] < 0 else f" with visit '{found.effort.labels[at]}'"
        problem = f"{what} is not in {table.name}. Add the visit there, or correct the record."
        raise grid.error(problem, int(found.first_row[at]))
    return positions


def _with_empty_visits(effort: Effort, grid: Grid, table: Grid | None, ledger: Ledger) -> Effort:
    """Add visits with no records, up to each site's stated number."""
    if ledger.options.occasion_days:
        raise grid.error("Occasions need the dates of the visits. Give --visits a table of them.")
    sites = effort.sites
    if table is not None:
        sites, stated = joined_numbers(sites, *listed_numbers(table, ledger))
    else:
        numbers = plain_numbers(sites, ledger)
        assert numbers is not None
        stated = numbers
    made = np.bincount(effort.site, minlength=len(sites))
    if (over := made > stated).any():
        at = int(over.argmax())
        raise grid.error(
            f"Site '{sites[at]}' has records from {made[at]} visits, but "
            f"{'--visits' if table is None else table.source} gives it {stated[at]}. "
            "Correct one or the other."
        )
    limits.check_size(int(stated.sum()), limits.VISITS, "visits", grid.source)
    used = set(zip(effort.site.tolist(), effort.labels, strict=True))
    common = list(dict.fromkeys(effort.labels))
    labels = list(effort.labels)
    for at in np.flatnonzero(made < stated).tolist():
        names = common if len(common) == stated[at] else map(str, range(1, stated[at] + 1))
        labels += [name for name in names if (at, name) not in used][: stated[at] - made[at]]
    site = np.concatenate([effort.site, np.repeat(np.arange(len(sites)), stated - made)])
    days = effort.days
    if days is not None:
        days = np.concatenate([days, np.full(len(site) - len(days), np.nan)])
    return Effort(sites, site, labels, days, effort.covariates.reindex(range(len(site))))
