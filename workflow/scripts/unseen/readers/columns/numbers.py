"""Numbers as people write them."""

import re
from collections.abc import Iterable
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.readers.columns.cells import Column, Grid, is_missing
from unseen.readers.columns.headings import words
from unseen.readers.columns.vectors import array_of

LARGEST_COUNT = 10**12

_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({decimal}\d*)?|{decimal}\d+)"
        r"(e[-+]?\d{1,2})?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, decimal, group in (("point", r"\.", ","), ("comma", ",", "."))
}
_PLAIN = str.maketrans("−０１２３４５６７８９．", "-0123456789.")
_PRESENT = words(
    "x + yes y true t present detected ✓ ✔ presente présent présente oui ja si sí sim anwesend"
)
_ABSENT = {"not detected", "not seen", "not found"} | words(
    "no n false f absent none nil nd ausente absente assente non nein nee nej não abwesend afwezig"
)
# Amounts that are above 0 but no number, such as '>10', '5%' and Braun-Blanquet's 'r' and '2a'.
_AMOUNT = re.compile(
    r"([<>≥≤~]=?|ca\.?|c\.)? ?[0.,]*[1-9][\d.,]* ?([-–]\d+|[+%abm])?"
    r"|r(\.\d)?|\([+r1-5]\)|tmt[ct]|tntc|many|few|several|common|abundant"
)
# DAFOR, ACFOR and SACFOR, with 'locally' and 'very'.
_GRADE = re.compile(r"[lv]?[dafor]|[sc]", re.IGNORECASE)


def numbers(grid: Grid, column: Column) -> Floats:
    """The numbers in one or more columns, with NaN where one is missing."""
    return _values(grid, column, {})


def counts(grid: Grid, column: Column, marks: bool = False, whole: bool = True) -> Floats:
    """Numbers from 0, `whole` or not, with NaN where one is missing.

    With `marks`, words for absence are 0, and words for presence such as 'X' are infinity: above
    zero, but of unknown size.
    """
    texts = grid.values(column) if marks else []
    known = {text: 0.0 for text in texts if text.casefold() in _ABSENT}
    graded = set() if whole else grades(texts)
    known |= {text: np.inf for text in texts if text in graded or is_presence(text, not whole)}
    values = _values(grid, column, known, are_counts=True)
    finite = np.nan_to_num(values, posinf=0)
    grid.refuse(
        finite < 0, "'{cell}' is negative. Give a count of 0 or more, or --ignore-columns.", column
    )
    if whole:
        grid.refuse(
            finite % 1 > 0,
            "'{cell}' is not a whole number. Give counts, not averages or cover.",
            column,
        )
    grid.refuse(finite > LARGEST_COUNT, "'{cell}' is too large to be a count. Correct it.", column)
    return values


def amounts(grid: Grid, column: Column) -> Floats:
    """As `counts`, for cells that may also be marks, grades or cover."""
    return counts(grid, column, marks=True, whole=False)


def are_above_one(values: Floats) -> bool:
    """Whether some of the `amounts` are more than presences."""
    return values[np.isfinite(values)].max(initial=0) > 1


def grades(texts: Iterable[str]) -> set[str]:
    """The letters of a scale of abundance. Alone, F could be false, A absent and O a zero."""
    found = set(filter(_GRADE.fullmatch, texts))
    letters = {text[-1].lower() for text in found}
    return found if len(letters) > 2 or letters == {"f", "r"} else set()


def is_number(text: str) -> bool:
    return bool(_readings(text))


def number_or_nan(text: str) -> float:
    """A cell's likeliest number, for judging what its column is."""
    return next(iter(_readings(text.removesuffix("%")).values()), np.nan)


def steps(texts: Iterable[Any]) -> Floats:
    """The differences between each cell's number and the next."""
    return np.diff(array_of(number_or_nan, texts))


def is_presence(text: str, amounts: bool = False) -> bool:
    """Whether a cell says that a species was there, without a number."""
    word = text.casefold()
    return word in _PRESENT or bool(amounts and _AMOUNT.fullmatch(word) and not is_number(text))


def is_absence(text: str) -> bool:
    return text.casefold() in _ABSENT or _readings(text).get("point") == 0


