"""The eBird Basic Dataset and its sampling event file.

References
----------
Sullivan et al. (2009). eBird: a citizen-based bird observation network in the biological sciences.
Biological Conservation 142:2282.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.numbers import amounts, counts
from unseen.readers.columns.vectors import distinct_rows, group_of, repeated
from unseen.readers.design.effort import (
    Effort,
    listed_effort,
    visit_covariates,
)
from unseen.readers.formats.format import Format, refuse_other_visits
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import name_key
from unseen.readers.tables.rows import KeptRows

_CHECKLIST = "samplingeventidentifier"
_COMPLETE = "allspeciesreported"
_COVARIATES = {
    "durationminutes": "duration_minutes",
    "effortdistancekm": "effort_distance_km",
    "numberobservers": "number_observers",
    "protocoltype": "protocol",
    "observationtype": "protocol",
}
_COLUMNS = (
    _CHECKLIST,
    _COMPLETE,
    "groupidentifier",
    "localityid",
    "observationdate",
    "protocolname",
    *_COVARIATES,
    "scientificname",
    "category",
    "observationcount",
    "approved",
    "exoticcode",
)


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read observations. A visit is a complete checklist, and a shared one counts once."""
    if table is None:
        if log.options.visits:
            raise refuse_other_visits(grid, "ebird")
        log.effort_remedy = "Give eBird's sampling event file as --visits."
    lists = table or grid
    for part, key in ((lists, _CHECKLIST), (lists, _COMPLETE), (grid, _CHECKLIST)):
        if key not in part.keys:
            name = "SAMPLING EVENT IDENTIFIER" if key == _CHECKLIST else "ALL SPECIES REPORTED"
            raise part.error(f"eBird's column '{name}' is missing. Use the file as downloaded.")
    lists = lists.take(lists.combinations(_CHECKLIST)[1])
    identifiers = lists.mapped(_CHECKLIST, name_key)
    complete = amounts(lists, _COMPLETE) > 0
    if table:
        log.leave_out(lists, ~complete, "that did not report every species", noun="checklist")
    # The last place is for a checklist that isn't listed.
    visit = np.full(len(lists) + 1, -1)
    effort, visit[:-1][complete] = _visits(lists.take(complete), identifiers[complete], log)
    # auk writes a shared checklist as one row, with all its identifiers.
    rows = {part.strip(): row for row, cell in enumerate(identifiers) for part in cell.split(",")}
    checklist = grid.mapped(_CHECKLIST, lambda name: rows.get(name_key(name).split(",")[0], -1))
    visit = visit[checklist]

    records = KeptRows(grid, log)
    records.leave_out(checklist < 0, "on a checklist that the sampling file lacks")
    records.leave_out(visit < 0, "on incomplete checklists")
    if "approved" in grid.keys:
        records.leave_out(~(amounts(grid, "approved") > 0), "that reviewers did not accept")
    column = grid.need("species", "scientificname")
    if not log.options.keep_unidentified:
        records.leave_out(
            grid.says("exoticcode", "x"), "of escapees, which have the exotic code X", column
        )
    records.identify(column, scientific=grid.keys[column] == "scientificname")
    individuals = None
    if "observationcount" in grid.keys:
        numbers = counts(grid, "observationcount", marks=True)
        records.leave_out_absent(numbers == 0)
        individuals = _largest_shared(
            np.where(records.kept, numbers, 0), records.species.positions, checklist, visit
        )
    log.found_in["visits"] = "the checklists"
    return records.survey(visit, effort, individuals)


def _visits(lists: Grid, identifiers: np.ndarray, log: ReadLog) -> tuple[Effort, Integers]:
    """The visits, and each checklist's. The lowest identifier speaks for a shared checklist."""
    if not lists:
        raise lists.error("No checklist is complete, so none shows what was missed. Add some.")
    group = "groupidentifier"
    labels = np.where(
        lists.filled(group), lists.mapped(group, str.upper, object), np.char.upper(identifiers)
    )
    order = np.lexsort((identifiers, np.char.str_len(identifiers)))
    firsts = np.sort(order[~repeated(labels[order])])
    if copies := len(lists) - len(firsts):
        log.note(f"Merged {counted(copies, 'shared checklist')} into the original.")
    lists = lists.take(firsts).rewritten(
        "effortdistancekm", _distance, "protocoltype", "observationtype", "protocolname"
    )
    present = {name: lists.position(key) for key, name in _COVARIATES.items() if key in lists.keys}
    covariates = visit_covariates(
        replace(lists.only([*present.values()]), header=tuple(present)), range(len(present)), log
    )
    effort = listed_effort(
        lists, lists.need("site", "localityid"), labels[firsts], covariates, "observationdate", log
    )
    return effort, pd.Index(effort.labels).get_indexer(labels)


def _distance(written: str, *protocols: str) -> str:
    """eBird leaves the distance of a stationary count blank."""
    return "0" if is_missing(written) and "stationary" in "".join(protocols).lower() else written


def _largest_shared(
    numbers: Floats, species: Integers, checklist: Integers, visit: Integers
) -> Floats:
    """Counts that add up over subspecies, and to the largest of a shared checklist's copies."""
    on_list, first = distinct_rows(species, checklist)
    totals = pd.Series(np.bincount(on_list, numbers)).fillna(np.inf)
    largest = totals.groupby(group_of(species[first], visit[first])).idxmax()
    return np.where(np.isin(on_list, largest), numbers, 0)


EBIRD = Format(
    "ebird",
    lambda grid: _CHECKLIST in grid.keys,
    _read,
    lambda top: _COLUMNS,
    lists_visits=lambda table: _CHECKLIST in table.keys or None,
)
