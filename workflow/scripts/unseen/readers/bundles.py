"""Finding the records and the table of visits in a folder or archive."""

from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.cells import Grid
from unseen.readers.formats.catalogue import FORMATS, recognised
from unseen.readers.grid import read_grid
from unseen.readers.joined import with_parts_joined
from unseen.readers.parts import Part, Parts
from unseen.readers.sources import Source

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".tab", ".xlsx")
_MOST_TABLES = 200


def find_parts(members: list[Source], name: str, options: ReadOptions) -> Parts:
    """By the metadata if there is any, and otherwise by the tables' headers."""
    for own in FORMATS.values():
        if parts := own.unpack(members):
            return parts
    tables = [member for member in members if member.file_name.endswith(_TABLE_ENDINGS)]
    limits.check_size(len(tables), _MOST_TABLES, "tables", name)
    if len(tables) == 1:
        return Part(tables[0]), None
    found: dict[str | None, list[Source]] = {"records": [], "visits": [], None: []}
    faults = []
    for table in tables:
        try:
            found[_part_played(read_grid(table, options, first_rows=True))].append(table)
        except InputError as error:
            faults.append(f" {error}")
    records, visits = found["records"], [] if options.visits is not None else found["visits"]
    if len(records) != 1 or len(visits) > 1:
        doubt = records if len(records) != 1 else visits
        what = "records" if len(records) != 1 else "visits"
        names = listed([table.file_name for table in doubt])
        cause = f"Several tables could hold the {what}: {names}."
        cause = cause if doubt else "No table of records was recognised here." + "".join(faults[:1])
        raise InputError(f"{cause} Give the records as the table, and visits with --visits.", name)
    return Part(records[0]), Part(visits[0]) if visits else None


def _part_played(grid: Grid) -> str | None:
    """Whether a table holds "records" or "visits", if either."""
    grid = with_parts_joined(grid)
    if recognised(grid).has_records and grid.has("species"):
        return "records"
    verdicts = (own.lists_visits(grid) for own in FORMATS.values())
    return "visits" if next((said for said in verdicts if said is not None), False) else None
