"""Reweighting fixed points for many normals: where most of a fit with covariates spends its time.

A normal's log density is a quadratic in the effects, and so is its *growth*: the rate at which a
weighted mean changes as the normal is widened. Each block of points meets every normal in turn
while it is in the fastest cache.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.model.spread import Normals

_FAST = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}
_compiled = njit(cache=True, fastmath=_FAST, error_model="numpy")
_single: Any = np.float32
_BLOCK = 512
_LOG2_E = 1 / math.log(2)
_EXP2 = tuple(map(_single, Chebyshev.interpolate(np.exp2, 5, (0, 1)).convert(kind=Polynomial).coef))
_LEAST_SUM = 1e-18  # well above what the floor in `_exp2` can add up to


def quadratics(normals: Normals, added: Floats) -> Floats:
    """Normals × (density, growth) × sets × 6: coefficients, with the density's log in base 2.

    The first set is of 1, u, u², uv, v and v². Each other is of x and x² for three slopes.
    By the heat equation, the growth is Σ added·score²/2 when variances grow by `added`.
    """
    (count, size), means, scales = normals.means.shape, normals.means, normals.scales
    # Standardised u and v, and their scores, as rows of coefficients of 1, u and v.
    z_u = np.column_stack([-means[:, 0], np.ones(count), np.zeros(count)]) / scales[:, :1]
    z_v = np.column_stack([-means[:, 1], np.zeros(count), np.ones(count)])
    z_v = (z_v - normals.shear[:, None] * z_u) / scales[:, 1:2]
    score_v = z_v / scales[:, 1:2]
    score_u = (z_u - normals.shear[:, None] * score_v) / scales[:, :1]
    table = np.zeros((count, 2, 6 * max(size // 3 + 1, 2)))
    table[:, 0, :6] = -_LOG2_E / 2 * (_squared(z_u) + _squared(z_v))
    table[:, 1, :6] = (added[:, :1] * _squared(score_u) + added[:, 1:2] * _squared(score_v)) / 2
    precision, centres = scales[:, None, 2:] ** -2.0, means[:, None, 2:]
    bends = np.hstack([-_LOG2_E * precision, added[:, None, 2:] * precision**2]) / 2
    table[:, :, 0] += (bends * centres**2).sum(axis=2)
    table[:, :, 6 : 2 + 2 * size : 2] = -2 * bends * centres
    table[:, :, 7 : 2 + 2 * size : 2] = bends
    return table.reshape(count, 2, -1, 6).astype(np.float32)


def _squared(linear: Floats) -> Floats:
    return linear[:, [0, 0, 1, 1, 0, 2]] * linear[:, [0, 1, 1, 2, 2, 2]] * [1, 2, 1, 2, 2, 1]


@_compiled
def _exp2(x: Any) -> Any:
    """2^x, to a relative 2e-7. It stops falling at 2^−90, to keep clear of denormals."""
    x = min(max(x, _single(-90)), _single(1))
    whole = np.floor(x)
    r = x - whole
    series = _EXP2[2] + r * (_EXP2[3] + r * (_EXP2[4] + r * _EXP2[5]))
    bits = _single(_EXP2[0] + r * (_EXP2[1] + r * series)).view(np.int32)
    return np.int32(bits + np.int32(np.int32(whole) << np.int32(23))).view(np.float32)


@_compiled
def _in_registers(c: Floats) -> Any:
    return c[0], c[1], c[2], c[3], c[4], c[5]


@_compiled
def _of_intercepts(c: Any, u: Any, v: Any) -> Any:
    return c[0] + u * (c[1] + c[2] * u + c[3] * v) + v * (c[4] + c[5] * v)


@_compiled
def _of_slopes(c: Any, x: Any, y: Any, z: Any) -> Any:
    return x * (c[0] + c[1] * x) + y * (c[2] + c[3] * y) + z * (c[4] + c[5] * z)


@_compiled
def _evaluate(own: Floats, count: int, sets: Floats, work: Floats) -> None:
    """Put a block's log densities in the first half of `work`, and its growths in the second."""
    density, growth = _in_registers(sets[0, 0]), _in_registers(sets[1, 0])
    more_density, more_growth = _in_registers(sets[0, 1]), _in_registers(sets[1, 1])
    for m in range(count):
        u, v = own[m], own[_BLOCK + m]
        x, y, z = own[2 * _BLOCK + m], own[3 * _BLOCK + m], own[4 * _BLOCK + m]
        work[m] = _of_intercepts(density, u, v) + _of_slopes(more_density, x, y, z)
        work[_BLOCK + m] = _of_intercepts(growth, u, v) + _of_slopes(more_growth, x, y, z)
    for at in range(2, sets.shape[1]):
        density, growth = _in_registers(sets[0, at]), _in_registers(sets[1, at])
        slopes = own[(3 * at - 1) * _BLOCK :]
        for m in range(count):
            x, y, z = slopes[m], slopes[_BLOCK + m], slopes[2 * _BLOCK + m]
            work[m] += _of_slopes(density, x, y, z)
            work[_BLOCK + m] += _of_slopes(growth, x, y, z)


