"""Recognising a table's layout from its header."""

from collections.abc import Sequence

from unseen.options.read import ReadOptions
from unseen.readers.cameras import CAMERA_COLUMNS, OBSERVATION_COLUMNS
from unseen.readers.cells import Grid
from unseen.readers.darwin_core import OCCURRENCE_COLUMNS
from unseen.readers.ebird import COLUMNS as EBIRD_COLUMNS
from unseen.readers.headings import ROLES, heading_key, role_columns
from unseen.readers.joined import PARTS, with_parts_joined
from unseen.readers.names import first_repeat
from unseen.readers.outcomes import could_be_results
from unseen.readers.wide import visit_columns

_FORMAT_COLUMNS = {
    "camtrap-dp": OBSERVATION_COLUMNS,
    "camtrapr": CAMERA_COLUMNS,
    "darwin-core": OCCURRENCE_COLUMNS,
    "ebird": EBIRD_COLUMNS,
    "long": CAMERA_COLUMNS,
}


def layout_of(grid: Grid, options: ReadOptions | None = None) -> str:
    """The layout that the options give, or else the one that the header suggests."""
    if layout := (options or grid.options).layout:
        return layout
    keys = set(grid.keys)
    if "samplingeventidentifier" in keys:
        return "ebird"
    if {"deploymentid", "scientificname"} <= keys and keys & {"eventstart", "timestamp"}:
        return "camtrap-dp"
    terms = {"eventid", "coreid", "occurrenceid", "basisofrecord"}
    if "scientificname" in keys and keys & terms and not grid.has("visit"):
        return "darwin-core"
    if "datetimeoriginal" in keys:
        return "camtrapr"
    species, site, visit, date = map(grid.has, ("species", "site", "visit", "date"))
    if species and site:
        is_long = visit or ((date or grid.has("count")) and "y1" not in keys)
        return "wide" if not is_long and visit_columns(grid) else "long"
    if species:
        return "long" if visit or date else "species-by-site"
    if site and (visit or date):
        if grid.has("count") or grid.has("detected"):
            return "long"
        if visit or first_repeat(grid.codes[:, grid.need("site")]) is not None:
            return "wide"
    return "site-by-species" if site else "long" if visit else "species-by-site"


def wanted_columns(header: Sequence[str], layout: str, top: Grid) -> list[int]:
    """The columns that a layout uses, going by the `top` rows. Big exports have dozens more."""
    options = top.options
    if layout not in _FORMAT_COLUMNS:
        return list(range(len(header)))
    keys = {*_FORMAT_COLUMNS[layout], *map(heading_key, (options.columns or {}).values())}
    if layout == "long":
        keys.update(top.keys[column] for column in could_be_results(top))
    wanted = {at for at, heading in enumerate(header) if heading_key(heading) in keys}
    if layout in ("long", "camtrapr"):
        wanted.update(at for at, heading in enumerate(header) if heading_key(heading) in PARTS)
        wanted.update(at for role in ROLES for at in role_columns(header, role, options.columns))
    return sorted(wanted)


def part_played(grid: Grid) -> str | None:
    """Whether a table in a folder or archive holds "records" or "visits", if either."""
    grid = with_parts_joined(grid)
    keys, layout = set(grid.keys), layout_of(grid, ReadOptions())
    if grid.has("species") and layout in (*_FORMAT_COLUMNS, "wide"):
        return "records"
    if keys & {"samplingeventidentifier", "deploymentstart"}:
        return "visits"
    if "eventid" in keys:
        return "visits" if keys & {"eventdate", "parenteventid", "locationid", "locality"} else None
    timed = any(map(grid.has, ("visit", "date", "visits"))) or (
        grid.has("start") and grid.has("end")
    )
    return "visits" if grid.has("site") and timed else None
