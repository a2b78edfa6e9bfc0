"""Darwin Core event and occurrence tables.

References
----------
Wieczorek et al. (2012). Darwin Core: an evolving community-developed biodiversity data standard.
PLoS ONE 7:e29715.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.readers.columns.cells import Grid, Texts, is_missing
from unseen.readers.columns.headings import parts_of_chosen
from unseen.readers.columns.locations import COORDINATES, point_at, with_unique_names
from unseen.readers.columns.numbers import counts, is_absence
from unseen.readers.columns.vectors import distinct_rows
from unseen.readers.design.effort import (
    Effort,
    listed_effort,
    positions_among,
    visit_covariates,
)
from unseen.readers.formats.darwin_core_archive import archive_parts
from unseen.readers.formats.darwin_core_terms import with_terms_settled
from unseen.readers.formats.format import Format, only_used, refuse_other_visits
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import rows_among
from unseen.readers.tables.long import read_long
from unseen.readers.tables.rows import KeptRows

_SITE_TERMS = ("locationid", "locality", "verbatimlocality")
_COORDINATES = ("decimallatitude", "decimallongitude")
_COVARIATES = ("samplingprotocol", "samplesizevalue", "samplingeffort")
_DATASETS = ("datasetkey", "datasetid", "datasetname")
_OF_EVENTS = (
    "eventid",
    "parenteventid",
    "eventdate",
    "date",
    "year",
    *_SITE_TERMS,
    *_COVARIATES,
    *_COORDINATES,
    *_DATASETS,
)
_COLUMNS = (
    *_OF_EVENTS,
    "coreid",
    "id",
    "month",
    "day",
    "scientificname",
    "species",
    "taxonrank",
    "identificationqualifier",
    "occurrencestatus",
    "individualcount",
    "organismquantity",
    "organismquantitytype",
)
_DEEPEST_NESTING = 50


def _recognises(grid: Grid) -> bool:
    terms = grid.find_all("eventid", "coreid", "occurrenceid", "basisofrecord", "gbifid")
    return "scientificname" in grid.keys and bool(terms) and not grid.has("visit")


def _lists_events(table: Grid) -> bool | None:
    placed = table.find_all("eventdate", "parenteventid", "locationid", "locality")
    return bool(placed) if "eventid" in table.keys else None


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Occurrences that name no events are plain long records."""
    grid = with_terms_settled(grid, log)
    names_events = grid.has("visit") or grid["eventid"].any()
    if not (names_events or (table and table.find_all("eventid", "id"))):
        records = _placed_and_dated(grid, log).with_roles(species=grid.header[_names(grid)])
        records = only_used(records, "taxonrank", "site", "date", "species", "count", "detected")
        return read_long(records, table, log, scientific=True)
    if log.options.visits and not table:
        raise refuse_other_visits(grid, "darwin-core")
    return _read_events(grid, table, log)


def _names(grid: Grid) -> int:
    return grid.need("species", "scientificname")


def _placed_and_dated(grid: Grid, log: ReadLog) -> Grid:
    """The occurrences that have a site and a day. A large download always has some without."""
    grid, site = _with_site(grid)
    grid = _with_site_names(grid, site, log)
    grid = log.without(grid, ~grid.filled(site), f"with no {grid.header[site]}", "record")
    vague = grid.where(grid.need("date", "eventdate"), _is_vague)
    if not (grid := log.without(grid, vague, "with no single day as their date", "record")):
        raise grid.error("No occurrence has both a site and a day. Fill them in.")
    return grid.with_roles(site=grid.header[site])


def _is_vague(date: str) -> bool:
    return is_missing(date) or bool(re.fullmatch(r"\d{4}(-\d\d)?(/\d{4}(-\d\d)?|/\d\d)?", date))


