"""Reading a survey, in any layout."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.errors import InputError
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.bundles import Part, find_parts
from unseen.readers.cameras import is_period_table, read_camtrap_dp, read_camtrapr
from unseen.readers.cells import Grid, listed
from unseen.readers.darwin_core import read_darwin_core
from unseen.readers.ebird import read_ebird
from unseen.readers.effort import read_visits_table
from unseen.readers.grid import read_grid
from unseen.readers.headings import heading_key
from unseen.readers.joined import with_parts_joined
from unseen.readers.ledger import Ledger
from unseen.readers.long import read_long
from unseen.readers.outcomes import note_pooled_places
from unseen.readers.recognise import layout_of, wanted_columns
from unseen.readers.side_tables import read_site_table, read_species_list
from unseen.readers.sources import members_of
from unseen.readers.taxa import warn_of_near_duplicates
from unseen.readers.visit_counts import read_pair_counts, read_site_counts
from unseen.readers.wide import read_wide, visit_columns
from unseen.survey import Survey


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
        frame, layout = _array_frame(table)
        records, options = Part(frame), replace(options, layout=options.layout or layout)
    ledger = Ledger(options)

    grid, layout = _read_records(records, ledger)
    if visits is None or options.visits is not None:
        effort = read_visits_table(ledger)
    else:
        effort = visits.with_defaults(ledger.read(visits.table, declared=visits.declared))
        ledger.notes.append(f"Read the records from {grid.name} and visits from {effort.name}.")
    _check_chosen_columns(grid, effort)
    survey = _read_layout(layout, grid, effort, ledger)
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


def _read_records(part: Part, ledger: Ledger) -> tuple[Grid, str]:
    options = ledger.options
    if isinstance(part.table, pd.DataFrame):
        grid = ledger.read(part.table)
        return grid, layout_of(grid)
    top = with_parts_joined(read_grid(part.table, options, first_rows=True, declared=part.declared))
    layout = "darwin-core" if part.declared and not options.layout else layout_of(top)
    if layout in ("long", "wide"):
        note_pooled_places(top, ledger)
    # A table with a column that can't be placed is kept whole, for the message to list them all.
    placed = top.has("species") and top.has("site") and (top.has("visit") or top.has("date"))
    wanted = partial(wanted_columns, layout=layout, top=top)
    whole = layout == "long" and not placed
    grid = ledger.read(
        part.table,
        wanted=None if whole else wanted,
        days_only=layout in ("long", "camtrapr"),
        declared=part.declared,
    )
    # The first rows may not show that a site comes again.
    return part.with_defaults(grid), layout_of(grid) if layout == "site-by-species" else layout


def _read_layout(layout: str, grid: Grid, effort: Grid | None, ledger: Ledger) -> Survey:
    options = ledger.options
    if layout in ("species-by-site", "site-by-species"):
        if options.occasion_days:
            raise grid.error("This table has no dates to group into occasions. Drop occasion_days.")
        return read_site_counts(grid, effort, ledger)
    if layout == "wide":
        return read_wide(grid, effort, ledger)
    if layout == "darwin-core" and effort is None and not grid.has("visit"):
        events = grid.find("eventid")
        if events is None or not grid.codes[:, events].any():
            chosen = {"species": "scientificName", **(options.columns or {})}
            grid = replace(grid, options=replace(options, columns=chosen))
            return read_long(grid, None, ledger, scientific=True)
    if layout in ("darwin-core", "ebird", "camtrap-dp"):
        if effort is None and (options.visits is not None or layout == "camtrap-dp"):
            raise grid.error(
                f"The {layout} layout takes its visits from its own table of deployments, events "
                "or checklists. Give that as --visits, or give the whole folder or archive."
            )
        if layout == "camtrap-dp" and effort is not None:
            return read_camtrap_dp(grid, effort, ledger)
        return (read_ebird if layout == "ebird" else read_darwin_core)(grid, effort, ledger)
    if effort is not None and is_period_table(effort):
        return read_camtrapr(grid, effort, ledger)
    grid.need("species"), grid.need("site")
    if not grid.has("visit") and not grid.has("date") and options.visits is not None:
        return read_pair_counts(grid, effort, ledger)
    return read_long(grid, effort, ledger)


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
