"""Tables of species by sites, or sites by species."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.checks.species_columns import ask_of_covariates, ask_of_traits
from unseen.readers.columns.cells import Grid, numbered
from unseen.readers.columns.headings import ROLES, heading_key, is_description, known_headings
from unseen.readers.columns.numbers import counts as read_counts
from unseen.readers.columns.numbers import is_absence, number_or_nan
from unseen.readers.columns.patterns import in_one_series
from unseen.readers.columns.separating import OF_ONE_RECORD, how_rows_differ
from unseen.readers.design.visit_numbers import whole_visits
from unseen.readers.design.where import UNWANTED, rule_out_sites, wanted_names, wanted_rows
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.questions import ask_of_unidentified
from unseen.readers.names.spellings import (
    first_repeat,
    merge_spellings,
    name_key,
    species_key,
)
from unseen.readers.names.taxa import as_species, is_vague, rank_column
from unseen.readers.tables.margins import count_columns, is_margin, not_totals, numbers_the_rows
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
    blank_sites: Booleans
    visits: Integers | None
    grid: Grid
    columns: list[int]
    species_in_rows: bool

    def error(self, problem: str, species: int, site: int) -> InputError:
        row, column = (species, site) if self.species_in_rows else (site, species)
        return self.grid.error(problem, row, self.columns[column])


def read_matrix(grid: Grid, log: ReadLog, presences: bool) -> Matrix:
    """Find a table's names and counts, and which way round it is.

    If only `presences` are wanted, its cells may be any amounts, such as cover.
    """
    column = _name_column(grid, log)
    labels = numbered(len(grid)) if column is None else list(grid.text(column))
    margin = np.array([is_margin(labels, at) or is_description(n) for at, n in enumerate(labels)])
    effort = np.array([heading_key(label) in ROLES["visits"][0] for label in labels])
    names = list(compress(labels, margin))
    log.leave_out(grid, margin, "of totals or descriptions", names, "row")
    whole, grid = grid, grid.take(~margin & ~effort)
    all_labels = np.array(labels, object)[~margin & ~effort]
    wanted = wanted_rows(grid, log)
    grid, labels = log.without(grid, ~wanted, UNWANTED), all_labels[wanted].tolist()
    columns, _ = count_columns(grid, [column, grid.role("visits")], log)
    if not columns or not labels:
        raise grid.error(
            "No counts were found. Give a row for each species and a column for each site, or "
            "name the columns of long records with --columns."
        )
    limits.check_size(len(grid) * len(columns), limits.SPECIES_BY_SITES, "counts", grid.source)
    _check_labels(grid, column, labels, columns)
    whole_numbers = not presences or bool(effort.any()) or grid.has("visits")
    values = read_counts(grid, columns, marks=True, whole=whole_numbers)
    kept = not_totals(values.T, grid.headings(columns), grid, log)
    columns, values = list(compress(columns, kept)), values[:, kept]
    kept = not_totals(values, labels, grid, log)
    grid, labels, values = grid.take(kept), list(compress(labels, kept)), values[kept]
    headings = grid.headings(columns)
    _check_for_header(grid, column, headings, values)

    in_rows = species_are_rows(grid, column, labels, headings, log)
    down = "the rows" if column is None or not grid.header[column] else f"'{grid.header[column]}'"
    roles = ("species", "sites") if in_rows else ("sites", "species")
    log.found_in |= zip(roles, (down, f"the columns {listed(headings, 2)}"), strict=True)
    if log.needs != "individuals":
        are_counts = bool((values[values < np.inf] > 1).any())
        ask_of_visits_in_headings(headings, in_rows, are_counts, grid, log)
    if not in_rows:
        rule_out_sites(all_labels, wanted, log)
    elif not whole_numbers or log.needs == "individuals":
        # Counts of visits are tested against the visits.
        ask_of_traits(headings, values, grid, log)
    visits = None
    if in_rows and effort.any():
        visits = whole_visits(whole.take(np.flatnonzero(effort)[:1]), columns)
    elif not in_rows and grid.has("visits"):
        visits = whole_visits(grid, grid.need("visits"))
    species, sites, values = (labels, headings, values) if in_rows else (headings, labels, values.T)
    ask_of_covariates(species, grid, log, None if in_rows else values.T)
    sites = [" ".join(site.split()) for site in sites]
    matrix = Matrix(
        species, sites, values, np.zeros(len(sites), bool), visits, grid, columns, in_rows
    )
    _check_sites(matrix)
    return _without_blanks(matrix, log)


def merged_species(matrix: Matrix, merge: np.ufunc, log: ReadLog) -> tuple[list[str], Integers]:
    """The counts with one row for each true species. `merge` joins two spellings' counts."""
    rank = rank_column(matrix.grid) if matrix.species_in_rows else None
    ranks = None if rank is None else matrix.grid.text(rank).tolist()
    species, reasons = as_species(matrix.species, log, ranks=ranks)
    wanted = wanted_names(species, "species", log)
    reasons = [reason if is_in else UNWANTED for reason, is_in in zip(reasons, wanted, strict=True)]
    for reason in sorted(set(filter(None, reasons))):
        out = np.array(reasons) == reason
        names = list(filter(None, compress(matrix.species, out)))
        if matrix.species_in_rows:
            log.leave_out(matrix.grid, out, reason, names, noun="row")
        else:
            log.notes.append(f"Left out {counted(out.sum(), 'column')} {reason}: {listed(names)}.")
    kept = [at for at, reason in enumerate(reasons) if not reason]
    merged = merge_spellings([species[at] for at in kept], species_key, "species", log)
    vague = [at for at, name in enumerate(species) if is_vague(name, reasons[at])]
    ask_of_unidentified(
        [species[at] for at in vague], matrix.counts[vague], matrix.counts[kept], log
    )
    written = np.ceil(matrix.counts[kept]).astype(np.int64)
    if len(merged.names) == len(kept):
        return merged.names, written
    counts = np.zeros((len(merged.names), len(matrix.sites)), np.int64)
    merge.at(counts, merged.positions, written)
    if counts.sum() < written.sum():
        log.notes.append("Where two names of a species share a site, the larger count was used.")
    return merged.names, counts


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
    steps = np.diff(grid.mapped(0, number_or_nan))
    if (steps == 1).all() or ((steps > 0).all() and len(grid) > _SORTED_BY_CHANCE):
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


