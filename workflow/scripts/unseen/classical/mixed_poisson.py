"""Counts of individuals as Poisson, with rates that vary among species.

References
----------
Fisher, R. A., Corbet, A. S. and Williams, C. B. (1943). Journal of Animal Ecology 12, 42–58.
Bulmer, M. G. (1974). Biometrics 30, 101–110.
Ord, J. K. and Whitmore, G. A. (1986). Communications in Statistics A 15, 853–871.
Sichel, H. S. (1997). South African Statistical Journal 31, 13–37.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, kve, log_expit, wrightomega

from unseen.classical.finding import Finding
from unseen.classical.likelihood import Mixture, fit_mixture, given_detection
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts

# Trapezoid nodes: widths of an integrand from its mode, and standard normal deviates.
_AROUND_MODE = np.linspace(-30, 10, 321)
_DEVIATES = np.linspace(-12, 20, 641)
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_LOG_RATES = (-20.0, 35.0)


def mixed_poisson(
    counts: Counts, family: Callable[[Counts], Mixture], unconditional: bool = False
) -> Finding:
    if unconditional:
        # The full likelihood's binomial part can put a slight bump on a ridge that runs off.
        fit_mixture(counts, family(counts))
    return fit_mixture(counts, family(counts), unconditional)


def log_negative_binomial(log_shape: Any, log_scale: Any, times: Integers) -> tuple[Any, Floats]:
    """The log chances of 0 and of counts above 0, for gamma rates. The arguments broadcast."""
    shape = np.exp(log_shape)
    log_zero = shape * log_expit(-log_scale)
    return log_zero, log_zero + times * log_expit(log_scale) - betaln(shape, times) - np.log(times)


def gamma(counts: Counts) -> Mixture:
    log_mean = _log_mean(counts)
    return Mixture(
        lambda at, times: given_detection(*log_negative_binomial(at[0], at[1], times)),
        starts=[(0, log_mean), (3, log_mean - 3)],
        bounds=[(-14, 9), _LOG_RATES],
        describe=lambda at: {"shape": math.exp(at[0]), "mean": math.exp(at[0] + at[1])},
    )


def exponential(counts: Counts) -> Mixture:
    """The broken stick."""
    return Mixture(
        lambda at, times: given_detection(*log_negative_binomial(0.0, at[0], times)),
        starts=[(_log_mean(counts),)],
        bounds=[_LOG_RATES],
        describe=lambda at: {"mean": math.exp(at[0])},
    )


def lognormal(counts: Counts) -> Mixture:
    return Mixture(
        _lognormal_chances,
        starts=[(float(counts.species @ np.log(counts.times)) / counts.detected, 0)],
        bounds=[(-60, 35), (-4.5, 2.1)],
        describe=lambda at: {"mu": at[0], "sigma": math.exp(at[1])},
    )


def inverse_gaussian(counts: Counts) -> Mixture:
    log_mean = _log_mean(counts)
    return Mixture(
        lambda at, times: _sichel_chances(at[0], at[1], -0.5, times),
        starts=[(-log_mean, log_mean)],
        bounds=[(-35, 9), (-30, 35)],
        describe=lambda at: {"mean": math.exp((at[1] - at[0]) / 2), "shape": math.exp(at[1])},
    )


def generalised_inverse_gaussian(counts: Counts) -> Mixture:
    """Rates with a density proportional to x^(p − 1) exp(−(a x + b/x)/2)."""
    log_mean = _log_mean(counts)
    return Mixture(
        lambda at, times: _sichel_chances(at[0], at[1], at[2], times),
        starts=[(-log_mean, log_mean, -0.5), (-log_mean, -3, 0.5)],
        bounds=[(-35, 9), (-30, 35), (-40, 40)],
        describe=lambda at: {"a": math.exp(at[0]), "b": math.exp(at[1]), "p": at[2]},
    )


def _log_mean(counts: Counts) -> float:
    return math.log(counts.total / counts.detected)


def _log_sum(logs: Floats) -> Floats:
    """SciPy's logsumexp, without the overhead that would be most of a fit's time."""
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))


def _lognormal_chances(at: Floats, times: Integers) -> tuple[float, Floats]:
    mu, sigma = at[0], math.exp(at[1])
    rates = np.exp(mu + sigma * _DEVIATES)
    log_weights = math.log(_DEVIATES[1] - _DEVIATES[0]) - _DEVIATES**2 / 2 - _LOG_ROOT_TWO_PI
    log_zero = _log_sum(log_weights - rates)
    log_detected = _log_sum(log_weights + np.log(-np.expm1(-rates)))

    # Each count's integrand is narrow in a place of its own, so each gets its own nodes.
    peak = wrightomega(mu + times * sigma**2 + 2 * at[1]) / sigma**2
    width = 1 / np.sqrt(peak + sigma**-2)
    shift = width[:, None] * _AROUND_MODE
    poisson = times[:, None] * shift - peak[:, None] * np.expm1(shift)
    normal = -(((np.log(peak) - mu)[:, None] + shift) ** 2) / (2 * sigma**2)
    at_peak = times * np.log(peak) - peak - gammaln(times + 1) - at[1] - _LOG_ROOT_TWO_PI
    log_spacing = np.log(width * (_AROUND_MODE[1] - _AROUND_MODE[0]))
    log_chances = at_peak + log_spacing + _log_sum(poisson + normal)
    return float(log_zero - log_detected), log_chances - log_detected


def _sichel_chances(log_a: float, log_b: float, p: float, times: Integers) -> tuple[float, Floats]:
    a, root_b = math.exp(log_a), math.exp(log_b / 2)
    every = np.append(0, times)
    logs = (
        every / 2 * (log_b - math.log(a + 2))
        - p / 2 * math.log1p(2 / a)
        - gammaln(every + 1)
        + _log_scaled_bessel(every + p, root_b * math.sqrt(a + 2))
        - _log_scaled_bessel(np.array([p]), root_b * math.sqrt(a))
        - 2 * root_b / (math.sqrt(a + 2) + math.sqrt(a))
    )
    return given_detection(logs[0], logs[1:])


def _log_scaled_bessel(orders: Floats, x: float) -> Floats:
    """The log of exp(x) K(x). Where that overflows, Debye's expansion takes over."""
    logs = np.full(len(orders), np.inf)
    modest = np.abs(orders) < 200
    logs[modest] = np.log(kve(orders[modest], x))
    large = ~np.isfinite(logs)
    if large.any():
        order = np.abs(orders[large])
        radius = np.hypot(order, x)
        t2 = (order / radius) ** 2
        series = (5 * t2 - 3) / (24 * radius) + (81 - 462 * t2 + 385 * t2**2) / (1152 * radius**2)
        exponent = order * np.arcsinh(order / x) - order**2 / (radius + x)
        logs[large] = exponent + np.log(np.pi / (2 * radius)) / 2 + np.log1p(series)
    return logs
