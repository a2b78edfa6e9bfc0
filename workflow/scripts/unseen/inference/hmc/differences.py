"""Derivatives of the cheap maps from the community's parameters, by finite differences."""

from collections.abc import Callable
from functools import cache

import numpy as np

from unseen.core.arrays import Floats

STEP = 1e-6


def linearise(
    function: Callable[[Floats], Floats], x: Floats
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """A function of rows at `x`, and from derivatives by its values, those by `x`.

    One call takes every row and its forward differences.
    """
    rows, size = x.shape
    values = function((x[:, None] + _moves(size)).reshape(-1, size)).reshape(rows, size + 1, -1)

    def pull_back(by_values: Floats) -> Floats:
        return np.vecdot(values[:, 1:] - values[:, :1], by_values[:, None]) / STEP

    return values[:, 0], pull_back


@cache
def _moves(size: int) -> Floats:
    return STEP * np.eye(size + 1, size, -1)
