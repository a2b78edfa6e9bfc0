"""What each row of long records says: a detection, an absence, no result, or only a total."""

import re
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.readers.columns.cells import Grid, is_spreadsheet_error
from unseen.readers.columns.headings import (
    ROLES,
    is_description,
    is_plain_total,
    is_total,
    names_a_measure,
)
from unseen.readers.columns.numbers import (
    amounts,
    are_above_one,
    is_absence,
    is_count,
    number_or_nan,
)
from unseen.readers.columns.patterns import SCORE_HEADING, is_fixed_by
from unseen.readers.columns.separating import (
    OF_ONE_RECORD,
    how_rows_differ,
    spare_columns,
)
from unseen.readers.columns.vectors import count_distinct, group_of
from unseen.readers.design.where import tested_columns
from unseen.readers.log import ReadLog, ignoring
from unseen.readers.names.taxa import is_nothing

_NEGATION = re.compile(
    r"(0|no|not|non|nicht|kein\w*|pas|sin|zero|absen\w*|ausen\w*)\b", re.IGNORECASE
)
_ABSENCE = re.compile(r"absent|ausente|assente|abwesend|afwezig|not (detected|seen|found)", re.I)
_NOT_MADE = re.compile(r"not (surveyed|visited|sampled|done)|no (survey|visit)|cancell?ed", re.I)
_FULL = 0.9
_FEWEST_CELLS = 6
_USUAL_RESULTS = ("y", "value", "obs", "occ", "result", "response")


def without_totals(grid: Grid, log: ReadLog) -> Grid:
    """The records less rows of totals, which mostly leave a site, species or visit unsaid."""
    named = grid.columns_of("site", "species", "visit", "date")
    if not named:
        return grid
    blank = grid[named] == 0
    total = grid.where(grid.columns_of("site", "species"), is_plain_total).sum(axis=1) > 0
    partial = blank.any(axis=1)
    total[partial] |= grid.take(partial).where(named, is_total).any(axis=1)
    log.leave_out(grid, total, "of totals", noun="row")
    nameless = blank.all(axis=1)
    log.leave_out(grid, nameless, "with no site, visit or species", noun="row")
    if not (grid := grid.take(~total & ~nameless)):
        raise grid.error("No row names a site, a visit or a species. Check that this is complete.")
    return grid


def read_outcomes(grid: Grid) -> tuple[Floats | None, Any]:
    """Each record's individuals if counted, and 1 for a detection, 0 for none, NaN for no result.

    A blank count is a detection of unknown size, unless zeros show that absences are recorded too.
    A row with no species says that nothing was detected.
    """
    individuals = _individuals(grid, grid.need("count")) if grid.has("count") else None
    outcome = np.ones(len(grid)) if individuals is None else np.sign(individuals)
    nothing = grid.where("species", is_nothing)
    if grid.has("detected"):
        stated = np.sign(amounts(grid, "detected"))
        outcome = stated if individuals is None else np.fmin(stated, outcome)
    elif not ((outcome == 0) & ~nothing).any():
        outcome[np.isnan(outcome)] = 1
    outcome[~grid.filled("species") | (nothing & np.isnan(outcome))] = 0
    outcome[grid.where("species", _NOT_MADE.fullmatch)] = np.nan
    return individuals, outcome


def _individuals(grid: Grid, column: int) -> Floats:
    """Infinity stands for any amount that is not a whole number."""

    def is_remark(text: str) -> bool:
        return not (is_count(text) or is_spreadsheet_error(text) or _NEGATION.match(text))

    # Where no row is an absence, the row is the detection and a stray word only hides its size.
    if grid.holds(column, is_remark) and not grid.holds(column, is_absence):
        grid = grid.rewritten(column, lambda t: "X" if is_remark(t) else t)
    numbers = amounts(grid, column)
    numbers[numbers > np.floor(numbers)] = np.inf
    return numbers


def visits_with_results(grid: Grid, outcome: Floats, visit: Integers) -> Booleans:
    """For each visit, whether it was made. One with no result for any species was not."""
    made = np.bincount(visit, ~np.isnan(outcome)) > 0
    if (stray := np.isnan(outcome) & made[visit]).any():
        remedy = how_rows_differ(grid, group_of(visit, grid["species"]))
        raise grid.error(
            "This result is missing, but the visit was made. "
            + (remedy or "Write 0 if the species was not detected, or X if it wasn't counted."),
            stray.argmax(),
            grid.result,
        )
    return made


def could_be_results(grid: Grid) -> list[int]:
    """Unrecognised columns of counts, in records with no recognised count."""
    if grid.has("count", "detected"):
        return []
    taken = set(map(grid.role, ROLES))
    return [
        column
        for column, heading in enumerate(grid.header)
        if heading and column not in taken and not is_description(heading)
        if not SCORE_HEADING.search(grid.keys[column]) and _are_results(grid.values(column))
    ]


def _are_results(texts: list[str]) -> bool:
    """Whole numbers or marks; or amounts such as cover, if some are zero."""
    whole = not any("." in text.rstrip(".0") for text in texts)
    if any(number_or_nan(text) < 0 for text in texts):
        return False
    return all(map(is_count, texts)) and (whole or any(map(is_absence, texts)))


def with_result_column(grid: Grid, visit: Integers, log: ReadLog) -> Grid:
    """Find absences under an unknown heading, which would otherwise be read as detections."""
    if grid.has("count", "detected"):
        return grid
    species = grid["species"]
    visits = visit.max() + 1
    pairs = count_distinct(visit, species)
    cells = visits * count_distinct(species)
    is_checklist = pairs >= _FULL * cells and cells >= _FEWEST_CELLS
    spare = [at for at in spare_columns(grid) if not OF_ONE_RECORD.search(grid.keys[at])]
    varying = [at for at in spare if not is_fixed_by(grid[at], visit)]
    # With one record a visit, no column can show that it varies within one.
    candidates = varying if pairs > visits else spare
    results = [
        at for at in could_be_results(grid) if at in candidates and grid.holds(at, is_absence)
    ]
    for column in candidates:
        heading = grid.header[column]
        labels = grid.values(column)
        readings = {"If it does": grid.choice("detected", column)}
        if column in results:
            values = amounts(grid, column)
            is_evident = is_checklist and len(results) == 1 and not names_a_measure(heading)
            if is_evident or grid.keys[column] in _USUAL_RESULTS:
                log.note(f"Read '{heading}' as the result, where 0 is no detection.")
                return grid.renamed(column, "count" if are_above_one(values) else "detected")
            # Counts and cover come down to 1, where a measurement with a stray 0 doesn't.
            is_doubtful = (
                pairs >= _FULL * cells or (np.nan_to_num(values[values > 0], posinf=1) <= 1).any()
            )
            if len(results) > 1 and not grid.is_timed:
                readings["If each such column is a visit"] = ["--layout", "wide"]
        elif is_checklist and len(grid) == pairs and len(labels) == 2 and not results:
            # Two unknown words may be 'present' and 'absent'.
            is_doubtful = column in varying and not is_fixed_by(grid[column], species)
            readings = {
                f"If '{label}' is a detection": ["--where", f"{heading}={label or 'NA'}"]
                for label in labels
            }
        else:
            is_doubtful = any(map(_ABSENCE.match, labels))
        if is_doubtful and column not in tested_columns(grid):
            log.ask(
                "every-row-detected",
                f"'{heading}' of {grid.name} may say whether a species was detected.",
                readings | {"If every row is a detection": ignoring([heading])},
            )
    return grid
