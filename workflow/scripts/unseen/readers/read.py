"""Reading a survey, in any layout."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.bundles import find_parts
from unseen.readers.cells import Grid
from unseen.readers.effort import read_visits_table
from unseen.readers.formats.catalogue import FORMATS, format_of
from unseen.readers.formats.format import Format
from unseen.readers.formats.wide import visit_columns
from unseen.readers.grid import read_grid
from unseen.readers.headings import heading_key
from unseen.readers.joined import with_parts_joined
from unseen.readers.ledger import Ledger
from unseen.readers.parts import Part
from unseen.readers.side_tables import read_site_table, read_species_list
from unseen.readers.sources import members_of
from unseen.readers.taxa import warn_of_near_duplicates


def read_survey(table: Any, options: ReadOptions | None = None) -> Survey:
    """Read a survey.

    Parameters
    ----------
    table
        The path of a file, folder or archive; a DataFrame in any layout; or an array, either
        species × sites of counts or species × sites × visits with NaN for a visit not made.
    options
        The tables that go with it, and overrides for what is otherwise recognised.

    Raises
    ------
    InputError
        If the input is faulty, or could be read in more than one way.
    """
    return read_with_ledger(table, options or ReadOptions())[0]


def read_with_ledger(table: Any, options: ReadOptions) -> tuple[Survey, Ledger]:
    """As `read_survey`, with the account that lists every row left out."""
    name, visits = "table", None
    if isinstance(table, str | os.PathLike):
        name, members = Path(os.path.abspath(table)).name, members_of(table)  # noqa: PTH100
        records = Part(table)
        if members is not None:
            records, visits = find_parts(members, str(table), options)
    elif isinstance(table, pd.DataFrame):
        records = Part(table)
    else:
        frame, shape = _array_frame(table)
        records, options = Part(frame), replace(options, layout=options.layout or shape)
    ledger = Ledger(options)

    grid, layout = _read_records(records, ledger)
    if visits is None or options.visits is not None:
        effort = read_visits_table(ledger)
    else:
        effort = visits.with_defaults(ledger.read(visits.table, declared=visits.declared))
        ledger.notes.append(f"Read the records from {grid.name} and visits from {effort.name}.")
    _check_chosen_columns(grid, effort)
    survey = layout.read(grid, effort, ledger)
    warn_of_near_duplicates(survey.species, ledger)
    site_table = None if options.sites is None else read_site_table(survey, ledger)
    species_list = None if options.species_list is None else read_species_list(survey, ledger)
    survey = replace(
        survey,
        site_table=site_table,
        species_list=species_list,
        simulated=options.simulated or ledger.simulated or name.lower().startswith("example"),
        source=name,
        checksum=ledger.checksum(),
        notes=tuple(dict.fromkeys(ledger.notes)),
        warnings=tuple(dict.fromkeys(ledger.warnings)),
    )
    return survey, ledger


def _read_records(part: Part, ledger: Ledger) -> tuple[Grid, Format]:
    options = ledger.options
    if isinstance(part.table, pd.DataFrame):
        grid = ledger.read(part.table)
        return grid, format_of(grid)
    top = with_parts_joined(read_grid(part.table, options, first_rows=True, declared=part.declared))
    layout = FORMATS[part.layout] if part.layout and not options.layout else format_of(top)
    layout.inspect(top, ledger)
    grid = ledger.read(
        part.table,
        wanted=lambda header: layout.columns(header, top),
        days_only=layout.days_only,
        declared=part.declared,
    )
    # The first rows may not show that a site comes again.
    return part.with_defaults(grid), layout if layout.has_records else format_of(grid)


def _check_chosen_columns(grid: Grid, effort: Grid | None) -> None:
    keys = {*grid.keys, *(effort.keys if effort is not None else ())}
    for role, heading in (grid.options.columns or {}).items():
        if heading_key(heading) not in keys and not (role == "visit" and visit_columns(grid)):
            raise grid.error(
                f"There is no column '{heading}' for the {role}. Give --columns one of the "
                f"table's headings, such as {listed(grid.header)}."
            )


def _array_frame(table: Any) -> tuple[pd.DataFrame, str]:
    """An array as a table with numbered names, and that table's layout."""
    try:
        array: np.ndarray = np.ma.filled(np.ma.asarray(table, dtype=float), np.nan)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim not in (2, 3) or not array.size:
        raise InputError(
            "Give a path, a DataFrame, or an array of numbers: species × sites, or species × "
            "sites × visits.",
            "table",
        )
    limits.check_size(array.size, limits.TABLE_CELLS, "cells", "table")
    rows, columns = (range(1, size + 1) for size in array.shape[:2])
    if array.ndim == 2:
        return pd.DataFrame(array, list(map(str, rows)), columns), "species-by-site"
    index = pd.MultiIndex.from_product([rows, columns], names=["species", "site"])
    return pd.DataFrame(array.reshape(len(index), -1), index, range(1, array.shape[2] + 1)), "wide"
