"""Numbers as people write them."""

import re
from collections.abc import Iterable, Sequence
from itertools import filterfalse

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.readers.columns.cells import Grid, Texts, is_missing
from unseen.readers.columns.headings import words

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


def numbers(grid: Grid, column: int | Sequence[int]) -> Floats:
    """The numbers in one or more columns, with NaN where one is missing."""
    positions, texts = grid.distinct(column)
    return _values(grid, column, positions, texts, whole=False)[positions]


def counts(
    grid: Grid, column: int | Sequence[int], marks: bool = False, whole: bool = True
) -> Floats:
    """Numbers from 0, `whole` or not, with NaN where one is missing.

    With `marks`, words for absence are 0, and words for presence such as 'X' are infinity: above
    zero, but of unknown size.
    """
    positions, texts = grid.distinct(column)
    graded = set() if whole else grades(texts)
    present = [marks and (text in graded or is_presence(text, not whole)) for text in texts]
    plain = [
        "0" if is_mark or (marks and text.casefold() in _ABSENT) else text
        for text, is_mark in zip(texts, present, strict=True)
    ]
    values = _values(grid, column, positions, plain, whole=True)
    for wrong, problem in (
        (values < 0, "'{cell}' is negative. Give a count of 0 or more, or --ignore-columns."),
        (
            whole & (values % 1 > 0),
            "'{cell}' is not a whole number. Give counts, not averages or cover.",
        ),
        (values > LARGEST_COUNT, "'{cell}' is too large to be a count. Correct it."),
    ):
        grid.refuse(wrong[positions], problem, column)
    values[present] = np.inf
    return values[positions]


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


def is_presence(text: str, amounts: bool = False) -> bool:
    """Whether a cell says that a species was there, without a number."""
    word = text.casefold()
    return word in _PRESENT or bool(amounts and _AMOUNT.fullmatch(word) and not is_number(text))


def is_absence(text: str) -> bool:
    return text.casefold() in _ABSENT or _readings(text).get("point") == 0


def is_count(text: str) -> bool:
    """Whether a cell could stand in a table of counts."""
    return is_missing(text) or is_number(text) or text.casefold() in _PRESENT | _ABSENT


def typed_columns(grid: Grid, columns: Sequence[int]) -> tuple[pd.DataFrame, list[CodedWarning]]:
    """Columns as numbers where every value is one and as text otherwise, and any warnings."""
    table: dict[str, object] = {}
    warnings = []
    for column in columns:
        heading = grid.header[column]
        if heading in table:
            raise grid.error("Two columns have this heading. Rename one.", column=column)
        if not heading:
            continue
        positions, texts = grid.distinct(column)
        if heading in grid.levels and grid.keys[column] != "season":
            levels = dict.fromkeys(filterfalse(is_missing, grid.levels[heading]))
            table[heading] = pd.Categorical(grid.text(column)).set_categories(list(levels))
            continue
        labels = list(filterfalse(is_number, grid.stated(column)))
        if not labels:
            table[heading] = numbers(grid, column)
            continue
        if sum(map(is_number, texts)) > 2 * len(labels):
            place = grid.place((positions == texts.index(labels[0])).argmax())
            warnings.append(
                CodedWarning(
                    "numbers-as-categories",
                    f"{place}: column '{heading}' is read as categories, because this cell is not "
                    "a number. Correct it if the column is a measurement.",
                )
            )
        table[heading] = pd.Series(_categories(texts)[positions], dtype=object)
    return pd.DataFrame(table, index=pd.RangeIndex(len(grid))), warnings


def _categories(texts: list[str]) -> Texts:
    """'Oak wood' and 'oak  wood.' are one category. Codes such as 'Ab' and 'AB' may be two."""
    spellings: dict[str, str] = {}
    categories = np.full(len(texts), None)
    for at in sorted(range(len(texts)), key=texts.__getitem__):
        if not is_missing(text := " ".join(texts[at].split())):
            key = text.rstrip(".,;")
            categories[at] = spellings.setdefault(key.casefold() if key[2:] else key, text)
    return categories


def _readings(text: str) -> dict[str, float]:
    """The number that a text is, under each decimal mark that makes it one."""
    text = " ".join(text.translate(_PLAIN).split())
    bare = re.sub("[ '’]", "", text)
    spelled = {"point": bare.replace(",", ""), "comma": bare.replace(".", "").replace(",", ".")}
    return {m: float(spelled[m]) for m, form in _FORMS.items() if form.fullmatch(text)}


def _values(
    grid: Grid, column: int | Sequence[int], positions: np.ndarray, texts: list[str], whole: bool
) -> Floats:
    readings = list(map(_readings, texts))
    values = np.full(len(texts), np.nan)
    mark = grid.options.decimal or _mark_shown(readings)
    for at, (text, reading) in enumerate(zip(texts, readings, strict=True)):
        if len({*reading.values()}) == 1:
            values[at] = max(reading.values())
        elif reading and (chosen := mark or _usual_mark(grid, text, reading, whole)):
            values[at] = reading[chosen]
        elif reading:
            problem = (
                f"'{text}' could be {reading['point']:g} or {reading['comma']:g}. "
                "Give --decimal point or --decimal comma."
            )
            grid.refuse(positions == at, problem, column)
        elif not is_missing(text):
            problem = "'{cell}' is not a number. Correct it, or leave the cell blank."
            grid.refuse(positions == at, problem, column)
    return values


def _usual_mark(grid: Grid, text: str, readings: dict[str, float], whole: bool) -> str | None:
    """The decimal mark for a number such as 1.234, when its own column doesn't show it."""
    if "." in text and grid.separator != ";":
        return "point"
    if whole and len(fits := [mark for mark in readings if readings[mark].is_integer()]) == 1:
        return fits[0]
    return _mark_shown(
        _readings(other) for other in grid.texts[:10_000] if "." in other or "," in other
    )


def _mark_shown(readings: Iterable[dict[str, float]]) -> str | None:
    """The one mark that the numbers which can have only one agree on."""
    shown = {mark for reading in readings if len(reading) == 1 for mark in reading}
    return shown.pop() if len(shown) == 1 else None
