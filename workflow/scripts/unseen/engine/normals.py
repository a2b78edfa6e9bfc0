"""Batches of bivariate normals, and their division into groups that can share a lattice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from unseen.arrays import Floats, Integers

# Laying a lattice costs about as much as summing this many normals over it.
_LAYING_COST = 1000
_NARROWEST = 1e-7


class Normals(NamedTuple):
    """Normals in regression form, which stays regular as the correlation nears ±1.

    Logit occupancy is u ~ N(centre, spread²), and logit detection is
    v ~ N(line + slope·(u − centre), residual²).
    """

    centre: Floats
    spread: Floats
    line: Floats
    slope: Floats
    residual: Floats

    @classmethod
    def from_cholesky(
        cls,
        occupancy_mean: Floats,
        detection_mean: Floats,
        spread: Floats,
        shared: Floats,
        own: Floats,
    ) -> "Normals":
        """From the means and the covariance's factor [[spread, 0], [shared, own]], of any signs."""
        width = np.maximum(np.abs(spread), _NARROWEST)
        slope = np.where(spread < 0, -shared, shared) / width
        parts = occupancy_mean, width, detection_mean, slope, np.maximum(np.abs(own), _NARROWEST)
        return cls(*np.array(np.broadcast_arrays(*parts), dtype=float).reshape(5, -1))

    def take(self, positions: Integers | slice) -> "Normals":
        return Normals(*(part[positions] for part in self))

    def with_perfect_detection(self) -> "Normals":
        """The same occupancy, with every present species detected."""
        ones = np.ones_like(self.centre)
        return Normals(self.centre, self.spread, 40 * ones, 0 * ones, ones)


class Envelope(NamedTuple):
    """The range of each part of a group of normals, with their lines taken at u = `pivot`."""

    pivot: float
    centre_low: float
    spread_low: float
    line_low: float
    slope_low: float
    residual_low: float
    centre_high: float
    spread_high: float
    line_high: float
    slope_high: float
    residual_high: float


def group_normals(normals: Floats, members: Integers) -> Iterator[tuple[Integers, Envelope]]:
    """Divide `members`, which are columns of `normals`, for as long as that saves work."""
    waiting = [members]
    while waiting:
        members = waiting.pop()
        pivot, bounds, upper_half = _best_split(normals, members)
        if upper_half.any():
            waiting += [members[upper_half], members[~upper_half]]
        else:
            yield members, Envelope(pivot, *bounds.ravel().tolist())


@njit(cache=True)
def _cost(bounds: Floats, count: int) -> float:
    """A rough measure of the work for `count` normals, given their parts' lows and highs."""
    low, high = bounds[0], bounds[1]
    tilt = max(abs(low[3]), abs(high[3]))
    height = 12 * high[1] + high[0] - low[0]
    width = 12 * high[4] + high[2] - low[2] + 3 * high[1] * (high[3] - low[3])
    rows = height * np.sqrt(4 + low[1] ** -2 + 4 * tilt**2 / (1 + 4 * low[4] ** 2))
    return rows * width * np.sqrt(4 + low[4] ** -2) * (count + _LAYING_COST)


@njit(cache=True)
def _best_split(normals: Floats, members: Integers) -> tuple[float, Floats, np.ndarray]:
    """The group's pivot and bounds, and which members to split off: none if nothing is gained."""
    count = len(members)
    parts = np.empty((count, 5))
    for row in range(count):
        for part in range(5):
            parts[row, part] = normals[part, members[row]]
    pivot = parts[:, 0].mean()
    parts[:, 2] += parts[:, 3] * (pivot - parts[:, 0])
    whole = _bounds(parts, 0, np.inf)[0][0]
    best, upper_half = _cost(whole, count), np.zeros(count, np.bool_)
    for part in range(5):
        low, high = whole[0, part], whole[1, part]
        middle = np.sqrt(low * high) if part in (1, 4) else (low + high) / 2
        halves, above = _bounds(parts, part, middle)
        if 0 < above < count:
            cost = _cost(halves[0], count - above) + _cost(halves[1], above)
            if cost < best:
                best, upper_half = cost, parts[:, part] > middle
    return pivot, whole, upper_half


@njit(cache=True)
def _bounds(parts: Floats, by: int, middle: float) -> tuple[Floats, int]:
    """Lows and highs on each side of `middle` in column `by`, and the number above it."""
    bounds = np.empty((2, 2, 5))
    bounds[:, 0], bounds[:, 1] = np.inf, -np.inf
    above = 0
    for row in range(len(parts)):
        side = int(parts[row, by] > middle)
        above += side
        for part in range(5):
            value = parts[row, part]
            if value < bounds[side, 0, part]:
                bounds[side, 0, part] = value
            if value > bounds[side, 1, part]:
                bounds[side, 1, part] = value
    return bounds, above
