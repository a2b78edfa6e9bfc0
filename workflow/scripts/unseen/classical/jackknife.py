"""Jackknives of order 1 to 5, and the choice among them.

References
----------
Burnham, K. P. and Overton, W. S. (1979). Ecology 60, 927–936.
Rexstad, E. and Burnham, K. P. (1991). User's guide for interactive program CAPTURE.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

from unseen.classical.finding import Finding, need_at_least_detected, need_units
from unseen.classical.intervals import Z, with_interval
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

HIGHEST_ORDER = 5

# CAPTURE's constants: its rounding of the 5% point of chi-square shows in the fifth digit.
_CRITICAL, _CRITICAL_ROUNDED = 3.8415, 3.84
_LARGE_SAMPLE = 30


def weights(order: int, size: int | None) -> Floats:
    """Unseen species for each one seen 0 to 5 times. A size of None is the large-sample limit."""
    result = np.zeros(HIGHEST_ORDER + 1)
    for times in range(1, order + 1):
        if size is None:
            result[times] = (-1) ** (times + 1) * math.comb(order, times)
            continue
        # Leaving out `left_out` units loses a species if they include all of its own. The terms
        # nearly cancel, so they are summed as fractions.
        lost = sum(
            (-1) ** left_out
            * math.comb(order, left_out)
            * (size - left_out) ** order
            * Fraction(math.comb(left_out, times), math.comb(size, times))
            for left_out in range(times, order + 1)
        )
        result[times] = -lost / math.factorial(order)
    return result


def jackknife(counts: Counts, order: int, limit: bool = False) -> Finding:
    need_units(counts, order)
    return with_interval(counts, *_moments(counts, weights(order, None if limit else counts.size)))


def selected(counts: Counts) -> Finding:
    """The first large-sample order that the next doesn't significantly exceed, as in SPECIES."""
    ladder = _ladder(counts, None)
    order = _first(_steps(counts, ladder) < Z)
    unseen, variance = _moments(counts, ladder[order - 1])
    richness, se = counts.detected + unseen, math.sqrt(max(variance, 0))
    need_at_least_detected(counts, richness)
    if not se:
        return with_interval(counts, unseen, variance).with_details(order=order)
    lower = max(richness - Z * se, float(counts.detected))
    return Finding(Estimate(richness, se, lower, upper=richness + Z * se), {"order": order})


def chosen_order(counts: Counts) -> Finding:
    """The first order that doesn't differ significantly from the next, as in CAPTURE."""
    return Finding(Estimate(_first(_steps(counts, _capture_ladder(counts)) ** 2 < _CRITICAL)))


def interpolated(counts: Counts) -> Finding:
    """Between the chosen order and the one before, where their test would be just significant."""
    ladder = _capture_ladder(counts)
    unseen, variances = np.transpose([_moments(counts, row) for row in ladder])
    tests = _steps(counts, ladder) ** 2
    order, once = _first(tests < _CRITICAL), counts.seen(1)
    if order > 1:
        before, test_before = unseen[order - 2], tests[order - 2]
    else:
        richness = counts.detected + unseen[0]
        before, test_before = 0.0, richness * once / (richness - once)
    estimate = unseen[order - 1]
    if test_before > _CRITICAL_ROUNDED:
        back = max(_CRITICAL_ROUNDED - tests[order - 1], 0) / (test_before - tests[order - 1])
        estimate += back * (before - estimate)
    if order > 1:
        estimate = max(estimate, unseen[0])

    # The variance allows for another order being chosen, with the tests' estimated power.
    shift, critical = np.sqrt(np.maximum(tests[:-1] - 1, 0)), math.sqrt(_CRITICAL)
    # A lone singleton makes a statistic of exactly 1, which rounding must not push above it.
    power = np.where(tests[:-1] > 1 + 1e-9, ndtr(shift - critical) + ndtr(-shift - critical), 0.5)
    chance = np.append(1 - power, 1) * np.append(1, np.cumprod(power))
    variance = chance @ (variances + (unseen - chance @ unseen) ** 2)
    return with_interval(counts, estimate, variance).with_details(order=order)


def _moments(counts: Counts, row: Floats) -> tuple[float, float]:
    """The unseen part and the variance."""
    species = counts.up_to(HIGHEST_ORDER)
    return float(row @ species), float((row + row**2) @ species)


def _ladder(counts: Counts, size: int | None) -> Floats:
    orders = range(1, min(HIGHEST_ORDER, counts.size) + 1)
    return np.array([weights(order, size) for order in orders])


def _capture_ladder(counts: Counts) -> Floats:
    return _ladder(counts, None if counts.size > _LARGE_SAMPLE else counts.size)


def _steps(counts: Counts, ladder: Floats) -> Floats:
    """The z statistic of each order against the next. The last order has 0."""
    species, detected = counts.up_to(HIGHEST_ORDER), counts.detected
    change = np.diff(ladder, axis=0)
    rise = change @ species
    variance = (change**2 @ species - rise**2 / detected) * detected / max(detected - 1, 1)
    testable = variance > 1e-9
    return np.append(np.where(testable, rise, 0) / np.sqrt(np.where(testable, variance, 1)), 0)


def _first(stops: np.ndarray) -> int:
    return int(np.argmax(stops)) + 1
