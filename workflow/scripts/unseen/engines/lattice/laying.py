"""Laying a lattice under each record's integrand.

`u` and `v` are a species' logit occupancy and logit detection, and f(u, v) is the probability of
its record. The lattice is a trapezoid rule, which converges geometrically for such smooth
integrands:

    ∫∫ f·p du dv ≈ step_u · step_v · Σ f(u, v)·p(u, v)

For a Gaussian integrand of curvature c, the error is about exp(−2π²/(c·step²)) (Trefethen and
Weideman 2014), which sets the steps. Only nodes near the integrand's peak are kept, as runs of
`RUN` nodes along v.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit

RUN = 16
_LOG_2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))
_LOG_SERIES = tuple(2 / power for power in range(19, 0, -2))

# No "reassoc": the series below depend on the order of their sums.
_FLAGS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nnan", "ninf", "nsz"}}
_PRIVATE = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_FLAGS}  # quicker to compile
_kernel = njit(**_PRIVATE)
_inline = njit(forceinline=True, **_PRIVATE)


class Tally(NamedTuple):
    """What f depends on. See `tallies.Tallies`."""

    sites: float
    hits: float
    misses: float
    blank_sites: Floats
    visits: Floats
    complement: bool
    quadrats: float


@_inline
def _exp(x: float) -> float:
    """exp, written out because numba can't vectorise its own."""
    x = min(max(x, -700.0), 700.0)
    twos = np.floor(x * (1 / _LOG_2) + 0.5)
    rest = x - twos * _LOG_2
    total = 0.0
    for coefficient in _EXP_SERIES:
        total = total * rest + coefficient
    return total * np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(np.float64)


@_inline
def _log(x: float) -> float:
    """log, likewise, for x above zero."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - 0x3FE6A09E667F3BCD) >> 52
    mantissa = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    total = 0.0
    for coefficient in _LOG_SERIES:
        total = total * (ratio * ratio) + coefficient
    return total * ratio + np.int32(twos) * _LOG_2


@_inline
def _log_near_one(value: float, excess: float) -> float:
    """log(value), where `excess` is value − 1 with all its digits."""
    series = excess * (1 - excess * (1 / 2 - excess * (1 / 3 - excess * (1 / 4 - excess / 5))))
    direct = _log(value)
    return series if abs(excess) < 2e-3 else direct


@_inline
def _one_minus_exp(x: float, exp_x: float) -> float:
    series = -x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120))))
    return series if x > -2e-3 else 1 - exp_x


@_inline
def _softplus(x: float) -> float:
    small = _exp(-abs(x))
    return max(x, 0.0) + _log_near_one(1 + small, small)


@_inline
def _occupancy_terms(record: Tally, u: float) -> tuple[float, float, float]:
    """Occupancy, its complement, and the log of f's factors that depend on u alone."""
    rate = _softplus(u)
    log_factor = record.sites * (u - rate)
    if record.quadrats > 0:
        log_absent = -record.quadrats * rate
        log_factor -= _log(_one_minus_exp(log_absent, _exp(log_absent)))
    return _exp(u - rate), _exp(-rate), log_factor


@_kernel
def _fill_log_f(record: Tally, terms: Any, v: float, step: float, work: Floats) -> None:
    """Put log f on a run from `v` in `work[0]`, and log(1 − detection) in `work[1]`."""
    present, absent, log_factor = terms
    sites, nodes = record.blank_sites, work.shape[1]
    for node in range(nodes):
        here = v + node * step
        rate = _softplus(here)
        work[0, node] = record.hits * (here - rate) - record.misses * rate
        work[1, node] = -rate
    for kind in range(len(sites)):
        count, visits = sites[kind], record.visits[kind]
        for node in range(nodes):
            log_missed = visits * work[1, node]
            missed = _exp(log_missed)
            found = present * _one_minus_exp(log_missed, missed)
            work[0, node] += count * _log_near_one(absent + present * missed, -found)
    if record.complement:
        for node in range(nodes):
            work[0, node] = _log(max(_one_minus_exp(work[0, node], _exp(work[0, node])), 1e-300))
    for node in range(nodes):
        work[0, node] += log_factor