def _read_events(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read occurrences. A visit is an event, with any child events at its place and date."""
    if table is None:
        log.effort_remedy = "Give the event table as --visits, or the whole archive."
        of_record = _link(grid, "eventid")
        table, event = _own_events(grid, of_record)
    else:
        if "coreid" in grid.keys and "id" in table.keys:
            of_record = _link(grid, "coreid")
            listed = _link(table, "id")
        else:
            of_record = _link(grid, "eventid", "id")
            listed = _link(table, "eventid", "id")
        table.refuse_repeats(table[listed], "This event appears twice. Give each one row.", listed)
        event = rows_among(grid, of_record, table.text(listed), str)
    effort, visit_of_event = _visits(table, np.isin(np.arange(len(table)), event), log)
    visit = np.append(visit_of_event, -1)[event]

    records = KeptRows(grid, log)
    records.leave_out(event < 0, "with no event in the event table")
    records.leave_out(visit < 0, "from an event with no site")
    count = grid.role("count", "individualcount")
    individuals = None if count is None else counts(grid, count, marks=True)
    records.leave_out_absent(grid.where(grid.find("detected"), is_absence) | (individuals == 0))
    column = _names(grid)
    records.identify(column, scientific=grid.keys[column] == "scientificname")
    log.found_in["visits"] = "the events"
    return records.survey(visit, effort, individuals)


def _own_events(grid: Grid, name: int) -> tuple[Grid, Integers]:
    """The events that occurrences describe, and each one's event or -1.

    An eventID is unique only within a dataset, so place and day tell events apart too. They alone
    name the event of an occurrence that has no eventID.
    """
    grid, site = _with_site(grid)
    day = _dates(grid)
    nameless = ~grid.filled(name)
    identifier = grid[name] * ~nameless
    parts: list[Any] = [identifier]
    for texts in (grid.text(site), day, grid.text("year"), grid.text(grid.find(*_DATASETS))):
        known = pd.Series(texts).mask(texts == "")
        parts.append(known.fillna(known.groupby(identifier).transform("first").mask(nameless)))
    parts[-1] = parts[-1].mask(nameless)
    usable = ~nameless | (day != "")
    event = np.full(len(grid), -1)
    event[usable], firsts = distinct_rows(*(part[usable] for part in parts))
    events = grid.with_column(grid.header[name], np.where(nameless, day, grid.text(name)))
    # What describes one occurrence must not choose among the events.
    described = {*_OF_EVENTS, *parts_of_chosen(grid.options.columns)}
    return events.only_keys(described).take(usable).take(firsts), event


def _link(grid: Grid, *keys: str) -> int:
    if grid.is_chosen("visit"):
        return grid.need("visit")
    if (column := grid.find(*keys)) is None:
        raise grid.error(
            "There is no column 'eventID'. Name it with --layout darwin-core "
            "--columns visit=HEADING."
        )
    return column


def _visits(events: Grid, has_records: Booleans, log: ReadLog) -> tuple[Effort, Integers]:
    """The visits, and each event's position among them or -1."""
    name = _link(events, "eventid", "id")
    parent = _parents(events, name)
    events = _with_inherited(events, parent)
    is_parent = np.isin(np.arange(len(events)), parent)
    events, column = _with_site(events, ~is_parent)
    if not events.is_chosen("site"):
        log.note(f"Each {events.header[column]} is a site, and each event a visit.")
    events = _with_site_names(events, column, log)
    place = events.text(column)
    date = _dates(events)

    # Samples taken at their parent's place and date are parts of one visit.
    owner = np.arange(len(events))
    is_part = (parent >= 0) & (date != "") & (date == date[parent]) & (place == place[parent])
    for _ in range(_DEEPEST_NESTING):
        owner = np.where(is_part[owner], parent[owner], owner)
    if parts := is_part.sum():
        log.note(
            f"Merged {counted(parts, 'child event')} into the parent with the same site and date."
        )
    is_visit = np.isin(np.arange(len(events)), owner[~is_parent | has_records])
    nowhere = is_visit & ~events.filled(column)
    log.leave_out(events, nowhere, f"with no {events.header[column]}", noun="event")
    is_visit &= ~nowhere
    visits = events.take(is_visit)

    covariates = visit_covariates(visits, visits.find_all(*_COVARIATES), log)
    labels = visits.mapped(name, partial(COORDINATES.sub, ""), object)
    effort = listed_effort(visits, column, labels, covariates, "eventdate", log)
    return effort, positions_among(is_visit)[owner]


def _dates(events: Grid) -> Texts:
    """Each event's day as written. Blank for a month or a span of days, which holds many visits."""
    return events.mapped(events.role("date", "eventdate"), _single_day, object)


def _single_day(text: str) -> str:
    if span := re.match(r"(\d{4}-\d\d-\d\d)[^/]*/(.*)", text):
        end = re.split("[T ]", span[2])[0]
        return span[1] if ":" in end or span[1].endswith(end) else ""
    return "" if _is_vague(text) else re.sub(r"[T ]\d\d?:.*", "", text)


def _parents(events: Grid, name: int) -> Integers:
    column = "parenteventid"
    parent = rows_among(events, column, events.text(name), str)
    parent[(events[column] == 0) | (parent == np.arange(len(events)))] = -1
    ancestor = parent
    for _ in range(_DEEPEST_NESTING):
        ancestor = np.where(ancestor >= 0, parent[ancestor], -1)
    events.refuse(
        ancestor >= 0, "This event's parents lead round in a circle. Correct them.", column
    )
    return parent


def _with_inherited(events: Grid, parent: Integers) -> Grid:
    """Events with each blank filled from the nearest ancestor that has a value."""
    codes = events.codes
    inherits = np.array(events.keys) != "parenteventid"
    while (gaps := (codes == 0) & (codes[parent] > 0) & np.outer(parent >= 0, inherits)).any():
        codes = np.where(gaps, codes[parent], codes)
    return replace(events, codes=codes)


def _with_site(rows: Grid, leaves: Booleans | bool = True) -> tuple[Grid, int]:
    """The column that most often names a place, or else the parent event, or else coordinates."""
    if rows.is_chosen("site"):
        return rows, rows.need("site")
    for keys in (_SITE_TERMS, ("parenteventid",)):
        columns = rows.find_all(*keys)
        filled = [(rows.filled(at) & leaves).sum() for at in columns]
        if any(filled):
            return rows, columns[np.argmax(filled)]
    if rows[rows.role("site")].any():
        return rows, rows.need("site")
    columns = rows.find_all(*_COORDINATES)
    if len(columns) < 2 or not rows[columns].any():
        raise rows.error(
            "No locationID, locality, parentEventID or coordinates say which site a row is at. "
            "Name the column with --columns site=HEADING."
        )
    return rows.with_derived("pair of coordinates", _pair, *columns), rows.width


def _pair(*coordinates: str) -> str:
    """One spelling for a point, however many zeros it was written with."""
    degrees = point_at(*coordinates)
    return "" if np.isnan(degrees).any() else "{:.7f} {:.7f}".format(*degrees)


def _with_site_names(rows: Grid, column: int, log: ReadLog) -> Grid:
    """An identifier is unique only within its dataset, and coordinates are no name to show."""
    if rows.keys[column].endswith("id") and not rows.is_chosen("site"):
        rows = with_unique_names(rows, column, rows.find(*_DATASETS))
    return log.site_numbers.in_column(rows, column)


DARWIN_CORE = Format(
    "darwin-core",
    _recognises,
    _read,
    lambda top: _COLUMNS,
    lists_visits=_lists_events,
    unpack=archive_parts,
)
