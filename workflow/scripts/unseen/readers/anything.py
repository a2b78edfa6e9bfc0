"""Input of unknown kind, read as the richest kind that it can be."""

from dataclasses import replace
from typing import Any

from unseen.core.coded_warnings import CodedWarning
from unseen.core.counts import Counts
from unseen.core.questions import stop_at_questions
from unseen.core.survey import Survey
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.abundances import as_answered, read_counts_with_log, read_list
from unseen.readers.log import ReadLog
from unseen.readers.read import read_with_log
from unseen.readers.tables.count_lists import UnitsUnknown
from unseen.readers.tables.long import ONE_A_SITE

_NO_VISITS = (
    "If sites had several visits, give --visits K or --visits FILE, --columns visit=HEADING if a "
    "column names them, or --layout wide if each has a column."
)


def read_anything(table: Any, options: ReadOptions, classic: ClassicOptions) -> Survey | Counts:
    """Read a table as the richest kind of data that it can be.

    Parameters
    ----------
    table, options, classic
        As for `read_counts`.

    Returns
    -------
    Survey or Counts
        A survey with its visits; else one of a visit a site; else counts with no sites.
    """
    data = read_anything_with_log(table, options, classic)[0]
    stop_at_questions(data.warnings)
    return data


def read_anything_with_log(
    table: Any, options: ReadOptions, classic: ClassicOptions
) -> tuple[Survey | Counts, ReadLog]:
    """Read as `read_anything` does, leaving any questions among the warnings.

    Parameters
    ----------
    table, options, classic
        As for `read_counts`.

    Returns
    -------
    Survey or Counts, ReadLog
        The data, and the account of how they were read.
    """
    classic = as_answered(classic, options)
    if classic.abundance or classic.units:
        return read_counts_with_log(table, options, classic)
    try:
        if listing := read_list(table, options, classic):
            return listing
    except UnitsUnknown:
        return _as_individuals(table, options, classic)
    survey, log = read_with_log(table, options, "presences")
    if log.found_in.get("visits") == ONE_A_SITE:
        survey = replace(survey, notes=(*survey.notes, _NO_VISITS))
    if log.cell_total is None:
        return survey, log
    if len(survey.sites) == 1:
        return _as_individuals(table, options, classic)
    warning = CodedWarning(
        "counts-as-presences",
        "The table doesn't say how often sites were visited, so each number above 0 was read as a "
        "presence on one visit. If the numbers count visits with a detection, give visits.",
    )
    return replace(survey, warnings=(*survey.warnings, warning)), log


def _as_individuals(
    table: Any, options: ReadOptions, classic: ClassicOptions
) -> tuple[Counts, ReadLog]:
    counts, log = read_counts_with_log(table, options, replace(classic, abundance=True))
    warning = CodedWarning(
        "counts-assumed",
        "The numbers were taken to count individuals. If they count sampling units, give units. If "
        "not, abundance silences this.",
    )
    return replace(counts, warnings=(*counts.warnings, warning)), log
