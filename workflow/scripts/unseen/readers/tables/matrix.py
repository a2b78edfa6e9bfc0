"""Tables of species by sites, or sites by species."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.cautions import Caution
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.checks.species_columns import warn_of_covariate_headings
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import ROLES, heading_key, known_headings, words
from unseen.readers.columns.numbers import counts as read_counts
from unseen.readers.columns.numbers import is_count
from unseen.readers.columns.separating import how_to_separate, separating_column
from unseen.readers.design.visit_numbers import whole_visits
from unseen.readers.design.where import UNWANTED, rule_out_sites, wanted_names, wanted_rows
from unseen.readers.log import ReadLog
from unseen.readers.names.misspellings import warn_of_near_duplicates
from unseen.readers.names.spellings import (
    first_repeat,
    match_names,
    merge_spellings,
    name_key,
    species_key,
)
from unseen.readers.names.taxa import LATIN, as_species, rank_column
from unseen.readers.tables.margins import count_columns, is_description, is_margin

_SITE_LIKE = re.compile(r"(site|plot|station|quadrat|transect|point|stop|route)[\W_]*\w{1,4}", re.I)
_SPECIES_LIKE = re.compile(r"(sp|spp|species|taxon|otu)[\W_]*\w{1,4}", re.I)
# Any of these could also be a site's name or a species' code.
_TOTALS_IF_THEY_ADD_UP = {""} | words(
    "all n count tot σ suma summa soma somma somme totalt totales totais totali totaux yhteensa "
    "razem celkem итого всего 合计 合計 speciescount sitecount nospp artenzahl"
)


@dataclass(frozen=True)
class CountTable:
    """Species × sites of whole numbers, for the species with any above zero."""

    species: tuple[str, ...]
    sites: tuple[str, ...]
    counts: Integers
    notes: tuple[str, ...]
    warnings: tuple[Caution, ...]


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


def read_count_table(table: Any, options: ReadOptions | None = None) -> CountTable:
    """Read a table of names by names, whatever its cells count.

    Parameters
    ----------
    table
        A path, a DataFrame or a `Grid`.
    """
    log = ReadLog(options or ReadOptions())
    matrix = read_matrix(log.read(table), log)
    species, counts = merged_species(matrix, np.add, log)
    seen = counts.sum(axis=1) > 0
    species = [name for name, found in zip(species, seen, strict=True) if found]
    warn_of_near_duplicates(species, log, counts[seen])
    sites = np.array(matrix.sites, object)
    if matrix.blank_sites.any():
        log.notes.append(f"Left out the blank sites: {listed(list(sites[matrix.blank_sites]))}.")
    said = tuple(log.notes), tuple(log.warnings)
    kept = ~matrix.blank_sites
    return CountTable(tuple(species), tuple(sites[kept]), counts[seen][:, kept], *said)


def read_matrix(grid: Grid, log: ReadLog, known_sites: list[str] | None = None) -> Matrix:
    """Find a table's names and counts, and which way round it is."""
    column = _name_column(grid)
    labels = (
        [str(n) for n in range(1, len(grid) + 1)] if column is None else list(grid.text(column))
    )
    margin = np.array([is_margin(labels, at) or is_description(n) for at, n in enumerate(labels)])
    effort = np.array([heading_key(label) in ROLES["visits"][0] for label in labels])
    names = [label for label, out in zip(labels, margin, strict=True) if out]
    log.leave_out(grid, margin, "of totals or descriptions", names, "row")
    whole, grid = grid, grid.take(~margin & ~effort)
    all_labels = np.array(labels, object)[~margin & ~effort]
    wanted = wanted_rows(grid, log)
    log.leave_out(grid, ~wanted, UNWANTED, noun="row")
    grid, labels = grid.take(wanted), all_labels[wanted].tolist()
    columns, _ = count_columns(grid, [column, grid.role("visits")], log)
    if not columns or not labels:
        raise grid.error(
            "No counts were found. Give a row for each species and a column for each site, or "
            "name the columns of long records with --columns."
        )
    limits.check_size(len(grid) * len(columns), limits.SPECIES_BY_SITES, "counts", grid.source)
    _check_labels(grid, column, labels, columns)
    values = read_counts(grid, columns, marks=True)
    rows, kept = (
        _without_unnamed_total(lines, names, grid, log)
        for lines, names in ((values, labels), (values.T, [grid.header[at] for at in columns]))
    )
    grid, labels, columns = grid.take(np.arange(rows)), labels[:rows], columns[:kept]
    values, headings = values[:rows, :kept], [grid.header[at] for at in columns]
    _check_for_header(grid, column, headings, values)

    in_rows = _species_are_rows(grid, column, labels, headings, known_sites, log)
    if not in_rows:
        rule_out_sites(all_labels, wanted, log)
    visits = None
    if in_rows and effort.any():
        visits = whole_visits(whole.take(np.flatnonzero(effort)[:1]), columns)
    elif not in_rows and grid.has("visits"):
        visits = whole_visits(grid, grid.need("visits"))
    species, sites, values = (labels, headings, values) if in_rows else (headings, labels, values.T)
    warn_of_covariate_headings(species, log)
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
    reasons = as_species(matrix.species, log, ranks=ranks)[1]
    wanted = wanted_names(matrix.species, "species", log)
    reasons = [reason if is_in else UNWANTED for reason, is_in in zip(reasons, wanted, strict=True)]
    for reason in sorted(set(filter(None, reasons))):
        out = np.array([other == reason for other in reasons])
        names = [name for name, left in zip(matrix.species, out, strict=True) if left and name]
        if matrix.species_in_rows:
            log.leave_out(matrix.grid, out, reason, names, noun="row")
        else:
            log.notes.append(f"Left out {counted(out.sum(), 'column')} {reason}: {listed(names)}.")
    kept = [at for at, reason in enumerate(reasons) if not reason]
    merged = merge_spellings([matrix.species[at] for at in kept], species_key, "species", log)
    written = matrix.counts[kept].astype(np.int64)
    if len(merged.names) == len(kept):
        return merged.names, written
    counts = np.zeros((len(merged.names), len(matrix.sites)), np.int64)
    merge.at(counts, merged.positions, written)
    if counts.sum() < written.sum():
        log.warn(
            "spellings-overlap",
            "Two spellings of a species have detections at one site, perhaps on the same visits, "
            f"so the larger count was used. Merge their rows in {matrix.grid.name}.",
        )
    return merged.names, counts