@_kernel
def _curvatures(record: Tally, u: float, v: float, du: float, dv: float, work: Floats) -> Any:
    """How sharply log f bends at a point, along u and along v."""
    along_u = along_v = 0.0
    for side in range(-1, 2):
        _fill_log_f(record, _occupancy_terms(record, u + side * du), v - dv, dv, work)
        along_u -= work[0, 1] * (1 if side else -2)
        if side == 0:
            along_v = 2 * work[0, 1] - work[0, 0] - work[0, 2]
    return along_u / du**2, along_v / dv**2


@_kernel
def _steps(curvature_u: float, curvature_v: float, envelope: Any, accuracy: float) -> Any:
    """Steps along u and v that keep the trapezoid rule's error near exp(−accuracy)."""
    tilt = max(abs(envelope.slope_low), abs(envelope.slope_high))
    thinness = 1 / (1 + (1 + curvature_v) * envelope.residual_low**2)
    # A thin normal drags f's bend in v into the rows' totals.
    curvature_u += (
        tilt
        * thinness
        * (tilt * (1 + curvature_v) + 2 * math.sqrt((1 + curvature_u) * (1 + curvature_v)))
    )
    # However flat f is at its peak, it falls like exp(−exp(x)) somewhere, which sets a floor.
    floor = 2 * accuracy / math.pi + 1
    floor_u = floor * (1 + tilt / (1 + 4 * envelope.residual_low**2))
    # The normal's own share of the error has one sign for all records, so it must be smaller.
    strict = accuracy + 5
    wave_u = math.sqrt(2 * (accuracy * curvature_u + strict * envelope.sd_low**-2) + floor_u**2)
    wave_v = math.sqrt(2 * (accuracy * curvature_v + strict * envelope.residual_low**-2) + floor**2)
    return 2 * math.pi / wave_u, 2 * math.pi / wave_v


@_inline
def _band(envelope: Any, u: float) -> tuple[float, float, float]:
    """At `u`: the lowest and highest of the normals' mean v, and the most their log kernel is."""
    low, high = (
        envelope.slope_low * (u - envelope.pivot),
        envelope.slope_high * (u - envelope.pivot),
    )
    z = max(envelope.centre_low - u, u - envelope.centre_high, 0.0) / envelope.sd_high
    return (
        envelope.intercept_low + min(low, high),
        envelope.intercept_high + max(low, high),
        -0.5 * z * z,
    )


@_inline
def _best_detection(record: Tally) -> float:
    """The most that the log of f's detection factor can be."""
    trials = max(record.hits + record.misses, 1.0)
    best = record.hits * _log(max(record.hits, 1.0) / trials)
    return best + record.misses * _log(max(record.misses, 1.0) / trials)


@_inline
def _row_at(record: Tally, envelope: Any, u: float, best_detection: float) -> Any:
    """u, its terms, and upper bounds on the log integrand without and with the detection factor."""
    terms = _occupancy_terms(record, u)
    ceiling = terms[2] + _band(envelope, u)[2]
    if record.complement and record.quadrats > 0:
        ceiling -= terms[2]
    return u, terms, ceiling, ceiling + best_detection


