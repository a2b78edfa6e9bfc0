"""The one likelihood of the mixture models, conditional on detection or not.

A model gives the chance that a species is seen each number of times. The conditional likelihood
is that of the detected species' counts; the full one multiplies it by the binomial chance of
detecting so many.

References
----------
Sanathanan, L. (1977). Journal of the American Statistical Association 72, 669–672.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import betaln, chdtrc, digamma, gammaln, log_expit, polygamma

from unseen.classical.finding import RUNS_OFF, Finding, NoEstimate, need_repeats, need_units
from unseen.classical.intervals import log_normal, with_interval
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts

# Unseen species for each detected one, beyond which a fit has run off.
MOST_UNSEEN_EACH = 1e5

_STEP = 1e-3
_LEAST_CURVATURE = 1e-6
_LEAST_EXPECTED = 5
_MOST_CLASSES = 2000


@dataclass(frozen=True)
class Mixture:
    """A family of distributions for the count of a species.

    Attributes
    ----------
    log_chances
        From parameters and counts above 0 to the log odds of missing a species, and the log
        chances of those counts given that it was detected.
    starts, bounds
        Where the search starts and may go. The bounds stand in for the family's limits.
    describe
        The parameters by their usual names.
    """

    log_chances: Callable[[Floats, Integers], tuple[float, Floats]]
    starts: Sequence[Sequence[float]]
    bounds: Sequence[tuple[float, float]]
    describe: Callable[[Floats], dict[str, float]]


def given_detection(log_zero: float, log_chances: Floats) -> tuple[float, Floats]:
    """What `Mixture.log_chances` returns, from the untruncated distribution."""
    log_detected = math.log(-math.expm1(min(log_zero, -1e-13)))
    return log_zero - log_detected, log_chances - log_detected


def log_orderings(detected: int, unseen: float) -> float:
    """The log of S!/(S − D)!, which stays exact for a huge S."""
    return float(gammaln(detected) - betaln(unseen + 1, detected))


def fit_mixture(counts: Counts, mixture: Mixture, unconditional: bool = False) -> Finding:
    """Maximise the likelihood, and report richness, AIC and goodness of fit."""
    need_repeats(counts)
    if counts.units:
        need_units(counts, len(mixture.bounds) + 1)
    detected = counts.detected

    def evaluate(parameters: Floats) -> Floats:
        """The log-likelihood, and the log odds of missing a species."""
        log_odds, log_chances = mixture.log_chances(parameters, counts.times)
        log_likelihood = counts.species @ log_chances
        if unconditional:
            log_likelihood += _log_binomial(detected, _likeliest(detected, log_odds), log_odds)
        return np.array([log_likelihood, log_odds])

    best = _maximise(evaluate, mixture, detected)
    (log_likelihood, log_odds), slopes, curvature = _derivatives(evaluate, best)
    odds_variance = log_odds_variance(detected, log_odds, slopes[:, 1], slopes[:, 0], -curvature)
    if not unconditional:
        finding = conditional_richness(counts, log_odds, odds_variance)
    else:
        unseen = _likeliest(detected, log_odds)
        spread = 1 / (polygamma(1, unseen + 1) - polygamma(1, detected + unseen + 1))
        response = spread * math.exp(log_expit(-log_odds))
        finding = _qualified(with_interval(counts, unseen, spread + response**2 * odds_variance))
    parameters = {name: float(value) for name, value in mixture.describe(best).items()}
    finding = with_aic(finding, log_likelihood, len(best) + unconditional)
    every = np.arange(1, min(counts.units or int(counts.times[-1]), _MOST_CLASSES) + 1)
    chances = np.exp(mixture.log_chances(best, every)[1])
    return with_fit_test(finding, counts, chances, len(best)).with_details(parameters=parameters)


def with_aic(finding: Finding, log_likelihood: float, parameters: int) -> Finding:
    aic = 2 * (parameters - log_likelihood)
    return finding.with_details(log_likelihood=float(log_likelihood), aic=float(aic))


def with_fit_test(finding: Finding, counts: Counts, chances: Floats, parameters: int) -> Finding:
    """Pearson's test of the chances of counts 1, 2, …, pooled until each class expects five."""
    expected = np.cumsum(counts.detected * chances)
    observed = np.cumsum(counts.up_to(len(chances))[1:])
    edges = [(0.0, 0.0)]
    for edge in zip(expected, observed, strict=True):
        if edges[-1][0] + _LEAST_EXPECTED <= edge[0] <= counts.detected - _LEAST_EXPECTED:
            edges.append(edge)
    expected, observed = np.diff([*edges, (counts.detected, counts.detected)], axis=0).T
    freedom = len(expected) - 1 - parameters
    if freedom < 1:
        return finding
    statistic = float(((observed - expected) ** 2 / expected).sum())
    p_value = float(chdtrc(freedom, statistic))
    finding = finding.with_details(chi_square=statistic, degrees_of_freedom=freedom, fit_p=p_value)
    if p_value < 0.01:
        return finding.with_warning("The model fits the counts poorly (chi-square p < 0.01).")
    return finding


