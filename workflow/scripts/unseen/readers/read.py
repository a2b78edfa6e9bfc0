"""Reading a survey, in any layout."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError
from unseen.core.questions import Question, stop_at_questions
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.joined import with_parts_joined
from unseen.readers.columns.vectors import unique
from unseen.readers.design.nights import are_nocturnal
from unseen.readers.design.where import check_all_applied
from unseen.readers.files.grid import read_grid
from unseen.readers.files.r_files import is_r_file
from unseen.readers.files.sources import file_source
from unseen.readers.formats.bundles import find_parts, tables_in
from unseen.readers.formats.catalogue import FORMATS, format_of
from unseen.readers.formats.format import Format, with_named
from unseen.readers.formats.parts import Part
from unseen.readers.formats.r_surveys import array_parts, labelled, r_parts
from unseen.readers.formats.visit_tables import in_usual_shape, read_visits_table
from unseen.readers.formats.wide import visit_columns
from unseen.readers.log import Need, ReadLog, joint_checksum
from unseen.readers.names.questions import ask_of_names
from unseen.readers.tables.side_tables import (
    as_visits_table,
    ask_of_unrecorded_sites,
    listed_species,
    read_common_names,
    read_sites,
    read_species_list,
    read_traits,
    rule_out_species,
    site_tables,
)
from unseen.readers.tables.stacks import check_stack, files_as_sites, with_file_as_role


def read_survey(table: Any, options: ReadOptions | None = None) -> Survey:
    """Read a survey.

    Parameters
    ----------
    table
        The path of a file, folder or archive; a DataFrame in any layout; or an array, either
        species × sites of counts or species × sites × visits with NaN for a visit not made.
    options
        The tables that go with it, and overrides for what is otherwise recognised.

    Returns
    -------
    Survey
        The detections, with the notes and warnings of the reading.

    Raises
    ------
    InputError
        If the input is faulty, or could be read in more than one way.
    """
    survey = read_with_log(table, options or ReadOptions())[0]
    stop_at_questions(survey.warnings)
    return survey


def read_with_log(
    table: Any, options: ReadOptions, needs: Need = "visits"
) -> tuple[Survey, ReadLog]:
    """Read a survey, leaving any questions among its warnings.

    Parameters
    ----------
    table, options
        As for `read_survey`.
    needs
        What the table must tell. Unless that is visits, one that states none has one at each site.

    Returns
    -------
    Survey, ReadLog
        The survey, and the account of how it was read.
    """
    log = ReadLog(options, needs)
    try:
        return _read(table, log), log
    except InputError as error:
        # The fault may come of a wrong reading.
        questions = [warning for warning in log.warnings if isinstance(warning, Question)]
        error.problem = "\n".join([error.problem, *unique(questions)])
        error.args = error.problem, *error.args[1:]
        raise


def source_name(table: Any) -> str:
    is_path = isinstance(table, str | os.PathLike)
    return Path(os.path.abspath(table)).name if is_path else "table"  # noqa: PTH100


def _read(table: Any, log: ReadLog) -> Survey:
    options = log.options
    records, visits, sites = _parts_of(table, log)
    grid, layout = _read_records(records, log)
    if options.visits or not visits:
        effort = read_visits_table(log)
    else:
        effort = log.read(visits.read(options))
        if effort.name != grid.name:
            log.note(f"Read the records from {grid.name} and visits from {effort.name}.")
    if effort and not any(layout.lists_visits(effort) for layout in FORMATS.values()):
        effort = in_usual_shape(effort, log)
    check_chosen_columns(grid, effort, layout, log)
    given = options.sites or sites
    site_grid = read_sites(given, log) if given else None
    listed_sites = site_grid or files_as_sites(grid)
    if options.assumes("sites-surveyed"):
        effort = as_visits_table(listed_sites, log)
    rule_out_species(log)
    survey = layout.read(grid, effort, log)
    if options.occasion_days and survey.visit_log is None:
        raise grid.error("This table has no dates to group into occasions. Drop occasion_days.")
    check_all_applied(grid.source, log)
    ask_of_names(survey.species, survey.counts, log)
    traits = log.read(options.traits, join=False, sheets=("traits",)) if options.traits else None
    sides = {"sites": site_grid, "visits": effort, "traits": traits}
    tables = site_tables(site_grid, survey, log) if site_grid else {}
    if listed_sites and log.only_detections:
        ask_of_unrecorded_sites(listed_sites, survey, log)
    of_species = traits, listed_species(log) if options.species_list else None
    common = [read_common_names(each, survey, log) for each in of_species if each]
    return replace(
        survey,
        common_names={species: name for each in common for species, name in each.items()},
        site_table=tables.get("site_table"),
        season_table=tables.get("season_table"),
        traits=read_traits(traits, survey, log) if traits else None,
        species_list=read_species_list(survey, log) if options.species_list else None,
        side_sources={key: side.name for key, side in sides.items() if side},
        checksum=joint_checksum(log.checksums),
        **log.summary(grid, layout.name, source_name(table)),
    )


def _parts_of(table: Any, log: ReadLog) -> tuple[Part, Part | None, Grid | None]:
    """The records, and any tables of visits and of sites that come with them."""
    if hasattr(table, "dims"):  # From xarray.
        if len(table.dims) > 2:
            return array_parts(labelled(table), "table", log)
        table = table.to_pandas()
    if not isinstance(table, str | os.PathLike | pd.DataFrame):
        table, layout = _array_frame(table)
        log.options = replace(log.options, layout=log.options.layout or layout)
    if isinstance(table, pd.DataFrame):
        table = read_grid(table, log.options)
    elif (members := tables_in(table, log.options)) is not None:
        return *find_parts(members, str(table), log.options), None
    elif is_r_file(source := file_source(table)):
        return r_parts(source, log)
    return Part(table), None, None


def first_rows(part: Part, options: ReadOptions) -> Grid:
    """Enough of the detections to see what kind of table they are."""
    top = part.read(options, first_rows=True)
    ignored = options.ignore_columns or ()
    if unknown := [name for name in ignored if heading_key(name) not in top.keys]:
        raise top.error(
            f"There is no column {listed(unknown)}. Give --ignore-columns some of "
            f"{listed(top.header, 30)}."
        )
    return with_parts_joined(top.without_ignored())


def _read_records(part: Part, log: ReadLog) -> tuple[Grid, Format]:
    options = log.options
    top = first_rows(part, options)
    log.headings += top.header
    layout = FORMATS[part.layout] if part.layout and not options.layout else format_of(top)
    is_stack = layout.by_headings and top.files
    if is_stack:
        layout = format_of(top := with_file_as_role(top, ReadLog(options)))
    days_only = layout.days_only and not are_nocturnal(top)
    keys = layout.columns(top)
    grid = part.read(
        options, wanted=keys and with_named(keys, top), days_only=days_only
    ).without_ignored()
    grid = log.read(with_file_as_role(grid, log) if is_stack else grid)
    if is_stack:
        check_stack(grid, log)
    # The first rows may not show that a site comes again.
    return grid, layout if layout.has_records else format_of(grid)


def check_chosen_columns(grid: Grid, effort: Grid | None, layout: Format, log: ReadLog) -> None:
    keys = {*grid.keys, *(effort or grid).keys, *layout.adds}
    for role, heading in (log.options.columns or {}).items():
        if heading_key(heading) in keys or (role == "visit" and visit_columns(grid)):
            continue
        missing = [part for part in heading.split("+") if heading_key(part) not in keys]
        raise grid.error(
            f"There is no column {listed(missing or [heading])} for the {role}. Give --columns one "
            f"of the table's headings, such as {listed(unique(log.headings), 30)}."
        )


def _array_frame(table: Any) -> tuple[pd.DataFrame, str]:
    """An array as a table with numbered names, and that table's layout."""
    array = as_numbers(table)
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


def as_numbers(table: Any) -> np.ndarray:
    """An array with NaN where it is masked. It is empty for anything but numbers."""
    try:
        return np.ma.asarray(table, float).filled(np.nan)
    except (TypeError, ValueError):
        return np.empty(0)
