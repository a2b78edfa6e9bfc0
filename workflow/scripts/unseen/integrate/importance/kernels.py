"""The inner loops, in single precision with an exponential that the compiler can vectorise.

Effects are ordered as the occupancy intercept, the detection intercept, the occupancy slopes and
the detection slopes.
"""

import math
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.compiling import njit

_FAST = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}
_compiled = njit(cache=True, fastmath=_FAST, error_model="numpy")
_single: Any = np.float32
_BLOCK = 256
# Where a block's rows start in the working array, after the logits. The effects' rows follow.
_SUM, _EXCESS, _LIKELY, _EFFECTS = _BLOCK, 2 * _BLOCK, 3 * _BLOCK, 4
_MOST_FACTORS = 40  # each is at most 2, so their product can't overflow


@_compiled
def _exp(x: Any) -> Any:
    """exp(x) for x ≤ 0, to a relative 2e-7 near 0. It stops falling at exp(−80)."""
    x = max(x, _single(-80)) * _single(1.4426950408889634)
    whole = np.int32(x - _single(0.5))
    r = (x - _single(whole)) * _single(0.6931471805599453)
    series = _single(1 / 120) + r * _single(1 / 720)
    series = _single(1 / 6) + r * (_single(1 / 24) + r * series)
    series = _single(1) + r * (_single(1) + r * (_single(0.5) + r * series))
    return series * np.int32((whole + np.int32(127)) << np.int32(23)).view(np.float32)


@_compiled
def _small(x: Any) -> Any:
    """exp(−|x|), held so high that a product of two is no denormal."""
    return _exp(max(-abs(x), _single(-40)))


@_compiled
def _log_ratio(s: Any) -> Any:
    """log((1 + s) / (1 − s)) for s up to a third, by the series of the inverse tanh."""
    q = max(abs(s), _single(1e-10))
    q *= q
    series = _single(2 / 7) + q * (_single(2 / 9) + q * _single(2 / 11 + 0.018))
    return s * (_single(2) + q * (_single(2 / 3) + q * (_single(2 / 5) + q * series)))


@_compiled
def _softplus(x: Any) -> Any:
    small = _small(x)
    return max(x, _single(0)) + _log_ratio(small / (_single(2) + small))


@_compiled
def _log1p(x: Any) -> Any:
    """For x ≥ 0."""
    bits = _single(_single(1) + x).view(np.int32)
    twos = np.int32(np.int32(bits >> np.int32(23)) - np.int32(127))
    mantissa = np.int32(bits - np.int32(twos << np.int32(23))).view(np.float32)
    excess = mantissa - _single(1) if twos else x
    return _log_ratio(excess / (_single(2) + excess)) + _single(twos) * _single(math.log(2))


@_compiled
def _fill_logits(work: Floats, size: int, intercept: int, after: int, values: Floats) -> None:
    """From the effects in `work`: this intercept, and the slopes from `after` on."""
    start, slopes = work[(_EFFECTS + intercept) * _BLOCK :], work[(_EFFECTS + after) * _BLOCK :]
    for m in range(size):
        work[m] = start[m]
    for k in range(len(values)):
        value, slope = values[k], slopes[k * _BLOCK :]
        for m in range(size):
            work[m] += value * slope[m]


@_compiled
def _add_visits(work: Floats, size: int, times: Any, as_product: bool) -> None:
    """Add so many visits at these logits to a site's m, which is SUM + log(1 + EXCESS).

    A product saves each visit its logarithm, and then LIKELY is exp(−SUM).
    """
    if not as_product:
        for m in range(size):
            work[_SUM + m] += times * _softplus(work[m])
        return
    for _ in range(int(times)):
        for m in range(size):
            logit, small = work[m], _small(work[m])
            work[_SUM + m] += max(logit, _single(0))
            work[_EXCESS + m] += small + small * work[_EXCESS + m]
            likely = work[_LIKELY + m] * (small if logit > 0 else _single(1))
            work[_LIKELY + m] = max(likely, _single(4e-18))


@_compiled
def _finish_site(work: Floats, size: int, found: bool, as_product: bool) -> None:
    """Replace the logits of occupancy by the site's terms, negated. Short loops are the quicker."""
    if found:
        for m in range(size):
            small = _small(work[m])
            work[_SUM + m] += max(work[m], _single(0))
            work[m] = work[_EXCESS + m] + small + small * work[_EXCESS + m]
        for m in range(size):
            work[m] = work[_SUM + m] + _log1p(work[m])
    elif as_product:
        for m in range(size):
            work[_SUM + m] = _small(work[m])
        for m in range(size):
            small, excess, likely = work[_SUM + m], work[_EXCESS + m], work[_LIKELY + m]
            present = _single(1) if work[m] > 0 else small
            absent = small if work[m] > 0 else _single(1)
            # The odds of a detection here, in a form that keeps a rare species' digits.
            seen = present * (excess + max(_single(1) - likely, _single(0)))
            work[m] = seen / (absent + absent * excess + present * likely)
        for m in range(size):
            work[m] = _log1p(work[m])
    else:
        for m in range(size):
            work[_SUM + m] = _softplus(work[m] - work[_SUM + m])
        for m in range(size):
            work[m] = _softplus(work[m]) - work[_SUM + m]


