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
from unseen.readers.cells import Grid
from unseen.readers.count_lists import on_end, read_short_form, species_totals
from unseen.readers.formats.catalogue import format_of
from unseen.readers.formats.long import LONG
from unseen.readers.grid import read_grid
from unseen.readers.ledger import Ledger
from unseen.readers.matrix import merged_species, read_matrix
from unseen.readers.names import site_names
from unseen.readers.numbers import counts as whole_numbers
from unseen.readers.outcomes import read_outcomes, without_totals
from unseen.readers.read import read_survey
from unseen.readers.rows import ABSENT, KeptRows
from unseen.readers.sources import members_of
from unseen.readers.taxa import warn_of_near_duplicates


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
    flat = (table if members_of(table) is None else None) if is_path else _as_frame(table)
    if flat is None:
        return as_survey()
    top = read_grid(flat, options, first_rows=True)
    layout = format_of(top)
    plain_records = layout is LONG and not top.has("visit") and not top.has("date")
    if layout.has_records and not plain_records:
        return as_survey()
    if options.visits is not None or top.has("visits"):
        if not classic.abundance:
            return as_survey()
        # Individuals can outnumber the visits, which no survey's cells do.
        with suppress(InputError):
            if not plain_records:
                return as_survey()

    ledger = Ledger(options)
    grid = ledger.read(on_end(read_grid(flat, options), classic))
    if plain_records:
        counts = _read_records(grid, classic, ledger)
    elif not format_of(grid).has_records:
        counts = read_short_form(grid, classic, ledger) or _read_table(grid, classic, ledger)
    else:
        return as_survey()
    name = Path(table).name if is_path else "table"
    return replace(
        counts,
        source=name,
        simulated=options.simulated or ledger.simulated or name.lower().startswith("example"),
        notes=tuple(dict.fromkeys(ledger.notes)),
        warnings=tuple(dict.fromkeys(ledger.warnings)),
    )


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


def _read_records(grid: Grid, classic: ClassicOptions, ledger: Ledger) -> Counts:
    """A row for each species at a site, with or without a count."""
    grid = without_totals(grid, ledger)
    sites, records = site_names(grid, grid.need("site"), ledger), KeptRows(grid, ledger)
    species = records.species(grid.need("species"))
    individuals, outcome = read_outcomes(grid)
    records.leave_out(np.isnan(outcome), "with no result")
    records.leave_out(outcome == 0, ABSENT)
    about: dict[str, Any] = {"source": grid.source, "survey_totals": {"sites": len(sites.names)}}
    if classic.abundance:
        if individuals is None:
            individuals = np.ones(len(grid))
            ledger.warn(
                "no-individuals", f"{grid.name} has no counts, so each row is one individual."
            )
        elif (unknown := records.kept & ~np.isfinite(individuals)).any():
            problem = "This is not a number of individuals. Fill it in, or drop --abundance."
            raise grid.error(problem, int(unknown.argmax()), grid.role("count"))
        return Counts.from_list(species_totals(species, records, individuals), **about)
    shape = (len(species.names), len(sites.names))
    limits.check_size(shape[0] * shape[1], limits.SPECIES_BY_SITES, "species × sites", grid.source)
    present = np.zeros(shape, bool)
    present[species.positions[records.kept], sites.positions[records.kept]] = True
    warn_of_near_duplicates(np.array(species.names, object)[present.any(axis=1)].tolist(), ledger)
    if present.any(axis=0).all():
        ledger.warn(
            "visits-unknown",
            "Records can't show a site where nothing was detected. If there were any, give each "
            "a row with a blank species.",
        )
    return Counts.from_table(present, names=(species.names, sites.names), **about)


def _read_table(grid: Grid, classic: ClassicOptions, ledger: Ledger) -> Counts:
    """Species × sites, either way round."""
    matrix = read_matrix(grid, ledger)
    species, cells = merged_species(matrix, np.add, ledger)
    warn_of_near_duplicates(np.array(species, object)[cells.any(axis=1)].tolist(), ledger)
    # A blank site is an empty one only in a table that never writes a zero.
    unvisited = matrix.blank_sites & (grid.texts == "0").any()
    if matrix.visits is not None:
        unvisited = (matrix.visits == 0) & ~cells.any(axis=0)
    if unvisited.any():
        names = np.array(matrix.sites, object)[unvisited].tolist()
        ledger.notes.append(
            f"Left out {counted(len(names), 'site')} never visited: {listed(names)}."
        )
        cells = cells[:, ~unvisited]
    totals = {"sites": cells.shape[1], "detections": int(cells.sum())}
    about: dict[str, Any] = {"source": grid.source, "survey_totals": totals}
    if not classic.abundance:
        return Counts.from_table(
            cells, names=(species, list(compress(matrix.sites, ~unvisited))), **about
        )
    # Names the first mark, such as X, which says nothing of the number.
    whole_numbers(matrix.grid, matrix.columns)
    if cells.max(initial=0) == 1 and cells.shape[1] > 1:
        ledger.warn(
            "only-zero-and-one",
            f"{grid.name} holds only 0 and 1. If those are absence and presence, drop --abundance.",
        )
    return Counts.from_list(cells.sum(axis=1), **about)
