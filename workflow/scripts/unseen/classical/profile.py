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
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import xlog1py, xlogy

from unseen.classical.finding import (
    RUNS_OFF,
    Finding,
    NoEstimate,
    incidence_matrix,
    require_repeats,
    require_size,
    species_by_unit,
)
from unseen.classical.intervals import NOTHING_UNSEEN, Z, log_normal, with_interval
from unseen.classical.likelihood import (
    MAX_UNSEEN_RATIO,
    log_orderings,
    log_orderings_gradient,
    log_orderings_information,
)
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

_LEAST_LOG_UNSEEN = -200.0


@dataclass(frozen=True)
class Profile:
    """A model of `detected` species.

    Given the number unseen, `maximum` returns the log-likelihood maximised over the other
    parameters, without its factor S!/(S − D)!, and their log probability of missing a species.
    """

    detected: int
    maximum: Callable[[float], tuple[float, float]]

    def conditional(self) -> tuple[float, float]:
        """The unseen part that is as large as the model expects, and the variance."""
        unseen = self._root(lambda unseen: math.log1p(self.detected / unseen))
        if not unseen:
            return 0.0, 0.0
        return unseen, self._variance(unseen, 1 / unseen - 1 / (self.detected + unseen))

    def unconditional(self) -> Finding:
        """The maximum of the full likelihood, with its profile-likelihood interval."""
        detected = self.detected
        unseen = self._root(partial(log_orderings_gradient, detected))
        threshold = self._log_likelihood(unseen) - Z**2 / 2

        def above_threshold(unseen: float) -> float:
            return self._log_likelihood(unseen) - threshold

        most = MAX_UNSEEN_RATIO * detected
        lower = brentq(above_threshold, 0, unseen) if above_threshold(0) < 0 else 0.0
        upper = brentq(above_threshold, unseen, most) if above_threshold(most) < 0 else math.inf
        se = None
        if unseen:
            se = math.sqrt(self._variance(unseen, log_orderings_information(detected, unseen)))
        finding = Finding(Estimate(detected + unseen, se, detected + lower, upper=detected + upper))
        return finding.warn_if(upper == math.inf, "The likelihood sets no upper limit.").warn_if(
            se is None and upper < math.inf,
            "No standard error: the maximum is at the detected count.",
        )

    def _log_likelihood(self, unseen: float) -> float:
        return log_orderings(self.detected, unseen) + self.maximum(max(unseen, 1e-100))[0]

    def _variance(self, unseen: float, information: float) -> float:
        """The inverse of the binomial `information`, less what the other parameters take of it."""
        step = 1e-5 * unseen if unseen > 1e-3 else unseen / 2
        information -= (self.maximum(unseen + step)[1] - self.maximum(unseen - step)[1]) / (
            2 * step
        )
        if information <= 0:
            raise NoEstimate(RUNS_OFF)
        return 1 / information

    def _root(self, gain: Callable[[float], float]) -> float:
        """Where one more species gains as much likelihood as missing it costs."""

        def score(log_unseen: float) -> float:
            unseen = math.exp(log_unseen)
            return gain(unseen) + self.maximum(unseen)[1]

        most = math.log(MAX_UNSEEN_RATIO * self.detected)
        if score(_LEAST_LOG_UNSEEN) <= 0:
            return 0.0
        if score(most) >= 0:
            raise NoEstimate(RUNS_OFF)
        return math.exp(brentq(score, _LEAST_LOG_UNSEEN, most, xtol=1e-13, maxiter=500))


def homogeneous_exact(counts: Counts) -> Finding:
    """The maximum of S!/(S − D)! / Sⁿ (Darroch 1958)."""
    return _equal_rates(counts).unconditional()


def homogeneous_poisson(counts: Counts) -> Finding:
    """The root of S = D / (1 − exp(−n/S)), as in SpadeR."""
    return with_interval(counts, *_equal_rates(counts).conditional())


def homogeneous_multinomial(counts: Counts) -> Finding:
    """The root of S = D / (1 − (1 − 1/S)ⁿ)."""
    require_repeats(counts)

    def maximum(unseen: float) -> tuple[float, float]:
        return math.nan, -counts.total * math.log1p(1 / (counts.detected - 1 + unseen))

    return with_interval(counts, *Profile(counts.detected, maximum).conditional())