def log_odds_variance(
    detected: int, log_odds: float, odds_slope: Floats, score: Floats, information: Floats
) -> float:
    """The variance of the log odds of missing a species, if the search ended at a maximum.

    At a maximum, one more Newton step goes nowhere. On a ridge that rises for ever it multiplies
    the unseen part by about e, however far along the search stopped.
    """
    curvatures, directions = np.linalg.eigh(information)
    curvatures = np.maximum(np.abs(curvatures), _LEAST_CURVATURE)
    along = odds_slope @ directions
    variance, next_step = along**2 @ (1 / curvatures), along @ (score @ directions / curvatures)
    matters = log_odds + math.log(detected) > math.log(0.5)
    if log_odds > math.log(MOST_UNSEEN_EACH) or (matters and (next_step > 0.2 or variance > 100)):
        raise NoEstimate(RUNS_OFF)
    return float(variance)


def conditional_richness(counts: Counts, log_odds: float, odds_variance: float) -> Finding:
    """The detected count divided by the chance of detection."""
    unseen = counts.detected * math.exp(log_odds)
    variance = unseen + unseen**2 * (1 / counts.detected + odds_variance)
    return _qualified(log_normal(counts, unseen, variance))


def _qualified(finding: Finding) -> Finding:
    estimate = finding.estimate
    if (estimate.se or 0) > (estimate.estimate or 0) / 2:
        return finding.with_warning("The counts barely bound this fit: distrust the upper limit.")
    return finding


def _likeliest(detected: int, log_odds: float) -> float:
    """The number unseen that maximises the binomial part. It is within 1 of its expectation."""
    expected = detected * math.exp(min(log_odds, 40))
    if expected > 1e5:
        return expected - 0.5

    def score(unseen: float) -> float:
        return digamma(detected + unseen + 1) - digamma(unseen + 1) + log_expit(log_odds)

    if score(0) <= 0:
        return 0.0
    return brentq(score, max(expected - 2, 0), expected + 1, xtol=1e-12)


def _log_binomial(detected: int, unseen: float, log_odds: float) -> float:
    choices = log_orderings(detected, unseen) - gammaln(detected + 1)
    return choices + unseen * log_expit(log_odds) + detected * log_expit(-log_odds)


def _maximise(evaluate: Callable[[Floats], Floats], mixture: Mixture, detected: int) -> Floats:
    def loss(parameters: Floats) -> float:
        log_likelihood, log_odds = evaluate(parameters)
        # Far past the point of giving up, rounding error could pass for a maximum.
        too_far = max(log_odds - math.log(10 * MOST_UNSEEN_EACH), 0)
        return too_far**2 - log_likelihood / detected if np.isfinite(log_likelihood) else 1e100

    low, high = np.transpose(mixture.bounds)
    searches = [
        minimize(
            loss,
            np.clip(start, low, high),
            method="SLSQP",
            jac="3-point",
            bounds=mixture.bounds,
            options={"ftol": 1e-14, "maxiter": 300},
        )
        for start in mixture.starts
    ]
    return min(searches, key=lambda search: search.fun).x


def _derivatives(evaluate: Callable[[Floats], Floats], at: Floats) -> tuple[Floats, Floats, Floats]:
    """Both values, their slopes, and the first one's second derivatives."""
    steps = _STEP * np.eye(len(at))
    slopes = np.array([evaluate(at + step / 10) - evaluate(at - step / 10) for step in steps])
    curvature = np.zeros(steps.shape)
    for i, j in itertools.combinations_with_replacement(range(len(at)), 2):
        corners = (
            a * b * evaluate(at + a * steps[i] + b * steps[j])[0] for a in (1, -1) for b in (1, -1)
        )
        curvature[i, j] = curvature[j, i] = sum(corners) / (4 * _STEP**2)
    return evaluate(at), slopes / (_STEP / 5), curvature
