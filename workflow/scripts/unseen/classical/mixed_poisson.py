"""Counts of individuals as Poisson, with rates that vary among species.

References
----------
Fisher, R. A., Corbet, A. S. and Williams, C. B. (1943). Journal of Animal Ecology 12, 42–58.
Bulmer, M. G. (1974). Biometrics 30, 101–110.
Ord, J. K. and Whitmore, G. A. (1986). Communications in Statistics A 15, 853–871.
Sichel, H. S. (1997). South African Statistical Journal 31, 13–37.
"""

from functools import partial
from math import exp, log, log1p, pi, sqrt
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, kve, log_expit, wrightomega

from unseen.classical.likelihood import Mixture, zero_truncated
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts

# Trapezoid nodes: widths of an integrand from its mode, and standard normal deviates.
_AROUND_MODE = np.linspace(-30, 10, 321)
_DEVIATES = np.linspace(-12, 20, 641)
_LOG_ROOT_TWO_PI = log(2 * pi) / 2
_LOG_RATES = (-20.0, 35.0)


def log_negative_binomial(log_shape: Any, log_scale: Any, times: Integers) -> tuple[Any, Floats]:
    """The log probabilities of 0 and of counts above 0, for gamma rates. Arguments broadcast."""
    shape = np.exp(log_shape)
    log_zero = shape * log_expit(-log_scale)
    return log_zero, log_zero + times * log_expit(log_scale) - betaln(shape, times) - np.log(times)


def gamma(counts: Counts) -> Mixture:
    """Gamma rates (Fisher, Corbet and Williams 1943), in the logs of their shape and scale."""
    log_mean = _log_mean(counts)
    return Mixture(
        _negative_binomial,
        starts=[(0, log_mean), (3, log_mean - 3)],
        bounds=[(-14, 9), _LOG_RATES],
        describe=lambda log_shape, log_scale: {
            "shape": exp(log_shape),
            "mean": exp(log_shape + log_scale),
        },
    )


def exponential(counts: Counts) -> Mixture:
    """The broken stick: gamma rates with a shape of 1, in the log of their mean."""
    return Mixture(
        partial(_negative_binomial, 0.0),
        starts=[(_log_mean(counts),)],
        bounds=[_LOG_RATES],
        describe=lambda log_mean: {"mean": exp(log_mean)},
    )


def lognormal(counts: Counts) -> Mixture:
    """Log-normal rates (Bulmer 1974), in μ and the log of σ."""
    return Mixture(
        _poisson_lognormal,
        starts=[(float(counts.species @ np.log(counts.times)) / counts.detected, 0)],
        bounds=[(-60, 35), (-4.5, 2.1)],
        describe=lambda mu, log_sigma: {"mu": mu, "sigma": exp(log_sigma)},
    )


def inverse_gaussian(counts: Counts) -> Mixture:
    """Inverse Gaussian rates (Ord and Whitmore 1986): the generalised family with p = −1/2."""
    log_mean = _log_mean(counts)
    return Mixture(
        partial(_sichel, p=-0.5),
        starts=[(-log_mean, log_mean)],
        bounds=[(-35, 9), (-30, 35)],
        describe=lambda log_a, log_b: {"mean": exp((log_b - log_a) / 2), "shape": exp(log_b)},
    )


def generalised_inverse_gaussian(counts: Counts) -> Mixture:
    """Rates with a density proportional to x^(p − 1) exp(−(a x + b/x)/2) (Sichel 1997)."""
    log_mean = _log_mean(counts)
    return Mixture(
        _sichel,
        starts=[(-log_mean, log_mean, -0.5), (-log_mean, -3, 0.5)],
        bounds=[(-35, 9), (-30, 35), (-40, 40)],
        describe=lambda log_a, log_b, p: {"a": exp(log_a), "b": exp(log_b), "p": p},
    )


def _negative_binomial(log_shape: float, log_scale: float, times: Integers) -> tuple[float, Floats]:
    return zero_truncated(*log_negative_binomial(log_shape, log_scale, times))


def _log_mean(counts: Counts) -> float:
    return log(counts.total / counts.detected)


def log_sum(logs: Floats) -> Floats:
    """SciPy's logsumexp, without the overhead that would be most of a fit's time."""
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))


def _poisson_lognormal(mu: float, log_sigma: float, times: Integers) -> tuple[float, Floats]:
    sigma = exp(log_sigma)
    rates = np.exp(mu + sigma * _DEVIATES)
    log_weights = log(_DEVIATES[1] - _DEVIATES[0]) - _DEVIATES**2 / 2 - _LOG_ROOT_TWO_PI
    log_zero = log_sum(log_weights - rates)
    log_detected = log_sum(log_weights + np.log(-np.expm1(-rates)))

    # Each count's integrand is narrow in a place of its own, so each gets its own nodes.
    mode = wrightomega(mu + times * sigma**2 + 2 * log_sigma) / sigma**2
    width = 1 / np.sqrt(mode + sigma**-2)
    shift = width[:, None] * _AROUND_MODE
    poisson = times[:, None] * shift - mode[:, None] * np.expm1(shift)
    normal = -(((np.log(mode) - mu)[:, None] + shift) ** 2) / (2 * sigma**2)
    at_mode = times * np.log(mode) - mode - gammaln(times + 1) - log_sigma - _LOG_ROOT_TWO_PI
    log_spacing = np.log(width * (_AROUND_MODE[1] - _AROUND_MODE[0]))
    log_probabilities = at_mode + log_spacing + log_sum(poisson + normal)
    return float(log_zero - log_detected), log_probabilities - log_detected


def _sichel(log_a: float, log_b: float, p: float, times: Integers) -> tuple[float, Floats]:
    a, root_b = exp(log_a), exp(log_b / 2)
    with_zero = np.append(0, times)
    logs = (
        with_zero / 2 * (log_b - log(a + 2))
        - p / 2 * log1p(2 / a)
        - gammaln(with_zero + 1)
        + _log_scaled_bessel(with_zero + p, root_b * sqrt(a + 2))
        - _log_scaled_bessel(np.array([p]), root_b * sqrt(a))
        - 2 * root_b / (sqrt(a + 2) + sqrt(a))
    )
    return zero_truncated(logs[0], logs[1:])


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
        logs[large] = exponent + np.log(pi / (2 * radius)) / 2 + np.log1p(series)
    return logs