@_kernel
def _lay_row(
    record: Tally,
    envelope: Any,
    row: Any,
    grid: Any,
    peak: Floats,
    runs: Floats,
    used: int,
    work: Floats,
) -> Any:
    """Append the runs of one row that come within `depth` of the peak, and keep `peak` current.

    Returns the number of runs now used, or −1 when `runs` is full, and the row's highest value.
    """
    origin, step, depth = grid
    u, terms, ceiling, most = row
    low, high, log_kernel = _band(envelope, u)
    precision = envelope.residual_high**-2
    v = low - math.sqrt(2 * max(most - peak[0] + depth, 0.0) / precision)
    if record.hits > 0:
        v = max(v, (peak[0] - depth - ceiling) / record.hits)
    v = origin + np.floor((v - origin) / step) * step
    row_peak = -1e300
    while True:
        _fill_log_f(record, terms, v, step, work)
        for node in range(work.shape[1]):
            beyond = max(low - v - node * step, v + node * step - high, 0.0)
            work[2, node] = work[0, node] + log_kernel - 0.5 * precision * beyond * beyond
        highest = 0
        for node in range(RUN):
            highest = node if work[2, node] > work[2, highest] else highest
        top = work[2, highest]
        row_peak = max(row_peak, top)
        if top > peak[0]:
            peak[0], peak[1], peak[2] = top, u, v + highest * step
        cut = peak[0] - depth
        if top > cut:
            first = 0
            while work[2, first] <= cut:
                first += 1
            if first > 0 and work[2, RUN - 1] > cut:
                v += first * step  # start at the first node that counts, which may save a run
                continue
            if used == len(runs):
                return -1, row_peak
            runs[used, 0], runs[used, 1], runs[used, 2] = u, v, top
            for node in range(RUN):
                runs[used, 3 + node] = work[0, node]
            used += 1
        # Blank sites only lower f as v grows, and the rest is concave, so this bounds the rise.
        v += (RUN - 1) * step
        missed = _exp(work[1, RUN - 1])
        rise = (
            record.hits * missed
            - record.misses * (1 - missed)
            + (missed if record.complement else 0.0)
        )
        rise += precision * (max(low - v, 0.0) - max(v - high, 0.0))
        gap = cut - work[2, RUN - 1]
        if gap >= 0 and rise <= 1e-9:
            return used, row_peak
        v += step * (1 + (np.floor(gap / rise / step) if gap > 0 else 0.0))


@_kernel
def _lay_rows(
    record: Tally,
    envelope: Any,
    start: Any,
    steps: Any,
    depth: float,
    peak: Floats,
    runs: Floats,
    used: int,
    work: Floats,
) -> int:
    """Lay rows outwards from `start`, striding over valleys in case a second peak lies beyond."""
    grid, best_detection = (start[1], steps[1], depth), _best_detection(record)
    _fill_log_f(record, _occupancy_terms(record, start[0]), start[1], steps[1], work)
    low, high, log_kernel = _band(envelope, start[0])
    beyond = max(low - start[1], start[1] - high, 0.0) / envelope.residual_high
    peak[0], peak[1], peak[2] = work[0, 0] + log_kernel - 0.5 * beyond**2, start[0], start[1]
    longest = 2 + int(math.sqrt(record.sites) / 2)
    # f has a ridge on which detection falls as occupancy rises. A rising normal crosses it once.
    one_peak = envelope.slope_low >= 0 and record.sites > 0
    for direction in (1, -1):
        row, stride, careful_until, last_peak = (0 if direction > 0 else 1), 1, 0, -1e300
        while True:
            here = _row_at(record, envelope, start[0] + direction * row * steps[0], best_detection)
            u, terms, _, most = here
            if direction > 0:
                most -= min(terms[2], 0.0)  # the occupancy factor can still rise to 1
            outside = u > envelope.centre_high if direction > 0 else u < envelope.centre_low
            exhausted = outside and most < peak[0] - depth
            if exhausted and stride == 1:
                break
            now_used, row_peak = _lay_row(record, envelope, here, grid, peak, runs, used, work)
            if now_used < 0:
                return -1
            if now_used > used and stride > 1:
                row, stride, careful_until = row - stride + 1, 1, row
                continue
            gap = peak[0] - depth - row_peak
            if gap > 0 and row >= careful_until:
                past_peak = one_peak and gap > 40 + record.sites and row_peak < last_peak
                if past_peak or exhausted:
                    break
                stride = min(2 * stride, longest)
            used, row, last_peak = now_used, row + stride, row_peak
    return used


