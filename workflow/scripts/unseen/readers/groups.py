"""A survey divided into groups, by a column of its table of sites, of its visits or of its records.

The site table divides a survey that has been read. Any other column may be what tells sites or
visits apart, so the files are read once for each group, as `--where` would read them.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.counts import Counts
from unseen.core.errors import InputError, NothingDetected
from unseen.core.groups import MOST_GROUPS, NOTHING_DETECTED, Group, Groups
from unseen.core.questions import stop_at_questions
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.options.classic import ClassicOptions
from unseen.options.read import IN_GROUP, Condition, ReadOptions
from unseen.readers.anything import read_anything_with_log
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.numbers import number_or_nan
from unseen.readers.columns.vectors import array_of, subset, unique
from unseen.readers.design.where import NothingLeft, group_key
from unseen.readers.files.workbooks import as_text
from unseen.readers.log import ReadLog
from unseen.readers.names.questions import ask_of_names
from unseen.readers.names.spellings import merge_spellings, species_key

_NO_SUCH_GROUP = "\uffff"


def read_groups(table: Any, by: str, options: ReadOptions, abundance: bool = False) -> Groups:
    """Read a survey in groups.

    Parameters
    ----------
    table
        A `Survey`, or whatever `read_anything` takes.
    by
        The heading of the column that names the groups.
    options
        The tables that go with it, and overrides for what is otherwise recognised.
    abundance
        Whether the numbers count individuals.

    Returns
    -------
    Groups
        Each group's counts, over the species of them all.
    """
    if not by.strip():
        raise InputError("by is empty. Give the heading of the column that names the groups.")
    abundance &= not options.assumes("incidence")
    if isinstance(table, Survey):
        if abundance:
            raise InputError(
                "A survey that has been read keeps no individuals by group. Give its file.",
                table.source,
            )
        return _divided(table, by)
    classic = ClassicOptions(abundance=abundance)
    if options.sites and not abundance:
        whole = None
        # If the column tells sites or visits apart, the files may be readable only group by group.
        with suppress(InputError):
            whole = read_anything_with_log(table, options, classic)[0]
        if isinstance(whole, Survey) and _column(whole.site_table, by) is not None:
            stop_at_questions(whole.warnings)
            return _divided(whole, by)

    left_out: list[Integers] = []

    def read(name: str) -> Survey | Counts:
        where = (*(options.where or ()), Condition(by, IN_GROUP, name))
        part, log = read_anything_with_log(table, replace(options, where=where), classic)
        left_out.append(log.records_left_out)
        return part

    try:
        source: object = read(_NO_SUCH_GROUP).source
        raise InputError(f"'{by}' names no groups here. Give --by another column.", source)
    except NothingLeft as error:
        if error.condition.sign != IN_GROUP:
            raise
        names = _distinct(error.held)
        source = error.source
    if not options.where:
        _check_number(names, by, source)
    parts = {}
    for name in ("", *names):
        try:
            parts[name] = read(name)
        except NothingLeft:
            continue
        except InputError as error:
            # Blanks in a table of sites or visits may stand beside no records at all.
            if name:
                raise _in_group(error, name) from None
    if blank := parts.pop("", None):
        sites = []
        if isinstance(blank, Survey):
            sites = subset(blank.sites, blank.counts.sum(axis=0))
        raise _no_group(sites, by, blank.source)
    _check_number(list(parts), by, source)
    stop_at_questions(unique(warning for part in parts.values() for warning in part.warnings))
    # A slip may stand in one group, and the right name in another.
    groups = _joined(parts, by, abundance, len(reduce(np.intersect1d, left_out)))
    log = ReadLog(options)
    ask_of_names(groups.species, np.hstack([group.counts for group in groups.members]), log)
    stop_at_questions(log.warnings)
    return groups


def _column(table: pd.DataFrame | None, by: str) -> pd.Series | None:
    for name, column in pd.DataFrame(table).items():
        if heading_key(str(name)) == heading_key(by):
            return column
    return None


def _distinct(texts: Iterable[str]) -> list[str]:
    """One spelling of each group, in the order of their names or, if all are numbers, values."""
    spellings = {group_key(text): text for text in sorted(texts, reverse=True)}
    names = sorted(filter(group_key, spellings.values()))
    return (
        names
        if np.isnan(array_of(number_or_nan, names)).any()
        else sorted(names, key=number_or_nan)
    )


def _divided(survey: Survey, by: str) -> Groups:
    visit_log = survey.visit_log
    source = survey.source_of("sites")
    site: Integers
    of_sites = pd.DataFrame(survey.site_table)
    of_visits = pd.DataFrame(visit_log and visit_log.covariates)
    if (column := _column(of_sites, by)) is not None:
        values = column.loc[list(survey.sites)]
        site = np.arange(len(survey.sites))
        visit_log = None
    elif visit_log and (column := _column(of_visits, by)) is not None:
        values, site, source = column, visit_log.site, survey.source_of("visits")
    else:
        known: list[Any] = [*of_sites, *of_visits]
        choice = f"one of {listed(known, 60)}, or " * bool(known)
        raise InputError(
            f"There is no column '{by}'. Give by {choice}the file in place of the survey.",
            survey.source,
        )
    texts = list(map(as_text, values))
    keys = array_of(group_key, texts)
    if (keys == "").any():
        raise _no_group([survey.sites[at] for at in np.unique(site[keys == ""])], by, source)
    names = _distinct(texts)
    members = []
    listed_only = [text for text in _distinct(map(as_text, column)) if group_key(text) not in keys]
    if len(names) == 1 and listed_only:
        raise InputError(NOTHING_DETECTED, survey.source, f"{by} '{listed_only[0]}'")
    _check_number(names, by, source)
    for name in names:
        chosen = keys == group_key(name)
        every = np.ones(len(survey.sites), bool)
        if not (
            chosen[visit_log.detections[:, 1]] if visit_log else survey.counts[:, chosen]
        ).any():
            raise InputError(NOTHING_DETECTED, survey.source, f"{by} '{name}'")
        part = survey.part(every, chosen) if visit_log else survey.part(chosen)
        members.append(Group.of(name, part, survey.species))
    warnings = tuple(
        warning for warning in survey.warnings if not visit_log or warning.code != "several-seasons"
    )
    return Groups(
        by, survey.species, tuple(members), survey.source, survey.simulated, survey.notes, warnings
    )


def _joined(
    parts: Mapping[str, Survey | Counts], by: str, abundance: bool, left_out: int
) -> Groups:
    """Groups that were read apart, over all their species. `left_out` records are in none."""
    each = [_records(part, name, abundance) for name, part in parts.items()]
    spellings = chain(*(names for names, _ in each))
    rows, species = merge_spellings(spellings, species_key, "species", ReadLog(ReadOptions()))
    members = []
    for names, group in each:
        counts = np.zeros(
            (len(species), group.counts.shape[1]), np.int64 if abundance else np.int32
        )
        own_rows, rows = np.split(rows, [len(names)])
        counts[own_rows] = group.counts
        survey = group.survey and replace(
            group.survey, species=tuple(species[at] for at in own_rows)
        )
        members.append(group._replace(counts=counts, survey=survey))

    def said(kind: str) -> Iterable[tuple[str, Any]]:
        """What every group says once, and the rest with its group's name."""
        lists = [getattr(part, kind) for part in parts.values()]
        return unique(
            ("" if all(text in other for other in lists) else f"In '{name}': ", text)
            for name in parts
            for text in getattr(parts[name], kind)
        )

    first = next(iter(parts.values()))
    # The other groups' rows were not left out, though each reading says so.
    lines = {part.notes[0] for part in parts.values()}
    roles = first.notes[0].rpartition(";")[0]
    notes = [f"{roles}, groups from '{by}'; {counted(left_out, 'record')} left out."] + [
        start + text for start, text in said("notes") if "--where" not in text and text not in lines
    ]
    warnings = [CodedWarning(text.code, start + text) for start, text in said("warnings")]
    return Groups(
        by,
        tuple(species),
        tuple(members),
        first.source,
        first.simulated,
        tuple(notes),
        tuple(warnings),
    )


