"""Input for the classical estimators, which need no visits.

Besides any survey, that is a species × site table of any counts, records with no visit column,
a list with one number a species, or frequency counts.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.checks.records import check_individuals
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.joined import with_parts_joined
from unseen.readers.columns.numbers import counts as whole_numbers
from unseen.readers.design.where import check_all_applied, wanted_names
from unseen.readers.files.grid import read_grid
from unseen.readers.files.r_files import holds_survey, is_r_file, read_r
from unseen.readers.files.sources import file_source, members_of
from unseen.readers.formats.birdnet import BIRDNET
from unseen.readers.formats.bundles import find_parts
from unseen.readers.formats.catalogue import format_of
from unseen.readers.formats.long import LONG
from unseen.readers.log import ReadLog
from unseen.readers.names.misspellings import warn_of_near_duplicates
from unseen.readers.names.spellings import site_names
from unseen.readers.read import read_survey
from unseen.readers.tables.count_lists import on_end, read_short_form, species_totals
from unseen.readers.tables.long import narrowed
from unseen.readers.tables.matrix import merged_species, read_matrix
from unseen.readers.tables.outcomes import read_outcomes, without_totals
from unseen.readers.tables.rows import KeptRows
from unseen.readers.tables.side_tables import read_sites
from unseen.readers.tables.stacks import with_file_as_role


def read_counts(
    table: Any, options: ReadOptions | None = None, classic: ClassicOptions | None = None
) -> Counts:
    """Read anything that the classical estimators can use.

    Parameters
    ----------
    table
        Whatever `read_survey` takes; or a sequence, Series or mapping with one number a species.
    classic
        Its `abundance` or `units` says what the numbers are.
    """
    options, classic = options or ReadOptions(), classic or ClassicOptions()

    def as_survey() -> Counts:
        return Counts.from_survey(read_survey(table, options), classic.abundance)

    is_path = isinstance(table, str | os.PathLike)
    flat = _as_one_table(table, options) if is_path else _as_frame(table)
    if flat is None:
        return as_survey()
    top = with_parts_joined(read_grid(flat, options, first_rows=True))
    layout = format_of(top)
    # Records with no sites to compare can still be counted.
    is_list = classic.abundance and layout in (BIRDNET, LONG) and not top.has("site")
    is_list &= top.has("species")
    plain_records = layout is LONG and not top.has("visit") and not top.has("date")
    if layout.has_records and not (plain_records or is_list):
        return as_survey()
    if options.visits is not None or top.has("visits"):
        if not classic.abundance:
            return as_survey()
        # Individuals can outnumber the visits, which no survey's cells do.
        with suppress(InputError):
            if not plain_records:
                return as_survey()

    log = ReadLog(options)
    grid = log.read(on_end(read_grid(flat, options).without_ignored(), classic))
    if options.where and options.sites is not None:
        read_sites(options.sites, log)
    if plain_records:
        counts = _read_records(grid, classic, log)
    elif is_list or not format_of(grid).has_records:
        counts = read_short_form(grid, classic, log) or _read_table(grid, classic, log)
    else:
        return as_survey()
    check_all_applied(grid.source, log)
    name = Path(table).name if is_path else "table"
    return replace(
        counts,
        source=name,
        site_key=log.site_numbers.key(),
        simulated=options.simulated or log.simulated or name.lower().startswith("example"),
        notes=tuple(dict.fromkeys(log.notes)),
        warnings=tuple(dict.fromkeys(log.warnings)),
    )


def _as_one_table(path: Any, options: ReadOptions) -> Any:
    """The path, or a folder's lists for each site as one. None for what only a survey can be."""
    if (members := members_of(path)) is None:
        source = file_source(path)
        is_array = is_r_file(source) and holds_survey(read_r(source, options.sheet)[0])
        return None if is_array else path
    records, visits = find_parts(members, str(path), options)
    if visits or records.layout or not isinstance(records.table, tuple):
        return None
    top = with_file_as_role(records.read(options, first_rows=True))
    if format_of(top) is not LONG or top.has("visit") or top.has("date"):
        return None
    return with_file_as_role(records.read(options))


