"""The meta.xml of a Darwin Core archive."""

from xml.etree import ElementTree

from unseen.core.errors import InputError
from unseen.options.read import ENCODING
from unseen.readers import limits
from unseen.readers.files.grid import Declared
from unseen.readers.files.sources import Source
from unseen.readers.formats.parts import Part, Parts, located, member_named

_FLAT = "simpledarwinrecord"


def archive_parts(members: list[Source]) -> Parts | None:
    if not (meta := member_named(members, "meta.xml")):
        return None
    content = meta.whole()
    try:
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise ValueError("it defines entities")
        root = ElementTree.fromstring(content)
        # An extension can have the core's own type, as GBIF's verbatim records do.
        tables = sorted(root, key=lambda table: not table.tag.endswith("core"))
        occurrences = [table for table in tables if _row_type(table) in ("occurrence", _FLAT)]
        if not occurrences:
            raise InputError("This archive has no occurrence table. Give one that has.", meta.name)
        records = _declared_part(occurrences[0], meta, members)
        if _row_type(tables[0]) != "event" or tables[0].find("{*}id") is None:
            return records, None
        return records, _declared_part(tables[0], meta, members)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"This is not a valid meta.xml ({error}). Correct it.", meta.name
        ) from None


def _row_type(table: ElementTree.Element) -> str:
    return _term(table.get("rowType", _FLAT)).lower()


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
        encoding=ENCODING.parse(table.get("encoding", "utf-8")),
        columns=tuple(columns),
        header_lines=int(table.get("ignoreHeaderLines", 0)),
    )
    locations = [location.text or "" for location in table.iterfind("{*}files/{*}location")]
    return Part(located(members, locations, meta), declared, defaults, "darwin-core")