def homogeneous_mvue(counts: Counts) -> Finding:
    """Darroch's (1958) ratio of Stirling numbers S(n + 1, D)/S(n, D), with the MLE's variance.

    It is unbiased if n is at least the richness. The numbers overflow, but S(n, D) λⁿ/n! is
    proportional to the chance that D zero-truncated Poisson counts of rate λ add up to n. At the
    fitted rate that is the peak of their distribution, which Fourier inversion gives to rounding.
    """
    unseen, variance = _equal_rates(counts).conditional()
    detected, total = counts.detected, counts.total
    if unseen > NOTHING_UNSEEN:
        rate = total / (detected + unseen)
        sd = math.sqrt(total * (1 + rate - total / detected))
        angles = (np.arange(512) / 256 - 1) * min(math.pi, 12 / sd)
        one = np.expm1(rate * np.exp(1j * angles)) / math.expm1(rate)
        terms = one**detected * np.exp(-1j * total * angles)
        ratio = (terms @ np.exp(-1j * angles)).real / terms.sum().real
        unseen = max((total + 1) / rate * ratio - detected, 0)
    return with_interval(counts, unseen, variance)


def m0(counts: Counts, unconditional: bool = False) -> Finding:
    """Model M0 of Otis and others (1978): one detection probability for all species and units."""
    return _equal_species(counts, counts.total / counts.size, counts.size, unconditional)


def mt(counts: Counts, unconditional: bool = False) -> Finding:
    """Model Mt (Darroch 1958): species are alike, and each unit has its own probability."""
    return _equal_species(counts, species_by_unit(counts), 1, unconditional)


def removal(counts: Counts, unconditional: bool = False, skip: int = 0) -> Finding:
    """New species decline geometrically from unit to unit: model Mb (Otis and others 1978).

    Model Mbh skips the first unit, in which the conspicuous species are found. That is Rcapture's
    form; CAPTURE may skip more.
    """
    waits = incidence_matrix(counts).argmax(axis=1) - skip
    require_size(counts, skip + 2)
    waits = waits[waits >= 0]
    removed, units = len(waits), counts.size - skip
    if not removed:
        return log_normal(counts, 0, 0)
    failures = int(waits.sum())

    def maximum(unseen: float) -> tuple[float, float]:
        log_likelihood, log_failure = _bernoulli(removed, failures + units * unseen)
        return log_likelihood, units * log_failure

    finding = _solve(counts, Profile(removed, maximum), unconditional)
    richness, se = finding.estimate.estimate, finding.estimate.se
    if unconditional and richness and se:
        # The same log-normal interval as the conditional fit, which is also wiqid's.
        finding = replace(finding, estimate=log_normal(counts, richness - removed, se**2).estimate)
    return finding


def _solve(counts: Counts, profile: Profile, unconditional: bool) -> Finding:
    if unconditional:
        return profile.unconditional()
    return log_normal(counts, *profile.conditional())


def _equal_rates(counts: Counts) -> Profile:
    require_repeats(counts)

    def maximum(unseen: float) -> tuple[float, float]:
        log_likelihood = -counts.total * math.log1p(unseen / counts.detected)
        return log_likelihood, -counts.total / (counts.detected + unseen)

    return Profile(counts.detected, maximum)


def _equal_species(
    counts: Counts, by_unit: Floats | float, copies: int, unconditional: bool
) -> Finding:
    """Each entry of `by_unit` is the number of species in each of `copies` units."""
    require_repeats(counts)

    def maximum(unseen: float) -> tuple[float, float]:
        log_likelihood, log_failure = _bernoulli(by_unit, counts.detected - by_unit + unseen)
        return copies * np.sum(log_likelihood), copies * np.sum(log_failure)

    return _solve(counts, Profile(counts.detected, maximum), unconditional)


def _bernoulli(successes: Floats | float, failures: Floats | float) -> tuple:
    """The maximised Bernoulli log-likelihood, and the log probability of failure there."""
    odds = successes / failures
    log_likelihood = xlogy(successes, successes / (successes + failures)) - xlog1py(failures, odds)
    return log_likelihood, -np.log1p(odds)
