"""Lists with one number a species, and frequency counts."""

import re
from dataclasses import replace

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.options.classic import ClassicOptions
from unseen.readers.checks.records import check_individuals
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import is_total, words
from unseen.readers.columns.numbers import counts as whole_numbers
from unseen.readers.columns.numbers import is_absence, is_number, number_or_nan
from unseen.readers.columns.patterns import are_no_counts
from unseen.readers.design.where import without_unwanted
from unseen.readers.log import ReadLog
from unseen.readers.names.misspellings import warn_of_near_duplicates
from unseen.readers.names.spellings import Names, first_repeat
from unseen.readers.names.taxa import LATIN
from unseen.readers.tables.margins import count_columns, is_description
from unseen.readers.tables.rows import KeptRows

_INDIVIDUALS = words("abundance abundances individuals individualcount")
_TIMES = _INDIVIDUALS | words("frequency freq times timesseen incidence units count k i j r x")
_HOW_MANY = words(
    "nspecies numberofspecies noofspecies speciescount richness f fk fi fj fr q qk qi nj nr"
)


def on_end(grid: Grid, classic: ClassicOptions) -> Grid:
    """A list written along one row, with or without names above it, as a column."""
    unlabelled = not (grid.has("species") or grid.has("site") or grid.options.layout)
    if len(grid) > 1 or not unlabelled or not (classic.abundance or classic.units):
        return grid
    whole = grid.with_header_as_row()
    if not all(map(is_number, whole.texts[whole.codes[-1]])):
        return grid
    if len(grid) and (len(grid.header) < 3 or any(map(is_number, grid.header))):
        return grid
    header, rows = ("species", "count")[-len(whole) :], np.full(len(grid.header), whole.rows[-1])
    return replace(whole, header=header, codes=whole.codes.T, rows=rows)