def _records(part: Survey | Counts, name: str, abundance: bool) -> tuple[Sequence[str], Group]:
    if isinstance(part, Survey):
        return part.species, Group(name, part.counts, part.sites, part.visits, part)
    if not abundance or part.names is None or part.each is None:
        problem = (
            "These are counts with no sites. If they count individuals, give --abundance."
            if part.names
            else "These counts name no species. Give the species of each count."
        )
        raise _in_group(InputError(problem, part.source), name)
    return part.names[0], Group(name, part.each.reshape(-1, 1))


def _in_group(error: InputError, name: str) -> InputError:
    place = ", ".join(filter(None, (error.place, f"group '{name}'")))
    problem = NOTHING_DETECTED if isinstance(error, NothingDetected) else error.problem
    return InputError(problem, error.source, place)


def _no_group(sites: list[str], by: str, source: object) -> InputError:
    which = f"at {counted(len(sites), 'site')}: {listed(sites)}" if sites else "in some rows"
    return InputError(
        f"The '{by}' is missing {which}. Fill it in, or leave those out with --where '{by}!=NA'.",
        source,
    )


def _check_number(names: list[str], by: str, source: object) -> None:
    if len(names) < 2:
        held = f"only one group, {listed(names)}" if names else "no group"
        raise InputError(
            f"'{by}' holds {held}. Give --by a column with two or more, or use `unseen estimate`.",
            source,
        )
    if len(names) > MOST_GROUPS:
        raise InputError(
            f"'{by}' holds {len(names):,} groups ({listed(names, 3)}), and at most {MOST_GROUPS} "
            "can be compared. Merge some, or choose among them with --where.",
            source,
        )
