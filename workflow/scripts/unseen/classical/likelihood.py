"""The one likelihood of the mixture models, conditional on detection or not.

A model gives the probability that a species is seen each number of times. The conditional
likelihood is that of the detected species' counts; the full one multiplies it by the binomial
probability of detecting so many.

References
----------
Sanathanan, L. (1977). Journal of the American Statistical Association 72, 669–672.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import betaln, chdtrc, digamma, expit, gammaln, log_expit, polygamma

from unseen.classical.finding import RUNS_OFF, Finding, NoEstimate, require_repeats, require_size
from unseen.classical.intervals import log_normal, with_interval
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts

# Unseen species for each detected one, beyond which a fit has run off.
MAX_UNSEEN_RATIO = 1e5

_STEP = 1e-3
_LEAST_CURVATURE = 1e-6
_LEAST_EXPECTED = 5
_MOST_CLASSES = 2000


@dataclass(frozen=True)
class Mixture:
    """A family of distributions for the count of a species.

    Attributes
    ----------
    log_probabilities
        From the parameters and `times`, counts above 0, to the log odds of missing a species and
        the log probabilities of those counts given that it was detected.
    starts, bounds
        Where the search starts and may go. The bounds stand in for the family's limits.
    describe
        The parameters by their usual names.
    """

    log_probabilities: Callable[..., tuple[float, Floats]]
    starts: Sequence[Sequence[float]]
    bounds: Sequence[tuple[float, float]]
    describe: Callable[..., dict[str, float]]


Family = Callable[[Counts], Mixture]


def zero_truncated(log_zero: float, log_probabilities: Floats) -> tuple[float, Floats]:
    """What `Mixture.log_probabilities` returns, from the untruncated distribution."""
    log_detected = math.log(-math.expm1(min(log_zero, -1e-13)))
    return log_zero - log_detected, log_probabilities - log_detected


def log_choose(units: int, times: Integers) -> Floats:
    """The log of the binomial coefficient."""
    return -math.log(units + 1) - betaln(times + 1, units - times + 1)


def log_orderings(detected: int, unseen: Any) -> Any:
    """The log of S!/(S − D)!, which stays exact for a huge S."""
    return gammaln(detected) - betaln(unseen + 1, detected)


def log_orderings_gradient(detected: int, unseen: float) -> float:
    """The derivative of `log_orderings` in the number unseen."""
    return digamma(detected + unseen + 1) - digamma(unseen + 1)


def log_orderings_information(detected: int, unseen: float) -> float:
    """Minus its second derivative."""
    return polygamma(1, unseen + 1) - polygamma(1, detected + unseen + 1)


def fit_mixture(counts: Counts, family: Family, unconditional: bool = False) -> Finding:
    """Sanathanan's (1977) conditional or unconditional estimate, with AIC and goodness of fit."""
    require_repeats(counts)
    mixture, detected = family(counts), counts.detected
    dimensions = len(mixture.bounds)
    if counts.units:
        require_size(counts, dimensions + 1)

    def evaluate(parameters: Floats) -> Floats:
        """The log-likelihood, and the log odds of missing a species."""
        log_odds, log_probabilities = mixture.log_probabilities(*parameters, times=counts.times)
        log_likelihood = counts.species @ log_probabilities
        if unconditional:
            log_likelihood += _log_binomial(detected, log_odds)
        return np.array([log_likelihood, log_odds])

    mle = _maximise(evaluate, mixture, detected)
    log_likelihood, log_odds = evaluate(mle)
    score, odds_gradient = jacobian(evaluate, mle, _STEP / 10).T
    hessian = jacobian(partial(jacobian, evaluate), mle)[:, :, 0]
    odds_variance = log_odds_variance(detected, log_odds, odds_gradient, score, -hessian)
    if unconditional:
        unseen = _binomial_mle(detected, log_odds)
        variance = 1 / log_orderings_information(detected, unseen)
        variance += (variance * expit(-log_odds)) ** 2 * odds_variance
        finding = _warn_if_imprecise(with_interval(counts, unseen, variance))
    else:
        finding = conditional_richness(counts, log_odds, odds_variance)
    finding = with_aic(finding, log_likelihood, dimensions + unconditional)
    classes = np.arange(min(counts.units or counts.times[-1], _MOST_CLASSES)) + 1
    probabilities = np.exp(mixture.log_probabilities(*mle, times=classes)[1])
    return with_fit_test(finding, counts, probabilities, dimensions).with_details(
        parameters={name: float(value) for name, value in mixture.describe(*mle).items()}
    )


def fit_family(counts: Counts, family: Family, unconditional: bool = False) -> Finding:
    """As `fit_mixture`, but with no unconditional estimate where there is no conditional one.

    The full likelihood's binomial part can put a slight bump on a ridge that rises for ever.
    """
    conditional = fit_mixture(counts, family)
    return fit_mixture(counts, family, unconditional=True) if unconditional else conditional


