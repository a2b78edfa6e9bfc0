"""Finding the records and the table of visits in a folder or archive."""

import json
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np

from unseen.errors import InputError
from unseen.options.read import Encoding, ReadOptions
from unseen.readers import limits
from unseen.readers.cells import Grid, listed
from unseen.readers.grid import Declared, read_grid
from unseen.readers.recognise import part_played
from unseen.readers.sources import Source

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".tab", ".xlsx")
_MOST_TABLES = 200
_FLAT = "simpledarwinrecord"


@dataclass(frozen=True)
class Part:
    """A table, with what the bundle's metadata says about it."""

    table: object
    declared: Declared | None = None
    defaults: dict[str, str] = field(default_factory=dict)

    def with_defaults(self, grid: Grid) -> Grid:
        """Fill blanks, and add columns, for the terms that the metadata gives a default."""
        for term, value in self.defaults.items():
            if term not in grid.header:
                codes = np.column_stack([grid.codes, np.zeros(len(grid), np.int32)])
                grid = replace(grid, header=(*grid.header, term), codes=codes)
            column = grid.codes[:, grid.header.index(term)]
            column[column == 0] = len(grid.texts)
            grid = replace(grid, texts=np.append(grid.texts, value))
        return grid


def find_parts(members: list[Source], name: str, options: ReadOptions) -> tuple[Part, Part | None]:
    """The records, and the table of visits if there is one."""
    if meta := _named(members, "meta.xml"):
        return _darwin_core_parts(meta, members)
    if (package := _named(members, "datapackage.json")) and (parts := _camtrap(package, members)):
        return parts
    tables = [member for member in members if member.file_name.endswith(_TABLE_ENDINGS)]
    limits.check_size(len(tables), _MOST_TABLES, "tables", name)
    if len(tables) == 1:
        return Part(tables[0]), None
    found: dict[str | None, list[Source]] = {"records": [], "visits": [], None: []}
    faults = []
    for table in tables:
        try:
            found[part_played(read_grid(table, options, first_rows=True))].append(table)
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


def _named(members: list[Source], location: str) -> Source | None:
    """A member by its file name. Metadata can name nothing outside the bundle."""
    name = PurePosixPath(location.strip().replace("\\", "/")).name.lower().removesuffix(".gz")
    found = [member for member in members if member.file_name == name]
    if len(found) > 1:
        raise InputError("Another file here has the same name. Keep one survey.", found[1].name)
    return found[0] if found else None


def _located(members: list[Source], locations: list[str], metadata: Source) -> Source:
    if len(locations) != 1:
        raise InputError("A table must be in exactly one file. Join its files.", metadata.name)
    if not (source := _named(members, locations[0])):
        problem = f"The table '{locations[0]}' is not here. Put it beside this file."
        raise InputError(problem, metadata.name)
    return source


def _camtrap(package: Source, members: list[Source]) -> tuple[Part, Part] | None:
    try:
        resources = json.loads(package.metadata())["resources"]
        paths = {resource["name"]: resource.get("path", []) for resource in resources}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        problem = "This is not a valid data package. Correct it, or remove it."
        raise InputError(problem, package.name) from None
    if not {"observations", "deployments"} <= paths.keys():
        return None
    records, visits = (
        Part(_located(members, [str(p) for p in np.ravel(paths[name])], package))
        for name in ("observations", "deployments")
    )
    return records, visits


def _darwin_core_parts(meta: Source, members: list[Source]) -> tuple[Part, Part | None]:
    content = meta.metadata()
    try:
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise ValueError("it defines entities")
        root = ElementTree.fromstring(content)
        tables = {_term(table.get("rowType", _FLAT)).lower(): table for table in root}
        if (occurrences := tables.get("occurrence", tables.get(_FLAT))) is None:
            raise InputError("This archive has no occurrence table. Give one that has.", meta.name)
        records = _declared_part(occurrences, meta, members)
        events = tables.get("event")
        if events is None or events.find("{*}id") is None:
            return records, None
        return records, _declared_part(events, meta, members)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"This is not a valid meta.xml ({error}). Correct it.", meta.name
        ) from None


def _term(address: str) -> str:
    return address.rstrip("/").rsplit("/", 1)[-1]


def _declared_part(table: ElementTree.Element, meta: Source, members: list[Source]) -> Part:
    columns: list[tuple[int, str]] = []
    defaults = {}
    for element in table:
        tag = element.tag.rsplit("}", 1)[-1]
        term = _term(element.get("term", "")) if tag == "field" else tag
        if (index := element.get("index")) is not None:
            limits.check_size(int(index), limits.COLUMNS, "columns", meta.name)
            columns.append((int(index), term))
        if default := element.get("default"):
            defaults[term] = default
    declared = Declared(
        separator=table.get("fieldsTerminatedBy", ",").replace("\\t", "\t")[:1],
        quote=table.get("fieldsEnclosedBy", '"')[:1],
        encoding=Encoding().parse(table.get("encoding", "utf-8")),
        columns=tuple(columns),
        header_lines=int(table.get("ignoreHeaderLines", 0)),
    )
    locations = [location.text or "" for location in table.iterfind("{*}files/{*}location")]
    return Part(_located(members, locations, meta), declared, defaults)