def likeness(names: list[str]) -> float:
    """From 1 if all of some names look like species' to -1 if all look like sites'."""
    species = sum(bool(LATIN.match(name) or _SPECIES_LIKE.fullmatch(name)) for name in names)
    return (species - sum(bool(_SITE_LIKE.fullmatch(name)) for name in names)) / max(len(names), 1)


def _name_column(grid: Grid) -> int | None:
    roles = ["site", "species"] if grid.options.layout == "site-by-species" else ["species", "site"]
    for role in roles:
        if (column := grid.role(role)) is not None:
            return column
    for column in range(min(2, len(grid.header))):
        if not all(map(is_count, grid.distinct(column)[1])) and (not column or not grid.header[0]):
            return column
    numbered = first_repeat(grid.codes[:, 0]) is None and grid.header_row > 0
    return 0 if numbered or not grid.header[0] else None


def _check_labels(grid: Grid, column: int | None, labels: list[str], columns: list[int]) -> None:
    if (row := first_repeat([label or at for at, label in enumerate(labels)])) is not None:
        remedy = (
            "Merge the rows or rename one. If these are long records, name their columns with "
            "--columns site=…,visit=…,species=…."
        )
        rest = grid.only([at for at in range(len(grid.header)) if at not in columns])
        other = None
        if grid.has("site") and column == grid.role("site"):
            other = separating_column(rest, grid.codes[:, column], seasons=True)
        if other is not None:
            remedy = f"The rows differ in '{rest.header[other]}'. {how_to_separate(rest, other)}"
        raise grid.error(f"'{labels[row]}' appears twice. {remedy}", row, column)
    if (at := first_repeat([grid.header[at] or at for at in columns])) is not None:
        problem = "This heading appears twice. Merge the columns or rename one, or add a header."
        raise grid.error(problem, column=columns[at])


def _check_for_header(grid: Grid, column: int | None, headings: list[str], values: Floats) -> None:
    corner = "" if column is None else grid.header[column]
    if grid.options.layout or not corner or known_headings([corner]):
        return
    if all(heading.isdecimal() for heading in headings):
        numbers = [int(heading) for heading in headings]
        largest = np.nan_to_num(values).max()
        if numbers != list(range(1, len(numbers) + 1)) and max(numbers) <= largest + 5:
            raise grid.error(
                f"The first row, '{corner}', looks like counts. Add a header, or give --layout "
                "species-by-site if it is one."
            )


