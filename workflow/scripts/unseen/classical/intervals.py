"""The variance and the interval that the estimators share.

Every estimator is the detected count plus an unseen part. The interval is log-normal on that part
(Chao 1987), so it never reaches below the detected count.

References
----------
Chao, A. (1987). Biometrics 43, 783–791.
Chao, A. and Lee, S.-M. (1992). Journal of the American Statistical Association 87, 210–217.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.classical.finding import Finding, require_at_least_detected
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

Z = NormalDist().inv_cdf(0.975)
NOTHING_UNSEEN = 5e-6

# From the numbers of species in `Counts.species` to the unseen part. It must take complex numbers,
# and branch on their real parts.
Formula = Callable[[NDArray], Any]


def positive_part(value: Any) -> Any:
    """max(value, 0), for use in a `Formula`."""
    return value if value.real > 0 else 0


def wald_interval(
    value: float, se: float, least: float = -math.inf, most: float = math.inf
) -> Estimate:
    """The symmetric 95% interval, value ± 1.96 se, cut at `least` and `most`."""
    return Estimate(value, se, max(value - Z * se, float(least)), upper=min(value + Z * se, most))


def log_normal(counts: Counts, unseen: float, variance: float) -> Finding:
    """Richness with its interval, from the unseen part and the variance of the estimate."""
    detected = counts.detected
    require_at_least_detected(counts, detected + unseen)
    unseen, se = max(unseen, 0.0), math.sqrt(max(variance, 0.0))
    factor = math.exp(Z * math.sqrt(math.log1p((se / unseen) ** 2))) if unseen > 1e-100 else 1.0
    return Finding(
        Estimate(
            detected + unseen, se, detected + unseen / factor, upper=detected + unseen * factor
        )
    )


def with_interval(counts: Counts, unseen: float, variance: float) -> Finding:
    """As `log_normal`, but a formula that finds nothing unseen doesn't claim certainty."""
    if abs(unseen) < NOTHING_UNSEEN:
        return _around_detected(counts, counts.detected + max(unseen, 0.0))
    return log_normal(counts, unseen, variance)


def by_delta_method(
    counts: Counts, formula: Formula, most: float = math.inf, multinomial: bool = True
) -> Finding:
    """A formula's estimate and interval. It ignores species seen more than `most` times."""
    return with_interval(counts, *delta_method(counts, formula, most, multinomial))


def delta_method(
    counts: Counts, formula: Formula, most: float = math.inf, multinomial: bool = True
) -> tuple[float, float]:
    """The unseen part and the variance, for multinomial or else Poisson frequency counts."""
    species = counts.species.astype(float)
    unseen = float(np.real(formula(species)))
    gradient = np.zeros(len(species))
    for position in np.flatnonzero(counts.times <= most):
        # A complex step differentiates to rounding error, and never crosses a formula's branches.
        perturbed = species.astype(complex)
        perturbed[position] += 1e-30j
        gradient[position] = np.imag(formula(perturbed)) * 1e30
    variance = unseen + gradient**2 @ species
    if multinomial and unseen >= 0:
        variance -= (gradient @ species - unseen) ** 2 / (counts.detected + unseen)
    return unseen, float(variance)


def _around_detected(counts: Counts, richness: float) -> Finding:
    """The sampling error of the detected count itself, as SpadeR and iNEXT give it."""
    missed = np.exp(-counts.times)
    independent = counts.species @ (missed * (1 - missed))
    shared = (counts.species @ (counts.times * missed)) ** 2
    variance = independent - shared / counts.size
    if variance <= 0:
        # Dividing by few units can overshoot. Dividing by the incidences never does.
        variance = max(independent - shared / counts.total, 0.0)
    se, detection = math.sqrt(variance), 1 - float(counts.species @ missed) / counts.detected
    upper = max(richness, (counts.detected + Z * se) / detection)
    return Finding(Estimate(richness, se, float(counts.detected), upper=upper))
