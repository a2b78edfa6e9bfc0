"""What a column is, as far as its values show, whatever its heading says."""

import re
from collections.abc import Iterable
from itertools import filterfalse

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.numbers import number_or_nan
from unseen.readers.columns.vectors import count_distinct, distinct_rows

_YEAR = re.compile(r"(?<![\d.])(?:19|20)\d\d(?!\d)")
SCORE_HEADING = re.compile("conf|score|prob|certain")
_LONGEST_STUDY = 80
_FEWEST_NUMBERS = 4


def is_fixed_by(codes: np.ndarray, *groups: Integers) -> bool:
    """Whether the rows of each group all have one code."""
    group, firsts = distinct_rows(*groups)
    return np.array_equal(codes, codes[firsts][group])


def is_in_blocks(codes: Integers) -> bool:
    """Whether the rows with each code stand together."""
    return bool(np.count_nonzero(np.diff(codes)) == count_distinct(codes) - 1)


def often_repeat(codes: Integers, share: float) -> bool:
    """Whether this share of the distinct codes, and at least two, come more than once."""
    times = np.bincount(codes)
    return bool((times > 1).sum() >= max(2, share * np.count_nonzero(times)))


def in_one_series(names: Iterable[str]) -> bool:
    """Whether names differ only in a number or a last capital, as 'woodA' and 'woodB' do."""
    return len({re.sub(r"\d+|(?<![^\W\d])\w$|(?<=[a-z])[A-Z]$", "", name) for name in names}) == 1


def year_in(label: str) -> str | None:
    return found[0] if (found := _YEAR.search(label)) else None


def are_years(texts: Iterable[str]) -> bool:
    """Whether every text holds a year, as '2021', 'X2021' and '2021/22' do, but not a date."""
    years = []
    for text in filterfalse(is_missing, texts):
        if not (year := year_in(text)) or len(re.findall(r"\d+", text)) > 2:
            return False
        years.append(int(year))
    return bool(years) and max(years) - min(years) <= _LONGEST_STUDY


def are_scores(grid: Grid, column: int) -> bool:
    """Whether a column could be a classifier's confidence: fractions, or percentages so named."""
    named = SCORE_HEADING.search(grid.keys[column])
    texts = grid.stated(column)
    return all(
        0 <= number_or_nan(text) <= (100 if named or text.endswith("%") else 1) for text in texts
    ) and any(value % 1 or value > 10 for value in map(number_or_nan, texts))


def are_no_counts(values: Floats) -> bool:
    """Whether records' numbers behave as years, times or serial numbers do, and counts don't."""
    first = values[:1000]
    first = first[np.isfinite(first)]
    if (fractions := any(first % 1)) or len(first) < _FEWEST_NUMBERS:
        return fractions
    years = 1900 <= first.min() <= first.max() <= min(2100, first.min() + _LONGEST_STUDY)
    rising = all(np.diff(first) >= 0) and len(set(first)) >= 0.8 * len(first)
    return years or (rising and len(first) > _FEWEST_NUMBERS)
