"""Tables of species by sites, or sites by species."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.checks.species_columns import ask_of_covariates, ask_of_traits
from unseen.readers.columns.cells import Grid, Texts
from unseen.readers.columns.headings import (
    HEADINGS,
    ROLES,
    heading_key,
    is_description,
    known_headings,
)
from unseen.readers.columns.numbers import are_above_one, is_absence, steps
from unseen.readers.columns.numbers import counts as read_counts
from unseen.readers.columns.patterns import in_one_series
from unseen.readers.columns.separating import OF_ONE_RECORD, how_rows_differ
from unseen.readers.columns.vectors import numbered, repeated
from unseen.readers.design.visit_numbers import whole_visits
from unseen.readers.design.where import UNWANTED, rule_out_sites, wanted_names, wanted_rows
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.questions import ask_of_unidentified
from unseen.readers.names.spellings import merge_spellings, name_key, species_key
from unseen.readers.names.taxa import are_vague, as_species, rank_column
from unseen.readers.tables.margins import (
    count_columns,
    is_margin,
    not_totals,
    numbers_the_rows,
    without_total_columns,
)
from unseen.readers.tables.orientation import (
    ask_of_visits_in_headings,
    likeness,
    species_are_rows,
    text_column,
)

_SORTED_BY_CHANCE = 5


@dataclass(frozen=True)
class Matrix:
    """A table's counts as species × sites, as written, and where each stands in the grid."""

    species: list[str]
    sites: list[str]
    counts: Floats
    blank_sites: Any
    visits: Integers | None
    grid: Grid
    columns: list[int]
    species_in_rows: bool

    def error(self, problem: str, species: Any, site: Any) -> InputError:
        row, column = (species, site) if self.species_in_rows else (site, species)
        return self.grid.error(problem, row, self.columns[column])


def read_matrix(grid: Grid, log: ReadLog, presences: bool) -> Matrix:
    """Find a table's names and counts, and which way round it is.

    If only `presences` are wanted, its cells may be any amounts, such as cover.
    """
    column = _name_column(grid, log)
    corner = grid.heading(column)
    down = f"'{corner}'" if corner else "the rows"
    labels = np.array(numbered(len(grid)), object) if column is None else grid.text(column)
    margin = np.array([is_margin(labels, at) or is_description(n) for at, n in enumerate(labels)])
    effort = np.array([heading_key(label) in HEADINGS["visits"] for label in labels])
    log.leave_out(grid, margin, "of totals or descriptions", list(labels[margin]), "row")
    effort_row = grid.take(np.flatnonzero(effort)[:1])
    grid = grid.take(~margin & ~effort)
    all_labels = labels[~margin & ~effort]
    wanted = wanted_rows(grid, log)
    grid = log.without(grid, ~wanted, UNWANTED)
    labels = all_labels[wanted]

    columns, _ = count_columns(grid, [column, grid.role("visits")], log)
    if not (columns and grid):
        raise grid.error(
            "No counts were found. Give a row for each species and a column for each site, or "
            "name the columns of long records with --columns."
        )
    limits.check_size(len(grid) * len(columns), limits.SPECIES_BY_SITES, "counts", grid.source)
    _check_labels(grid, column, labels, columns)
    whole_numbers = not presences or any(effort) or grid.has("visits")
    values = read_counts(grid, columns, marks=True, whole=whole_numbers)
    columns, values = without_total_columns(grid, columns, values, log)
    # A row that counts the others would count those that --where took too.
    kept = not_totals(values, labels, grid, log, wanted.all())
    grid, rows, values = grid.take(kept), list(labels[kept]), values[kept]
    headings = grid.headings(columns)
    _check_for_header(grid, corner, headings, values)

    in_rows = species_are_rows(grid, column, rows, headings, log)
    roles = ("species", "sites") if in_rows else ("sites", "species")
    log.found_in |= zip(roles, (down, f"the columns {listed(headings, 2)}"), strict=True)
    if not log.needs_individuals:
        ask_of_visits_in_headings(headings, in_rows, are_above_one(values), grid, log)
    if in_rows:
        # Counts of visits are tested against the visits.
        if not whole_numbers or log.needs_individuals:
            ask_of_traits(headings, values, grid, log)
        visits = whole_visits(effort_row, columns) if effort_row else None
        ask_of_covariates(rows, grid, log)
        species = rows
        sites = headings
    else:
        rule_out_sites(all_labels, wanted, log)
        visits = whole_visits(grid, "visits") if grid.has("visits") else None
        ask_of_covariates(headings, grid, log, values)
        species = headings
        sites = rows

    sites = [" ".join(site.split()) for site in sites]
    missing = _missing_cells(grid, columns, values, log)
    values = np.nan_to_num(values, posinf=1)
    if not in_rows:
        values = values.T
        missing = missing.T
    matrix = Matrix(species, sites, values, missing.all(axis=0), visits, grid, columns, in_rows)
    _check_cells(matrix, missing)
    return matrix