def with_aic(finding: Finding, log_likelihood: float, parameters: int) -> Finding:
    aic = 2 * (parameters - log_likelihood)
    return finding.with_details(log_likelihood=float(log_likelihood), aic=float(aic))


def with_fit_test(
    finding: Finding, counts: Counts, probabilities: Floats, parameters: int
) -> Finding:
    """Pearson's test of the probabilities of 1, 2, …, pooled until each class expects five."""
    expected = np.cumsum(counts.detected * probabilities)
    observed = np.cumsum(counts.up_to(len(probabilities))[1:])
    edges = [(0.0, 0.0)]
    for edge in zip(expected, observed, strict=True):
        if edges[-1][0] + _LEAST_EXPECTED <= edge[0] <= counts.detected - _LEAST_EXPECTED:
            edges.append(edge)
    expected, observed = np.diff([*edges, (counts.detected, counts.detected)], axis=0).T
    degrees_of_freedom = len(expected) - 1 - parameters
    if degrees_of_freedom < 1:
        return finding
    statistic = float(((observed - expected) ** 2 / expected).sum())
    p_value = float(chdtrc(degrees_of_freedom, statistic))
    return finding.with_details(
        chi_square=statistic, degrees_of_freedom=degrees_of_freedom, fit_p=p_value
    ).warn_if(p_value < 0.01, "The model fits the counts poorly (chi-square p < 0.01).")


def log_odds_variance(
    detected: int, log_odds: float, odds_gradient: Floats, score: Floats, information: Floats
) -> float:
    """The variance of the log odds of missing a species, if the search ended at a maximum.

    At a maximum, one more Newton step goes nowhere. On a ridge that rises for ever it multiplies
    the unseen part by about e, however far along the search stopped.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(information)
    eigenvalues = np.maximum(np.abs(eigenvalues), _LEAST_CURVATURE)
    projection = odds_gradient @ eigenvectors
    variance, next_step = (
        projection**2 @ (1 / eigenvalues),
        projection @ (score @ eigenvectors / eigenvalues),
    )
    matters = log_odds + math.log(detected) > math.log(0.5)
    if log_odds > math.log(MAX_UNSEEN_RATIO) or (matters and (next_step > 0.2 or variance > 100)):
        raise NoEstimate(RUNS_OFF)
    return variance


def conditional_richness(counts: Counts, log_odds: float, odds_variance: float) -> Finding:
    """The detected count divided by the probability of detection."""
    unseen = counts.detected * math.exp(log_odds)
    variance = unseen + unseen**2 * (1 / counts.detected + odds_variance)
    return _warn_if_imprecise(log_normal(counts, unseen, variance))


def _warn_if_imprecise(finding: Finding) -> Finding:
    return finding.warn_if(
        (finding.estimate.se or 0) > (finding.estimate.estimate or 0) / 2,
        "The counts barely bound this fit: distrust the upper limit.",
    )


def _binomial_mle(detected: int, log_odds: float) -> float:
    """The number unseen that maximises the binomial part. It is within 1 of its expectation."""
    expected = detected * math.exp(min(log_odds, 40))
    if expected > 1e5:
        return expected - 0.5

    def score(unseen: float) -> float:
        return log_orderings_gradient(detected, unseen) + log_expit(log_odds)

    if score(0) <= 0:
        return 0.0
    return brentq(score, max(expected - 2, 0), expected + 1, xtol=1e-12)


def _log_binomial(detected: int, log_odds: float) -> float:
    """The binomial part of the full log-likelihood, at its maximum in the number unseen."""
    unseen = _binomial_mle(detected, log_odds)
    choices = log_orderings(detected, unseen) - gammaln(detected + 1)
    return choices + unseen * log_expit(log_odds) + detected * log_expit(-log_odds)


def _maximise(evaluate: Callable[[Floats], Floats], mixture: Mixture, detected: int) -> Floats:
    def loss(parameters: Floats) -> float:
        log_likelihood, log_odds = evaluate(parameters)
        # Far past the point of giving up, rounding error could pass for a maximum.
        overshoot = max(log_odds - math.log(10 * MAX_UNSEEN_RATIO), 0)
        return overshoot**2 - log_likelihood / detected if np.isfinite(log_likelihood) else 1e100

    searches = [
        minimize(
            loss,
            np.clip(start, *np.transpose(mixture.bounds)),
            method="SLSQP",
            jac="3-point",
            bounds=mixture.bounds,
            options={"ftol": 1e-14, "maxiter": 300},
        )
        for start in mixture.starts
    ]
    return min(searches, key=lambda search: search.fun).x


def jacobian(function: Callable[[Floats], Floats], point: Floats, step: float = _STEP) -> Floats:
    """Central differences, with a row for each coordinate of `point`."""
    shifts = step * np.eye(len(point))
    return np.array([function(point + h) - function(point - h) for h in shifts]) / (2 * step)
