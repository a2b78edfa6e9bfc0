"""Testing a reading against the data.

Headings say what each column is for, but no list of them can be complete. So every reading of
records is tested by what it makes of them, and each doubt names the option that settles it.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import HEADINGS, heading_key, place_rank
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
    contradicted,
    describes_species,
    spare_columns,
    tells_apart,
    ways_to_separate,
)
from unseen.readers.columns.vectors import count_distinct, distinct_rows, group_of, unique
from unseen.readers.design.records import Records
from unseen.readers.design.where import tested_columns
from unseen.readers.log import ReadLog, ignoring

_FEWEST_SITES = 4
_USUAL_THRESHOLD = 0.7
_PROPER_NAME = re.compile(r"[A-ZÀ-Þ][^\W\d_A-Z]{2}")
_AMOUNT = re.compile("cover|mass|weight|length|height|depth|density|proportion|relativeab")


def worth_testing(top: Grid) -> list[int]:
    """The spare columns of a table's first rows that could bear on the reading, best first."""
    spare = spare_columns(top)
    sure = [at for at in spare if are_scores(top, at) or are_years(top.values(at))]
    few = [at for at in spare if top[at].any() and len(top.values(at)) <= max(len(top) / 2, 50)]
    return unique(sure + few)[:MOST_SPARE_COLUMNS]


def check_records(records: Records, by_headings: bool, log: ReadLog) -> None:
    """Ask about whatever in the records contradicts the way that they were read.

    Columns are chosen `by_headings` in plain tables, and otherwise by a format's specification.
    """
    if not records.detected.any():
        return
    grid = records.grid
    spare = spare_columns(grid)
    found = records.take(records.detected)
    is_nested = (by_headings or grid.is_chosen("site")) and _nested_sites(found, spare, log)
    if by_headings and not is_nested:
        _merged_records(records.take(records.detected | records.absent), spare, log)
        _site_for_every_record(records, spare, log)
    # Amounts such as cover are detections too, but only if the user says that they are.
    if grid.has("detected") and not grid.is_chosen("detected"):
        spare.append(grid.need("detected"))
    for column in spare:
        _ask_of_scores(found, column, log)


def _nested_sites(records: Records, spare: Sequence[int], log: ReadLog) -> bool:
    """Whether the sites' names come again in each of some larger places."""
    grid = records.grid
    rank = place_rank(heading_key(grid.heading(grid.role("site"))))
    for column in spare:
        if 0 < place_rank(grid.keys[column]) < rank and not is_fixed_by(grid[column], records.site):
            _ask_of_merged(
                grid,
                column,
                {"To name the sites by it too": grid.choice("site", column, "site")},
                log,
            )
            return True
    return False


def _ask_of_merged(grid: Grid, column: int, ways: dict[str, list[str]], log: ReadLog) -> None:
    log.ask(
        "records-merged",
        f"Records of {grid.name} that differ in '{grid.header[column]}' may be from different "
        "sites or visits.",
        ways | {"To merge them": ignoring([grid.header[column]])},
    )


def _merged_records(records: Records, spare: Sequence[int], log: ReadLog) -> None:
    grid, visit, absent = records.grid, records.visit, records.absent
    if not spare and not absent.any():
        return
    cell = group_of(visit, records.species)
    conflicts = contradicted(absent, cell)
    places = [at for at in spare if grid.keys[at] in HEADINGS["site"]]
    merits = {}
    for column in spare:
        codes = grid[column]
        if not codes.all() or describes_species(grid, column, records.species):
            continue
        if is_fixed_by(codes, visit):
            if _splits_sites(records, codes):
                merits[column] = True, len(grid), 0
        elif OF_ONE_RECORD.search(grid.keys[column]):
            conflicts &= contradicted(absent, group_of(cell, codes))
        elif not (column in places and grid.is_chosen("site")):
            # In any order of rows, proper names may be those of places with numbered plots.
            is_named = grid.holds_only(column, _PROPER_NAME.match)
            is_larger = is_named and grid.holds_only("site", str.isdecimal)
            if merit := tells_apart(grid, column, visit, cell, conflicts.any(), is_larger):
                merits[column] = merit
    if merits:
        column = min(merits, key=merits.__getitem__)
        _ask_of_merged(grid, column, ways_to_separate(grid, column), log)
        return
    if conflicts.any():
        log.warn(
            "records-conflict",
            f"{grid.place(conflicts.argmax())}: this species is both detected and not at one site "
            "and visit, and was read as detected. Correct one row, or give the sites or visits "
            "names of their own.",
        )
    for column in places:
        if not (grid.is_chosen("site") or is_fixed_by(grid[column], records.site)):
            log.note(
                f"Each '{grid.heading('site')}' is one site, whatever its '{grid.header[column]}'. "
                f"To keep those apart, give {grid.advice('site', 'site', column)}."
            )