def merged_species(matrix: Matrix, merge: np.ufunc, log: ReadLog) -> tuple[list[str], Integers]:
    """The counts with one row for each true species. `merge` joins two spellings' counts."""
    grid = matrix.grid
    ranks = grid.text(rank_column(grid)) if matrix.species_in_rows else ()
    species, reasons = as_species(matrix.species, log, ranks=ranks)
    reasons[~wanted_names(list(species), "species", grid, log)] = UNWANTED
    for reason in sorted(filter(None, set(reasons))):
        out = reasons == reason
        names = list(filter(None, compress(matrix.species, out)))
        if matrix.species_in_rows:
            log.leave_out(grid, out, reason, names, noun="row")
        else:
            log.note(f"Left out {counted(out.sum(), 'column')} {reason}: {listed(names)}.")
    kept = reasons == ""
    positions, names = merge_spellings(species[kept], species_key, "species", log)
    written = np.ceil(matrix.counts[kept]).astype(np.int64)
    vague = are_vague(species, reasons)
    ask_of_unidentified(list(species[vague]), matrix.counts[vague], written, log)
    if len(names) == len(written):
        return names, written
    counts = np.zeros((len(names), len(matrix.sites)), np.int64)
    merge.at(counts, positions, written)
    log.note(f"Merged the rows of species that {grid.name} has more than once.")
    if counts.sum() < written.sum():
        log.note("Where two names of a species share a site, the larger count was used.")
    return names, counts


def _name_column(grid: Grid, log: ReadLog) -> int | None:
    units = grid.find(*ROLES["species"][-1])
    lineages = grid.where(grid.role("species"), lambda name: ";" in name and "s__" not in name)
    if units is not None and lineages.any() and not grid.is_chosen("species"):
        return units  # OTUs that share a lineage above species are not one taxon.
    roles = ["site", "species"] if grid.options.layout == "site-by-species" else ["species", "site"]
    for role in filter(grid.has, roles):
        return grid.role(role)
    if "numotus" in grid.keys:  # mothur's shared file.
        return grid.find("group")
    if (column := text_column(grid)) is not None and (column == 0 or grid.is_unique(column)):
        return column
    if not grid.header[0] or numbers_the_rows(grid, 0):
        return 0
    # Distinct numbers may name the rows, or be counts like the rest.
    first = grid.header[:2]
    is_alike = in_one_series(first) or abs(likeness(first)) == 1 or grid.holds(0, is_absence)
    if is_alike or not grid.header_row or not grid.is_unique(0):
        return None
    rises = steps(grid.text(0))
    if all(rises == 1) or (all(rises > 0) and len(grid) > _SORTED_BY_CHANCE):
        return 0
    log.ask(
        "row-names",
        f"The numbers in '{first[0]}' of {grid.name} may name its rows, or be counts.",
        {
            "If they name sites": grid.choice("site", 0),
            "If they name species": grid.choice("species", 0),
            **assuming("all-counts"),
        },
    )
    return None if log.assumes("all-counts") else 0


def _check_labels(grid: Grid, column: int | None, labels: Texts, columns: list[int]) -> None:
    others = grid.other_columns(*columns)
    # A species' sequence variants, layers or life stages are merged later.
    has_variants = column == grid.role("species") and any(
        grid.is_unique(at, column if OF_ONE_RECORD.search(grid.keys[at]) else at) for at in others
    )
    if (again := repeated(labels) & (labels != "")).any() and not has_variants:
        remedy = (
            column == grid.role("site") and how_rows_differ(grid.only(others), grid[column])
        ) or (
            "Merge the rows, or name the column that parts them with --columns species=HEADING. "
            "If these are long records, give --columns site=…,visit=…,species=…."
        )
        grid.refuse(again, f"'{{cell}}' appears twice. {remedy}", column)
    grid.refuse_repeated_columns(
        [grid.header[at] or at for at in columns],
        "This heading appears twice. Merge the columns or rename one, or add a header.",
        columns,
    )


def _check_for_header(grid: Grid, corner: str, headings: list[str], values: Floats) -> None:
    if (
        grid.options.layout
        or not corner
        or known_headings([corner])
        or not all(map(str.isdecimal, headings))
    ):
        return
    numbers = list(map(int, headings))
    if (
        numbers != list(range(1, len(numbers) + 1))
        and max(numbers) <= np.nan_to_num(values).max() + 5
    ):
        raise grid.error(
            f"The first row, '{corner}', looks like counts. Add a header, or give --layout "
            "species-by-site if it is one."
        )


def _missing_cells(grid: Grid, columns: list[int], values: Floats, log: ReadLog) -> Booleans:
    """Empty cells are zeros only in a table that never writes a zero."""
    missing = np.isnan(values)
    if missing.any() and values.all():
        # Tables of vegetation have a dot or a dash for an absence, but NA is never one.
        missing &= grid.mapped(columns, len) > 1
        log.note(f"{grid.name} has no zeros, so empty cells were read as 0.")
    return missing


def _check_cells(matrix: Matrix, missing: Booleans) -> None:
    sites = matrix.sites
    if "" in sites:
        raise matrix.error("These counts have no site. Name it.", 0, sites.index(""))
    for at in np.flatnonzero(repeated(list(map(name_key, sites)))):
        raise matrix.error(f"Site '{sites[at]}' appears twice. Merge the two or rename one.", 0, at)
    for cell in np.argwhere(missing & ~matrix.blank_sites & ~missing.all(axis=1, keepdims=True)):
        raise matrix.error("This count is missing. Write 0 if the species was not detected.", *cell)
