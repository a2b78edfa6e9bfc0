"""BirdNET's result tables: one for each recording, or combined. Each line is a classifier's guess.

A recording's site and day are in its path, as in `SMA01/SMA01_20230601_053000.wav`.

References
----------
Kahl, Wood, Eibl and Klinck (2021). BirdNET: a deep learning solution for avian diversity
monitoring. Ecological Informatics 61:101236.
"""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import chain
from os.path import commonprefix

import numpy as np

from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.readers.checks.effort import ways_to_know_visits
from unseen.readers.columns.cells import ROWS_A_FILE, Grid, is_missing
from unseen.readers.columns.numbers import number_or_nan
from unseen.readers.files.sources import Source
from unseen.readers.formats.format import Format, only_used
from unseen.readers.formats.long import LONG
from unseen.readers.formats.parts import Part, Parts
from unseen.readers.log import ReadLog
from unseen.readers.names.taxa import LATIN, NOISE

_NAME = "birdnet"
_PATHS = ("beginpath", "filepath", "file", "infile")

_PLACES = ("folder", "path", "recorder")
_COLUMNS = (*_PATHS, "folder", "scientificname", "commonname", "speciescode", "confidence")
_ENDINGS = (".birdnet.results.csv", ".birdnet.selection.table.txt", ".birdnet.results.r.csv")
_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(0[1-9]|1[0-2])\2([0-3]\d)(?=\D|\d{4}|$)")
_DAY_AND_TIME = re.compile(_DAY.pattern + r"\D?(\d\d[-_.]?){2,3}(?!\d)")
# The labels that aren't wildlife, and their codes, which stay when the labels are translated.
_NOISE = re.compile(
    r"(dog|engine|environmental|fireworks|gun|human .*|noise|power tools|siren|dogdog|envrnm"
    r"|frwrks|gungun|humnov|humvoc|humwhi|powtoo|siren1)(_.*)?",
    re.IGNORECASE,
)


def _recognises(grid: Grid) -> bool:
    keys = set(grid.keys)
    timed = keys & {"starts", "begintimes", "offset"} or {"filepath", "start"} <= keys
    placed = grid.has("site") and grid.is_timed
    is_own = not placed or grid.is_chosen("site")
    return "confidence" in keys and grid.has("species") and bool(timed) and is_own


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    """Give each line the site and day of its recording, and read them as long records."""
    grid.refuse(
        grid.where("confidence", _is_no_score),
        "'{cell}' is not a score. Correct it, or remove the row if it is no detection.",
        "confidence",
    )
    grid = _with_places(_with_recordings(grid), log)
    species = grid.need("species")
    log.effort_settled = True
    is_combined = len(grid.values("recording")) > len(grid.sources)
    if not grid.is_timed:
        if not grid.where("recording", _day).all():
            log.note("Each recording is a visit, as not every name holds a date.")
            grid = grid.with_derived("visit", lambda path: _parts(path)[-1], "recording")
        else:
            grid = grid.with_derived("date", _day, "recording")
    noise = grid.where(species, _NOISE.fullmatch)
    noise |= grid.where("speciescode", _NOISE.fullmatch)
    if grid.holds("scientificname", LATIN.match):
        # The Perch model names hundreds of sounds, none with a space.
        noise |= grid.where("scientificname", re.compile(r"\S+").fullmatch)
    log.leave_out(grid, noise, NOISE, sorted(set(grid.text(species)[noise])))
    grid.codes[noise, species] = 0
    survey = LONG.read(
        only_used(grid, "confidence", "site", "date", "visit", "species"), table, log
    )
    if is_combined and not (table or log.options.visits):
        log.ask(
            "visits-unknown",
            f"{grid.name} combines recordings, and lacks those with no detection. Give the folder "
            "of single tables, or give --visits a table of the visits made (site,date).",
            ways_to_know_visits(survey.visits.max(), log),
        )
    return survey


def _is_no_score(text: str) -> bool:
    return not is_missing(text) and np.isnan(number_or_nan(text))