def is_count(text: str) -> bool:
    """Whether a cell could stand in a table of counts."""
    return is_missing(text) or is_number(text) or text.casefold() in _PRESENT | _ABSENT


def typed_columns(grid: Grid, columns: Iterable[int], warnings: list[CodedWarning]) -> pd.DataFrame:
    """Columns as numbers where every value is one, and as text otherwise. Adds to `warnings`."""
    columns = [at for at in columns if grid.header[at]]
    grid.refuse_repeated_columns(
        grid.headings(columns), "Two columns have this heading. Rename one.", columns
    )
    table = {grid.header[at]: _typed(grid, at, warnings) for at in columns}
    return pd.DataFrame(table, range(len(grid)))


def _typed(grid: Grid, column: int, warnings: list[CodedWarning]) -> Any:
    heading = grid.header[column]
    if heading in grid.levels and grid.keys[column] != "season":
        levels = dict.fromkeys(filterfalse(is_missing, grid.levels[heading]))
        return pd.Categorical(grid.text(column)).set_categories(list(levels))
    stated = grid.stated(column)
    if not (labels := list(filterfalse(is_number, stated))):
        return numbers(grid, column)
    if len(stated) > 3 * len(labels):
        place = grid.place((grid.text(column) == labels[0]).argmax())
        warnings.append(
            CodedWarning(
                "numbers-as-categories",
                f"{place}: column '{heading}' is read as categories, because this cell is not "
                "a number. Correct it if the column is a measurement.",
            )
        )
    return pd.Series(grid.mapped(column, _categories(stated).get, object), dtype=object)


def _categories(texts: list[str]) -> dict[str, str]:
    """'Oak wood' and 'oak  wood.' are one category. Codes such as 'Ab' and 'AB' may be two."""
    spellings: dict[str, str] = {}
    categories = {}
    for text in sorted(texts):
        tidy = " ".join(text.split())
        key = tidy.rstrip(".,;")
        categories[text] = spellings.setdefault(key.casefold() if key[2:] else key, tidy)
    return categories


def _readings(text: str) -> dict[str, float]:
    """The number that a text is, under each decimal mark that makes it one."""
    text = " ".join(text.translate(_PLAIN).split())
    bare = re.sub("[ '’]", "", text)
    spelled = {"point": bare.replace(",", ""), "comma": bare.replace(".", "").replace(",", ".")}
    return {m: float(spelled[m]) for m, form in _FORMS.items() if form.fullmatch(text)}


def _values(
    grid: Grid, column: Column, known: dict[str, float], are_counts: bool = False
) -> Floats:
    """Each cell's number, unless its text has a `known` one."""
    mark = grid.options.decimal or _mark_shown(grid.values(column))

    def value(text: str) -> float:
        reading = _readings(text)
        if text in known or is_missing(text):
            return known.get(text, np.nan)
        if len({*reading.values()}) == 1:
            return max(reading.values())
        problem = "is not a number. Correct it, or leave the cell blank."
        if reading:
            if chosen := mark or _usual_mark(grid, text, are_counts):
                return reading[chosen]
            problem = (
                f"could be {reading['point']:g} or {reading['comma']:g}. "
                "Give --decimal point or --decimal comma."
            )
        grid.refuse(grid.text(column) == text, f"'{text}' {problem}", column)
        return np.nan

    return grid.mapped(column, value, float)


def _usual_mark(grid: Grid, text: str, are_counts: bool) -> str | None:
    """The decimal mark for a number such as 1.234, when its own column doesn't show it."""
    if "." in text and grid.separator != ";":
        return "point"
    fits = [mark for mark, number in _readings(text).items() if number.is_integer()]
    return fits[0] if are_counts and len(fits) == 1 else _mark_shown(grid.texts[:10_000])


def _mark_shown(texts: Iterable[str]) -> str | None:
    """The one mark that the numbers which can have only one agree on."""
    readings = map(_readings, filter(re.compile("[.,．]").search, texts))
    shown = {mark for reading in readings if len(reading) == 1 for mark in reading}
    return shown.pop() if len(shown) == 1 else None