@_compiled
def log_denominators(
    effects: Floats,
    found: Booleans,
    sites: Floats,
    copies: Floats,
    occasions: Floats,
    trials: Floats,
    first: Integers,
) -> Floats:
    """Records × points: the log probability of a record, less its part that is linear in effects.

    That is the last three sums of the equation in `histories`.

    Parameters
    ----------
    effects
        Records × effects × points.
    found
        Records × sites: whether the species was detected there.
    sites, copies
        The occupancy matrix, and how many sites each row stands for.
    occasions, trials, first
        The detection matrix, the visits in each of its rows, and each site's first row.
    """
    records, _, points = effects.shape
    result = np.zeros((records, points))
    work, after = np.empty((_EFFECTS + effects.shape[1]) * _BLOCK, np.float32), 2 + sites.shape[1]
    for record in range(records):
        for start in range(0, points, _BLOCK):
            size = min(_BLOCK, points - start)
            for k in range(effects.shape[1]):
                for m in range(size):
                    work[(_EFFECTS + k) * _BLOCK + m] = effects[record, k, start + m]
            total = result[record, start : start + size]
            for site in range(len(sites)):
                visits, rows = 0.0, range(first[site], first[site + 1])
                for row in rows:
                    visits += trials[row]
                as_product = 0 < visits <= min(2 * len(rows), _MOST_FACTORS)
                for m in range(size):
                    work[_SUM + m], work[_EXCESS + m], work[_LIKELY + m] = 0, 0, 1
                for row in rows:
                    _fill_logits(work, size, 1, after, occasions[row])
                    _add_visits(work, size, trials[row], as_product)
                _fill_logits(work, size, 0, 2, sites[site])
                _finish_site(work, size, found[record, site], as_product)
                times = copies[site]
                for m in range(size):
                    total[m] -= times * work[m]
    return result


@_compiled
def _multiply(
    centre: Floats,
    gradient: Floats,
    curvature: Floats,
    mean: Floats,
    root: Floats,
    system: Floats,
    pull: Floats,
) -> Any:
    """Multiply a surrogate by a normal. Returns the logs of the product's integral and volume.

    With effects = mean + L·z, the product's precision in z is U·D·Uᵀ, and its mean is
    U⁻ᵀ·D⁻¹·pull. `system` is left with D on its diagonal and U·D below.
    """
    size, total, determinant = len(centre), 0.0, 1.0
    for j in range(size):
        bend = 0.0
        for k in range(size):
            bend += curvature[j, k] * (mean[k] - centre[k])
            system[j, k] = root[j] * curvature[j, k] * root[k]
        total += (mean[j] - centre[j]) * (gradient[j] - bend / 2)
        pull[j] = gradient[j] - bend
    shared = root[size]
    system[0, 0] += shared * (2 * root[0] * curvature[0, 1] + shared * curvature[1, 1])
    pull[0] = root[0] * pull[0] + shared * pull[1]
    for j in range(1, size):
        system[j, 0] += root[j] * curvature[j, 1] * shared
        pull[j] *= root[j]
    for j in range(size):
        system[j, j] = pivot = 1 + max(system[j, j], 0.0)
        total += pull[j] * pull[j] / (2 * pivot)
        determinant *= pivot
        for k in range(j + 1, size):
            factor = system[k, j] / pivot
            pull[k] -= factor * pull[j]
            for n in range(j + 1, k + 1):
                system[k, n] -= factor * system[n, j]
    log_volume = -math.log(determinant) / 2
    return total + log_volume, log_volume


@_compiled
def log_surrogate_integrals(
    centres: Floats, gradients: Floats, curvatures: Floats, means: Floats, roots: Floats
) -> Floats:
    """Records × normals: log ∫ surrogate·normal, a Gaussian integral in closed form.

    The first three arguments are a `Surrogate`; the last two are normals' means and
    `Normals.packed_factors`.
    """
    records, size = centres.shape
    result, system, pull = np.empty((records, len(means))), np.empty((size, size)), np.empty(size)
    for record in range(records):
        centre, gradient, curvature = centres[record], gradients[record], curvatures[record]
        for draw in range(len(means)):
            logs = _multiply(centre, gradient, curvature, means[draw], roots[draw], system, pull)
            result[record, draw] = logs[0]
    return result


@_compiled
def place_points(
    centres: Floats,
    gradients: Floats,
    curvatures: Floats,
    means: Floats,
    roots: Floats,
    points: Floats,
) -> Any:
    """Move standard points to where each surrogate times each normal is large.

    `points` is records × the effects that vary × points. Returns records × effects × normals ×
    points, and the log of the normal's density there times the volume that a point stands for.
    """
    (records, size), (_, varying, count) = centres.shape, points.shape
    effects = np.empty((records, size, len(means), count), np.float32)
    logs = np.empty((records, len(means), count), np.float32)
    system, pull, z = np.empty((size, size)), np.empty(size), np.zeros((size, count), np.float32)
    for record in range(records):
        centre, gradient, curvature = centres[record], gradients[record], curvatures[record]
        for draw in range(len(means)):
            mean, root, own = means[draw], roots[draw], logs[record, draw]
            own[:] = _multiply(centre, gradient, curvature, mean, root, system, pull)[1]
            for j in range(varying - 1, -1, -1):
                middle, scale = (
                    _single(pull[j] / system[j, j]),
                    _single(1 / math.sqrt(system[j, j])),
                )
                row, standard = z[j], points[record, j]
                for m in range(count):
                    row[m] = middle + scale * standard[m]
                for k in range(j + 1, varying):
                    factor, later = _single(system[k, j] / system[j, j]), z[k]
                    for m in range(count):
                        row[m] -= factor * later[m]
                for m in range(count):
                    own[m] -= _single(0.5) * row[m] * row[m]
            for j in range(size):
                middle, scale, shared = (
                    _single(mean[j]),
                    _single(root[j]),
                    _single(root[size] * (j == 1)),
                )
                placed, row, first = effects[record, j, draw], z[j], z[0]
                for m in range(count):
                    placed[m] = middle + scale * row[m] + shared * first[m]
    return effects, logs
