"""Lists and arrays with a value for each row: their subsets, repeats and groups."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Integers

Item = TypeVar("Item")


def unique(items: Iterable[Item]) -> list[Item]:
    """The distinct items, as they come."""
    return list(dict.fromkeys(items))


def subset(items: Iterable[Item], chosen: Iterable[Any]) -> list[Item]:
    return list(compress(items, chosen))


def array_of(function: Callable[[Any], Any], items: Iterable[Any], kind: Any = None) -> Any:
    """A function's value for each item, as an array of the dtype `kind`."""
    return np.array([*map(function, items)], kind)


def group_of(*columns: Any) -> Integers:
    """Number the distinct rows of some columns, from 0 and as they appear."""
    numbers: Any = np.int64(0)
    for codes in columns:
        if codes.dtype.kind != "i":
            codes = pd.factorize(codes)[0]
        numbers = pd.factorize(numbers * (codes.max(initial=0) + 2) + codes)[0]
    return numbers


def distinct_rows(*columns: Any) -> tuple[Integers, Integers]:
    """Each row's number as `group_of` gives it, and the first row that has each number."""
    numbers = group_of(*columns)
    return numbers, np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def count_distinct(*columns: Any) -> int:
    return len(distinct_rows(*columns)[1])


def repeated(keys: Sequence[object] | np.ndarray) -> Booleans:
    """Which keys have come before."""
    return pd.Index(keys).duplicated()


def numbered(count: int, stem: str = "") -> list[str]:
    """Names from 1, for rows or columns that have none."""
    return [f"{stem}{at + 1}" for at in range(count)]
