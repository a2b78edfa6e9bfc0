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
from unseen.readers.columns.cells import Grid, distinct_rows, is_missing, repeated
from unseen.readers.columns.numbers import counts
from unseen.readers.design.effort import (
    Effort,
    listed_effort,
    visit_covariates,
)
from unseen.readers.formats.format import Format, columns_named, refuse_other_visits
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import Names, name_key, site_names
from unseen.readers.tables.rows import KeptRows

_CHECKLIST, _COMPLETE = "samplingeventidentifier", "allspeciesreported"
_COVARIATES = {
    "durationminutes": "duration_minutes",
    "effortdistancekm": "effort_distance_km",
    "numberobservers": "number_observers",
    "protocoltype": "protocol",
    "observationtype": "protocol",
}
_COLUMNS = (
    *(
        _CHECKLIST,
        _COMPLETE,
        "groupidentifier",
        "localityid",
        "observationdate",
        "protocolname",
        *_COVARIATES,
    ),
    *("scientificname", "category", "observationcount", "approved", "exoticcode"),
)


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Read observations. A visit is a complete checklist, and a shared one counts once."""
    if table is None and log.options.visits is not None:
        raise refuse_other_visits(grid, "ebird")
    if table is None:
        log.effort_remedy = "Give eBird's sampling event file as --visits."
    lists = grid if table is None else table
    lists = lists.take(lists.combinations(_column(lists, _CHECKLIST))[1])
    identifiers = lists.mapped(_column(lists, _CHECKLIST), name_key)
    complete = _is_true(lists, _column(lists, _COMPLETE))
    if table is not None:
        log.leave_out(lists, ~complete, "that did not report every species", noun="checklist")
    effort, visit = _visits(lists.take(complete), identifiers[complete], log)

    # auk writes a shared checklist as one row, with all its identifiers.
    rows = {part.strip(): row for row, cell in enumerate(identifiers) for part in cell.split(",")}
    checklist = grid.mapped(
        _column(grid, _CHECKLIST), lambda name: rows.get(name_key(name).split(",")[0], -1)
    )
    visit = pd.Series(visit, np.flatnonzero(complete)).reindex(checklist, fill_value=-1).to_numpy()

    records = KeptRows(grid, log)
    records.leave_out(checklist < 0, "on a checklist that the sampling file lacks")
    records.leave_out(visit < 0, "on incomplete checklists")
    if (approved := grid.find("approved")) is not None:
        records.leave_out(~_is_true(grid, approved), "that reviewers did not accept")
    column = grid.need("species", "scientificname")
    if not log.options.keep_unidentified:
        escaped = grid.says("exoticcode", "x")
        records.leave_out(escaped, "of escapees, which have the exotic code X", column)
    species = records.species(column, scientific=grid.keys[column] == "scientificname")
    individuals = None
    if (count := grid.find("observationcount")) is not None:
        numbers = counts(grid, count, marks=True)
        records.leave_out_absent(numbers == 0)
        individuals = _largest_shared(np.where(records.kept, numbers, 0), species, checklist, visit)
    log.found_in["visits"] = "the checklists"
    return records.survey(species, visit, effort, individuals)


def _column(grid: Grid, key: str) -> int:
    if (column := grid.find(key)) is None:
        name = "SAMPLING EVENT IDENTIFIER" if key == _CHECKLIST else "ALL SPECIES REPORTED"
        raise grid.error(f"eBird's column '{name}' is missing. Use the file as downloaded.")
    return column


def _is_true(grid: Grid, column: int) -> np.ndarray:
    return counts(grid, column, marks=True) > 0


def _visits(lists: Grid, identifiers: np.ndarray, log: ReadLog) -> tuple[Effort, Integers]:
    """The visits, and each checklist's. The lowest identifier speaks for a shared checklist."""
    if not len(lists):
        raise lists.error("No checklist is complete, so none shows what was missed. Add some.")
    labels = np.char.upper(identifiers).astype(object)
    if (column := lists.find("groupidentifier")) is not None:
        labels = np.where(lists.filled(column), lists.mapped(column, str.upper, object), labels)
    order = np.lexsort((identifiers, np.char.str_len(identifiers)))
    firsts = np.sort(order[~repeated(labels[order])])
    if copies := len(lists) - len(firsts):
        log.notes.append(f"Merged {counted(copies, 'shared checklist')} into the original.")
    lists = lists.take(firsts)
    site = lists.need("site", "localityid")
    sites = site_names(log.site_numbers.in_column(lists, site), site, log)
    present = {name: at for key, name in _COVARIATES.items() if (at := lists.find(key)) is not None}
    names = {at: name for name, at in present.items()}
    if (distance := present.get("effort_distance_km")) is not None:
        lists = _with_stationary_distances(lists, distance)
    renamed = replace(lists, header=tuple(names.get(at, "") for at in range(len(lists.header))))
    covariates = visit_covariates(renamed, list(names), log)
    effort = listed_effort(
        lists, sites, labels[firsts].tolist(), covariates, "observationdate", log
    )
    return effort, pd.Index(effort.labels).get_indexer(labels)


def _with_stationary_distances(lists: Grid, column: int) -> Grid:
    """eBird leaves the distance of a stationary count blank."""
    keys = ("protocoltype", "observationtype", "protocolname")
    protocols = lists.find_all(*keys)

    def distance(written: str, *names: str) -> str:
        stays = any("stationary" in name.lower() for name in names)
        return "0" if stays and is_missing(written) else written

    return lists.rewritten(column, distance, *protocols)


def _largest_shared(
    numbers: Floats, species: Names, checklist: Integers, visit: Integers
) -> Floats:
    """Counts that add up over subspecies, and to the largest of a shared checklist's copies."""
    on_list, first = distinct_rows(species.positions, checklist + 1)
    totals = np.bincount(on_list, numbers)
    on_visit = distinct_rows(species.positions[first], visit[first] + 1)[0]
    largest = pd.Series(totals).fillna(np.inf).groupby(on_visit).idxmax()
    return np.where(np.isin(on_list, largest), numbers, 0)


EBIRD = Format(
    "ebird",
    lambda grid: _CHECKLIST in grid.keys,
    _read,
    columns_named(_COLUMNS),
    lists_visits=lambda table: _CHECKLIST in table.keys or None,
)
