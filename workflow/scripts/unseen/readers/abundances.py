"""Input for the classical estimators, which need no visits.

Besides any survey, that is a species × site table of any counts, records with no visit column,
a list with one number a species, or frequency counts.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.questions import stop_at_questions
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.columns.vectors import numbered
from unseen.readers.design.where import check_all_applied
from unseen.readers.files.grid import read_grid
from unseen.readers.files.r_files import holds_survey, is_r_file, read_r
from unseen.readers.files.sources import file_source
from unseen.readers.formats.birdnet import BIRDNET
from unseen.readers.formats.bundles import tables_in
from unseen.readers.formats.catalogue import format_of
from unseen.readers.formats.long import LONG
from unseen.readers.formats.parts import Part
from unseen.readers.log import ReadLog
from unseen.readers.read import (
    as_numbers,
    check_chosen_columns,
    first_rows,
    read_with_log,
    source_name,
)
from unseen.readers.tables.count_lists import on_end, read_short_form
from unseen.readers.tables.long import ONE_A_SITE
from unseen.readers.tables.side_tables import rule_out_species

_MOST_COLUMNS = 60
# The answers to these don't change which species a site had.
_ABOUT_VISITS = (
    "visits-unknown",
    "visits-unused",
    "visit-spans-dates",
    "nights-split",
    "only-zero-and-one",
)


def read_counts(
    table: Any, options: ReadOptions | None = None, classic: ClassicOptions | None = None
) -> Counts:
    """Read anything that the classical estimators can use.

    Parameters
    ----------
    table
        Whatever `read_survey` takes; or a sequence, Series or mapping with one number a species.
    options
        The tables that go with it, and overrides for what is otherwise recognised.
    classic
        Its `abundance` or `units` says what the numbers are.

    Returns
    -------
    Counts
        The frequency counts, with the notes and warnings of the reading.
    """
    counts = read_counts_with_log(table, options or ReadOptions(), classic or ClassicOptions())[0]
    stop_at_questions(counts.warnings)
    return counts


def read_counts_with_log(
    table: Any, options: ReadOptions, classic: ClassicOptions
) -> tuple[Counts, ReadLog]:
    """As `read_counts`, with the account of the reading. Questions stay among the warnings."""
    classic = as_answered(classic, options)
    if listing := read_list(table, options, classic):
        return listing
    survey, log = read_with_log(table, options, "individuals" if classic.abundance else "presences")
    if classic.units not in (None, len(survey.sites)):
        raise InputError(
            f"This has {len(survey.sites):,} units, not {classic.units:,}. Drop --units.",
            survey.source,
        )
    counts = Counts.from_survey(survey, classic.abundance)
    totals = counts.survey_totals
    if log.found_in.get("visits") == ONE_A_SITE:
        totals = {"sites": len(survey.sites), "detections": log.cell_total or counts.total}
    warnings = tuple(warning for warning in counts.warnings if warning.code not in _ABOUT_VISITS)
    return replace(counts, survey_totals=totals, warnings=warnings, site_key=survey.site_key), log


def as_answered(classic: ClassicOptions, options: ReadOptions) -> ClassicOptions:
    """Without `abundance`, if the user has since said that there are no individuals to count."""
    return replace(classic, abundance=False) if options.assumes("incidence") else classic


def read_list(
    table: Any, options: ReadOptions, classic: ClassicOptions
) -> tuple[Counts, ReadLog] | None:
    """Counts with no sites, if the table is a list or frequency counts."""
    flat = _as_one_table(table, options)
    if flat is None or (options.visits and not (classic.abundance or classic.units)):
        return None
    top = first_rows(Part(flat), options)
    layout = format_of(top)
    # Records with no sites to compare can still be counted.
    is_list = classic.abundance and layout in (BIRDNET, LONG) and top.has("species")
    is_large = len(top) > 1 and top.width > _MOST_COLUMNS
    if top.has("site", "visits") or is_large or (layout.has_records and not is_list):
        return None
    log = ReadLog(options, "individuals" if classic.abundance else "presences")
    grid = log.read(on_end(read_grid(flat, options).without_ignored()))
    rule_out_species(log)
    if not (counts := read_short_form(grid, classic, log)):
        return None
    check_chosen_columns(grid, None, layout, log)
    check_all_applied(grid.source, log)
    for name in ("visits", "sites", "occasion_days", "species_list", "traits"):
        if getattr(options, name) and not (name == "species_list" and log.unwanted_species):
            raise grid.error(
                f"These counts have no sites, so --{name.replace('_', '-')} can't be used. Drop it."
            )
    return replace(counts, **log.summary(grid, "a list", source_name(table))), log


def _as_one_table(table: Any, options: ReadOptions) -> Any:
    """A path or a DataFrame. None for what only a survey can be."""
    if isinstance(table, str | os.PathLike):
        if tables_in(table, options) is not None:
            return None
        source = file_source(table)
        is_array = is_r_file(source) and holds_survey(read_r(source, options.sheet)[0])
        return None if is_array else table
    if isinstance(table, pd.DataFrame):
        return table
    if not isinstance(table, Mapping | pd.Series):
        array = as_numbers(table)
        if array.ndim != 1 or not array.size:
            return None
        table = pd.Series(array, numbered(len(array), "species "))
    return pd.Series(table, name="count").rename(index=str).rename_axis("species").reset_index()
