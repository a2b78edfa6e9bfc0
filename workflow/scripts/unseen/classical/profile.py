"""Models whose other parameters have closed forms once richness is fixed.

They are the homogeneous Poisson model, the capture–recapture models M0 and Mt, and the removal
models Mb and Mbh. Each fit is one root in the number of unseen species.

References
----------
Darroch, J. N. (1958). Biometrika 45, 343–359.
Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). Wildlife Monographs 62.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, polygamma, xlog1py, xlogy

from unseen.classical.finding import (
    RUNS_OFF,
    Finding,
    NoEstimate,
    need_repeats,
    need_table,
    need_units,
)
from unseen.classical.intervals import Z, log_normal, with_interval
from unseen.classical.likelihood import MOST_UNSEEN_EACH, log_orderings
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

_LEAST_LOG_UNSEEN = -200.0


@dataclass(frozen=True)
class Profile:
    """A model of `detected` species.

    Given the number unseen, `best` returns the log-likelihood at the best other parameters,
    without its factor S!/(S − D)!, and the log of the chance that they give of missing a species.
    """

    detected: int
    best: Callable[[float], tuple[float, float]]

    def conditional(self) -> tuple[float, float]:
        """The unseen part that is as large as the model expects, and the variance."""
        unseen = self._root(lambda unseen: math.log1p(self.detected / unseen))
        if not unseen:
            return 0.0, 0.0
        binomial = 1 / unseen - 1 / (self.detected + unseen)
        return unseen, _inverse(binomial - self._slope(unseen))

    def unconditional(self) -> Finding:
        """The maximum of the full likelihood, with its profile-likelihood interval."""
        detected = self.detected
        unseen = self._root(lambda unseen: digamma(detected + unseen + 1) - digamma(unseen + 1))
        floor = self._log_likelihood(unseen) - Z**2 / 2

        def above_floor(unseen: float) -> float:
            return self._log_likelihood(unseen) - floor

        most = MOST_UNSEEN_EACH * detected
        lower = brentq(above_floor, 0, unseen) if above_floor(0) < 0 else 0.0
        upper = brentq(above_floor, unseen, most) if above_floor(most) < 0 else math.inf
        se = None
        if unseen:
            binomial = polygamma(1, unseen + 1) - polygamma(1, detected + unseen + 1)
            se = math.sqrt(_inverse(binomial - self._slope(unseen)))
        finding = Finding(Estimate(detected + unseen, se, detected + lower, upper=detected + upper))
        if upper == math.inf:
            return finding.with_warning("The likelihood sets no upper limit.")
        if se is None:
            return finding.with_warning("No standard error: the maximum is at the detected count.")
        return finding

    def _log_likelihood(self, unseen: float) -> float:
        return log_orderings(self.detected, unseen) + self.best(max(unseen, 1e-100))[0]

    def _slope(self, unseen: float) -> float:
        step = 1e-5 * unseen if unseen > 1e-3 else unseen / 2
        return (self.best(unseen + step)[1] - self.best(unseen - step)[1]) / (2 * step)

    def _root(self, gain: Callable[[float], float]) -> float:
        """Where one more species gains as much likelihood as missing it costs."""

        def score(log_unseen: float) -> float:
            unseen = math.exp(log_unseen)
            return gain(unseen) + self.best(unseen)[1]

        most = math.log(MOST_UNSEEN_EACH * self.detected)
        if score(_LEAST_LOG_UNSEEN) <= 0:
            return 0.0
        if score(most) >= 0:
            raise NoEstimate(RUNS_OFF)
        return math.exp(brentq(score, _LEAST_LOG_UNSEEN, most, xtol=1e-13, maxiter=500))


def homogeneous_exact(counts: Counts) -> Finding:
    """The maximum of S!/(S − D)! / Sⁿ."""
    return _equal_rates(counts).unconditional()


def homogeneous_poisson(counts: Counts) -> Finding:
    """The root of S = D / (1 − exp(−n/S))."""
    return with_interval(counts, *_equal_rates(counts).conditional())


def homogeneous_multinomial(counts: Counts) -> Finding:
    """The root of S = D / (1 − (1 − 1/S)ⁿ)."""
    need_repeats(counts)

    def best(unseen: float) -> tuple[float, float]:
        return math.nan, -counts.total * math.log1p(1 / (counts.detected - 1 + unseen))

    return with_interval(counts, *Profile(counts.detected, best).conditional())


def m0(counts: Counts, unconditional: bool = False) -> Finding:
    """Every species has the same chance of detection in every unit."""
    need_repeats(counts)
    by_unit = np.array([counts.total / counts.size])
    return _solve(counts, _unit_chances(counts, by_unit, counts.size), unconditional)


def mt(counts: Counts, unconditional: bool = False) -> Finding:
    """Species are alike, and units differ."""
    need_table(counts)
    need_repeats(counts)
    by_unit = np.sort(np.asarray(counts.presence()).sum(axis=0)).astype(float)
    return _solve(counts, _unit_chances(counts, by_unit, 1), unconditional)


def removal(counts: Counts, unconditional: bool = False, skip: int = 0) -> Finding:
    """New species decline geometrically from unit to unit: model Mb.

    Model Mbh skips the first unit, in which the conspicuous species are found.
    """
    need_table(counts)
    need_units(counts, skip + 2)
    waits = np.asarray(counts.presence()).argmax(axis=1) - skip
    waits = waits[waits >= 0]
    found, units = len(waits), counts.size - skip
    if not found:
        return log_normal(counts, 0, 0)
    failures = int(waits.sum())

    def best(unseen: float) -> tuple[float, float]:
        log_likelihood, log_failure = _bernoulli(found, failures + units * unseen)
        return log_likelihood, units * log_failure

    finding = _solve(counts, Profile(found, best), unconditional)
    richness, se = finding.estimate.estimate, finding.estimate.se
    if unconditional and richness and se:
        # The same log-normal interval as the conditional fit, which is also wiqid's.
        finding = replace(finding, estimate=log_normal(counts, richness - found, se**2).estimate)
    return finding


def _solve(counts: Counts, profile: Profile, unconditional: bool) -> Finding:
    if unconditional:
        return profile.unconditional()
    return log_normal(counts, *profile.conditional())


def _equal_rates(counts: Counts) -> Profile:
    need_repeats(counts)

    def best(unseen: float) -> tuple[float, float]:
        log_likelihood = -counts.total * math.log1p(unseen / counts.detected)
        return log_likelihood, -counts.total / (counts.detected + unseen)

    return Profile(counts.detected, best)


def _unit_chances(counts: Counts, by_unit: Floats, copies: int) -> Profile:
    def best(unseen: float) -> tuple[float, float]:
        log_likelihood, log_failure = _bernoulli(by_unit, counts.detected - by_unit + unseen)
        return copies * np.sum(log_likelihood), copies * np.sum(log_failure)

    return Profile(counts.detected, best)


def _bernoulli(successes: Floats | float, failures: Floats | float) -> tuple:
    """The log-likelihood at the best chance of success, and the log of the chance of failure."""
    odds = successes / failures
    log_likelihood = xlogy(successes, successes / (successes + failures)) - xlog1py(failures, odds)
    return log_likelihood, -np.log1p(odds)


def _inverse(information: float) -> float:
    if information <= 0:
        raise NoEstimate(RUNS_OFF)
    return 1 / information