def _as_frame(table: Any) -> pd.DataFrame | None:
    """None for what only `read_survey` can read, or explain."""
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Mapping | pd.Series):
        named = pd.Series(table)
        return pd.DataFrame({"species": named.index.astype(str), "count": named.to_numpy()})
    with suppress(TypeError, ValueError):
        array = np.asarray(table, dtype=float)
        if array.size and array.ndim in (1, 2):
            frame = pd.DataFrame(array).rename(columns=lambda at: f"site {at + 1}")
            frame.insert(0, "species", [f"species {at + 1}" for at in range(len(frame))])
            return frame
    return None


def _read_records(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts:
    """A row for each species at a site, with or without a count."""
    grid = narrowed(without_totals(grid, log), None, log)[0]
    sites = site_names(grid, grid.need("site"), log)
    records = KeptRows(grid, log, by_headings=True)
    species = records.species(grid.need("species"))
    individuals, outcome = read_outcomes(grid)
    records.leave_out(np.isnan(outcome), "with no result")
    records.leave_out_absent(outcome == 0)
    wanted = records.at_sites(species, sites.positions, sites.names)
    about: dict[str, Any] = {"source": grid.source, "survey_totals": {"sites": int(wanted.sum())}}
    if classic.abundance:
        if individuals is None or check_individuals(grid, individuals, log):
            individuals = np.ones(len(grid))
            log.warn("no-individuals", f"{grid.name} has no counts, so each row is one individual.")
        elif (unknown := records.kept & ~np.isfinite(individuals)).any():
            problem = "This is not a number of individuals. Fill it in, or drop --abundance."
            raise grid.error(problem, int(unknown.argmax()), grid.role("count"))
        totals = species_totals(species, records, individuals)
        return Counts.from_list(totals, names=(species.names, ()), **about)
    shape = (len(species.names), len(sites.names))
    limits.check_size(shape[0] * shape[1], limits.SPECIES_BY_SITES, "species × sites", grid.source)
    present = np.zeros(shape, bool)
    present[species.positions[records.kept], sites.positions[records.kept]] = True
    present = present if wanted.all() else present[:, wanted]
    _warn_of_slips(species.names, present, log)
    if present.any(axis=0).all():
        log.warn(
            "visits-unknown",
            "Records can't show a site where nothing was detected. If there were any, give each "
            "a row with a blank species.",
        )
    return Counts.from_table(
        present, names=(species.names, list(compress(sites.names, wanted))), **about
    )


def _warn_of_slips(species: list[str], cells: np.ndarray, log: ReadLog) -> None:
    seen = np.asarray(cells.any(axis=1))
    warn_of_near_duplicates(np.array(species, object)[seen].tolist(), log, cells[seen])


def _read_table(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts:
    """Species × sites, either way round."""
    matrix = read_matrix(grid, log)
    species, cells = merged_species(matrix, np.add, log)
    _warn_of_slips(species, cells, log)
    wanted = wanted_names(matrix.sites, "site", log)
    # A blank site is an empty one only in a table that never writes a zero.
    unvisited = matrix.blank_sites & (grid.texts == "0").any()
    if matrix.visits is not None:
        unvisited = (matrix.visits == 0) & ~cells.any(axis=0)
    if unvisited.any():
        names = np.array(matrix.sites, object)[unvisited].tolist()
        log.notes.append(f"Left out {counted(len(names), 'site')} never visited: {listed(names)}.")
    cells = cells[:, wanted & ~unvisited] if (unvisited | ~wanted).any() else cells
    totals = {"sites": cells.shape[1], "detections": int(cells.sum())}
    about: dict[str, Any] = {"source": grid.source, "survey_totals": totals}
    if not classic.abundance:
        return Counts.from_table(
            cells, names=(species, list(compress(matrix.sites, wanted & ~unvisited))), **about
        )
    # Names the first mark, such as X, which says nothing of the number.
    whole_numbers(matrix.grid, matrix.columns)
    if cells.max(initial=0) == 1 and cells.shape[1] > 1:
        log.warn(
            "only-zero-and-one",
            f"{grid.name} holds only 0 and 1. If those are absence and presence, drop --abundance.",
        )
    return Counts.from_list(cells.sum(axis=1), names=(species, ()), **about)
