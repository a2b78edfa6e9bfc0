"""Finding the records and the table of visits in a folder or archive."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from unseen.core.errors import InputError
from unseen.core.files import StrPath
from unseen.core.words import listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import ROLES, known_headings, role_columns
from unseen.readers.columns.joined import with_parts_joined
from unseen.readers.columns.numbers import is_count, is_number, steps
from unseen.readers.columns.patterns import are_years
from unseen.readers.columns.vectors import numbered
from unseen.readers.files.grid import Declared, read_grid
from unseen.readers.files.sources import Source, file_source, is_table, members_of
from unseen.readers.files.workbooks import is_workbook, sheets_as_files
from unseen.readers.formats.catalogue import FORMATS, recognised
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.formats.wide import visit_columns

_MOST_TABLES = 50_000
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
    tables = [member for member in members if is_table(member.name)]
    # Beside text tables, files of other programs are mostly copies of them.
    tables = [table for table in tables if not table.file_name.endswith(_COPIES)] or tables
    limits.check_size(len(tables), _MOST_TABLES, "tables", name)
    given = {Path(path).expanduser().resolve() for path in options.files().values()}
    tables = [table for table in tables if Path(table.name).resolve() not in given] or tables
    if len(tables) == 1:
        return Part(tables[0]), None

    found = defaultdict(list)
    alike = defaultdict(list)
    faults = []
    bare = []
    for table in tables:
        try:
            top = read_grid(table, options, first_rows=True)
            if _starts_with_results(top):
                if top.holds_only(top.other_columns(0), is_count):
                    bare.append(top)
                raise top.error("This has no header. Add one, such as site,y1,y2 or species,y1,y2.")
            found[_part_played(top)].append(table)
            alike[tuple(top.keys)].append(table)
        except InputError as error:
            faults.append(error)
    if bare and len(bare) == len(tables):
        names = [""] * any(map(_has_names, bare))
        header = names + numbered(bare[0].width - len(names), "y")
        declared = Declared(bare[0].separator or ",", '"', None, tuple(enumerate(header)), 0)
        return Part(tuple(tables), declared), None

    def unclear(cause: str) -> InputError:
        return InputError(f"{cause} Give the records as the table, and visits with --visits.", name)

    def several(what: str, sources: list[Source]) -> InputError:
        files = [table.file_name for table in sources]
        return unclear(f"Several tables could hold the {what}: {listed(files)}.")

    records = found["records"] or max(alike.values(), key=len, default=[])
    if not found["records"] and len(records) < 2:
        raise unclear(" ".join(map(str, ["No table of records was recognised here.", *faults[:1]])))
    # A faulty file that is named like the records may be one more site's.
    endings = {Path(record.file_name).suffix for record in records} - {".txt"}
    for fault in faults:
        if len(records) > 1 and Path(str(fault.source).lower()).suffix in endings:
            raise fault
    visits = [] if options.visits else [table for table in found["visits"] if table not in records]
    if len(visits) > 1:
        raise several("visits", visits)
    # The first of each set of columns stands for the rest.
    if len({_roles_in(group[0], options) for group in alike.values() if group[0] in records}) > 1:
        raise several("records", records)
    return Part(tuple(records)), Part(visits[0]) if visits else None


def _roles_in(table: Source, options: ReadOptions) -> tuple[tuple[str, ...], ...]:
    """The keys of the columns that play each role."""
    top = with_parts_joined(read_grid(table, options, first_rows=True))
    return tuple(
        tuple(top.keys[at] for at in role_columns(top.header, role, options.columns)[:1])
        for role in ROLES
    )


def _starts_with_results(top: Grid) -> bool:
    """Whether the first row is a detection history, with or without a name before it."""
    first, *rest = top.header
    cells = top.header if first and is_count(first) else rest
    if known_headings([first]) or not all(is_number(cell) or is_missing(cell) for cell in cells):
        return False
    # Headings that are numbers rise, as 1, 2, 3 do.
    return [*cells] == ["0", "1"] or not all(steps(cells) > 0)


def _has_names(top: Grid) -> bool:
    """Whether bare histories start with names, or with their rows' numbers."""
    first = [top.header[0], *top.text(0)]
    is_numbered = len(first) > 2 and first == numbered(len(first))
    return is_numbered or not all(map(is_count, first))


def _part_played(grid: Grid) -> str | None:
    """Whether a table holds "records" or "visits", if either."""
    grid = with_parts_joined(grid)
    if recognised(grid).has_records and grid.has("species"):
        return "records"
    verdicts = (layout.lists_visits(grid) for layout in FORMATS.values())
    return "visits" if next((said for said in verdicts if said is not None), False) else None