@njit(cache=True, **_FLAGS)
def lay_lattice(
    records: Any, envelope: Any, accuracy: Floats, depth: Floats, shift: Any, runs: Floats
) -> Any:
    """Cover every record's integrand, for all normals in `envelope`, down to `depth` from its peak.

    `records` is a `Tallies`; `accuracy` and `depth`, in log units, have one entry for each.
    `runs` is capacity × (3 + RUN). Each row gets u, the first v, a log scale and `RUN` weights.
    Returns where each record's runs start (the last entry is −1 if `runs` is too short), its step
    along v, and the log of the factor that its sum is to be multiplied by.
    """
    count = len(records.sites)
    starts = np.zeros(count + 1, np.int64)
    steps_v, log_scales = np.empty(count), np.empty(count)
    # numba vectorises a loop over the nodes only if it doesn't know their number in advance.
    work, peak = np.empty((3, runs.shape[1] - 3)), np.empty(3)
    for index in range(count):
        record = Tally(
            records.sites[index],
            records.hits[index],
            records.misses[index],
            records.blank_sites[index],
            records.visits,
            records.complement[index],
            records.quadrats[index],
        )
        blank = blank_visits = 0.0
        for kind in range(len(record.visits)):
            blank += record.blank_sites[kind]
            blank_visits += record.blank_sites[kind] * record.visits[kind]
        curvature_u = record.sites * blank / (record.sites + blank + 1e-9)
        curvature_v = record.hits * (1 - record.hits / (record.hits + record.misses + blank_visits))
        u, v = _first_guess(record, blank, curvature_u, curvature_v, envelope)
        for _ in range(8):
            steps = _steps(curvature_u, curvature_v, envelope, accuracy[index])
            start = (u + shift[0] * steps[0], v + shift[1] * steps[1])
            end = _lay_rows(
                record, envelope, start, steps, depth[index], peak, runs, starts[index], work
            )
            if end < 0:
                starts[-1] = -1
                return starts, steps_v, log_scales
            # A normal far from f pulls the peak to where f may bend more than was assumed.
            found_u, found_v = _curvatures(record, peak[1], peak[2], steps[0], steps[1], work)
            curvature_u, curvature_v = max(curvature_u, found_u), max(curvature_v, found_v)
            needed = _steps(curvature_u, curvature_v, envelope, accuracy[index])
            if min(needed[0] / steps[0], needed[1] / steps[1]) > 0.93:
                break
        starts[index + 1] = _weigh_runs(runs, starts[index], end, peak[0], depth[index], work)
        steps_v[index], log_scales[index] = steps[1], peak[0] + math.log(steps[0] * steps[1])
    return starts, steps_v, log_scales


@_kernel
def _first_guess(
    record: Tally, blank: float, curvature_u: float, curvature_v: float, envelope: Any
) -> Any:
    """Where the integrand would peak if f were normal around the record's raw rates."""
    raw_u = math.log((record.sites + 0.5) / (blank + 0.5))
    raw_v = math.log((record.hits + 0.5) / (record.misses + 0.5))
    slope = (envelope.slope_low + envelope.slope_high) / 2
    intercept = (envelope.intercept_low + envelope.intercept_high) / 2
    pull = curvature_v / (1 + curvature_v * envelope.residual_high**2)
    offset = (curvature_u * (raw_u - envelope.pivot) + pull * slope * (raw_v - intercept)) / (
        curvature_u + pull * slope**2 + envelope.sd_high**-2
    )
    intercept += slope * offset
    return envelope.pivot + offset, intercept + pull * envelope.residual_high**2 * (
        raw_v - intercept
    )


@_kernel
def _weigh_runs(runs: Floats, start: int, end: int, peak: float, depth: float, work: Floats) -> int:
    """Drop runs laid before the peak was known, turn log f into weights, and return the new end."""
    kept = start
    for run in range(start, end):
        if runs[run, 2] > peak - depth:
            top = -1e300
            for node in range(RUN):
                top = max(top, runs[run, 3 + node])
            for node in range(work.shape[1]):
                work[0, node] = _exp(max(runs[run, 3 + node] - top, -600.0))
            runs[kept, 0], runs[kept, 1], runs[kept, 2] = runs[run, 0], runs[run, 1], top - peak
            for node in range(RUN):
                runs[kept, 3 + node] = work[0, node]
            kept += 1
    return kept
