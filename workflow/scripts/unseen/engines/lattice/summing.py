"""Summing a lattice against many normals: where most of a fit's time goes.

On a run of evenly spaced nodes, a normal's kernel is a geometric series with a steadily changing
ratio. With z the first node's standardised v, and h the standardised step,

    Σ_k w_k·exp(−(z + k·h)²/2) = exp(−z²/2) · (w_0 + r_0·(w_1 + r_1·(w_2 + …)))

where r_k = exp(−h·z − (k + ½)·h²). So a run costs two exponentials and Horner's rule, vectorised
across the normals. The recurrence is that of fast Gaussian gridding (Greengard and Lee 2004).
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit

RUN = 16  # as in laying.py; an import would hide a change from numba's cache
_BLOCK = 256  # normals summed together: few enough to stay in the fastest cache
_LANES = 8
_LOG2_E = 1 / math.log(2)
_ROUNDER = 1.5 * 2**52
_EXP2 = tuple(
    Chebyshev.interpolate(np.exp2, 7, (-0.5, 0.5)).convert(kind=Polynomial).coef[::-1].tolist()
)

# No "reassoc", which would undo the rounding in `_exp2`.
_FLAGS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nnan", "ninf", "nsz"}}

# Rows of a block. Distances are scaled so that a kernel is 2^−(z_u² + z_v²).
_CENTRE, _PER_U, _INTERCEPT, _SLOPE, _PER_V, _STEP, _GROWTH, _CEILING, _RATIO, _BASE, _ROW = range(
    11
)


@njit(forceinline=True, **_FLAGS)
def _exp2(x: float) -> float:
    """2^x to ten digits, for |x| up to 1000. numba can't vectorise its own."""
    rounded = x + _ROUNDER
    rest = x - (rounded - _ROUNDER)
    total = _EXP2[0]
    for coefficient in _EXP2[1:]:
        total = total * rest + coefficient
    twos = np.float64(rounded).view(np.int64) << 52
    return np.int64(np.float64(total).view(np.int64) + twos).view(np.float64)


@njit(forceinline=True, **_FLAGS)
def _in_registers(w: Floats) -> Any:
    """A run's weights as a tuple. Read from an array, they would keep a loop from vectorising."""
    first = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    return first + (w[8], w[9], w[10], w[11], w[12], w[13], w[14], w[15])  # noqa: RUF005


@njit(forceinline=True, **_FLAGS)
def _add_run(runs: Floats, run: int, block: Floats, count: int) -> None:
    """Add a run to the row's totals. Three short loops keep the processor busier than one."""
    u, v, log_scale = runs[run, 0], runs[run, 1], runs[run, 2] * _LOG2_E
    for index in range(count):
        offset = u - block[_CENTRE * _BLOCK + index]
        z_u, step = offset * block[_PER_U * _BLOCK + index], block[_STEP * _BLOCK + index]
        z_v = (
            v - block[_INTERCEPT * _BLOCK + index] - block[_SLOPE * _BLOCK + index] * offset
        ) * block[_PER_V * _BLOCK + index]
        # The bounds stop overflow, and bind only where the kernel is far below any other term.
        ratio = -step * (2 * z_v + (2 * RUN - 3) * step)
        block[_RATIO * _BLOCK + index] = max(min(ratio, block[_CEILING * _BLOCK + index]), -140.0)
        block[_BASE * _BLOCK + index] = min(max(log_scale - z_u * z_u - z_v * z_v, -1000.0), 1000.0)
    for index in range(count):
        block[_RATIO * _BLOCK + index] = _exp2(block[_RATIO * _BLOCK + index])
        block[_BASE * _BLOCK + index] = _exp2(block[_BASE * _BLOCK + index])
    weights = _in_registers(runs[run, 3:])
    for index in range(count):
        total, ratio = weights[RUN - 1], block[_RATIO * _BLOCK + index]
        for node in range(RUN - 2, -1, -1):
            total = total * ratio + weights[node]
            ratio *= block[_GROWTH * _BLOCK + index]
        block[_ROW * _BLOCK + index] += total * block[_BASE * _BLOCK + index]


@njit(cache=True, **_FLAGS)
def sum_lattice(
    runs: Floats,
    starts: Integers,
    steps_v: Floats,
    normals: Floats,
    factors: Floats,
    wanted: Integers,
) -> Floats:
    """Sum each record's weights against each normal's kernel: records × (1 + terms) × normals.

    `normals` is a `grouping.regression_form`. `factors` (runs × terms, perhaps none) are further
    weights that depend on u alone, and fall from each term to the next. Each record gets only its
    `wanted` number of them.
    """
    root = math.sqrt(_LOG2_E / 2)
    sums = np.empty((len(steps_v), 1 + factors.shape[1], normals.shape[1]))
    flat, totals = np.empty((_ROW + 1) * _BLOCK), np.empty((sums.shape[1], _BLOCK))
    block = flat.reshape(_ROW + 1, _BLOCK)
    for first in range(0, normals.shape[1], _BLOCK):
        size = min(_BLOCK, normals.shape[1] - first)
        count = -(-size // _LANES) * _LANES  # whole vectors, padded with the last normal
        for index in range(count):
            normal = normals[:, first + min(index, size - 1)]
            centre, sd, intercept, slope, residual = (
                normal[0],
                normal[1],
                normal[2],
                normal[3],
                normal[4],
            )
            block[_CENTRE, index], block[_PER_U, index] = centre, root / sd
            block[_INTERCEPT, index], block[_SLOPE, index], block[_PER_V, index] = (
                intercept,
                slope,
                root / residual,
            )
        for record in range(len(steps_v)):
            for index in range(count):
                step = block[_STEP, index] = steps_v[record] * block[_PER_V, index]
                block[_GROWTH, index], block[_CEILING, index] = (
                    _exp2(2 * step**2),
                    63 - 14 * step**2,
                )
                block[_ROW, index] = 0
            terms = wanted[record]
            totals[: 1 + terms] = 0
            for run in range(starts[record], starts[record + 1]):
                _add_run(runs, run, flat, count)
                if run + 1 == starts[record + 1] or (terms and runs[run + 1, 0] != runs[run, 0]):
                    for term in range(1 + terms):
                        factor = factors[run, term - 1] if term else 1.0
                        if factor < 1e-24:
                            break
                        for index in range(count):
                            totals[term, index] += factor * block[_ROW, index]
                    block[_ROW] = 0
            for term in range(1 + terms):
                for index in range(size):
                    sums[record, term, first + index] = max(totals[term, index], 1e-300)
    return sums