@_compiled
def _add_block(work: Floats, weights: Floats, count: int, sums: Floats) -> None:
    """One exponential serves both kinds of weight."""
    above = below = grown_above = grown_below = _single(0)
    for m in range(count):
        density = _exp2(work[m])
        grown = density * work[_BLOCK + m]
        above += density * weights[m]
        below += density * weights[_BLOCK + m]
        grown_above += grown * weights[m]
        grown_below += grown * weights[_BLOCK + m]
    sums[0, 0] += above
    sums[1, 0] += below
    sums[0, 1] += grown_above
    sums[1, 1] += grown_below


@_compiled
def _add_faint_block(work: Floats, logs: Floats, sums: Floats) -> None:
    """For one kind of weight. The sums are kept relative to the largest term so far."""
    top, total, grown = _single(sums[2]), _single(0), _single(0)
    for m in range(len(logs)):
        top = max(top, work[m] + _single(_LOG2_E) * logs[m])
    for m in range(len(logs)):
        term = _exp2(work[m] + _single(_LOG2_E) * logs[m] - top)
        total += term
        grown += term * work[_BLOCK + m]
    shrink = 2.0 ** (sums[2] - top)
    sums[0], sums[1], sums[2] = sums[0] * shrink + total, sums[1] * shrink + grown, top


@_compiled
def log_ratios(effects: Floats, logs: Floats, used: Integers, coefficients: Floats) -> Floats:
    """Records × normals: log Σ exp(exact)·density − log Σ exp(rough)·density, over the points.

    The mean growth is taken off each, which takes it back to the normal before it was widened.
    `coefficients` are `quadratics`, and the rest is as in `points.FixedPoints`.
    """
    (records, size, most), draws = effects.shape, len(coefficients)
    result, sums = np.empty((records, draws)), np.empty((draws, 2, 3))
    own = np.zeros((-(-most // _BLOCK), (3 * coefficients.shape[2] - 1) * _BLOCK), np.float32)
    work, weights = np.empty(2 * _BLOCK, np.float32), np.empty(2 * _BLOCK, np.float32)
    for record in range(records):
        sums[:] = 0
        for block, start in enumerate(range(0, used[record], _BLOCK)):
            count = min(_BLOCK, used[record] - start)
            for k in range(size):
                for m in range(count):
                    own[block, k * _BLOCK + m] = effects[record, k, start + m]
            for kind in range(2):
                given, kept = logs[record, kind, start:], weights[kind * _BLOCK :]
                for m in range(count):
                    kept[m] = _exp2(_single(_LOG2_E) * given[m])
            for draw in range(draws):
                _evaluate(own[block], count, coefficients[draw], work)
                _add_block(work, weights, count, sums[draw])
        for draw in range(draws):
            found = sums[draw]
            if min(found[0, 0], found[1, 0]) < _LEAST_SUM:
                found[:], found[:, 2] = 0, -1e30
                for block, start in enumerate(range(0, used[record], _BLOCK)):
                    end = min(start + _BLOCK, used[record])
                    _evaluate(own[block], end - start, coefficients[draw], work)
                    for kind in range(2):
                        _add_faint_block(work, logs[record, kind, start:end], found[kind])
            # A large correction can only come from a normal that the points don't cover.
            correction = min(max(found[0, 1] / found[0, 0] - found[1, 1] / found[1, 0], -0.5), 0.5)
            shift = (found[0, 2] - found[1, 2]) / _LOG2_E
            result[record, draw] = math.log(found[0, 0] / found[1, 0]) + shift - correction
    return result