def _with_places(grid: Grid, log: ReadLog) -> Grid:
    """With each recording's `folder`, that folder's whole `path`, and its `recorder`."""
    positions, recordings = grid.distinct("recording")
    # Recorders write into a folder called Data, or into one for each day.
    trees = [
        [part for part in _parts(path)[:-1] if part.lower() != "data" and not _DAY.fullmatch(part)]
        for path in recordings
    ]
    # The levels that all share, above the sites' folders or below them, name no site.
    above = max(_shared_levels(trees) - 1, 0)
    below = _shared_levels([tree[:above:-1] for tree in trees])
    places = []
    paths = defaultdict(set)
    for recording, tree in zip(recordings, trees, strict=True):
        tree = tree[above : len(tree) - below]
        path = "/".join(tree[1:] or tree)
        name = _parts(recording)[-1]
        prefix = name[: day.start()].strip(" _-.") if (day := _day_in(name)) else ""
        places.append((tree[-1], path, prefix or tree[-1]))
        if not prefix:
            paths[tree[-1]].add(path)
    for heading, *texts in zip(_PLACES, *places, strict=True):
        grid = grid.with_column(heading, texts, positions)
    if grid.has("site"):
        return grid
    if shared := sorted(folder for folder in paths if len(paths[folder]) > 1):
        log.ask(
            "folders-alike",
            f"Several folders of recordings in {grid.name} are called {listed(shared)}.",
            {
                "If each is a site": ["--columns", "site=path"],
                "If folders of one name are one site": ["--columns", "site=recorder"],
            },
        )
    log.note(
        "A site is what precedes the date in a recording's name, or else its folder. To go by "
        "folders alone, give --columns site=folder."
    )
    return grid.with_roles(site="recorder")


def _shared_levels(trees: list[list[str]]) -> int:
    return len(commonprefix(trees))  # noqa: RUF071 (These are lists, not paths.)


def _with_recordings(grid: Grid) -> Grid:
    """With each line's `recording`, and a blank line for each table that has none."""
    names = list(map(_recording, grid.sources))
    silent = np.setdiff1d(np.arange(len(names)), grid.rows // ROWS_A_FILE) * ROWS_A_FILE + 1
    rows = np.append(grid.rows, silent)
    codes = np.pad(grid.codes, ((0, len(silent)), (0, 0)))
    grid = replace(grid, rows=rows, codes=codes).take(np.argsort(rows))
    grid = grid.with_column("recording", names, grid.rows // ROWS_A_FILE)
    # A table for one recording lies where the user put it, which says more than the audio's path.
    if grid.files and all(map(_day, names)):
        return grid
    if (path := grid.find(*_PATHS)) is None or (grid.files and grid.header[path] == "file"):
        return grid
    folder = grid.find_all("folder") if grid.keys[path] == "infile" else []
    return grid.rewritten(
        "recording", lambda table, *audio: "/".join(audio) if audio[-1] else table, *folder, path
    )


def _parts(path: str) -> list[str]:
    return ["recorder", "recorder", *(part for part in re.split(r"[/\\]", path) if part.strip("."))]


def _day_in(name: str) -> re.Match[str] | None:
    """A recorder's own name can look like a date, but no time follows it."""
    return _DAY_AND_TIME.search(name) or _DAY.search(name)


def _day(path: str) -> str:
    found = _day_in(_parts(path)[-1]) or _DAY.fullmatch(_parts(path)[-2])
    return "-".join(found.group(1, 3, 4)) if found else ""


def _recording(table: str) -> str:
    return re.sub(r"\.birdnet\..*", "", table, flags=re.IGNORECASE)


def _unpack(members: list[Source]) -> Parts | None:
    kinds = [[file for file in members if file.file_name.endswith(end)] for end in _ENDINGS]
    if not (tables := max(kinds, key=len)):
        return None
    covered = {_recording(table.name) for table in tables}
    for table in chain(*kinds):
        if _recording(table.name) not in covered:
            raise InputError(
                f"This is another kind of result table than {tables[0].short_name}. Have BirdNET "
                "write one kind for every recording.",
                table.name,
            )
    return Part(tuple(tables), layout=_NAME), None


BIRDNET = Format(
    _NAME,
    _recognises,
    _read,
    lambda top: _COLUMNS,
    unpack=_unpack,
    adds=(*_PLACES, "recording"),
)
