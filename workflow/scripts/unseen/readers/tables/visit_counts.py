"""Surveys whose cells count the visits on which a species was detected at a site."""

from itertools import compress

import numpy as np

from unseen.core.arrays import Booleans, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, distinct_rows, repeated
from unseen.readers.columns.headings import INDIVIDUALS
from unseen.readers.columns.numbers import counts as read_counts
from unseen.readers.design.visit_numbers import joined_numbers, plain_numbers
from unseen.readers.design.where import UNWANTED, wanted_names
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.spellings import site_names
from unseen.readers.tables.long import narrowed, numbers_of_visits
from unseen.readers.tables.matrix import merged_species, read_matrix
from unseen.readers.tables.outcomes import (
    could_be_results,
    read_outcomes,
    with_result_column,
    without_totals,
)
from unseen.readers.tables.rows import KeptRows, build_survey

_VISITS_NEEDED = (
    "The number of visits is needed, since each cell counts the visits with a detection. Give "
    "--visits K, or --visits FILE. If each column is one visit, give --layout wide."
)
_MANY_DETECTIONS = 20
ONE_A_SITE = "no column, so one a site"


def read_site_counts(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read a species × site table, either way round."""
    stated = None if table is None else numbers_of_visits(table, log)
    log.listed_sites += stated[0] if stated else []
    given = log.options.visits
    is_single = (
        stated[1].max() == 1 if stated else given == 1 or (given is None and log.needs != "visits")
    )
    matrix = read_matrix(grid, log, is_single and log.needs != "individuals")
    sites, visits = _visits_to(matrix.sites, stated, log)
    if given is not None or stated:
        in_table = matrix.visits
        if (
            given is not None
            and in_table is not None
            and (in_table != visits[: len(in_table)]).any()
        ):
            raise grid.error("The table's own numbers of visits differ from --visits. Drop one.")
    elif matrix.visits is not None:
        visits, log.found_in["visits"] = matrix.visits, "the table's own numbers"
    elif log.needs == "visits":
        raise grid.error(_VISITS_NEEDED)
    elif matrix.counts.max() > 1 and not (matrix.counts % 1).any():
        log.cell_total = 0
    visits = visits.copy()
    written = visits[: len(matrix.sites)]
    if stated is not None and (conflict := matrix.blank_sites & (written > 0)).any():
        problem = "This site is blank, but it had visits. Write 0 where nothing was detected."
        raise matrix.error(problem, 0, int(conflict.argmax()))
    written[matrix.blank_sites] = 0
    wanted = wanted_names(sites, "site", log)
    over = np.argwhere((matrix.counts > written) & wanted[: len(written)])
    are_amounts = visits.max() == 1 or (log.needs == "individuals" and bool(over.size))
    for row, site in over[~np.full(len(over), are_amounts) | (written[over[:, 1]] == 0)][:1]:
        count = int(matrix.counts[row, site])
        problem = _too_many(matrix.species[row], sites[site], count, written[site], table)
        raise matrix.error(problem, row, site)
    if matrix.counts.max() == 1 and matrix.counts[:, written > 1].sum() >= _MANY_DETECTIONS:
        log.ask(
            "only-zero-and-one",
            f"No count in {grid.name} is above 1, as if no species was found twice at a site.",
            {"If 1 means present on any visit": ["--visits", "1"], **assuming("counts-of-visits")},
        )
    species, counts = merged_species(matrix, np.add if are_amounts else np.maximum, log)
    counts = np.pad(counts, ((0, 0), (0, len(sites) - len(matrix.sites))))
    totals, individuals = counts @ wanted, None
    if log.cell_total is not None:
        log.cell_total = int(totals.sum())
    if (
        log.needs == "individuals"
        and are_amounts
        and (counts.max(initial=0) > 1 or len(sites) == 1)
    ):
        read_counts(matrix.grid, matrix.columns)  # Names the first mark, such as X.
        individuals = totals
    return _at_wanted_sites(
        species, sites, visits, np.minimum(counts, visits), wanted, grid, log, individuals
    )


def read_pair_counts(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read the same counts from a row for each site and species."""
    grid = narrowed(without_totals(grid, log), None, log)[0]
    named = site_names(grid, grid.need("site"), log)
    stated = None if table is None else numbers_of_visits(table, log)
    sites, visits = _visits_to(named.names, stated, log)
    grid = with_result_column(grid, named.positions, log)
    records = KeptRows(grid, log, by_headings=True)
    species = records.species(grid.need("species"))
    individuals, outcome = read_outcomes(grid)
    log.only_detections = table is None and bool(outcome.all())
    if log.only_detections:
        log.notes.append(
            "Records can't show a site where nothing was detected. If there were any, give each "
            "a row with a blank species."
        )
    records.leave_out(np.isnan(outcome) & (visits.max() == 1), "with no result")
    records.leave_out_absent(outcome == 0, quietly=True)
    wanted = records.at_sites(species, named.positions, sites)
    column = grid.role("detected") if individuals is None else grid.role("count")
    pairs, totals = distinct_rows(species.positions, named.positions)[0], None
    if log.needs == "individuals":
        repeats = repeated(pairs[records.kept]).any() and not could_be_results(grid)
        if column is None and (repeats or log.assumes("individuals")):
            log.notes.append(f"{grid.name} has no counts, so each row is one individual.")
            individuals = np.ones(len(grid))
        totals = records.individuals(species, individuals)
    if visits.max() == 1 or log.needs == "individuals":
        numbers = np.nan_to_num(outcome)
    elif column is None:
        raise grid.error(
            "No column names the visit. Name it with --columns visit=HEADING, or give --layout "
            "wide if each visit has a column."
        )
    else:
        numbers, stated_rows = read_counts(grid, column), records.kept | records.absent
        grid.refuse(np.isnan(numbers) & records.kept, "This count is missing. Fill it in.", column)
        grid.take(stated_rows).refuse(
            repeated(pairs[stated_rows]),
            "This species has several rows at this site, but no column names the visit. "
            "Name it with --columns visit=HEADING.",
        )
        reading = f"'{grid.header[column]}' of {grid.name} as the number of visits with a detection"
        log.notes.append(
            f"Read {reading}. If a column names the visit, give --columns visit=HEADING."
        )
        if grid.keys[column] in INDIVIDUALS:
            log.ask(
                "counts-as-visits",
                f"No column of {grid.name} names the visit, and '{grid.header[column]}' may count "
                "individuals or visits.",
                {"If it counts individuals": ["--visits", "1"], **assuming("counts-of-visits")},
            )
    if (over := records.kept & (numbers > visits[named.positions])).any():
        row = int(over.argmax())
        name, site = species.names[species.positions[row]], named.positions[row]
        problem = _too_many(name, sites[site], int(numbers[row]), visits[site], table)
        raise grid.error(problem, row, column)
    shape = (len(species.names), len(sites))
    limits.check_size(shape[0] * shape[1], limits.SPECIES_BY_SITES, "species × sites", grid.source)
    counts, kept = np.zeros(shape, np.int64), records.kept
    counts[species.positions[kept], named.positions[kept]] = numbers[kept]
    return _at_wanted_sites(species.names, sites, visits, counts, wanted, grid, log, totals)


def _at_wanted_sites(
    species: list[str],
    sites: list[str],
    visits: Integers,
    counts: Integers,
    wanted: Booleans,
    grid: Grid,
    log: ReadLog,
    individuals: Integers | None,
) -> Survey:
    if not wanted.all():
        log.notes.append(f"Left out {counted(int((~wanted).sum()), 'site')} {UNWANTED}.")
        sites = list(compress(sites, wanted))
        visits, counts = visits[wanted], counts[:, wanted]
    return build_survey(species, sites, visits, counts, grid, log, individuals=individuals)


def _visits_to(
    sites: list[str], stated: tuple[list[str], Integers] | None, log: ReadLog
) -> tuple[list[str], Integers]:
    """One at each site, if the number isn't stated."""
    numbers = None if stated else plain_numbers(sites, log)
    log.found_in["visits"] = (
        "the table of visits" if stated else ONE_A_SITE if numbers is None else "--visits"
    )
    if stated:
        return joined_numbers(sites, *stated)
    return sites, np.ones(len(sites), int) if numbers is None else numbers


def _too_many(species: str, site: str, count: int, visits: int, table: Grid | None) -> str:
    if not visits:
        where = "the numbers of visits" if table is None else table.source
        return f"Site '{site}' has detections but no visit in {where}. Add its visits there."
    return (
        f"'{species}' has a count of {count} at '{site}', which had {counted(visits, 'visit')}. "
        "Are these counts of individuals? Give the number of visits with a detection, correct "
        "--visits, or use `unseen classic --abundance`."
    )
