"""Reading a survey, in any layout."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.core.questions import stop_at_questions
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.bundles import find_parts
from unseen.readers.cells import Grid
from unseen.readers.formats.catalogue import FORMATS, format_of
from unseen.readers.formats.format import Format
from unseen.readers.formats.wide import visit_columns
from unseen.readers.grid import read_grid
from unseen.readers.headings import heading_key
from unseen.readers.joined import with_parts_joined
from unseen.readers.ledger import Ledger
from unseen.readers.parts import Part
from unseen.readers.r_files import is_r_file
from unseen.readers.r_surveys import r_parts
from unseen.readers.side_tables import read_sites, read_species_list, site_table
from unseen.readers.slips import warn_of_near_duplicates
from unseen.readers.sources import file_source, members_of
from unseen.readers.stacks import check_stack, with_file_as_role
from unseen.readers.visit_tables import in_usual_shape, read_visits_table
from unseen.readers.where import check_all_applied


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
    survey = read_with_ledger(table, options or ReadOptions())[0]
    stop_at_questions(survey.warnings)
    return survey


def read_with_ledger(table: Any, options: ReadOptions) -> tuple[Survey, Ledger]:
    """As `read_survey`, with the account that lists every row left out."""
    ledger = Ledger(options)
    records, visits, sites = _parts_of(table, ledger)
    grid, layout = _read_records(records, ledger)
    if visits is None or options.visits is not None:
        effort = read_visits_table(ledger)
    else:
        effort = ledger.read(visits.read(options))
        if effort.name != grid.name:
            ledger.notes.append(f"Read the records from {grid.name} and visits from {effort.name}.")
    if effort is not None and not any(own.lists_visits(effort) for own in FORMATS.values()):
        effort = in_usual_shape(effort, ledger)
    _check_chosen_columns(grid, effort, layout, ledger)
    given = sites if options.sites is None else options.sites
    site_grid = None if given is None else read_sites(given, ledger)
    survey = layout.read(grid, effort, ledger)
    check_all_applied(grid.source, ledger)
    warn_of_near_duplicates(survey.species, ledger, survey.counts)
    sides = {"sites": site_grid, "visits": effort}
    is_path = isinstance(table, str | os.PathLike)
    name = Path(os.path.abspath(table)).name if is_path else "table"  # noqa: PTH100
    survey = replace(
        survey,
        site_table=None if site_grid is None else site_table(site_grid, survey, ledger),
        species_list=None if options.species_list is None else read_species_list(survey, ledger),
        simulated=options.simulated or ledger.simulated or name.lower().startswith("example"),
        source=name,
        side_sources={key: own.name for key, own in sides.items() if own is not None},
        checksum=ledger.checksum(),
        notes=tuple(dict.fromkeys(ledger.notes)),
        warnings=tuple(dict.fromkeys(ledger.warnings)),
    )
    return survey, ledger


def _parts_of(table: Any, ledger: Ledger) -> tuple[Part, Part | None, Grid | None]:
    """The records, and any tables of visits and of sites that come with them."""
    if isinstance(table, pd.DataFrame):
        return Part(read_grid(table, ledger.options)), None, None
    if not isinstance(table, str | os.PathLike):
        frame, layout = _array_frame(table)
        ledger.options = replace(ledger.options, layout=ledger.options.layout or layout)
        return Part(read_grid(frame, ledger.options)), None, None
    records, visits = Part(table), None
    if (members := members_of(table)) is not None:
        records, visits = find_parts(members, str(table), ledger.options)
    elif is_r_file(source := file_source(table)):
        return r_parts(source, ledger)
    return records, visits, None


def _read_records(part: Part, ledger: Ledger) -> tuple[Grid, Format]:
    options = ledger.options
    top = with_parts_joined(part.read(options, first_rows=True))
    ledger.headings += top.header
    layout = FORMATS[part.layout] if part.layout and not options.layout else format_of(top)
    is_plain = layout.by_headings
    if is_plain and top.files:
        layout = format_of(top := with_file_as_role(top))
    grid = part.read(
        options, wanted=lambda header: layout.columns(header, top), days_only=layout.days_only
    )
    grid = ledger.read(with_file_as_role(grid) if is_plain else grid)
    if is_plain:
        check_stack(grid, ledger)
    # The first rows may not show that a site comes again.
    return grid, layout if layout.has_records else format_of(grid)


def _check_chosen_columns(grid: Grid, effort: Grid | None, layout: Format, ledger: Ledger) -> None:
    keys = {*grid.keys, *(effort.keys if effort is not None else ()), *layout.adds}
    for role, heading in (ledger.options.columns or {}).items():
        if heading_key(heading) in keys or (role == "visit" and visit_columns(grid)):
            continue
        missing = next((own for own in heading.split("+") if heading_key(own) not in keys), heading)
        raise grid.error(
            f"There is no column '{missing.strip()}' for the {role}. Give --columns one of the "
            f"table's headings, such as {listed(list(dict.fromkeys(ledger.headings)), 30)}."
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