def _check_labels(grid: Grid, column: int | None, labels: list[str], columns: list[int]) -> None:
    # A species' sequence variants, layers or life stages are merged later.
    has_variants = (
        column is not None
        and column == grid.role("species")
        and any(
            grid.is_unique(at, column if OF_ONE_RECORD.search(grid.keys[at]) else at)
            for at in grid.other_columns(*columns)
        )
    )
    if (
        not has_variants
        and (row := first_repeat([label or at for at, label in enumerate(labels)])) is not None
    ):
        remedy = (
            "Merge the rows, or name the column that parts them with --columns species=HEADING. "
            "If these are long records, give --columns site=…,visit=…,species=…."
        )
        rest = grid.only(grid.other_columns(*columns))
        if column == grid.role("site"):
            remedy = how_rows_differ(rest, grid.codes[:, column]) or remedy
        raise grid.error(f"'{labels[row]}' appears twice. {remedy}", row, column)
    problem = "This heading appears twice. Merge the columns or rename one, or add a header."
    grid.refuse_repeated_columns([grid.header[at] or at for at in columns], problem, columns)


def _check_for_header(grid: Grid, column: int | None, headings: list[str], values: Floats) -> None:
    corner = "" if column is None else grid.header[column]
    if grid.options.layout or not corner or known_headings([corner]):
        return
    if all(map(str.isdecimal, headings)):
        numbers = list(map(int, headings))
        largest = np.nan_to_num(values).max()
        if numbers != list(range(1, len(numbers) + 1)) and max(numbers) <= largest + 5:
            raise grid.error(
                f"The first row, '{corner}', looks like counts. Add a header, or give --layout "
                "species-by-site if it is one."
            )


def _check_sites(matrix: Matrix) -> None:
    if "" in matrix.sites:
        raise matrix.error("These counts have no site. Name it.", 0, matrix.sites.index(""))
    if (at := first_repeat(list(map(name_key, matrix.sites)))) is not None:
        problem = f"Site '{matrix.sites[at]}' appears twice. Merge the two or rename one."
        raise matrix.error(problem, 0, at)


def _without_blanks(matrix: Matrix, log: ReadLog) -> Matrix:
    """Empty cells are zeros only in a table that never writes a zero."""
    missing = np.isnan(matrix.counts)
    if missing.any() and not (matrix.counts == 0).any():
        # Tables of vegetation have a dot or a dash for an absence, but NA is never one.
        written = matrix.grid.mapped(matrix.columns, len) > 1
        missing &= written if matrix.species_in_rows else written.T
        log.notes.append(f"{matrix.grid.name} has no zeros, so empty cells were read as 0.")
    unvisited = (~missing).sum(axis=0) == 0
    if (stray := missing & ~unvisited & ~missing.all(axis=1, keepdims=True)).any():
        species, site = np.argwhere(stray)[0]
        problem = "This count is missing. Write 0 if the species was not detected."
        raise matrix.error(problem, species, site)
    return replace(matrix, counts=np.nan_to_num(matrix.counts, posinf=1), blank_sites=unvisited)
