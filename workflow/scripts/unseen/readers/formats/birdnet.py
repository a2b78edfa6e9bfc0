"""BirdNET's result tables: one for each recording, or combined. Each line is a classifier's guess.

A recording's site and day are in its path, as in `SMA01/SMA01_20230601_053000.wav`.

References
----------
Kahl, Wood, Eibl and Klinck (2021). BirdNET: a deep learning solution for avian diversity
monitoring. Ecological Informatics 61:101236.
"""

import re
from dataclasses import replace

import numpy as np

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.files.sources import Source
from unseen.readers.formats.format import Format, columns_named
from unseen.readers.formats.long import LONG
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.log import ReadLog

_NAME = "birdnet"
_PATHS = ("beginpath", "filepath", "file", "infile")
_COLUMNS = (*_PATHS, "folder", "scientificname", "commonname", "confidence")
_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(0[1-9]|1[0-2])[-_]?([0-3]\d)(?=\D|\d{4}|$)")
_NOISE = re.compile(r"dog|engine|environmental|fireworks|gun|human .*|noise|power tools|siren")


def _recognises(grid: Grid) -> bool:
    keys = set(grid.keys)
    timed = keys & {"starts", "begintimes", "offset"} or {"filepath", "start"} <= keys
    placed = grid.has("site") and (grid.has("date") or grid.has("visit"))
    is_own = not placed or grid.is_chosen("site")
    return "confidence" in keys and grid.has("species") and bool(timed) and is_own


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Give each line the site and day of its recording, and read them as long records."""
    grid = _with_recordings(grid)
    recording, species = grid.header.index("recording"), grid.need("species")
    grid = grid.with_derived("folder", [recording], lambda path: _parts(path)[-2])
    grid = grid.with_derived("recorder", [recording], _recorder)
    if not grid.has("site"):
        grid = grid.with_roles(site="recorder")
        log.notes.append(
            "A site is what precedes the date in a recording's name, or else its folder. To go by "
            f"folders alone, give {grid.advice('site', grid.header.index('folder'))}."
        )
    if not (grid.has("date") or grid.has("visit")):
        if grid.where(recording, lambda path: not _day(path)).any():
            log.notes.append("Each recording is a visit, as not every name holds a date.")
            grid = grid.with_derived("visit", [recording], lambda path: _parts(path)[-1])
        else:
            grid = grid.with_derived("date", [recording], _day)
    noise = grid.where(species, lambda name: _NOISE.fullmatch(name.lower()))
    log.leave_out(grid, noise, "of noise", sorted(set(grid.text(species)[noise])))
    grid = grid.with_derived(
        grid.header[species], [species], lambda name: "" if _NOISE.fullmatch(name.lower()) else name
    )
    roles = (grid.role(role) for role in ("site", "date", "visit", "species"))
    used = {*columns_named(["confidence"])(grid.header, grid), *roles}
    return LONG.read(grid.only([at for at in range(len(grid.header)) if at in used]), table, log)


def _with_recordings(grid: Grid) -> Grid:
    """With each line's `recording`, and a blank line for each table that has none."""
    files = grid.files or ((grid.source, 0),)
    starts = np.array([added for _, added in files])
    silent = np.setdiff1d(np.arange(len(files)), np.searchsorted(starts, grid.rows) - 1)
    rows = np.append(grid.rows, starts[silent] + 1)
    codes = np.pad(grid.codes, ((0, len(silent)), (0, 0)))
    grid = replace(grid, rows=rows, codes=codes).take(np.argsort(rows, kind="stable"))
    names = [re.sub(r"\.birdnet\..*", "", name, flags=re.IGNORECASE) for name, _ in files]
    grid = grid.with_column("recording", np.searchsorted(starts, grid.rows) - 1, names)
    own = grid.header.index("recording")
    # A table for one recording lies where the user put it, which says more than the audio's path.
    if len(files) > 1 and all(map(_day, names)):
        return grid
    if (path := grid.find(*_PATHS)) is None or (grid.files and grid.header[path] == "file"):
        return grid
    folder = grid.find("folder") if grid.keys[path] == "infile" else None

    def recording(table: str, *audio: str) -> str:
        return "/".join(audio) if audio[-1] else table

    columns = [own, path] if folder is None else [own, folder, path]
    return grid.with_derived("recording", columns, recording)


def _parts(path: str) -> list[str]:
    return ["recorder", "recorder", *(part for part in re.split(r"[/\\]", path) if part.strip("."))]


def _day(path: str) -> str:
    found = _DAY.search(_parts(path)[-1]) or _DAY.fullmatch(_parts(path)[-2])
    return "-".join(found.groups()) if found else ""


def _recorder(path: str) -> str:
    *folders, name = _parts(path)
    before = name[: found.start()].strip(" _-.") if (found := _DAY.search(name)) else ""
    # Recorders write into a folder called Data, or into one for each day.
    return before or next(
        own for own in folders[::-1] if own.lower() != "data" and not _DAY.fullmatch(own)
    )


def _unpack(members: list[Source]) -> Parts | None:
    for ending in (
        ".birdnet.results.csv",
        ".birdnet.selection.table.txt",
        ".birdnet.results.r.csv",
    ):
        if tables := tuple(own for own in members if own.file_name.endswith(ending)):
            return Part(tables, layout=_NAME), None
    return None


BIRDNET = Format(
    _NAME,
    _recognises,
    _read,
    columns_named(_COLUMNS),
    unpack=_unpack,
    adds=("folder", "recorder", "recording"),
)
