"""Lists with one number a species, and frequency counts."""

import re
from dataclasses import replace

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import codes_of
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.options.classic import ClassicOptions
from unseen.readers.checks.records import check_individuals
from unseen.readers.checks.species_columns import is_species_like
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import (
    INDIVIDUALS,
    heading_key,
    is_total,
    names_a_measure,
    words,
)
from unseen.readers.columns.numbers import (
    amounts,
    is_absence,
    is_count,
    is_number,
    number_or_nan,
    steps,
)
from unseen.readers.columns.numbers import counts as whole_numbers
from unseen.readers.columns.patterns import are_no_counts
from unseen.readers.columns.separating import LAYER
from unseen.readers.columns.vectors import repeated, subset
from unseen.readers.design.where import wanted_names, without_unwanted
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.questions import ask_of_names
from unseen.readers.tables.margins import count_columns, numbers_the_rows
from unseen.readers.tables.orientation import likeness, text_column
from unseen.readers.tables.rows import KeptRows

_UNITS = re.compile(
    r"n?t|(n|no|num|number|of|total|sampling|sampled|size|effort"
    r"|(unit|plot|quadrat|sample|site|trap|night|day|transect|survey)s?){1,4}"
)
_TIMES = INDIVIDUALS | words("frequency freq times timesseen incidence units count k i j r x")
_HOW_MANY = words(
    "nspecies numberofspecies noofspecies speciescount richness f fk fi fj fr q qk qi nj nr"
)


class UnitsUnknown(InputError):
    """Nothing says whether a list counts individuals or sampling units."""


def on_end(grid: Grid) -> Grid:
    """A list written along one row, with or without names above it, as a column."""
    if len(grid) > 1 or grid.has("species", "site") or grid.options.layout:
        return grid
    whole = grid.with_header_as_row()
    if not all(map(is_number, whole.texts[whole.codes[-1]])):
        return grid
    if grid and (grid.width < 3 or any(map(is_number, grid.header))):
        return grid
    header = ("species", "count")[-len(whole) :]
    rows = np.full(grid.width, whole.rows[-1])
    return replace(whole, header=header, codes=whole.codes.T, rows=rows)


