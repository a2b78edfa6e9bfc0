"""Log-linear forms of the Rasch model: Mh, and Mth in which units differ too.

A history x with k detections has a probability proportional to exp(Σ βⱼ xⱼ + τ ψ(k)), where ψ is
the heterogeneity among species. Sums over histories are built unit by unit, never listed.

References
----------
Darroch, J. N., Fienberg, S. E., Glonek, G. F. V. and Junker, B. W. (1993). Journal of the
American Statistical Association 88, 1137–1148.
Rivest, L.-P. and Baillargeon, S. (2007). Biometrics 63, 999–1006.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import expit, logit, logsumexp

from unseen.classical.finding import (
    Finding,
    NoEstimate,
    require_repeats,
    require_size,
    species_by_unit,
)
from unseen.classical.intervals import log_normal
from unseen.classical.likelihood import (
    conditional_richness,
    log_choose,
    log_odds_variance,
    with_aic,
    with_fit_test,
)
from unseen.classical.mixed_binomial import mean_log_odds
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts

# A Newton step takes time in the cube of this number.
MOST_UNEQUAL_UNITS = 300

Heterogeneity = Callable[[Integers], Floats]
# Over the histories with a detection: the log of their total weight, the mean and covariance of
# their statistics, and the probabilities of 1, 2, … detections.
Moments = tuple[float, Floats, Floats, Floats]


def darroch(times: Integers) -> Floats:
    """ψ(k) = k²/2 (Darroch and others 1993)."""
    return times**2 / 2


def gamma35(times: Integers) -> Floats:
    """ψ(k) = −log(1 + k/3.5), Rcapture's gamma form."""
    return -np.log1p(times / 3.5)


def poisson2(times: Integers) -> Floats:
    """ψ(k) = 2ᵏ − 1, Rcapture's Poisson form, scaled so that it can't overflow."""
    return np.exp2(times - times.max()) - np.exp2(-times.max())


def mh(counts: Counts, heterogeneity: Heterogeneity) -> Finding:
    """Model Mh, in which every unit has the same β (Rivest and Baillargeon 2007)."""
    require_repeats(counts)
    require_size(counts, 3)
    detections = np.arange(counts.size + 1)
    statistics = np.column_stack([detections / counts.size, _scaled(heterogeneity, detections)])
    log_histories = log_choose(counts.size, detections[1:])

    def moments(coefficients: Floats) -> Moments:
        logs = log_histories + statistics[1:] @ coefficients
        log_sum = logsumexp(logs)
        probabilities = np.exp(logs - log_sum)
        mean = probabilities @ statistics[1:]
        centred = statistics[1:] - mean
        return log_sum, mean, centred.T * probabilities @ centred, probabilities

    observed = counts.species @ statistics[counts.times] / counts.detected
    start = counts.size * mean_log_odds(counts)
    finding, log_likelihood = _fit(counts, moments, observed, np.array([start, 0.0]))
    log_multiplicity = float(counts.species @ log_histories[counts.times - 1])
    return with_aic(finding, log_likelihood + log_multiplicity, 2)


def mth(counts: Counts, heterogeneity: Heterogeneity) -> Finding:
    """Model Mth, in which each unit has its own β (Rivest and Baillargeon 2007)."""
    by_unit = species_by_unit(counts)
    require_repeats(counts)
    # A unit with nothing in it has a probability of 0, and drops out of the likelihood.
    by_unit = by_unit[by_unit > 0]
    if not 3 <= len(by_unit) <= MOST_UNEQUAL_UNITS:
        raise NoEstimate(f"the method needs 3 to {MOST_UNEQUAL_UNITS} units with detections")
    if by_unit[-1] == counts.detected:
        # A unit that holds every species is fitted as missing none.
        return log_normal(counts, 0, 0)
    psi = _scaled(heterogeneity, np.arange(len(by_unit) + 1))
    observed = np.append(by_unit, counts.species @ psi[counts.times]) / counts.detected
    start = np.append(logit(by_unit / (counts.detected + 1)), 0)
    return _fit(counts, partial(history_moments, psi), observed, start)[0]


def history_moments(psi: Floats, coefficients: Floats) -> Moments:
    """The moments of (x₁, …, xₜ, ψ(k)), treating a history as a Markov chain in its running sum."""
    effects, units = coefficients[:-1], len(coefficients) - 1
    # Backwards: the weight of all endings, and so the probability of detection, after each sum.
    ahead = np.append(-np.inf, coefficients[-1] * psi[1:])
    conditionals = []
    for effect in effects[::-1]:
        conditionals.append(expit(effect + ahead[1:] - ahead[:-1]))
        ahead = np.logaddexp(ahead[:-1], effect + ahead[1:])

    # Forwards: row 0 is the distribution of the sum, and row j its part with a detection in unit j.
    mass = np.zeros((units + 1, units + 1))
    mass[0, 0] = 1
    products = np.zeros((units + 1, units + 1))
    for unit, probability in enumerate(conditionals[::-1]):
        moved = mass[: unit + 1, : unit + 1] * probability
        mass[: unit + 1, : unit + 1] -= moved
        mass[: unit + 1, 1 : unit + 2] += moved
        mass[unit + 1, 1 : unit + 2] = moved[0]
        products[unit, : unit + 1] = np.roll(moved.sum(axis=1), -1)
    products[units] = np.append(mass[1:] @ psi, mass[0] @ psi**2)
    mean = np.append(products.diagonal()[:-1], mass[0] @ psi)
    covariance = products + np.tril(products, -1).T - np.outer(mean, mean)
    return ahead[0], mean, covariance, mass[0, 1:]


def _scaled(heterogeneity: Heterogeneity, detections: Integers) -> Floats:
    psi = heterogeneity(detections)
    return psi / np.abs(psi).max()


def _fit(
    counts: Counts, moments: Callable[[Floats], Moments], observed: Floats, coefficients: Floats
) -> tuple[Finding, float]:
    """The fit and the histories' log-likelihood, which is concave, by damped Newton steps.

    Each step is scaled afresh. SciPy's trust-region method, with one scale throughout, stops short
    for the Poisson form with many units, whose curvature changes by many orders of magnitude.
    """
    current = moments(coefficients)
    for _ in range(100):
        log_sum, mean, covariance, probabilities = current
        rounding = 1e-15 * (1 + np.abs(observed) @ np.abs(coefficients))
        scale = np.sqrt(np.maximum(covariance.diagonal(), 1e-200))
        correlation = covariance / np.outer(scale, scale) + 1e-12 * np.eye(len(coefficients))
        score = observed - mean
        step = np.linalg.lstsq(correlation, score / scale)[0] / scale
        if step @ score < rounding:
            break
        # Where the model gives some counts almost no probability, Newton's step is astronomical.
        step *= min(1, 10 * (1 + np.abs(coefficients).max()) / np.abs(step).max())
        for _ in range(60):
            current = moments(coefficients + step)
            if observed @ step - current[0] + log_sum > -100 * rounding:
                break
            step /= 2
        coefficients = coefficients + step
    else:
        raise NoEstimate("the fit did not converge")
    # The history with no detection has weight 1, so the odds of a miss are 1 over the sum.
    detected = counts.detected
    variance = log_odds_variance(
        detected,
        -log_sum,
        -mean / scale,
        detected * score / scale,
        detected * correlation,
    )
    finding = with_fit_test(
        conditional_richness(counts, -log_sum, variance), counts, probabilities, 2
    )
    return finding, float(detected * (observed @ coefficients - log_sum))
