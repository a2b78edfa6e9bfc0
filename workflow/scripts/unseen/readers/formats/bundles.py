"""Finding the records and the table of visits in a folder or archive."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np

from unseen.core.errors import InputError
from unseen.core.files import StrPath
from unseen.core.words import listed
from unseen.options.read import COLUMN_ROLES, ReadOptions
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, is_missing, numbered
from unseen.readers.columns.headings import known_headings
from unseen.readers.columns.joined import with_parts_joined
from unseen.readers.columns.numbers import is_count, is_number, number_or_nan
from unseen.readers.columns.patterns import are_years
from unseen.readers.files.grid import Declared, read_grid
from unseen.readers.files.sources import TABLE_ENDINGS, Source, file_source, members_of
from unseen.readers.files.workbooks import is_workbook, sheets_as_files
from unseen.readers.formats.catalogue import FORMATS, recognised
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.formats.wide import visit_columns

_MOST_TABLES = 50_000
_NO_HEADER = "This has no header. Add one, such as site,y1,y2 or species,y1,y2."
_COPIES = (".xls", ".ods", ".rds", ".rdata", ".rda")


def tables_in(path: StrPath, options: ReadOptions) -> list[Source] | None:
    """The files of a folder or archive, or a workbook's sheets if they are parts of one survey.

    That takes the same columns, with visits, and sheets that name the missing species or sites.
    """
    members = members_of(path)
    if members is not None or options.sheet or not is_workbook(source := file_source(path)):
        return members
    sheets = sheets_as_files(source)
    tops = []
    with suppress(InputError):
        tops = [read_grid(sheet, options, first_rows=True) for sheet in sheets]
    if len({tuple(top.keys) for top in tops}) != 1 or are_years(top.name for top in tops):
        return None
    has_visits = tops[0].is_timed or visit_columns(tops[0])
    is_whole = tops[0].has("site") and (tops[0].has("species") or not visit_columns(tops[0]))
    return sheets if has_visits and not is_whole else None


def find_parts(members: list[Source], name: str, options: ReadOptions) -> Parts:
    """By the metadata if there is any, and otherwise by the tables' headers."""
    for layout in FORMATS.values():
        if parts := layout.unpack(members):
            return parts
    tables = [member for member in members if member.file_name.endswith(TABLE_ENDINGS)]
    # Beside text tables, files of other programs are mostly copies of them.
    tables = [table for table in tables if not table.file_name.endswith(_COPIES)] or tables
    limits.check_size(len(tables), _MOST_TABLES, "tables", name)
    given = {Path(path).expanduser().resolve() for path in options.files().values()}
    tables = [table for table in tables if Path(table.name).resolve() not in given] or tables
    if len(tables) == 1:
        return Part(tables[0]), None
    found: dict[str | None, list[Source]] = {"records": [], "visits": [], None: []}
    alike: dict[tuple[str, ...], list[Source]] = defaultdict(list)
    faults, bare = [], []
    for table in tables:
        try:
            top = read_grid(table, options, first_rows=True)
            if _starts_with_results(top):
                bare += [top] * all(map(is_count, top.values(top.other_columns(0))))
                raise top.error(_NO_HEADER)
            found[_part_played(top)].append(table)
            alike[tuple(top.keys)].append(table)
        except InputError as error:
            faults.append(error)
    if bare and len(bare) == len(tables):
        names = [""] * any(map(_has_names, bare))
        header = names + numbered(len(bare[0].header) - len(names), "y")
        declared = Declared(bare[0].separator or ",", '"', None, tuple(enumerate(header)), 0)
        return Part(tuple(tables), declared), None
    records = found["records"] or max(alike.values(), key=len, default=[])
    if not found["records"] and len(records) < 2:
        records = []
    if len(records) > 1 and (fault := _among(faults, records)):
        raise fault
    visits = [table for table in found["visits"] if table not in records and options.visits is None]
    kinds = sum(not {*group}.isdisjoint(records) for group in alike.values())
    if not records or len(visits) > 1 or (kinds > 1 and not _have_same_roles(records, options)):
        doubt, what = (visits, "visits") if records and len(visits) > 1 else (records, "records")
        cause = (
            f"Several tables could hold the {what}: {listed([table.file_name for table in doubt])}."
        )
        if not doubt:
            cause = "No table of records was recognised here." + "".join(
                f" {e}" for e in faults[:1]
            )
        raise InputError(f"{cause} Give the records as the table, and visits with --visits.", name)
    part = Part(tuple(records) if len(records) > 1 else records[0])
    return part, Part(visits[0]) if visits else None


def _starts_with_results(top: Grid) -> bool:
    """Whether the first row is a detection history, with or without a name before it."""
    first, *rest = top.header
    cells = top.header if first and is_count(first) else rest
    if known_headings([first]) or not all(is_number(cell) or is_missing(cell) for cell in cells):
        return False
    # Headings that are numbers rise, as 1, 2, 3 do.
    return [*cells] == ["0", "1"] or not (np.diff([*map(number_or_nan, cells)]) > 0).all()


def _has_names(top: Grid) -> bool:
    """Whether bare histories start with names, or with their rows' numbers."""
    first = [top.header[0], *top.text(0)]
    is_numbered = len(first) > 2 and first == numbered(len(first))
    return is_numbered or not all(map(is_count, first))


def _among(faults: list[InputError], records: list[Source]) -> InputError | None:
    """The fault of a file that is named like the records, and so may be one more site's."""
    endings = {Path(record.file_name).suffix for record in records} - {".txt"}
    return next(
        (fault for fault in faults if Path(str(fault.source).lower()).suffix in endings), None
    )


def _have_same_roles(tables: list[Source], options: ReadOptions) -> bool:
    tops = (with_parts_joined(read_grid(table, options, first_rows=True)) for table in tables)
    roles = {
        tuple(None if (at := top.role(role)) is None else top.keys[at] for role in COLUMN_ROLES)
        for top in tops
    }
    return len(roles) == 1


def _part_played(grid: Grid) -> str | None:
    """Whether a table holds "records" or "visits", if either."""
    grid = with_parts_joined(grid)
    if recognised(grid).has_records and grid.has("species"):
        return "records"
    verdicts = (layout.lists_visits(grid) for layout in FORMATS.values())
    return "visits" if next((said for said in verdicts if said is not None), False) else None
