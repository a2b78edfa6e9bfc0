"""Testing a reading against the data.

Headings say what each column is for, but no list of them can be complete. So every reading of
records is tested by what it makes of them, and each doubt names the option that settles it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.readers.columns.cells import Grid, count_distinct, distinct_rows, is_missing
from unseen.readers.columns.headings import ROLES, place_rank
from unseen.readers.columns.numbers import number_or_nan
from unseen.readers.columns.patterns import (
    are_no_counts,
    are_scores,
    are_years,
    is_fixed_by,
    is_in_blocks,
    often_repeat,
)
from unseen.readers.columns.separating import (
    MOST_SPARE_COLUMNS,
    OF_ONE_RECORD,
    describes_species,
    spare_columns,
    tells_apart,
    ways_to_separate,
)
from unseen.readers.design.where import tested_columns
from unseen.readers.log import ReadLog, ignoring

_FEWEST_SITES = 4
_USUAL_THRESHOLD = 0.7
_AMOUNT = re.compile("cover|mass|weight|length|height|depth|density|proportion|relativeab")
_PLACES = {key for group in ROLES["site"] for key in group}


@dataclass(frozen=True)
class Reading:
    """What was made of each row of a table of records.

    Attributes
    ----------
    detected, absent
        Whether the row was counted, and whether it says that its species was not detected.
    species, visit
        Codes for each row. In records with no visits, each site has one.
    site, days
        For each visit: its site, and its day if known.
    by_headings
        Whether the columns were chosen by their headings, and not by a format's specification.
    """

    grid: Grid
    detected: Booleans
    absent: Booleans
    species: Integers
    visit: Integers
    site: Integers
    days: Floats | None
    by_headings: bool


def worth_testing(top: Grid) -> list[int]:
    """The spare columns of a table's first rows that could bear on the reading, best first."""
    everything = np.ones(len(top), bool)
    levels = {at: top.values(at) for at in spare_columns(top)}
    sure = [at for at in levels if are_scores(top, at, everything) or are_years(levels[at])]
    few = [
        at for at, values in levels.items() if any(values) and len(values) <= max(len(top) / 2, 50)
    ]
    return list(dict.fromkeys(sure + few))[:MOST_SPARE_COLUMNS]


def check_records(reading: Reading, log: ReadLog) -> None:
    """Ask about whatever in the records contradicts the way that they were read."""
    spare = spare_columns(reading.grid)
    is_nested = (reading.by_headings or reading.grid.is_chosen("site")) and _nested_sites(
        reading, spare, log
    )
    if reading.by_headings and not is_nested:
        _merged_records(reading, spare, log)
        _site_for_every_record(reading, spare, log)
    # Amounts such as cover are detections too, but only if the user says that they are.
    detected = reading.grid.role("detected")
    if detected is not None and not reading.grid.is_chosen("detected"):
        spare = [*spare, detected]
    _scores(reading, spare, log)


def _nested_sites(reading: Reading, spare: Sequence[int], log: ReadLog) -> bool:
    """Whether the sites' names come again in each of some larger places."""
    grid, site = reading.grid, reading.grid.role("site")
    if site is None:
        return False
    for column in spare:
        is_larger = 0 < place_rank(grid.keys[column]) < place_rank(grid.keys[site])
        codes = grid.codes[reading.detected, column]
        if is_larger and not is_fixed_by(codes, reading.site[reading.visit[reading.detected]]):
            ways = {"To name the sites by it too": grid.choice("site", column, site)}
            _ask_of_merged(grid, column, ways, log)
            return True
    return False


def _ask_of_merged(grid: Grid, column: int, ways: dict[str, list[str]], log: ReadLog) -> None:
    log.ask(
        "records-merged",
        f"Records of {grid.name} that differ in '{grid.header[column]}' may be from different "
        "sites or visits.",
        ways | {"To merge them": ignoring([grid.header[column]])},
    )


