"""Darwin Core event and occurrence tables.

References
----------
Wieczorek et al. (2012). Darwin Core: an evolving community-developed biodiversity data standard.
PLoS ONE 7:e29715.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.readers.cells import Grid, Texts, is_missing
from unseen.readers.darwin_core_archive import archive_parts
from unseen.readers.effort import Effort, days_if_clear, visit_covariates, warn_of_unknown_visits
from unseen.readers.formats.format import Format, columns_named, refuse_other_visits
from unseen.readers.ledger import Ledger
from unseen.readers.long import read_long
from unseen.readers.names import first_repeat, match_names, site_names
from unseen.readers.numbers import counts
from unseen.readers.rows import ABSENT, KeptRows
from unseen.readers.taxa import NOT_IDENTIFIED

_SITE_TERMS = ("locationid", "locality", "verbatimlocality")
_COVARIATES = ("samplingprotocol", "samplesizevalue", "samplingeffort")
_COLUMNS = (
    *("coreid", "id", "eventid", "parenteventid", "eventdate", *_SITE_TERMS, *_COVARIATES),
    *("scientificname", "taxonrank", "individualcount", "organismquantity", "occurrencestatus"),
)
_DEEPEST_NESTING = 50


def _recognises(grid: Grid) -> bool:
    terms = {"eventid", "coreid", "occurrenceid", "basisofrecord"}
    return "scientificname" in grid.keys and bool(terms & {*grid.keys}) and not grid.has("visit")


def _lists_events(table: Grid) -> bool | None:
    placed = {"eventdate", "parenteventid", "locationid", "locality"} & {*table.keys}
    return bool(placed) if "eventid" in table.keys else None


def _read(grid: Grid, table: Grid | None, ledger: Ledger) -> Survey:
    """Occurrences that name no events are plain long records."""
    options, events = ledger.options, grid.find("eventid")
    if (
        table is None
        and not grid.has("visit")
        and (events is None or not grid.codes[:, events].any())
    ):
        chosen = {"species": "scientificName", **(options.columns or {})}
        grid = replace(grid, options=replace(options, columns=chosen))
        return read_long(grid, None, ledger, scientific=True)
    if table is None and options.visits is not None:
        raise refuse_other_visits(grid, "darwin-core")
    return _read_events(grid, table, ledger)


def _read_events(grid: Grid, table: Grid | None, ledger: Ledger) -> Survey:
    """Read occurrences. A visit is an event, with any child events at its place and date."""
    if table is None:
        warn_of_unknown_visits(ledger, "Give the event table as --visits, or the whole archive.")
        own = listed = _link(grid, "eventid")
        first = ~pd.Index(grid.codes[:, own]).duplicated()
        table = grid.take(first & ~grid.where(own, is_missing))
    elif "coreid" in grid.keys and "id" in table.keys:
        own, listed = _link(grid, "coreid"), _link(table, "id")
    else:
        own, listed = _link(grid, "eventid", "id"), _link(table, "eventid", "id")
    if (row := first_repeat(table.codes[:, listed])) is not None:
        raise table.error("This event appears twice. Give each one row.", row, listed)
    positions, names = grid.distinct(own)
    event = match_names(names, table.text(listed).tolist(), str)[positions]
    effort, visit_of_event = _visits(table, np.isin(np.arange(len(table)), event), ledger)
    visit = np.append(visit_of_event, -1)[event]

    records = KeptRows(grid, ledger)
    records.leave_out(event < 0, "with no event in the event table", own)
    records.leave_out(visit < 0, "from an event with no site", own)
    count = grid.role("count", "individualcount")
    individuals = None if count is None else counts(grid, count, marks=True)
    absent = grid.where(grid.find("occurrencestatus"), _says_absent)
    absent |= grid.where(grid.find("organismquantity"), lambda text: text and not text.strip("0.,"))
    records.leave_out(absent if individuals is None else absent | (individuals == 0), ABSENT)
    column = grid.need("species", "scientificname")
    if not ledger.options.keep_unidentified:
        records.leave_out(grid.where(grid.find("taxonrank"), _is_higher), NOT_IDENTIFIED, column)
    species = records.species(column, scientific=grid.keys[column] == "scientificname")
    return records.survey(species, visit, effort, individuals)


def _says_absent(status: str) -> bool:
    return status.lower().replace(" ", "").endswith(("absent", "notdetected"))


def _is_higher(rank: str) -> bool:
    endings = ("genus", "family", "order", "class", "phylum", "kingdom", "tribe", "section")
    return rank.lower().endswith((*endings, "aggregate", "complex", "group"))


def _link(grid: Grid, *keys: str) -> int:
    if "visit" in (grid.options.columns or {}):
        return grid.need("visit")
    if (column := grid.find(*keys)) is None:
        raise grid.error("There is no column 'eventID'. Name it with --columns visit=HEADING.")
    return column


def _visits(events: Grid, has_records: Booleans, ledger: Ledger) -> tuple[Effort, Integers]:
    """The visits, and each event's position among them or -1."""
    name = _link(events, "eventid", "id")
    parent = _parents(events, name)
    events = _with_inherited(events, parent)
    is_parent = np.isin(np.arange(len(events)), parent)
    column = _site_column(events, ~is_parent, ledger)
    place, date = events.text(column), _dates(events)

    # Samples taken at their parent's place and date are parts of one visit.
    owner = np.arange(len(events))
    is_part = (parent >= 0) & (date != "") & (date == date[parent]) & (place == place[parent])
    for _ in range(_DEEPEST_NESTING):
        owner = np.where(is_part[owner], parent[owner], owner)
    if parts := int(is_part.sum()):
        ledger.notes.append(
            f"Merged {counted(parts, 'child event')} into the parent with the same site and date."
        )
    is_visit = np.isin(np.arange(len(events)), owner[~is_parent | has_records])
    nowhere = is_visit & events.where(column, is_missing)
    ledger.leave_out(events, nowhere, f"with no {events.header[column]}", noun="event")
    is_visit &= ~nowhere
    visits = events.take(is_visit)
    sites = site_names(visits, column, ledger)
    described = [at for key in _COVARIATES if (at := events.find(key)) is not None]
    covariates = visit_covariates(visits, described, ledger)
    effort = Effort(sites.names, sites.positions, visits.text(name).tolist(), None, covariates)
    effort = effort.with_dates(days_if_clear(visits, visits.role("date", "eventdate"), ledger))
    return effort, np.where(is_visit, np.cumsum(is_visit) - 1, -1)[owner]