def _splits_sites(records: Records, codes: Integers) -> bool:
    """Whether the file, or each site, is in blocks that have the same sites in the same weeks."""
    site = records.site
    days = pd.Series(records.days[records.visit])
    places, firsts = distinct_rows(site, codes)
    has_runs = is_in_blocks(places) and count_distinct(records.visit) >= 2 * len(firsts)
    spans = days.groupby(codes)
    # Where one observer takes over from another, a site's dates don't start again.
    restarts = ((days.diff() < 0) & (np.diff(site, prepend=-1) == 0))[firsts].sum()
    is_sorted = is_in_blocks(codes) or (has_runs and restarts > 1)
    return is_sorted and often_repeat(site[firsts], 0.5) and spans.min().max() < spans.max().min()


def _site_for_every_record(records: Records, spare: Sequence[int], log: ReadLog) -> None:
    grid = records.grid
    most = 0.8 * len(grid)
    if grid.is_chosen("site") or count_distinct(records.site) < max(most, _FEWEST_SITES):
        return
    others = [at for at in spare if grid[at].all() and 1 < len(grid.values(at)) < most]
    site = grid.need("site")
    if others and grid.keys[site] != "site":
        log.ask(
            "site-for-every-record",
            f"Nearly every record of {grid.name} has a '{grid.header[site]}' of its own.",
            grid.choices("site", [site, *others[:3]], "names the sites"),
        )


def _ask_of_scores(records: Records, column: int, log: ReadLog) -> None:
    grid = records.grid
    visit = records.visit
    if (
        column in tested_columns(grid)
        or _AMOUNT.search(grid.keys[column])
        or not are_scores(grid, column)
    ):
        return
    if is_fixed_by(grid[column], visit) and not is_fixed_by(records.species, visit):
        return  # It describes the visit.
    scores = list(map(number_or_nan, grid.stated(column)))
    usual = _USUAL_THRESHOLD * (100 if max(scores) > 1 else 1)
    if min(scores) < usual:
        blanks = "|NA" * grid.holds(column, is_missing)
        heading = grid.header[column]
        log.ask(
            "no-threshold",
            f"'{heading}' of {grid.name} goes down to {min(scores):g}. If that is a classifier's "
            "score, its mistakes add false rare species.",
            {
                "To set a threshold": [
                    "--where",
                    f"{heading}>={min(usual, max(scores)):g}{blanks}",
                ],
                "To count every record": ["--where", f"{heading}>=0{blanks}"],
            },
        )


def check_individuals(grid: Grid, numbers: Floats, log: ReadLog) -> bool:
    """Whether the records' counts are something else, with a note if so."""
    if not grid.has("count") or grid.is_chosen("count"):
        return False
    is_melted = len(grid) > 1 and grid.rows[0] == grid.rows[1]
    if doubtful := not is_melted and are_no_counts(numbers):
        log.note(
            f"The numbers in '{grid.heading('count')}' of {grid.name} look like serial numbers, "
            "times or years, so they were not added up as individuals. If they are individuals, "
            f"give {grid.advice('count', 'count')}."
        )
    return doubtful
