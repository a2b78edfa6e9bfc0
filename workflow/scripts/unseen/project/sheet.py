"""Reading and checking the survey sheet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unseen.core.errors import InputError
from unseen.options.base import Options, as_in, option, option_name, unknown_key
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions
from unseen.options.kinds import (
    NAMES,
    TEXT,
)
from unseen.options.plan import PlanOptions
from unseen.options.predict import PredictOptions
from unseen.options.read import ReadOptions
from unseen.options.report import ReportOptions
from unseen.project import WORKFLOW_ROOT
from unseen.project.analyses import DEFINING, Layer, read_layer
from unseen.project.config import Config
from unseen.project.names import TOPIC_FOLDERS, checked_name, known_names
from unseen.project.published import PUBLISHED
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.files.grid import read_grid

REQUIRED = ("name", "table")
# The options that a row may have beside those of its reading and its fit.
FURTHER: dict[str, type[Options]] = {
    "planning": PlanOptions,
    "report": ReportOptions,
    "predict": PredictOptions,
}


@dataclass(frozen=True)
class RowOptions(Options):
    """The columns that only the sheet has."""

    name: str | None = option(
        None,
        TEXT,
        "The survey's folder in results/: letters, digits, '-' and '_'. One that starts with "
        "'example' marks the survey as simulated.",
    )
    table: str | None = option(
        None, TEXT, "The detections: a file, folder or archive, from the project's folder."
    )
    analyses: tuple[str, ...] | None = option(
        None, NAMES, "The analyses to run, with commas between. Default: default_analyses."
    )
    by: str | None = option(
        None, TEXT, "A column of the site table, the visits or the records: groups to compare."
    )
    abundance: bool = as_in(ClassicOptions, "abundance")
    units: int | None = as_in(ClassicOptions, "units")
    notes: str | None = option(None, TEXT, "Anything you like. It is not read.")


COLUMN_GROUPS: list[type[Options]] = [RowOptions, ReadOptions, FitOptions, *FURTHER.values()]


@dataclass(frozen=True)
class Row:
    """One survey.

    Attributes
    ----------
    read, fit
        The reading options that differ from their defaults, and the fit options that were given.
    source, place
        Where the survey is declared, for messages.
    sha256
        The checksum that a published table must have.
    by
        The column that names groups to compare, if any.
    answer, counts
        Any model and method of the answer; and what bare counts are of, if the row says.
    further
        Its own options of a plan, a report and a prediction, by their keys in `FURTHER`.
    """

    table: str
    read: Mapping[str, Any]
    fit: Layer
    analyses: tuple[str, ...]
    source: str
    place: str
    sha256: str | None = None
    by: str | None = None
    answer: Layer = field(default_factory=dict)
    counts: Layer = field(default_factory=dict)
    further: Mapping[str, Layer] = field(default_factory=dict)

    def paths(self) -> list[str]:
        """The table, and the tables that go with it."""
        named = ReadOptions.from_mapping(self.read).files().values()
        return [str(Path(path).expanduser()) for path in (self.table, *named)]


def read_sheet(config: Config) -> dict[str, Row]:
    """The sheet's surveys by name, without the rows that start with '#'."""
    grid = read_grid(config.sheet, sheets=("surveys",))
    columns = _columns(grid)
    rows: dict[str, Row] = {}
    for position, number in enumerate(grid.rows):
        cells = {key: grid.cell(position, column) for column, key in enumerate(columns)}
        if cells[columns[0]].startswith("#"):
            continue
        given = {key: _with_examples(text) for key, text in cells.items() if not is_missing(text)}
        for key in REQUIRED:
            if key not in given:
                problem = f"Every survey needs a {key}. Give one, or remove the row."
                raise grid.error(problem, position, columns.index(key))
        reserved = (*TOPIC_FOLDERS, *PUBLISHED)
        name = checked_name(given["name"], rows, reserved, grid.source, f"row {number}")
        rows[name] = _row(given, config, grid.source, f"row {number} ({name})")
    return rows


def _with_examples(cell: str) -> str:
    """snakedeploy copies the sheet but not its examples, which then come from the package."""
    is_lacking = cell.startswith("data/examples/") and not Path("data/examples").exists()
    return str(WORKFLOW_ROOT / cell) if is_lacking else cell


def _columns(grid: Grid) -> list[str]:
    known = {name for group in COLUMN_GROUPS for name in group.option_names()}
    columns = [option_name(heading) for heading in grid.header]
    for position, key in enumerate(columns):
        if not key:
            problem = "This column has no heading. Give it one, or empty it."
        elif key in columns[:position]:
            problem = "This column is given twice. Remove one."
        elif key not in known:
            problem = unknown_key(grid.header[position], known)
        else:
            continue
        raise grid.error(problem, column=position)
    for key in REQUIRED:
        if key not in columns:
            raise grid.error(f"The first row must hold the heading '{key}'. Add that column.")
    return columns


def _row(given: Mapping[str, str], config: Config, source: str, place: str) -> Row:
    def cells_of(group: type[Options]) -> dict[str, str]:
        return {key: text for key, text in given.items() if key in group.option_names()}

    reading: dict[str, Any] = cells_of(ReadOptions)
    if given["name"].lower().startswith("example"):
        reading["simulated"] = True
    row_options = RowOptions.from_mapping(cells_of(RowOptions), source, place)
    counts = ClassicOptions.from_mapping(
        {name: getattr(row_options, name) for name in ("abundance", "units")}, source, place
    ).changed()
    wanted = row_options.analyses or (() if counts else config.default_analyses)
    analyses = known_names(wanted, config.analyses, source, place)
    fit = read_layer(cells_of(FitOptions), source, place)
    if row_options.by and "groups" in map(str.casefold, analyses):
        problem = "A comparison goes in the folder 'groups'. Rename the analysis of that name."
        raise InputError(problem, source, place)
    if "at" in given and "predictions" in map(str.casefold, analyses):
        problem = "Predictions go in the folder 'predictions'. Rename the analysis of that name."
        raise InputError(problem, source, place)
    further = {}
    for key, group in FURTHER.items():
        shared = config.sections[key].changed() if key == "planning" else {}
        further[key] = group.from_mapping(shared | cells_of(group), source, place).changed()
    if further["predict"].keys() & {"at", "species"}:
        try:
            PredictOptions(**further["predict"]).sources()
        except InputError as error:
            raise InputError(error.problem, source, place) from None
    return Row(
        table=given["table"],
        read=ReadOptions.from_mapping(reading, source, place).changed(),
        fit={name: fit[name] for name in fit if name not in DEFINING},
        analyses=analyses,
        source=source,
        place=place,
        by=row_options.by,
        answer={name: fit[name] for name in fit if name in DEFINING},
        counts=counts,
        further=further,
    )
