"""How many visits each site had, from whatever the `visits` option holds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.errors import InputError
from unseen.options.read import MOST_VISITS_AT_A_SITE, InMemory
from unseen.readers import limits
from unseen.readers.columns.cells import Column, Grid
from unseen.readers.columns.numbers import counts
from unseen.readers.columns.vectors import numbered, unique
from unseen.readers.design.effort import Effort
from unseen.readers.design.where import table_of, wanted_sites
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import label_key, match_names, site_names


def is_number_table(table: Grid) -> bool:
    """Whether a table of visits has a row for each site, and not for each visit."""
    return table.has("visits") and not table.has("visit")


def listed_numbers(table: Grid, log: ReadLog) -> dict[str, int]:
    """The sites and numbers of a `site,visits` table."""
    return dict(
        zip(sites_listed_once(table, "site", log), whole_visits(table, "visits"), strict=True)
    )


def sites_listed_once(table: Grid, column: Column, log: ReadLog) -> list[str]:
    sites = site_names(table, column, log)
    table.refuse_repeats(sites.positions, "'{cell}' appears twice. Give each site one row.", column)
    return sites.names


def whole_visits(table: Grid, column: Column) -> Integers:
    values = counts(table, column)
    table.refuse(
        ~(values <= MOST_VISITS_AT_A_SITE),
        f"Give a number of visits from 0 to {MOST_VISITS_AT_A_SITE:,}.",
        column,
    )
    return values.astype(np.int64).ravel()


def visits_to(sites: list[str], stated: dict[str, int], log: ReadLog) -> tuple[list[str], Integers]:
    """The sites, followed by any others that are `stated`, and each one's number of visits.

    If none is stated, the option is one number or a sequence of them; without it, each had one.
    """
    given = log.options.visits
    if stated:
        positions = match_names(sites, list(stated))
        others = np.setdiff1d(np.arange(len(stated)), positions)
        visits = np.array([*stated.values(), 0])[np.append(positions, others)]
        return [*sites, *np.array(list(stated), object)[others]], visits
    if not isinstance(given, InMemory):
        return sites, np.full(len(sites), given or 1)
    values = list(given.value)
    if len(values) != len(sites) or any(map(np.ndim, values)):
        raise InputError(
            f"Give one number for each of the {len(sites):,} sites, not {len(values):,}.", "visits"
        )
    return sites, whole_visits(table_of({"visits": values}, "visits"), 0)


def with_empty_visits(effort: Effort, grid: Grid, table: Grid | None, log: ReadLog) -> Effort:
    """Add visits with no records, up to each site's stated number."""
    if log.options.occasion_days:
        raise grid.error("Occasions need the dates of the visits. Give --visits a table of them.")
    sites, stated = visits_to(effort.sites, listed_numbers(table, log) if table else {}, log)
    made = np.bincount(effort.site, minlength=len(sites))
    stated = np.where(wanted_sites(sites, log), stated, made)
    known = set(filter(None, effort.seasons))
    by_season = len(known) > 1 and any(made > stated)
    usual = known.pop() if len(known) == 1 else None
    site, labels, seasons = list(effort.site), list(effort.labels), list(effort.seasons)
    common = unique(labels)

    recorded: dict[tuple[int, Any], set[str]] = {}
    if by_season:
        log.note("The number of visits is for each season in which a site has records.")
    else:
        recorded = {(at, usual): set() for at in range(len(sites))}
    for at, label, season in zip(site, labels, seasons, strict=True):
        recorded.setdefault((at, season if by_season else usual), set()).add(label)
    limits.check_size(sum(stated[at] for at, _ in recorded), limits.VISITS, "visits", grid.source)

    for (at, season), used in recorded.items():
        if (lacking := stated[at] - len(used)) < 0:
            when = f" in '{season}'" if by_season else ""
            raise grid.error(
                f"Site '{sites[at]}'{when} has records from {len(used)} visits, but "
                f"{table.source if table else '--visits'} gives it {stated[at]}. "
                "Correct one or the other."
            )
        names = common if len(common) == stated[at] else numbered(stated[at])
        if by_season:
            names = numbered(stated[at], f"{label_key(season or '')} ")
        labels += [name for name in names if name not in used][:lacking]
        site += [at] * lacking
        seasons += [season] * lacking
    days = pd.Series(effort.days).reindex(range(len(site)))
    return replace(Effort.of(sites, site, labels, days, seasons), covariates=effort.covariates)
