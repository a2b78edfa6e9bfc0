"""Jackknives of order 1 to 5, and the choice among them.

References
----------
Burnham, K. P. and Overton, W. S. (1979). Ecology 60, 927–936.
Rexstad, E. and Burnham, K. P. (1991). User's guide for interactive program CAPTURE.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import ndtr

from unseen.classical.finding import Finding, require_size
from unseen.classical.intervals import Z, wald_interval, with_interval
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
    """Burnham and Overton's (1979) jackknife. That of order 1 is D + (n − 1)/n · f₁.

    With `limit` it has the large-sample weights, D + Σ (−1)ᵏ⁺¹ C(order, k) fₖ.
    """
    require_size(counts, order)
    return with_interval(counts, *_moments(counts, weights(order, None if limit else counts.size)))


def selected(counts: Counts) -> Finding:
    """The first large-sample order that the next doesn't significantly exceed, as in SPECIES."""
    unseen, variances, z = _all_orders(counts, None)
    chosen = int(np.argmax(z < Z))
    finding = with_interval(counts, unseen[chosen], variances[chosen])
    if variances[chosen] > 0:
        richness, se = counts.detected + unseen[chosen], math.sqrt(variances[chosen])
        finding = Finding(wald_interval(richness, se, counts.detected))
    return finding.with_details(order=chosen + 1)


def chosen_order(counts: Counts) -> Finding:
    """The first order that doesn't differ significantly from the next, as in CAPTURE.

    Above n = 30 it uses the large-sample weights. It can differ from that of `selected`.
    """
    *_, z = _all_orders(counts, _capture_size(counts))
    return Finding(Estimate(int(np.argmax(z**2 < _CRITICAL)) + 1))


def interpolated(counts: Counts) -> Finding:
    """CAPTURE's point between the chosen order and the one before, where their test turns.

    The variance allows for the choice of order. CAPTURE's rule for it jumps where a test statistic
    is exactly 1, and there wiqid's result depends on rounding.
    """
    unseen, variances, z = _all_orders(counts, _capture_size(counts))
    tests = z**2
    chosen = int(np.argmax(tests < _CRITICAL))
    estimate, before, test_before = unseen[chosen], unseen[chosen - 1], tests[chosen - 1]
    if not chosen:
        richness, singletons = counts.detected + estimate, counts.seen(1)
        before, test_before = 0.0, richness * singletons / (richness - singletons)
    if test_before > _CRITICAL_ROUNDED:
        fraction = max(_CRITICAL_ROUNDED - tests[chosen], 0) / (test_before - tests[chosen])
        estimate += fraction * (before - estimate)
    if chosen:
        estimate = max(estimate, unseen[0])

    # The variance allows for another order being chosen, with the tests' estimated power.
    shift, critical = np.sqrt(np.maximum(tests[:-1] - 1, 0)), math.sqrt(_CRITICAL)
    # A lone singleton makes a statistic of exactly 1, which rounding must not push above it.
    power = np.where(tests[:-1] > 1 + 1e-9, ndtr(shift - critical) + ndtr(-shift - critical), 0.5)
    probability = np.append(1 - power, 1) * np.append(1, np.cumprod(power))
    variance = probability @ (variances + (unseen - probability @ unseen) ** 2)
    return with_interval(counts, estimate, variance).with_details(order=chosen + 1)


def _moments(counts: Counts, weights: Floats) -> tuple[Any, Any]:
    """The unseen part and the variance, for one order's weights or for a row for each order."""
    species = counts.up_to(HIGHEST_ORDER)
    return weights @ species, (weights + weights**2) @ species


def _capture_size(counts: Counts) -> int | None:
    return None if counts.size > _LARGE_SAMPLE else counts.size


def _all_orders(counts: Counts, size: int | None) -> tuple[Floats, Floats, Floats]:
    """Each order's unseen part, variance and z statistic against the next. The last has z = 0."""
    species, detected = counts.up_to(HIGHEST_ORDER), counts.detected
    by_order = np.array(
        [weights(order, size) for order in range(1, min(HIGHEST_ORDER, counts.size) + 1)]
    )
    contrasts = np.diff(by_order, axis=0, append=by_order[-1:])
    difference = contrasts @ species
    variance = (contrasts**2 @ species - difference**2 / detected) * detected / max(detected - 1, 1)
    z = difference / np.sqrt(np.where(variance > 1e-9, variance, np.inf))
    return *_moments(counts, by_order), z
