"""The ecologists' laws of abundance: Preston's lognormal, the geometric series and Zipf–Mandelbrot.

A sample's ranks are not the community's, so the last two are not fitted to them. A species of
random rank has a rate between the rarest's and the commonest's, with a density proportional to
rate^(−1 − 1/θ) if abundance is proportional to (rank + α)^−θ. The geometric series is the limit of
large θ. Each is then a mixed Poisson model.

References
----------
Preston, F. W. (1948). Ecology 29, 254–283.
Bunge, J. and Fitzpatrick, M. (1993). Journal of the American Statistical Association 88, 364–373.
"""

from dataclasses import replace
from math import exp, log, pi
from typing import Any

import numpy as np
from scipy.special import gammaln, log_ndtr

from unseen.classical.finding import NoEstimate
from unseen.classical.likelihood import Mixture
from unseen.classical.mixed_poisson import log_sum, lognormal
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def preston(counts: Counts) -> Mixture:
    """Counts are lognormal numbers, rounded. Those below the veil line at 1/2 are unseen."""
    if len(counts.times) < 3:
        raise NoEstimate("the curve needs at least three different counts")

    def log_probabilities(mu: float, log_sigma: float, times: Integers) -> tuple[float, Floats]:
        sigma = exp(log_sigma)
        z, logs = _rule((np.log(times - 0.5) - mu) / sigma, np.log1p(1 / (times - 0.5)) / sigma)
        veiled, seen = log_ndtr(np.array([1, -1]) * (log(0.5) - mu) / sigma)
        return veiled - seen, log_sum(logs - z**2 / 2) - log(2 * pi) / 2 - seen

    return replace(lognormal(counts), log_probabilities=log_probabilities)


def geometric_series(counts: Counts) -> Mixture:
    """In the log of the highest rate, and the log of the range of the log rates."""
    top = log(counts.times[-1])
    return Mixture(
        _power_law,
        starts=[(top, log(top + 1))],
        bounds=[(-10, 35), (-5, 4)],
        describe=lambda top, log_range: {"lowest": exp(top - exp(log_range)), "highest": exp(top)},
    )


def zipf_mandelbrot(counts: Counts) -> Mixture:
    """In the geometric series' parameters, and the log of θ."""
    series = geometric_series(counts)
    return Mixture(
        _power_law,
        starts=[(*series.starts[0], 0.5)],
        bounds=[*series.bounds, (-1.5, 8)],
        describe=lambda *logs: series.describe(*logs[:2]) | {"theta": exp(logs[2])},
    )


def _power_law(
    top: float, log_range: float, log_theta: float = np.inf, *, times: Integers
) -> tuple[float, Floats]:
    bottom, index = top - exp(log_range), exp(-log_theta)
    x, logs = _rule(bottom, top - bottom)
    log_zero = log_sum(logs - index * x - np.exp(x))
    log_detected = log_sum(logs - index * x + np.log(-np.expm1(-np.exp(x))))

    # Each count's integrand is narrow in a place of its own, so each gets its own nodes.
    centre, reach = np.log(times).clip(bottom, top), 10 / np.sqrt(times) + 40 / times
    start = np.maximum(centre - reach, bottom)
    x, logs = _rule(start, np.minimum(centre + np.log1p(reach), top) - start)
    logs = log_sum(logs + (times[:, None] - index) * x - np.exp(x)) - gammaln(times + 1)
    return float(log_zero - log_detected), logs - log_detected


def _rule(start: Any, width: Any) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and log weights, along a new last axis."""
    start, half = np.asarray(start)[..., None], np.asarray(width)[..., None] / 2
    return start + half * (_NODES + 1), np.log(half * _WEIGHTS)
