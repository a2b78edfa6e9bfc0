"""One shared effect's values from the sampler's coordinates, their density, and the way back.

The values are split along an orthonormal basis, whose patterns are independent with their own
variances, and a remainder. The first patterns span the loadings that the species have too: the
intercept, and any slopes or trend. The likelihood can't tell those from a move of every species, so
they are left out of the offsets, and given to the species as `shifts`. Their coordinates lead,
where the sampler allows for correlations. The rest are standardised as in `species`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit

_compiled: Any = njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp"})


class Block(NamedTuple):
    """Positions are those of first elements: in a point, and for `offset` among the offsets.

    Attributes
    ----------
    sd
        The log sd. With a field, the logs of its sd and range follow.
    leading, coordinates
        The first patterns' coordinates, and one for each site or season.
    basis, to_shifts
        Patterns × values; and first patterns × effects, which turns their sizes into shifts.
    log_ranges, shares
        As `Field.patterns` has them. Without a field they have no rows.
    pull, precision
        The log-likelihood's, roughly. `pull` has the remainder's values, and then the patterns'.
    """

    sd: int
    leading: int
    coordinates: int
    offset: int
    basis: Floats
    to_shifts: Floats
    log_ranges: Floats
    shares: Floats
    pull: Floats
    precision: float


@_compiled
def _variances(point: Floats, block: Block) -> Floats:
    """Each pattern's and then the remainder's, and their derivatives by the block's parameters."""
    table = np.zeros((4, len(block.basis) + 1))
    white = math.exp(2 * point[block.sd])
    for at in range(table.shape[1]):
        table[0, at], table[1, at] = white, 2 * white
    if len(block.shares):
        smooth, gap = math.exp(2 * point[block.sd + 1]), block.log_ranges[1] - block.log_ranges[0]
        position = (point[block.sd + 2] - block.log_ranges[0]) / gap
        below = min(max(int(position), 0), len(block.shares) - 2)
        for at in range(table.shape[1]):
            rise = block.shares[below + 1, at] - block.shares[below, at]
            own = smooth * (block.shares[below, at] + (position - below) * rise)
            table[0, at] += own
            table[2, at], table[3, at] = 2 * own, smooth * rise / gap
    return table


@_compiled
def variances_at(points: Floats, block: Block) -> Floats:
    """Points × the variances of each pattern and then of the remainder."""
    variances = np.empty((len(points), len(block.basis) + 1))
    for row in range(len(points)):
        own = _variances(points[row], block)
        for at in range(variances.shape[1]):
            variances[row, at] = own[0, at]
    return variances


@_compiled
def _sizes(basis: Floats, values: Floats) -> Floats:
    sizes = np.empty(len(basis))
    for at in range(len(basis)):
        total = 0.0
        for unit in range(len(values)):
            total += basis[at, unit] * values[unit]
        sizes[at] = total
    return sizes


@_compiled
def _add_patterns(values: Floats, basis: Floats, sizes: Floats, sign: float) -> None:
    for at in range(len(basis)):
        size = sign * sizes[at]
        for unit in range(len(values)):
            values[unit] += size * basis[at, unit]


@_compiled
def place(points: Floats, block: Block, offsets: Floats, shifts: Floats) -> Floats:
    """Fill in the block's offsets and add its shifts. Returns the coordinates' `_sizes`."""
    basis, pull, fixed = block.basis, block.pull, len(block.to_shifts)
    patterns, count = basis.shape
    along = np.empty((len(points), patterns))
    for chain in range(len(points)):
        point, values = points[chain], offsets[chain, block.offset : block.offset + count]
        x, variance = (
            point[block.coordinates : block.coordinates + count],
            _variances(point, block)[0],
        )
        sizes, rest = _sizes(basis, x), variance[-1] / (1 + variance[-1] * block.precision)
        for unit in range(count):
            values[unit] = rest * pull[unit] + math.sqrt(rest) * x[unit]
        for at in range(patterns):
            along[chain, at], own = sizes[at], variance[at] / (1 + variance[at] * block.precision)
            size = own * pull[count + at] + math.sqrt(own) * sizes[at] if at >= fixed else 0.0
            sizes[at] = size - math.sqrt(rest) * sizes[at]
        _add_patterns(values, basis, sizes, 1.0)
        for at in range(fixed):
            size = math.sqrt(variance[at]) * point[block.leading + at]
            for effect in range(shifts.shape[1]):
                shifts[chain, effect] += size * block.to_shifts[at, effect]
    return along


@_compiled
def _one(
    variance: float, precision: float, pull: float, x: float, by_value: float
) -> tuple[float, float, float]:
    """For one standardised value: −z²/2, and the derivatives by x and by the variance."""
    k = 1 / (1 + variance * precision)
    root = math.sqrt(variance * k)
    value = variance * k * pull + root * x
    by_value -= value / variance
    by_variance = by_value * k * k * (pull + x / (2 * root)) + (value / variance) ** 2 / 2
    return -value * value / (2 * variance), by_value * root, by_variance


@_compiled
def pull_back(
    points: Floats,
    block: Block,
    along: Floats,
    by_offsets: Floats,
    by_shifts: Floats,
    gradients: Floats,
) -> Floats:
    """Each chain's log density of the block's coordinates. Derivatives go to `gradients`."""
    basis, pull, precision, fixed = block.basis, block.pull, block.precision, len(block.to_shifts)
    patterns, count = basis.shape
    heights, by_variance = np.zeros(len(points)), np.empty(patterns + 1)
    for chain in range(len(points)):
        point, table = points[chain], _variances(points[chain], block)
        by_values = by_offsets[chain, block.offset : block.offset + count]
        by_x = gradients[chain, block.coordinates : block.coordinates + count]
        x = point[block.coordinates : block.coordinates + count].copy()
        _add_patterns(x, basis, along[chain], -1.0)
        sizes, rest = _sizes(basis, by_values), table[0, -1]
        height = -(count - patterns) * math.log1p(rest * precision) / 2
        by_variance[-1] = -(count - patterns) * precision / (1 + rest * precision) / 2
        for unit in range(count):
            own, by_x[unit], more = _one(rest, precision, pull[unit], x[unit], by_values[unit])
            height += own
            by_variance[-1] += more
        for at in range(patterns):
            variance, size = table[0, at], along[chain, at]
            if at < fixed:
                # Nothing depends on this part of the coordinates, so it is made standard normal.
                z, by_size = point[block.leading + at], 0.0
                for effect in range(by_shifts.shape[1]):
                    by_size += by_shifts[chain, effect] * block.to_shifts[at, effect]
                gradients[chain, block.leading + at] = by_size * math.sqrt(variance) - z
                own, by_own, more = (
                    -(z * z + size * size) / 2,
                    -size,
                    by_size * z / math.sqrt(4 * variance),
                )
            else:
                own, by_own, more = _one(variance, precision, pull[count + at], size, sizes[at])
                own -= math.log1p(variance * precision) / 2
                more -= precision / (1 + variance * precision) / 2
            height, by_variance[at] = height + own, more
            sizes[at] = by_own - sizes[at] * math.sqrt(rest / (1 + rest * precision))
        _add_patterns(by_x, basis, sizes, 1.0)
        for parameter in range(3 if len(block.shares) else 1):
            for at in range(patterns + 1):
                gradients[chain, block.sd + parameter] += by_variance[at] * table[1 + parameter, at]
        heights[chain] = height
    return heights
