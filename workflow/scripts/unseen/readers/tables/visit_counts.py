"""Surveys whose cells count the visits on which a species was detected at a site."""

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import INDIVIDUALS
from unseen.readers.columns.numbers import counts as read_counts
from unseen.readers.columns.vectors import group_of, repeated
from unseen.readers.design.visit_numbers import visits_to
from unseen.readers.design.where import wanted_names
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.spellings import site_names
from unseen.readers.tables.long import ONE_A_SITE, narrowed, numbers_of_visits
from unseen.readers.tables.matrix import merged_species, read_matrix
from unseen.readers.tables.outcomes import (
    could_be_results,
    read_outcomes,
    with_result_column,
    without_totals,
)
from unseen.readers.tables.rows import KeptRows, build_survey

_MANY_DETECTIONS = 20


def read_site_counts(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read a species × site table, either way round."""
    stated = numbers_of_visits(table, log)
    log.listed_sites += stated
    given = log.options.visits
    of_individuals = log.needs_individuals
    is_single = (
        max(stated.values()) == 1 if stated else given == 1 or (not given and log.needs != "visits")
    )
    matrix = read_matrix(grid, log, is_single and not of_individuals)
    cells = matrix.counts
    sites, visits = visits_to(matrix.sites, stated, log)
    written = visits[: len(matrix.sites)]
    if matrix.visits is not None:
        if given and (matrix.visits != written).any():
            raise grid.error("The table's own numbers of visits differ from --visits. Drop one.")
        if not (given or stated):
            written[:] = matrix.visits
            log.found_in["visits"] = "the table's own numbers"
    if log.found_in["visits"] == ONE_A_SITE:
        if log.needs == "visits":
            raise grid.error(
                "The number of visits is needed, since each cell counts the visits with a "
                "detection. Give --visits K, or --visits FILE. If each column is one visit, give "
                "--layout wide."
            )
        if cells.max() > 1 and not (cells % 1).any():
            log.cell_total = 0
    if stated and (conflict := matrix.blank_sites & (written > 0)).any():
        raise matrix.error(
            "This site is blank, but it had visits. Write 0 where nothing was detected.",
            0,
            conflict.argmax(),
        )
    written[matrix.blank_sites] = 0

    wanted = wanted_names(sites, "site", grid, log)
    over = (cells > written) & wanted[: len(written)]
    are_amounts = visits.max() == 1 or (of_individuals and over.any())
    for row, site in np.argwhere(over & (written == 0) if are_amounts else over)[:1]:
        raise matrix.error(
            _too_many(matrix.species[row], sites[site], cells[row, site], written[site], table),
            row,
            site,
        )
    if cells.max() == 1 and cells[:, written > 1].sum() >= _MANY_DETECTIONS:
        log.ask(
            "only-zero-and-one",
            f"No count in {grid.name} is above 1, as if no species was found twice at a site.",
            {"If 1 means present on any visit": ["--visits", "1"], **assuming("counts-of-visits")},
        )

    species, counts = merged_species(matrix, np.add if are_amounts else np.maximum, log)
    counts = np.pad(counts, ((0, 0), (0, len(sites) - len(written))))
    totals = counts @ wanted
    individuals = None
    if log.cell_total is not None:
        log.cell_total = int(totals.sum())
    if of_individuals and are_amounts and (counts.max(initial=0) > 1 or len(sites) == 1):
        read_counts(matrix.grid, matrix.columns)  # Names the first mark, such as X.
        individuals = totals
    return build_survey(
        species, sites, visits, np.minimum(counts, visits), grid, log, individuals, wanted=wanted
    )


def read_pair_counts(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read the same counts from a row for each site and species."""
    grid = narrowed(without_totals(grid, log), None, log)[0]
    site, sites = site_names(grid, "site", log)
    sites, visits = visits_to(sites, numbers_of_visits(table, log), log)
    grid = with_result_column(grid, site, log)
    records = KeptRows(grid, log, by_headings=True)
    records.identify()
    species, names = records.species
    individuals, numbers = read_outcomes(grid)
    log.only_detections = not table and numbers.all()
    if log.only_detections:
        log.note(
            "Records can't show a site where nothing was detected. If there were any, give each "
            "a row with a blank species."
        )
    records.leave_out(np.isnan(numbers) & (visits.max() == 1), "with no result")
    records.leave_out_absent(numbers == 0, quietly=True)
    wanted = records.at_sites(site, sites)
    kept = records.kept

    column = grid.role("detected" if individuals is None else "count")
    pairs = group_of(species, site)
    totals = None
    if log.needs_individuals:
        repeats = repeated(pairs[kept]).any() and not could_be_results(grid)
        if column is None and (repeats or log.assumes("individuals")):
            log.note(f"{grid.name} has no counts, so each row is one individual.")
            individuals = np.ones(len(grid))
        totals = records.individuals(individuals)
    elif visits.max() != 1:
        numbers = _visits_with_a_detection(records, column, pairs)
    numbers = np.nan_to_num(numbers)
    for row in np.flatnonzero(kept & (numbers > visits[site])):
        raise grid.error(
            _too_many(
                names[species[row]], sites[site[row]], numbers[row], visits[site[row]], table
            ),
            row,
            column,
        )
    counts = records.empty_counts(sites)
    counts[species[kept], site[kept]] = numbers[kept]
    return build_survey(names, sites, visits, counts, grid, log, totals, wanted=wanted)


def _visits_with_a_detection(records: KeptRows, column: int | None, pairs: Integers) -> Floats:
    """The numbers of a table that must have one row for each pair of a species and a site."""
    grid = records.grid
    log = records.log
    if column is None:
        raise grid.error(
            "No column names the visit. Name it with --columns visit=HEADING, or give --layout "
            "wide if each visit has a column."
        )
    numbers = read_counts(grid, column)
    grid.refuse(np.isnan(numbers) & records.kept, "This count is missing. Fill it in.", column)
    stated = records.kept | records.absent
    grid.take(stated).refuse_repeats(
        pairs[stated],
        "This species has several rows at this site, but no column names the visit. "
        "Name it with --columns visit=HEADING.",
    )
    heading = grid.header[column]
    log.note(
        f"Read '{heading}' of {grid.name} as the number of visits with a detection. If a column "
        "names the visit, give --columns visit=HEADING."
    )
    if grid.keys[column] in INDIVIDUALS:
        log.ask(
            "counts-as-visits",
            f"No column of {grid.name} names the visit, and '{heading}' may count individuals or "
            "visits.",
            {"If it counts individuals": ["--visits", "1"], **assuming("counts-of-visits")},
        )
    return numbers


def _too_many(species: str, site: str, count: float, visits: int, table: Grid | None) -> str:
    if not visits:
        where = table.source if table else "the numbers of visits"
        return f"Site '{site}' has detections but no visit in {where}. Add its visits there."
    return (
        f"'{species}' has a count of {int(count)} at '{site}', which had "
        f"{counted(visits, 'visit')}. Are these counts of individuals? Give the number of visits "
        "with a detection, correct --visits, or use `unseen classic --abundance`."
    )
