"""Long records, with a table of visits, of the days that each camera worked, or neither."""

from itertools import chain

from unseen.core.survey import Survey
from unseen.readers.checks.records import worth_testing
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import ROLES, role_columns
from unseen.readers.columns.joined import PARTS
from unseen.readers.columns.patterns import SCORE_HEADING
from unseen.readers.design.nights import time_column
from unseen.readers.formats.format import Format
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import rank_column
from unseen.readers.tables.cameras import CAMERA_COLUMNS, is_period_table, read_stations
from unseen.readers.tables.long import read_long
from unseen.readers.tables.outcomes import could_be_results
from unseen.readers.tables.visit_counts import read_pair_counts


def _recognises(grid: Grid) -> bool:
    if grid.has("species"):
        return grid.has("site", "visit", "date")
    if grid.has("site"):
        return grid.is_timed and grid.has("count", "detected")
    return grid.has("visit")


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    if table is not None and is_period_table(table):
        return read_stations(grid, table, log)
    grid.need("species"), grid.need("site")
    if not grid.is_timed and (log.options.visits is not None or log.needs != "visits"):
        return read_pair_counts(grid, table, log)
    return read_long(grid, table, log)


def columns_with_roles(top: Grid, *others: int | None) -> list[str]:
    """The keys of the columns that have a role, a time or a score, and of some others."""
    roles = (role_columns(top.header, role, top.options.columns) for role in ROLES)
    used = {*chain(*roles), time_column(top), *others}
    keys = (key for at, key in enumerate(top.keys) if at in used or SCORE_HEADING.search(key))
    return [*keys, *CAMERA_COLUMNS, *PARTS]


def _columns(top: Grid) -> list[str]:
    # A table with a column that can't be placed is kept whole, for the message to list them all.
    if not (top.has_all("species", "site") and top.is_timed):
        return []
    return columns_with_roles(top, *could_be_results(top), *worth_testing(top), rank_column(top))


def _lists_visits(table: Grid) -> bool:
    timed = table.has("visit", "date", "visits") or table.has_all("start", "end")
    return table.has("site") and timed


LONG = Format("long", _recognises, _read, _columns, _lists_visits, days_only=True, by_headings=True)