def _without_unnamed_total(lines: Floats, names: list[str], grid: Grid, log: ReadLog) -> int:
    """How many of the lines to keep: all, unless the last adds up or counts the others."""
    last = np.nan_to_num(lines[-1])
    totals = np.nansum(lines[:-1], axis=0), (lines[:-1] > 0).sum(axis=0)
    if len(lines) < 3 or not last.any() or not any(np.array_equal(last, one) for one in totals):
        return len(lines)
    if heading_key(names[-1]) in _TOTALS_IF_THEY_ADD_UP:
        log.notes.append(f"Left out the last row or column of {grid.name}, which is a total.")
        return len(lines) - 1
    if np.count_nonzero(last) > 3 and np.count_nonzero(np.nansum(lines[:-1], axis=1)) > 2:
        log.warn(
            "possible-total",
            f"'{names[-1]}' in {grid.name} adds up or counts the others. If it is a total, remove "
            "it or call it Total.",
        )
    return len(lines)


def _species_are_rows(
    grid: Grid,
    column: int | None,
    rows: list[str],
    columns: list[str],
    known_sites: list[str] | None,
    log: ReadLog,
) -> bool:
    if grid.options.layout in ("species-by-site", "site-by-species"):
        return grid.options.layout == "species-by-site"

    def like_species(names: list[str]) -> float:
        if known_sites:
            return -2 * float(np.mean(match_names(names, known_sites) >= 0))
        return likeness(names)

    evidence = like_species(rows) - like_species(columns)
    seems = None if abs(evidence) < 0.5 else evidence > 0
    said = None
    if column is not None and column in (grid.role("species"), grid.role("site")):
        said = column == grid.role("species")
        if seems is not None and seems != said:
            raise grid.error(
                f"The heading '{grid.header[column]}' and the names disagree on whether the rows "
                "are species or sites. Give --layout species-by-site or --layout site-by-species."
            )
    # A corner such as 'Site / Species' usually names the rows first.
    usual = column is None or not re.match(r"(site|plot|station)s?(species|tax)", grid.keys[column])
    # R numbers the rows of a table of plots, and species seldom go by number alone.
    is_series = len({re.sub(r"\d+|(?<![^\W\d])\w$", "", name) for name in columns}) == 1
    if column is not None and all(map(str.isdecimal, rows)) and not is_series:
        usual = False
    in_rows = next(way for way in (said, seems, usual) if way is not None)
    if said is None:
        first, second = ("species", "sites") if in_rows else ("sites", "species")
        other = "site-by-species" if in_rows else "species-by-site"
        text = (
            f"Read the rows of {grid.name} as {first} ('{rows[0]}', …) and the columns as "
            f"{second} ('{columns[0]}', …). If that is wrong, give --layout {other}."
        )
        if seems is None:
            log.warn("orientation-guessed", text)
        else:
            log.notes.append(text)
    return in_rows


def _check_sites(matrix: Matrix) -> None:
    if "" in matrix.sites:
        raise matrix.error("These counts have no site. Name it.", 0, matrix.sites.index(""))
    if (at := first_repeat([name_key(site) for site in matrix.sites])) is not None:
        problem = f"Site '{matrix.sites[at]}' appears twice. Merge the two or rename one."
        raise matrix.error(problem, 0, at)


def _without_blanks(matrix: Matrix, log: ReadLog) -> Matrix:
    """Empty cells are zeros only in a table that never writes a zero."""
    missing = np.isnan(matrix.counts)
    if missing.any() and not (matrix.counts == 0).any():
        written = matrix.grid.codes[:, matrix.columns] != 0
        missing &= written if matrix.species_in_rows else written.T
        log.notes.append(f"{matrix.grid.name} has no zeros, so empty cells were read as 0.")
    unvisited = (~missing).sum(axis=0) == 0
    if (stray := missing & ~unvisited & ~missing.all(axis=1, keepdims=True)).any():
        species, site = np.argwhere(stray)[0]
        problem = "This count is missing. Write 0 if the species was not detected."
        raise matrix.error(problem, species, site)
    return replace(matrix, counts=np.nan_to_num(matrix.counts, posinf=1), blank_sites=unvisited)