def _merged_records(reading: Reading, spare: Sequence[int], log: ReadLog) -> None:
    if not spare and not reading.absent.any():
        return
    rows = reading.detected | reading.absent
    grid, visit, species = reading.grid.take(rows), reading.visit[rows], reading.species[rows]
    cell = distinct_rows(visit, species)[0]
    absent = reading.absent[rows]
    conflicts = absent & np.isin(cell, cell[~absent])
    merits = {}
    for column in spare:
        codes = grid.codes[:, column]
        if not codes.all() or describes_species(grid, column, species):
            continue
        if is_fixed_by(codes, visit):
            if _splits_sites(reading, column, rows):
                merits[column] = True, len(grid), 0
            continue
        if OF_ONE_RECORD.search(grid.keys[column]):
            finer = distinct_rows(cell, codes)[0]
            conflicts &= np.isin(finer, finer[~absent])
        elif grid.keys[column] in _PLACES and grid.is_chosen("site"):
            continue
        elif merit := tells_apart(grid, column, visit, cell, bool(conflicts.any())):
            merits[column] = merit
    if merits:
        column = min(merits, key=merits.__getitem__)
        _ask_of_merged(grid, column, ways_to_separate(grid, column), log)
    elif conflicts.any():
        log.warn(
            "records-conflict",
            f"{grid.place(conflicts.argmax())}: this species is both detected and not at one site "
            "and visit, and was read as detected. Correct one row, or give the sites or visits "
            "names of their own.",
        )
    for column in spare:
        inner = grid.keys[column] in _PLACES and not grid.is_chosen("site") and not merits
        if inner and not is_fixed_by(grid.codes[:, column], reading.site[visit]):
            site = grid.need("site")
            log.notes.append(
                f"Each '{grid.header[site]}' is one site, whatever its '{grid.header[column]}'. "
                f"To keep those apart, give {grid.advice('site', site, column)}."
            )


def _splits_sites(reading: Reading, column: int, rows: Booleans) -> bool:
    """Whether the file, or each site, is in blocks that have the same sites in the same weeks."""
    if reading.days is None:
        return False
    codes, visit = reading.grid.codes[rows, column], reading.visit[rows]
    site, days = reading.site[visit], pd.Series(reading.days[visit])
    places, firsts = distinct_rows(site, codes)
    has_runs = is_in_blocks(places) and count_distinct(visit) >= 2 * len(firsts)
    spans = days.groupby(codes)
    # Where one observer takes over from another, a site's dates don't start again.
    restarts = ((days.diff() < 0) & (np.diff(site, prepend=-1) == 0))[firsts].sum()
    is_sorted = is_in_blocks(codes) or (has_runs and restarts > 1)
    is_common = often_repeat(site[firsts], 0.5)
    return bool(is_sorted and is_common and spans.min().max() < spans.max().min())


def _site_for_every_record(reading: Reading, spare: Sequence[int], log: ReadLog) -> None:
    grid, many = reading.grid, max(0.8 * len(reading.grid), _FEWEST_SITES)
    if len(reading.site) < many or len(np.unique(reading.site[reading.visit])) < many:
        return
    levels = {at: len(grid.values(at)) for at in spare if grid.codes[:, at].all()}
    others = [at for at, number in levels.items() if 1 < number < 0.8 * len(grid)]
    site = grid.need("site")
    if others and not grid.is_chosen("site") and grid.keys[site] != "site":
        log.ask(
            "site-for-every-record",
            f"Nearly every record of {grid.name} has a '{grid.header[site]}' of its own.",
            grid.choices("site", [site, *others[:3]], "names the sites"),
        )


def _scores(reading: Reading, spare: Sequence[int], log: ReadLog) -> None:
    grid, rows = reading.grid, reading.detected
    tested = tested_columns(grid)
    for column in spare:
        if (
            column in tested
            or _AMOUNT.search(grid.keys[column])
            or not are_scores(grid, column, rows)
        ):
            continue
        codes = grid.codes[rows, column]
        visit = reading.visit[rows]
        if is_fixed_by(codes, visit) and not is_fixed_by(reading.species[rows], visit):
            continue  # It describes the visit.
        texts = grid.texts[np.unique(codes)]
        scores = list(map(number_or_nan, texts))
        low, high = np.nanmin(scores), np.nanmax(scores)
        usual = _USUAL_THRESHOLD * (100 if high > 1 else 1)
        if low < usual:
            blanks = "|NA" * any(map(is_missing, texts))
            heading = grid.header[column]
            log.ask(
                "no-threshold",
                f"'{heading}' of {grid.name} goes down to {low:g}. If that is a classifier's "
                "score, its mistakes add false rare species.",
                {
                    "To set a threshold": ["--where", f"{heading}>={min(usual, high):g}{blanks}"],
                    "To count every record": ["--where", f"{heading}>=0{blanks}"],
                },
            )


def check_individuals(grid: Grid, numbers: Floats, log: ReadLog) -> bool:
    """Whether the records' counts are something else, with a note if so."""
    if (column := grid.role("count")) is None or grid.is_chosen("count"):
        return False
    is_melted = len(grid) > 1 and grid.rows[0] == grid.rows[1]
    if doubtful := not is_melted and are_no_counts(numbers):
        log.notes.append(
            f"The numbers in '{grid.header[column]}' of {grid.name} look like serial numbers, "
            "times or years, so they were not added up as individuals. If they are individuals, "
            f"give {grid.advice('count', column)}."
        )
    return doubtful
