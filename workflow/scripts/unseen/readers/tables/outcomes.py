"""What each row of long records says: a detection, an absence, no result, or only a total."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.readers.columns.cells import Grid, distinct_pairs, is_missing
from unseen.readers.columns.headings import ROLES, is_plain_total, is_total
from unseen.readers.columns.numbers import counts, is_absence, is_count, number_or_nan
from unseen.readers.columns.patterns import SCORE_HEADING
from unseen.readers.columns.separating import how_to_separate, separating_column
from unseen.readers.log import ReadLog
from unseen.readers.tables.margins import is_description

_USUAL_RESULTS = ("y", "value", "obs", "occ", "result", "response")


def without_totals(grid: Grid, log: ReadLog) -> Grid:
    """The records less rows of totals, which mostly leave a site, species or visit unsaid."""
    site, species, *when = (grid.role(role) for role in ("site", "species", "visit", "date"))
    named = [column for column in (site, species, *when) if column is not None]
    if not named:
        return grid
    blank = [grid.codes[:, column] == 0 for column in named]
    total = grid.where(site, is_plain_total) | grid.where(species, is_plain_total)
    if (gaps := np.any(blank, axis=0)).any():
        total |= gaps & np.any([grid.where(column, is_total) for column in named], axis=0)
    log.leave_out(grid, total, "of totals", noun="row")
    nameless = np.all(blank, axis=0) & ~total
    log.leave_out(grid, nameless, "with no site, visit or species", noun="row")
    if (total | nameless).all():
        raise grid.error("No row names a site, a visit or a species. Check that this is complete.")
    return grid.take(~total & ~nameless)


def read_outcomes(grid: Grid) -> tuple[Floats | None, np.ndarray]:
    """Each record's individuals if counted, and 1 for a detection, 0 for none, NaN for no result.

    A blank count is a detection of unknown size, unless zeros show that absences are recorded too.
    A row with no species says that nothing was detected.
    """
    count, detected = grid.role("count"), grid.role("detected")
    individuals = None if count is None else counts(grid, count, marks=True)
    outcome = np.ones(len(grid), np.float32)
    if individuals is not None:
        np.minimum(individuals, 1, out=outcome)
    nameless = grid.where(grid.role("species"), is_missing)
    if detected is not None:
        stated = np.sign(counts(grid, detected, marks=True, whole=False))
        outcome = stated if individuals is None else np.fmin(stated, outcome)
    elif not ((outcome == 0) & ~nameless).any():
        outcome[np.isnan(outcome)] = 1
    outcome[nameless] = 0
    return individuals, outcome


def visits_with_results(grid: Grid, outcome: Floats, visit: Integers) -> Booleans:
    """For each visit, whether it was made. One with no result for any species was not."""
    made = np.ones(visit.max(initial=-1) + 1, bool)
    if (blank := np.isnan(outcome)).any():
        made = np.bincount(visit, ~blank) > 0
        if (stray := blank & made[visit]).any():
            cell = distinct_pairs(visit, grid.codes[:, grid.need("species")])[0]
            if (column := separating_column(grid, cell)) is not None:
                raise grid.error(
                    f"This visit has both results and blanks, in rows that differ in "
                    f"'{grid.header[column]}'. {how_to_separate(grid, column)}",
                    stray.argmax(),
                )
            raise grid.error(
                "This result is missing, but the visit was made. Write 0 if the species was not "
                "detected, or X if it was but wasn't counted.",
                stray.argmax(),
                grid.role("detected") if grid.has("detected") else grid.role("count"),
            )
    return made


def could_be_results(grid: Grid) -> list[int]:
    """Unrecognised columns of counts, in records with no recognised count."""
    if grid.has("count") or grid.has("detected"):
        return []
    taken = {grid.role(role) for role in ROLES}
    return [
        column
        for column, heading in enumerate(grid.header)
        if heading and column not in taken and not is_description(heading)
        if not SCORE_HEADING.search(grid.keys[column]) and _are_results(grid.distinct(column)[1])
    ]


def _are_results(texts: list[str]) -> bool:
    """Whole numbers or marks; or amounts such as cover, if some are zero."""
    whole = not any("." in text.rstrip(".0") for text in texts)
    if any(number_or_nan(text) < 0 for text in texts):
        return False
    return all(map(is_count, texts)) and (whole or any(map(is_absence, texts)))


def with_result_column(grid: Grid, visit: Integers, log: ReadLog) -> Grid:
    """Find zeros under an unknown heading, which would otherwise be read as detections."""
    for column in could_be_results(grid):
        heading = grid.header[column]
        varies = len(distinct_pairs(visit, grid.codes[:, column])[1]) > visit.max() + 1
        if not varies or not grid.where(column, is_absence).any():
            continue
        if grid.keys[column] in _USUAL_RESULTS:
            log.notes.append(f"Read '{heading}' as the result, where 0 is no detection.")
            values = counts(grid, column, marks=True, whole=False)
            values = values[np.isfinite(values)]
            role = "count" if (values > 1).any() and not (values % 1).any() else "detected"
            return replace(grid, header=(*grid.header[:column], role, *grid.header[column + 1 :]))
        doubt = (
            f"If the zeros in '{heading}' mean not detected, give {grid.advice('detected', column)}"
        )
        if len(grid) == (visit.max() + 1) * len(grid.distinct(grid.need("species"))[1]):
            raise grid.error(f"Every species has a row on every visit. {doubt}; if not, remove it.")
        log.warn(
            "every-row-detected", f"Every row of {grid.name} was read as a detection. {doubt}."
        )
    return grid


def note_columns(grid: Grid, roles: Sequence[str], log: ReadLog) -> None:
    """Say which column played each role, unless their headings already do."""
    used = {role: column for role in roles if (column := grid.role(role)) is not None}
    if any(grid.keys[column] != role for role, column in used.items()):
        said = ", ".join(f"'{grid.header[column]}' as {role}" for role, column in used.items())
        log.notes.append(f"Read {said}. --columns chooses others.")