def read_short_form(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts | None:
    """Frequency counts or a list, if the table is one of them."""
    if grid.has("site") or grid.options.layout:
        return None
    if (
        grid.width == 3
        and numbers_the_rows(grid, 0)
        and (
            _frequency_columns(grid.only([1, 2]))
            or all(steps(grid.text(1)) > 0)
            or grid.keys[2] == "freq"
        )
    ):
        grid = grid.only([1, 2])  # R's row numbers.
    if grid.width == 2 and (columns := _frequency_columns(grid)):
        return _read_frequencies(grid, *columns, classic, log)
    if counts := _read_single_records(grid, classic, log):
        return counts
    if grid.width <= 2 and is_number(grid.header[-1]):
        grid = grid.with_header_as_row()
        if grid.width == 2 and len(grid) > 2 and grid.holds_only(0, is_number):
            return _read_numbers(grid, classic, log)
    names = text_column(grid)
    if grid.width == 1:
        return _read_list(grid, None, 0, classic, log)
    if grid.width == 2 and (names is not None or not grid.header[0]):
        return _read_list(grid, names or 0, 1 - (names or 0), classic, log)
    if grid.width == 2 and len(grid) > 2 and grid.is_unique(0):
        # Frequencies and species' numbers don't start with their largest, as units do.
        pooled = None if classic.abundance else _read_assemblages(grid, None, [0, 1], log)
        return pooled or _read_numbers(grid, classic, log)
    if len(found := count_columns(grid, [names], log)[0]) == 1 and names is not None:
        return _read_list(grid, names, found[0], classic, log)
    return None if classic.abundance or not found else _read_assemblages(grid, names, found, log)


def _read_assemblages(
    grid: Grid, names: int | None, columns: list[int], log: ReadLog
) -> Counts | None:
    """iNEXT's incidence frequencies, with a column for each assemblage. They are pooled."""
    numbers = np.nan_to_num(amounts(grid, columns), posinf=1)
    has_units = _starts_with_units(grid, names, numbers, None, log)
    if not has_units and "first-number-counted" not in codes_of(log.warnings):
        return None
    log.found_in["species"] = "the rows"
    headings = grid.headings(columns)
    wanted = wanted_names(headings, "site", grid, log)
    units, *frequencies = numbers @ wanted
    log.note(
        f"The first row holds each assemblage's number of units, as for iNEXT, so the {units:.0f} "
        f"units of {listed(subset(headings, wanted))} were pooled. "
        "--where site=NAME keeps one."
    )
    return _from_rows(
        grid.take(np.arange(1, len(grid))), names, np.array(frequencies), int(units), log
    )


def _read_single_records(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts | None:
    """A list with a row for each record, in which a species comes again."""
    if grid.width == 1 and grid.header[0] in grid.values(0):
        grid = grid.with_header_as_row()
    names = text_column(grid)
    if (
        names is None
        or classic.units
        or (any(map(LAYER.search, grid.keys)) and not (classic.abundance or grid.has("count")))
        or grid.take(grid[names] > 0).is_unique(names)
    ):
        return None
    if not grid.has("species") and any(
        not grid.holds(at, is_count) for at in grid.other_columns(0)
    ):
        grid.need("species")  # Several columns hold text, and the first may be any of them.
    numeric = {
        at: grid.mapped(at, number_or_nan)
        for at in grid.other_columns(names)
        if grid[at].any() and all(map(is_number, grid.stated(at)))
    }
    likely = [at for at, values in numeric.items() if not _is_measure(grid.header[at], values)]
    column = grid.role("count")
    if column in numeric and check_individuals(grid, numeric[column], log):
        column = None
        likely = []
    if column is None and len(likely) > 1 and grid.holds(likely, is_absence):
        return None  # Species × sites, with a species twice.
    if not classic.abundance and (column is None or grid.keys[column] not in INDIVIDUALS):
        if len(likely) > 1:
            return None
        raise UnitsUnknown(
            "Species come again in this list, and no column is recognised as the site. Give "
            "--abundance to count individuals, or name it with --columns site=HEADING.",
            grid.source,
        )
    if column is None and len(likely) == 1 and grid.width == 2:
        column = likely[0]
    if column is not None:
        return _read_list(grid, names, column, classic, log)
    if likely:
        log.ask(
            "no-individuals",
            f"No column of {grid.name} is recognised as the number of individuals.",
            grid.choices("count", likely, "counts them") | assuming("individuals"),
        )
    log.note(f"{grid.name} has no counts, so each row is one individual.")
    return _from_rows(grid, names, np.ones(len(grid)), None, log)


def _is_measure(heading: str, values: Floats) -> bool:
    """Whether a column of a list of records has a unit, or numbers that counts seldom are."""
    all_differ = len(np.unique(values)) == len(values) > 3 and 1 not in values
    return names_a_measure(heading) or all_differ or are_no_counts(values)


def _read_numbers(grid: Grid, classic: ClassicOptions, log: ReadLog) -> Counts:
    """Two columns of numbers under no known headings."""
    log.ask(
        "two-columns",
        f"The two columns of {grid.name} could be frequency counts, numbered species or sites.",
        assuming("frequency-counts", "numbered-species")
        | {"If each is a site": ["--layout", "species-by-site", "--assume", "all-counts"]},
    )
    if log.assumes("frequency-counts"):
        return _read_frequencies(grid, 0, 1, classic, log)
    return _read_list(grid, 0, 1, classic, log)


def _starts_with_units(
    grid: Grid, names: int | None, numbers: Floats, units: int | None, log: ReadLog
) -> bool:
    """Whether the first row of rows × assemblages is the number of units, as iNEXT has it."""
    if len(grid) < 2 or (numbers > numbers[0]).any():
        return False
    label, *others = grid.text(names)
    if _UNITS.fullmatch(heading_key(label)):
        return True
    if numbers.shape[1] == 1:
        stands_out = numbers[0, 0] == units
    else:
        stands_out = numbers[0].min() > 1 and (
            names is None or likeness(others) > 0.5 or not np.ptp(numbers[0])
        )
    if stands_out and not is_species_like(label):
        log.ask(
            "first-number-counted",
            f"{grid.place(0)} may hold the number of sampling units, as iNEXT and SpadeR write it.",
            assuming("units-first", "species-first"),
        )
    return log.assumes("units-first")


def _frequency_columns(grid: Grid) -> tuple[int, int] | None:
    """The columns of the frequency and of the species that have it."""
    for times, many in ((0, 1), (1, 0)):
        if 2 * grid.where(many, is_number).sum() <= len(grid):
            continue
        # Distinct numbers under a leading 'species' are its codes.
        named = grid.keys[many] == "species" and (many or not grid.is_unique(many))
        if grid.keys[times] in _TIMES and (named or grid.keys[many] in _HOW_MANY):
            return times, many
    return None


def _read_frequencies(
    grid: Grid, times: int, many: int, classic: ClassicOptions, log: ReadLog
) -> Counts:
    grid = without_unwanted(_without_total(grid, times, log), log)
    frequencies = _filled(grid, times)
    species = _filled(grid, many)
    units = _units_of(grid, times, frequencies * (species > 0), classic)
    grid.refuse_repeats(
        frequencies,
        "This frequency appears twice. Add its rows together or, if each row is one species, "
        "head the columns 'species,count' in that order.",
        times,
    )
    log.leave_out(grid, frequencies == 0, "of species never detected", noun="row")
    log.found_in["species"] = "frequency counts, so many at each frequency"
    return Counts(frequencies.astype(int), species.astype(int), units, source=grid.source)


def _read_list(
    grid: Grid, names: int | None, column: int, classic: ClassicOptions, log: ReadLog
) -> Counts:
    grid = _without_total(grid, names, log) if names is not None else without_unwanted(grid, log)
    numbers = _filled(grid, column)
    if names_a_measure(grid.header[column]) and not grid.is_chosen("count"):
        raise grid.error(
            f"This is named like a measurement. If it is a count, give "
            f"{grid.advice('count', column)}.",
            column=column,
        )
    if not classic.abundance and _starts_with_units(
        grid, names, numbers[:, None], classic.units, log
    ):
        log.note(f"The first row of {grid.name} is the number of units, as for iNEXT.")
        classic = replace(classic, units=classic.units or int(numbers[0]))
        grid = grid.take(np.arange(1, len(grid)))
        numbers = numbers[1:]
    units = _units_of(grid, column, numbers, classic)
    log.found_in["species"] = "the rows" if names is None else f"'{grid.header[names]}'"
    if heading := grid.header[column]:
        log.found_in["species"] += f", counted in '{heading}'"
    return _from_rows(grid, names, numbers, units, log)


def _from_rows(
    grid: Grid, names: int | None, numbers: Floats, units: int | None, log: ReadLog
) -> Counts:
    if names is None:
        return Counts.from_list(numbers, units, source=grid.source)
    records = KeptRows(grid, log)
    records.identify(names)
    positions, species = records.species
    records.at_sites(np.zeros(len(grid), int), [grid.name])
    if (again := repeated(positions[records.kept])).any():
        grid.take(records.kept).refuse(
            again & bool(units),
            "This species appears twice, perhaps for the same units. Merge its rows.",
            names,
        )
        log.note("Added up the rows of species that appear more than once.")
    totals = records.totals(numbers)
    ask_of_names(subset(species, totals), totals[totals > 0, None], log)
    return Counts.from_list(totals, units, source=grid.source, names=(species, ()))


def _without_total(grid: Grid, column: int, log: ReadLog) -> Grid:
    return log.without(grid, grid.where(column, is_total), "of totals")


def _filled(grid: Grid, column: int) -> Floats:
    numbers = whole_numbers(grid, column)
    if not grid:
        raise grid.error("This table has only totals. Give a row for each species or frequency.")
    grid.refuse(np.isnan(numbers), "This count is missing. Fill it in, or remove the row.", column)
    return numbers


def _units_of(grid: Grid, column: int, numbers: Floats, classic: ClassicOptions) -> int | None:
    """The number of units, or None for abundance. The numbers alone can't tell which they are."""
    if classic.units:
        grid.refuse(
            numbers > classic.units,
            f"A species can't be in {{cell}} of {classic.units} units. Correct "
            "--units, or give --abundance if these are counts of individuals.",
            column,
        )
    if not (classic.units or classic.abundance or grid.keys[column] in INDIVIDUALS):
        raise UnitsUnknown(
            "These numbers could count individuals or sampling units. Give --abundance for "
            "individuals, or --units T for incidence in T units.",
            grid.source,
        )
    return classic.units
