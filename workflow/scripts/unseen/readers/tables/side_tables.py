"""The tables of sites, of species and of their traits that can go with a survey."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.options.read import Condition
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import heading_key, is_total, known_headings
from unseen.readers.columns.joined import with_parts_joined
from unseen.readers.columns.numbers import is_number, numbers, typed_columns
from unseen.readers.columns.patterns import is_fixed_by
from unseen.readers.columns.vectors import count_distinct, subset, unique
from unseen.readers.design.visit_numbers import site_names, sites_listed_once
from unseen.readers.design.where import (
    UNWANTED,
    rule_out_sites,
    table_of,
    wanted_rows,
    without_unwanted_sites,
)
from unseen.readers.files.grid import read_grid
from unseen.readers.log import ReadLog, assuming, unwrapped
from unseen.readers.names.spellings import (
    label_key,
    match_names,
    name_key,
    species_key,
)
from unseen.readers.names.table import use_of
from unseen.readers.names.taxa import LATIN, are_scientific, as_species, binomial

_AXES = {"degrees": ("longitude", "latitude"), "planar": ("easting", "northing")}
_COMMON_NAMES = ("commonname", "vernacularname", "englishname", "common", "vernacular", "english")
_PRESENCE_HEADINGS = ("presence", "priorpresence", "presenceprobability", "probability", "prior")


def read_sites(table: Any, log: ReadLog) -> Grid:
    """The table of sites, less those that `where` rules out."""
    grid = log.read(table, join=False, sheets=("sites",))
    column = grid.role("site") or 0
    log.listed_sites = grid.values(column)
    if (season := _season_column(grid)) is None:
        return without_unwanted_sites(grid, log, column)

    def is_of_sites(condition: Condition, at: int) -> bool:
        """A condition on the season is left to the visits."""
        if at != season and not is_fixed_by(grid[at], grid[column]):
            raise grid.error(
                f"'{condition.column}' changes between seasons, so it can't choose or group sites. "
                "Put it in a formula, or make it a column of the table of visits.",
                column=at,
            )
        return at != season

    wanted = wanted_rows(grid, log, is_of_sites)
    rule_out_sites(grid.text(column), wanted, log)
    return log.without(grid, ~wanted, UNWANTED, "row")


def _season_column(grid: Grid) -> int | None:
    """That of a table which has a row for each site and season."""
    is_repeated = count_distinct(grid[grid.role("site") or 0]) < len(grid)
    return grid.role("season") if is_repeated else None


def as_visits_table(sites: Grid | None, log: ReadLog) -> Grid:
    """The `site,visits` table which says that every listed site was surveyed."""
    if sites is None or not isinstance(log.options.visits, int):
        raise InputError("--assume sites-surveyed needs --sites, and a number as --visits.")
    names = unique(sites.text(sites.role("site") or 0))
    return table_of({"site": names, "visits": log.options.visits}, sites.source)


def ask_of_unrecorded_sites(sites: Grid, survey: Survey, log: ReadLog) -> None:
    """Listed sites with no records may be the poorest, or may never have been surveyed."""
    names = sites.text(sites.role("site") or 0)
    # --where may have taken all of a site's records.
    recorded = {name_key(name): name for name in (*log.recorded_sites, *survey.sites)}
    unrecorded = names[match_names(names, [*recorded.values()]) < 0]
    if missing := unique(filterfalse(is_total, unrecorded)):
        visits = survey.visits.max()
        log.ask(
            "sites-left-out",
            f"{sites.name} lists {counted(len(missing), 'site')} with no records: "
            f"{listed(missing)}. If only some were surveyed, give --visits a table (site,visits).",
            {
                f"If each had {counted(visits, 'visit')} that found nothing": (
                    f"--visits {visits} --assume sites-surveyed".split()
                ),
                **assuming("sites-unsurveyed"),
            },
        )


def site_tables(grid: Grid, survey: Survey, log: ReadLog) -> dict[str, pd.DataFrame]:
    """`Survey.site_table` and any `season_table`. Unsurveyed sites stay in."""
    column = grid.role("site") or 0
    surveyed = set(map(name_key, survey.sites))
    grid = grid.take(~grid.where(column, lambda n: is_total(n) and name_key(n) not in surveyed))
    rows: Integers
    if (season := _season_column(grid)) is None:
        sites, rows = sites_listed_once(grid, column, log), np.arange(len(grid))
    else:
        named = site_names(grid, column, log)
        sites, rows = named.names, named.positions
        grid.refuse(~grid.filled(season), "This row has no season. Fill it in.", season)
        seasons = grid.mapped(season, label_key, object)
        repeat = "This site has season '{cell}' twice. Give each site one row a season."
        grid.refuse_repeats(rows * len(grid) + pd.factorize(seasons)[0], repeat, season)
    positions = match_names(survey.sites, sites)
    if missing := subset(survey.sites, positions < 0):
        raise grid.error(
            f"There is no row for {counted(len(missing), 'surveyed site')}: {listed(missing)}. "
            "Add them, or correct their names.",
            column=column,
        )
    index = np.array(sites, object)
    index[positions] = survey.sites
    if unsurveyed := np.delete(index, positions).tolist():
        log.note(
            f"Left out {counted(len(unsurveyed), 'site')} in {grid.name} with no visit: "
            f"{listed(unsurveyed)}."
        )

    stratum = grid.find("stratum", "strata")
    table = typed_columns(grid, grid.other_columns(column, stratum, season), log.warnings)
    if stratum is not None:
        names = grid.mapped(
            stratum, lambda text: None if is_missing(text) else name_key(text), object
        )
        table.insert(0, "stratum", pd.Series(names, dtype=object))
    for answer, axes in _AXES.items():
        if log.assumes(answer):
            table = table.rename(columns=dict(zip("xyXY", axes * 2, strict=True)))
    table = table.set_axis(pd.Index(index[rows], dtype=object, name="site"))
    if season is None:
        return {"site_table": table}
    by_site = table.groupby(level="site", sort=False)
    changes = (by_site.nunique() > 1).any()
    return {
        "site_table": by_site.first().loc[:, ~changes],
        "season_table": table.loc[:, changes].assign(season=seasons),
    }


def read_traits(grid: Grid, survey: Survey, log: ReadLog) -> pd.DataFrame:
    """The traits of each detected species, indexed by its name as the survey spells it."""
    column, positions = _best_names(grid, survey, log)
    if missing := subset(survey.species, positions < 0):
        raise grid.error(
            f"There is no row for {counted(len(missing), 'detected species')}: {listed(missing)}. "
            "Add them, or correct their spelling.",
            column=column,
        )
    keys = pd.factorize(grid.mapped(column, species_key, object))[0]
    is_detected = np.isin(keys, keys[positions])
    grid.take(is_detected).refuse_repeats(
        keys[is_detected], "'{cell}' appears twice. Give each species one row.", column
    )
    table = typed_columns(grid, grid.other_columns(column), log.warnings).iloc[positions]
    return table.set_axis(pd.Index(survey.species, dtype=object, name="species"))


def read_common_names(grid: Grid, survey: Survey, log: ReadLog) -> dict[str, str]:
    """Those that a list of species or a table of traits gives the detected species."""
    # A column headed 'common' may only say yes or no.
    if (column := grid.find(*_COMMON_NAMES)) is None or len(grid.stated(column)) <= 2 < grid.filled(
        column
    ).sum():
        return {}
    named_by, positions = _best_names(grid, survey, log)
    if (positions < 0).any():
        named_by, positions = _best_names(with_parts_joined(grid), survey, log)
    pairs = zip(survey.species, positions, grid.text(column)[positions], strict=True)
    return {
        species: " ".join(name.split())
        for species, row, name in pairs
        if row >= 0 and column != named_by and not is_missing(name)
    }


def rule_out_species(log: ReadLog) -> None:
    """Apply the conditions on columns that only the species list has."""
    if not (log.options.species_list and log.options.where):
        return
    grid = listed_species(log)
    elsewhere = {"species", *map(heading_key, log.headings)}
    log.headings += grid.header
    wanted = wanted_rows(grid, log, lambda test, _: heading_key(test.column) not in elsewhere)
    # Which column holds the survey's names is not yet known.
    both = np.hstack([version.texts[version.codes] for version in (grid, with_parts_joined(grid))])
    unwanted, kept = (
        {
            species_key(form)
            for text in pd.unique(rows.ravel())
            for form in (text, binomial(text) or text)
        }
        for rows in (both[~wanted], both[wanted])
    )
    log.unwanted_species = unwanted - kept


def read_species_list(survey: Survey, log: ReadLog) -> dict[str, float | None]:
    """Each listed species, as the survey spells it, with its prior probability of presence."""
    grid = log.read(listed_species(log), join=False)
    if grid.header_row and not _is_headed(grid, survey, log):
        grid = grid.with_header_as_row()
        if grid.width == 2:
            grid = replace(grid, header=("species", "presence"))
    column, positions = _best_names(grid, survey, log)
    if (positions < 0).any():
        grid = with_parts_joined(grid)
        column, positions = _best_names(grid, survey, log)
    if missing := subset(survey.species, positions < 0):
        raise grid.error(
            f"The list lacks {counted(len(missing), 'detected species')}: {listed(missing)}. "
            "Add them, or correct their spelling."
        )
    prior = grid.find(*_PRESENCE_HEADINGS)
    presence = numbers(grid, prior)
    grid.refuse(
        (presence < 0) | (presence > 1),
        "The presence '{cell}' is outside 0–1. Give a probability.",
        prior,
    )
    written = grid.text(column)
    names, reasons = as_species([" ".join(name.split()) for name in written], ReadLog(log.options))
    names[positions] = survey.species
    for row in positions[presence[positions] == 0]:
        raise grid.error(
            f"'{names[row]}' was detected, so its presence can't be 0. Raise it.", row, prior
        )

    undetected = ~np.isin(np.arange(len(grid)), positions)
    out = undetected & ((reasons != "") | grid.where(column, is_total))
    log.leave_out(grid, out, "that name no species", list(written[out]), "row")
    # A species that was ruled out is not one that went undetected.
    unwanted = undetected & ~out & ~wanted_rows(grid.with_column("species", names), log)
    log.leave_out(grid, unwanted, UNWANTED, noun="listed species")

    rows = np.flatnonzero(~out & ~unwanted)
    spellings = {species_key(name): name for name in survey.species}
    result: dict[str, float | None] = {}
    for row in rows:
        name = spellings.setdefault(species_key(names[row]), names[row])
        value = None if np.isnan(presence[row]) else float(presence[row])
        if result.setdefault(name, value) != value:
            raise grid.error(f"'{name}' is listed twice, with two presences. Keep one.", row)
    if repeats := len(rows) - len(result):
        log.note(f"Merged {counted(repeats, 'repeated name')} in {grid.name}.")
    if unseen := list(spellings.values())[len(survey.species) :]:
        log.note(
            f"{len(unseen):,} of the {len(result):,} listed species went undetected: "
            f"{listed(unseen)}."
        )
    return result


def listed_species(log: ReadLog) -> Grid:
    value = unwrapped(log.options.species_list)
    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and value.dtype.kind == "f"):
        value = pd.DataFrame(value.items(), columns=["species", "presence"])
    elif not isinstance(value, str | pd.DataFrame):
        value = pd.DataFrame({"species": list(value)})
    return read_grid(value, log.options, sheets=("species", "specieslist"))


def _is_headed(grid: Grid, survey: Survey, log: ReadLog) -> bool:
    """Whether a list's first row is a heading, and not a species."""
    first = grid.header[0]
    rest = grid.values(0)
    if (match_names(survey.species, grid.header, species_key) >= 0).any():
        return False
    if known_headings(grid.header) or grid.find_all("code", "x", "genus"):
        return True
    if any(map(is_number, grid.header)):
        return False
    if are_scientific(rest) and (LATIN.match(first) or " " not in species_key(first)):
        return not LATIN.match(first)
    log.ask(
        "list-heading",
        f"{grid.name} starts with '{first}', which was not detected.",
        assuming("list-headed", "list-unheaded"),
    )
    return log.assumes("list-headed")


def _best_names(grid: Grid, survey: Survey, log: ReadLog) -> tuple[int, np.ndarray]:
    """The column that names the most detected species, and the row of each of those."""
    matches = []
    for column in range(grid.width)[:30]:
        names = [use_of(name, log) or name for name in grid.text(column)]
        for forms in (names, [binomial(name) or name for name in names]):
            rows = {species_key(name): row for row, name in reversed(list(enumerate(forms)))}
            positions = np.array([rows.get(species_key(name), -1) for name in survey.species])
            matches.append((column, positions))
    return max(matches, key=lambda match: (match[1] >= 0).sum())