def read_short_form(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts | None:
    """Frequency counts or a list, if the table is one of them."""
    if grid.has("site") or grid.options.layout:
        return None
    if len(grid.header) == 2 and (columns := _frequency_columns(grid)):
        return _read_frequencies(grid, *columns, classic, log)
    if (counts := _read_single_records(grid, classic, log)) is not None:
        return counts
    if len(grid.header) <= 2 and is_number(grid.header[-1]):
        grid = grid.with_header_as_row()
        if len(grid.header) == 2 and len(grid) > 2 and all(map(is_number, grid.text(0))):
            raise _two_readings(grid)
    names = grid.role("species")
    if names is None and not all(is_number(text) or is_missing(text) for text in grid.text(0)):
        names = 0
    if len(grid.header) == 1:
        return _read_list(grid, None, 0, classic, log)
    if len(grid.header) == 2 and (names is not None or not grid.header[0]):
        return _read_list(grid, names or 0, 1 - (names or 0), classic, log)
    if len(grid.header) == 2 and len(grid) > 2 and first_repeat(grid.codes[:, 0]) is None:
        raise _two_readings(grid)
    if names is not None and len(found := count_columns(grid, [names], log)[0]) == 1:
        return _read_list(grid, names, found[0], classic, log)
    return None


def _read_single_records(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts | None:
    """A list with a row for each record, in which a species comes again."""
    names = grid.role("species")
    if len(grid.header) == 1 and grid.header[0] in grid.distinct(0)[1]:
        grid, names = grid.with_header_as_row(), 0
    if names is None and not any(map(is_number, (grid.header[0], *grid.distinct(0)[1]))):
        names = 0
    if (
        names is None
        or classic.units
        or first_repeat(grid.codes[grid.codes[:, names] > 0, names]) is None
    ):
        return None
    numeric = {
        at: np.array([number_or_nan(text) for text in texts])[positions]
        for at in range(len(grid.header))
        for positions, texts in [grid.distinct(at)]
        if at != names and any(texts) and all(is_number(t) or is_missing(t) for t in texts)
    }
    likely = [at for at, values in numeric.items() if not _is_measure(grid.header[at], values)]
    column = grid.role("count")
    if column in numeric and check_individuals(grid, numeric[column], log):
        column, likely = None, []
    if column is None and (
        len(likely) > 1 and any(grid.where(at, is_absence).any() for at in likely)
    ):
        return None  # Species × sites, with a species twice.
    if not classic.abundance and (column is None or grid.keys[column] not in _INDIVIDUALS):
        if len(likely) > 1:
            return None
        raise grid.error(
            "Species come again in this list, and no column is recognised as the site. Give "
            "--abundance to count individuals, or name it with --columns site=HEADING."
        )
    if column is None and len(likely) == 1 and len(grid.header) == 2:
        column = likely[0]
        log.warn(
            "not-a-count",
            f"The numbers in '{grid.header[column]}' of {grid.name} were added up as individuals. "
            f"If they are, {grid.advice('count', column)} says so. If not, remove that column.",
        )
    if column is not None:
        return _read_list(grid, names, column, classic, log)
    remedy = ""
    if whole := [at for at, values in numeric.items() if not (values % 1 > 0).any()]:
        option = grid.advice("count", (likely or whole)[0])
        headings = listed([grid.header[at] for at in whole])
        remedy = f" If one of {headings} counts them, give it, as in {option}."
    log.warn("no-individuals", f"{grid.name} has no counts, so each row is one individual.{remedy}")
    return _from_rows(grid, names, np.ones(len(grid)), None, log)


def _is_measure(heading: str, values: Floats) -> bool:
    """Whether a column of a list of records has a unit, or numbers that counts seldom are."""
    all_differ = len(np.unique(values)) == len(values) > 3 and 1 not in values
    return _names_a_measure(heading) or all_differ or are_no_counts(values)


def _names_a_measure(heading: str) -> bool:
    return is_description(heading) or bool(
        re.search(r"[(\[](?!n\b)[^\W\d]{1,3}[)\]]$|[%°]", heading)
    )


def _two_readings(grid: Grid) -> InputError:
    return grid.error(
        "These two columns could be frequency counts, or numbered species with their counts. "
        "Head them 'frequency,species' for the first, or 'species,count' for the second."
    )


def _frequency_columns(grid: Grid) -> tuple[int, int] | None:
    """The columns of the frequency and of the species that have it."""
    for times, many in ((0, 1), (1, 0)):
        texts = grid.text(many)
        if sum(map(is_number, texts)) <= len(texts) / 2:
            continue
        if grid.keys[times] in _TIMES and grid.keys[many] in _HOW_MANY:
            return times, many
        # Distinct numbers under a leading 'species' are its codes.
        named = grid.keys[many] == "species" and (many or first_repeat(texts.tolist()) is not None)
        if grid.keys[times] in _TIMES and named:
            return times, many
    return None


def _read_frequencies(
    grid: Grid, times: int, many: int, classic: ClassicOptions, log: ReadLog
) -> Counts:
    grid = without_unwanted(_without_total(grid, times, log), log)
    frequencies, species = _filled(grid, times), _filled(grid, many)
    units = _units_of(grid, times, frequencies * (species > 0), classic)
    if (row := first_repeat(frequencies.tolist())) is not None:
        raise grid.error(
            "This frequency appears twice. Add its rows together or, if each row is one species, "
            "head the columns 'species,count' in that order.",
            row,
            times,
        )
    log.leave_out(grid, frequencies == 0, "of species never detected", noun="row")
    log.notes.append(f"Read {grid.name} as frequency counts: so many species at each frequency.")
    return Counts(frequencies.astype(int), species.astype(int), units, source=grid.source)


def _read_list(
    grid: Grid, names: int | None, column: int, classic: ClassicOptions, log: ReadLog
) -> Counts:
    grid = _without_total(grid, names, log) if names is not None else without_unwanted(grid, log)
    numbers = _filled(grid, column)
    units = _units_of(grid, column, numbers, classic)
    log.notes.append(f"Read {grid.name} as a list, with one number for each species.")
    if _names_a_measure(grid.header[column]) and not grid.is_chosen("count"):
        log.warn(
            "not-a-count",
            f"'{grid.header[column]}' of {grid.name} was read as a count, though it is named like "
            f"a measurement. If it is a count, {grid.advice('count', column)} says so.",
        )
    first = "" if names is None else grid.cell(0, names)
    is_species = LATIN.match(first) and "unit" not in first.lower()
    if units and numbers[0] == units and not is_species and (names is None or first):
        log.warn(
            "first-number-counted",
            f"The first number in {grid.name} was counted as a species. If it is the number of "
            "units, as iNEXT and SpadeR write it, remove it.",
        )
    if names is None:
        return Counts.from_list(numbers, units, source=grid.source)
    return _from_rows(grid, names, numbers, units, log)


def _from_rows(grid: Grid, names: int, numbers: Floats, units: int | None, log: ReadLog) -> Counts:
    records = KeptRows(grid, log)
    species = records.species(names)
    records.at_sites(species, np.zeros(len(grid), int), [grid.name])
    if (at := first_repeat(species.positions[records.kept])) is not None:
        if units:
            problem = "This species appears twice, perhaps for the same units. Merge its rows."
            raise grid.error(problem, np.flatnonzero(records.kept)[at], names)
        log.notes.append("Added up the rows of species that appear more than once.")
    totals = species_totals(species, records, numbers)
    return Counts.from_list(totals, units, source=grid.source, names=(species.names, ()))


def species_totals(species: Names, records: KeptRows, numbers: Floats) -> Floats:
    kept = records.kept
    totals = np.bincount(species.positions[kept], numbers[kept], len(species.names))
    warn_of_near_duplicates(np.array(species.names, object)[totals > 0].tolist(), records.log)
    return totals.astype(float)


def _without_total(grid: Grid, column: int, log: ReadLog) -> Grid:
    total = grid.where(column, is_total)
    log.leave_out(grid, total, "of totals", noun="row")
    return grid.take(~total)


def _filled(grid: Grid, column: int) -> Floats:
    numbers = whole_numbers(grid, column)
    if not len(numbers):
        raise grid.error("This table has only totals. Give a row for each species or frequency.")
    if (blank := np.isnan(numbers)).any():
        problem = "This count is missing. Fill it in, or remove the row."
        raise grid.error(problem, int(blank.argmax()), column)
    return numbers


def _units_of(grid: Grid, column: int, numbers: Floats, classic: ClassicOptions) -> int | None:
    """The number of units, or None for abundance. The numbers alone can't tell which they are."""
    if classic.units and (over := numbers > classic.units).any():
        raise grid.error(
            f"A species can't be in {numbers[over][0]:.0f} of {classic.units} units. Correct "
            "--units, or give --abundance if these are counts of individuals.",
            int(over.argmax()),
            column,
        )
    if not (classic.units or classic.abundance or grid.keys[column] in _INDIVIDUALS):
        raise grid.error(
            "These numbers could count individuals or sampling units. Give --abundance for "
            "individuals, or --units T for incidence in T units."
        )
    return classic.units
