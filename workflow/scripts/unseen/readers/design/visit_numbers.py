"""How many visits each site had, from whatever the `visits` option holds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.errors import InputError
from unseen.options.read import MOST_VISITS_AT_A_SITE, InMemory
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, distinct_rows, numbered
from unseen.readers.columns.numbers import counts
from unseen.readers.design.effort import Effort
from unseen.readers.design.where import wanted_sites
from unseen.readers.files.grid import frame_grid
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import label_key, match_names, site_names


def is_number_table(table: Grid) -> bool:
    """Whether a table of visits has a row for each site, and not for each visit."""
    return table.has("visits") and not table.has("visit")


def listed_numbers(table: Grid, log: ReadLog) -> tuple[list[str], Integers]:
    """The sites and numbers of a `site,visits` table."""
    return sites_listed_once(table, table.need("site"), log), whole_visits(
        table, table.need("visits")
    )


def sites_listed_once(table: Grid, column: int, log: ReadLog) -> list[str]:
    sites = site_names(table, column, log)
    table.refuse_repeats(sites.positions, "'{cell}' appears twice. Give each site one row.", column)
    return sites.names


def whole_visits(table: Grid, column: int | list[int]) -> Integers:
    values = counts(table, column)
    problem = f"Give a number of visits from 0 to {MOST_VISITS_AT_A_SITE:,}."
    table.refuse(~(values <= MOST_VISITS_AT_A_SITE), problem, column)
    return values.astype(np.int64).ravel()


def plain_numbers(sites: list[str], log: ReadLog) -> Integers | None:
    """The visits to each site, when the option is one number or a sequence of them."""
    given = log.options.visits
    if not isinstance(given, InMemory):
        return np.full(len(sites), given) if isinstance(given, int) else None
    values = list(given.value)
    if len(values) != len(sites) or any(np.ndim(value) for value in values):
        problem = f"Give one number for each of the {len(sites):,} sites, not {len(values):,}."
        raise InputError(problem, "visits")
    column = pd.DataFrame({"site": sites, "visits": values})
    return whole_visits(frame_grid(column, log.options, "visits"), 1)


def joined_numbers(
    sites: list[str], listed: list[str], numbers: Integers
) -> tuple[list[str], Integers]:
    """The sites, followed by any others that are listed, and their visits (0 if not listed)."""
    positions = match_names(sites, listed)
    others = np.setdiff1d(np.arange(len(listed)), positions)
    visits = np.append(numbers, 0)[np.concatenate([positions, others])]
    return [*sites, *(listed[at] for at in others)], visits


def with_empty_visits(effort: Effort, grid: Grid, table: Grid | None, log: ReadLog) -> Effort:
    """Add visits with no records, up to each site's stated number."""
    if log.options.occasion_days:
        raise grid.error("Occasions need the dates of the visits. Give --visits a table of them.")
    sites = effort.sites
    if table is not None:
        sites, stated = joined_numbers(sites, *listed_numbers(table, log))
    else:
        numbers = plain_numbers(sites, log)
        assert numbers is not None
        stated = numbers
    made = np.bincount(effort.site, minlength=len(sites))
    stated = np.where(wanted_sites(sites, log), stated, made)
    if (made > stated).any() and effort.seasons is not None and effort.seasons.nunique() > 1:
        log.notes.append("The number of visits is for each season in which a site has records.")
        return _season_by_season(effort, sites, stated, grid, table)
    return _filled(effort, sites, stated, grid, table)


def _season_by_season(
    effort: Effort, sites: list[str], stated: Integers, grid: Grid, table: Grid | None
) -> Effort:
    """As `_filled`, with each season of a site standing for a site."""
    assert effort.seasons is not None
    unit, firsts = distinct_rows(effort.site, pd.factorize(effort.seasons)[0] + 1)
    site, season = effort.site[firsts], effort.seasons.to_numpy()[firsts]
    names = [f"{sites[at]}' in '{name}" for at, name in zip(site, season, strict=True)]
    filled = _filled(replace(effort, site=unit), names, stated[site], grid, table, season)
    seasons = pd.Series(season[filled.site], dtype=object, name=effort.seasons.name)
    return replace(filled, sites=sites, site=site[filled.site], seasons=seasons)


def _filled(
    effort: Effort,
    sites: list[str],
    stated: Integers,
    grid: Grid,
    table: Grid | None,
    seasons: np.ndarray | None = None,
) -> Effort:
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
        names = common if len(common) == stated[at] else numbered(stated[at])
        if seasons is not None:
            names = numbered(stated[at], f"{label_key(seasons[at] or '')} ")
        labels += [name for name in names if (at, name) not in used][: stated[at] - made[at]]
    site = np.concatenate([effort.site, np.repeat(np.arange(len(sites)), stated - made)])
    days = effort.days
    if days is not None:
        days = np.concatenate([days, np.full(len(site) - len(days), np.nan)])
    known = None if effort.seasons is None else effort.seasons.reindex(range(len(site)))
    if known is not None and known.nunique() == 1:
        known = known.ffill()
    return Effort(sites, site, labels, days, effort.covariates.reindex(range(len(site))), known)
