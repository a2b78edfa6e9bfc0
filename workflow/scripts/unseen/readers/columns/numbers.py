"""Numbers as people write them."""

import re
from collections.abc import Sequence
from itertools import filterfalse

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.core.cautions import Caution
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
    present = [marks and is_presence(text, amounts=not whole) for text in texts]
    plain = [
        "0" if is_mark or (marks and text.casefold() in _ABSENT) else text
        for text, is_mark in zip(texts, present, strict=True)
    ]
    values = _values(grid, column, positions, plain, whole=True)
    for wrong, cause in (
        (values < 0, "is negative. Give a count of 0 or more, or --ignore-columns."),
        (whole & (values % 1 > 0), "is not a whole number. Give counts, not averages or cover."),
        (values > LARGEST_COUNT, "is too large to be a count. Correct it."),
    ):
        if wrong.any():
            at = int(wrong.argmax())
            raise grid.error(f"'{texts[at]}' {cause}", *_first_cell(positions, at, column))
    values[present] = np.inf
    return values[positions]


def is_number(text: str) -> bool:
    return any(value is not None for value in _readings(text).values())


def number_or_nan(text: str) -> float:
    """A cell's likeliest number, for judging what its column is."""
    readings = _readings(text.removesuffix("%"))
    return next((value for value in readings.values() if value is not None), np.nan)


def is_presence(text: str, amounts: bool = False) -> bool:
    """Whether a cell says that a species was there, without a number."""
    word = text.casefold()
    return word in _PRESENT or bool(amounts and _AMOUNT.fullmatch(word) and not is_number(text))


def is_absence(text: str) -> bool:
    return text.casefold() in _ABSENT or _readings(text)["point"] == 0


def is_count(text: str) -> bool:
    """Whether a cell could stand in a table of counts."""
    return is_missing(text) or is_number(text) or text.casefold() in _PRESENT | _ABSENT


def typed_columns(grid: Grid, columns: Sequence[int]) -> tuple[pd.DataFrame, list[Caution]]:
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
        labels = [text for text in texts if not is_missing(text) and not is_number(text)]
        if not labels:
            table[heading] = numbers(grid, column)
            continue
        if sum(map(is_number, texts)) > 2 * len(labels):
            place = grid.place((positions == texts.index(labels[0])).argmax())
            warnings.append(
                Caution(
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


def _readings(text: str) -> dict[str, float | None]:
    """The number that a text is under each decimal mark."""
    text = " ".join(text.translate(_PLAIN).split())
    bare = re.sub("[ '’]", "", text)
    spelled = {"point": bare.replace(",", ""), "comma": bare.replace(".", "").replace(",", ".")}
    return {m: float(spelled[m]) if form.fullmatch(text) else None for m, form in _FORMS.items()}


def _values(
    grid: Grid, column: int | Sequence[int], positions: np.ndarray, texts: list[str], whole: bool
) -> Floats:
    values = np.full(len(texts), np.nan)
    doubtful: dict[int, dict[str, float]] = {}
    shown = set()
    for at, text in enumerate(texts):
        if is_missing(text):
            continue
        readings = {mark: value for mark, value in _readings(text).items() if value is not None}
        if not readings:
            problem = f"'{text}' is not a number. Correct it, or leave the cell blank."
            raise grid.error(problem, *_first_cell(positions, at, column))
        if len(set(readings.values())) == 1:
            values[at] = next(iter(readings.values()))
            shown |= set(readings) if len(readings) == 1 else set()
        else:
            doubtful[at] = readings
    mark = grid.options.decimal or (shown.pop() if len(shown) == 1 else None)
    for at, readings in doubtful.items():
        chosen = mark or _usual_mark(grid, texts[at], readings, whole)
        if chosen is None:
            raise grid.error(
                f"'{texts[at]}' could be {readings['point']:g} or {readings['comma']:g}. "
                "Give --decimal point or --decimal comma.",
                *_first_cell(positions, at, column),
            )
        values[at] = readings[chosen]
    return values


def _usual_mark(grid: Grid, text: str, readings: dict[str, float], whole: bool) -> str | None:
    """The decimal mark for a number such as 1.234, when its own column doesn't show it."""
    if "." in text and grid.separator != ";":
        return "point"
    if whole and len(fits := [mark for mark in readings if readings[mark].is_integer()]) == 1:
        return fits[0]
    elsewhere = (_readings(other) for other in grid.texts[:10_000] if "." in other or "," in other)
    marks = [[mark for mark in found if found[mark] is not None] for found in elsewhere]
    shown = {found[0] for found in marks if len(found) == 1}
    return shown.pop() if len(shown) == 1 else None


def _first_cell(positions: np.ndarray, at: int, column: int | Sequence[int]) -> tuple[int, int]:
    first = np.argwhere(positions == at)[0]
    return int(first[0]), column[first[1]] if isinstance(column, Sequence) else column
