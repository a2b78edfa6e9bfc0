"""Dividing a batch of normals into groups that can share a lattice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.model.mixture import Normals

# The price of one more lattice, in normals summed. Found by timing: `_cost` overrates splitting.
_LAYING_COST = 10_000
_MOST_WASTE = 50
_NARROWEST = 1e-7
_HUGE = 1e300


def regression_form(normals: Normals) -> Floats:
    """5 × normals: the rows centre, sd, intercept, slope and residual, which the kernels take.

    Logit occupancy is u ~ N(centre, sd²), and logit detection is
    v ~ N(intercept + slope·(u − centre), residual²).
    """
    (centre, intercept), (sd, residual) = normals.means.T, np.maximum(normals.scales.T, _NARROWEST)
    return np.array([centre, sd, intercept, normals.shear / sd, residual])


class Envelope(NamedTuple):
    """The range of each part of a group of normals, with their intercepts taken at u = `pivot`."""

    pivot: float
    centre_low: float
    sd_low: float
    intercept_low: float
    slope_low: float
    residual_low: float
    centre_high: float
    sd_high: float
    intercept_high: float
    slope_high: float
    residual_high: float


def group_normals(normals: Floats, members: Integers) -> Iterator[tuple[Integers, Envelope]]:
    """Divide `members`, columns of a `regression_form`, for as long as that saves work."""
    waiting = [members]
    while waiting:
        members = waiting.pop()
        pivot, bounds, upper_half = _best_split(normals, members)
        if upper_half.any():
            waiting += [members[upper_half], members[~upper_half]]
        else:
            yield members, Envelope(pivot, *bounds.ravel().tolist())


@njit(cache=True)
def _cost(low: Floats, high: Floats, count: int) -> float:
    """A rough measure of the work for `count` normals, given their parts' lows and highs."""
    tilt = max(abs(low[3]), abs(high[3]))
    extent_u = 12 * high[1] + high[0] - low[0]
    extent_v = 12 * high[4] + high[2] - low[2] + 3 * high[1] * (high[3] - low[3])
    rows = extent_u * np.sqrt(4 + low[1] ** -2 + 4 * tilt**2 / (1 + 4 * low[4] ** 2))
    return rows * extent_v * np.sqrt(4 + low[4] ** -2) * count


@njit(cache=True)
def _best_split(normals: Floats, members: Integers) -> tuple[float, Floats, np.ndarray]:
    """The group's pivot and bounds, and which members to split off: none if nothing is gained."""
    count = len(members)
    parts = np.empty((5, count))
    for part in range(5):
        for index in range(count):
            parts[part, index] = normals[part, members[index]]
    pivot = parts[0].mean()
    for index in range(count):
        parts[2, index] += parts[3, index] * (pivot - parts[0, index])
    whole = _bounds(parts, 0, _HUGE)[0][0]
    best, upper_half = _cost(whole[0], whole[1], count + _LAYING_COST), np.zeros(count, np.bool_)
    if _cost(whole[0], whole[1], 1) > _MOST_WASTE * _cost(whole[1], whole[1], 1):
        best = _HUGE  # no single split may pay, when thin normals differ in several parts
    for part in range(5):
        low, high = whole[0, part], whole[1, part]
        middle = np.sqrt(low * high) if part in (1, 4) else (low + high) / 2
        halves, above = _bounds(parts, part, middle)
        if 0 < above < count:
            cost = _cost(halves[0, 0], halves[0, 1], count - above + _LAYING_COST) + _cost(
                halves[1, 0], halves[1, 1], above + _LAYING_COST
            )
            if cost < best:
                best, upper_half = cost, parts[part] > middle
    return pivot, whole, upper_half


@njit(cache=True, fastmath=True)
def _bounds(parts: Floats, by: int, middle: float) -> tuple[Floats, int]:
    """Lows and highs on each side of `middle` in row `by`, and the number above it."""
    bounds = np.empty((2, 2, 5))
    upper = parts[by] > middle
    for part in range(5):
        low_below = low_above = _HUGE
        high_below = high_above = -_HUGE
        for index in range(len(upper)):  # without branches, so that it is vectorised
            value, above = parts[part, index], upper[index]
            low_below = min(low_below, _HUGE if above else value)
            high_below = max(high_below, -_HUGE if above else value)
            low_above = min(low_above, value if above else _HUGE)
            high_above = max(high_above, value if above else -_HUGE)
        bounds[0, 0, part], bounds[0, 1, part] = low_below, high_below
        bounds[1, 0, part], bounds[1, 1, part] = low_above, high_above
    return bounds, upper.sum()