def _dates(events: Grid) -> Texts:
    """Each event's day as written. Blank for a month or a span of days, which holds many visits."""
    if (column := events.role("date", "eventdate")) is None:
        return np.full(len(events), "", object)
    days = [text.split("T")[0].split(" ")[0] for text in events.text(column)]
    single = [day.count("-") + day.count("/") + day.count(".") == 2 for day in days]
    return np.where(single, np.array(days, object), "")


def _parents(events: Grid, name: int) -> Integers:
    if (column := events.find("parenteventid")) is None:
        return np.full(len(events), -1)
    positions, names = events.distinct(column)
    parent = match_names(names, events.text(name).tolist(), str)[positions]
    parent[(events.codes[:, column] == 0) | (parent == np.arange(len(events)))] = -1
    ancestor = parent
    for _ in range(_DEEPEST_NESTING):
        ancestor = np.where(ancestor >= 0, parent[ancestor], -1)
    if (circular := ancestor >= 0).any():
        problem = "This event's parents lead round in a circle. Correct them."
        raise events.error(problem, int(circular.argmax()), column)
    return parent


def _with_inherited(events: Grid, parent: Integers) -> Grid:
    """Events with each blank filled from the nearest ancestor that has a value."""
    filled = replace(events, codes=events.codes.copy())
    columns = np.flatnonzero([key != "parenteventid" for key in events.keys])
    ancestor = parent
    while (rows := np.flatnonzero(ancestor >= 0)).size:
        cells = np.ix_(rows, columns)
        own = filled.codes[cells]
        filled.codes[cells] = np.where(own, own, events.codes[np.ix_(ancestor[rows], columns)])
        ancestor = np.where(ancestor >= 0, parent[ancestor], -1)
    return filled


def _site_column(events: Grid, leaves: Booleans, ledger: Ledger) -> int:
    if "site" in (ledger.options.columns or {}):
        return events.need("site")
    shares = {
        at: float((~events.where(at, is_missing))[leaves].mean())
        for key in _SITE_TERMS
        if (at := events.find(key)) is not None
    }
    if not any(shares.values()):
        at = events.find("parenteventid")
        if at is None or not events.codes[:, at].any():
            raise events.error(
                "No event has a locationID, locality or parentEventID to say which site it is "
                "at. Name the column with --columns site=HEADING."
            )
        shares = {at: 1}
    column = max(shares, key=shares.__getitem__)
    ledger.notes.append(f"Each {events.header[column]} is a site, and each event a visit.")
    return column


DARWIN_CORE = Format(
    "darwin-core",
    _recognises,
    _read,
    columns_named(_COLUMNS),
    lists_visits=_lists_events,
    unpack=archive_parts,
)
