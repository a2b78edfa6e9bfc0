"""Ten accumulation functions, fitted by least squares to the mean curve over all orders.

The points of that curve are not independent and the functions are not models of sampling, so
these extrapolations have no sound interval. They are fitted at every size, or at 500 evenly spaced
ones, and an asymptote above 20 times the detected count is taken to be infinite.

References
----------
Flather, C. H. (1996). Journal of Biogeography 23, 155–168.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from unseen.classical.finding import (
    Finding,
    NoEstimate,
    require_at_least_detected,
    require_repeats,
    require_size,
)
from unseen.classical.resampling import even_sizes, expected_species
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

_MOST_POINTS = 500
_FURTHEST_ASYMPTOTE = 20


@dataclass(frozen=True)
class Curve:
    """A function of effort x, as a share of the sample, in multiples of its first parameter.

    That parameter is the asymptote if there is one. `shape` takes the others, all positive.
    """

    formula: str
    shape: Callable[..., Floats]
    start: tuple[float, ...]
    asymptotic: bool = True


def _weibull(x: Floats, rate: float, lead: float, power: float) -> Floats:
    return -np.expm1(-rate * (x - x[0] + lead) ** power)


CURVES = {
    "power": Curve("a t^b", lambda x, b: x**b, (0.3,), asymptotic=False),
    "logarithmic": Curve("a + b log t", lambda x, b: 1 + b * np.log(x), (0.2,), asymptotic=False),
    "exponential": Curve("S (1 − exp(−a t))", lambda x, a: -np.expm1(-a * x), (3,)),
    "exponential_power": Curve(
        "S (1 − exp(−a t))^b", lambda x, a, b: (-np.expm1(-a * x)) ** b, (2, 0.5)
    ),
    "weibull": Curve("S (1 − exp(−a (t − b)^m))", _weibull, (2, 0.05, 0.6)),
    "michaelis_menten": Curve("S t/(b + t)", lambda x, b: x / (b + x), (0.2,)),
    # With a = S (b − c), so that a may take either sign.
    "rational": Curve("(a + S t)/(b + t)", lambda x, b, c: 1 - c / (b + x), (0.2, 0.2)),
    "logistic": Curve("S t^a/(b + t^a)", lambda x, a, b: x**a / (b + x**a), (0.8, 0.2)),
    "geometric": Curve("S (1 − a b^t)", lambda x, a, rate: 1 - a * np.exp(-rate * x), (0.9, 3)),
    "beta_p": Curve(
        "S (1 − (1 + (t/a)^b)^−m)",
        lambda x, a, b, m: -np.expm1(-m * np.log1p((x / a) ** b)),
        (0.2, 0.9, 1),
    ),
}


def fit_curve(counts: Counts, curve: Curve, last: int) -> Finding:
    """A function's asymptote (Flather 1996) or, if it has none, its value at the size `last`."""
    require_repeats(counts)
    require_size(counts, len(curve.start) + 2)
    sizes = even_sizes(counts.size, _MOST_POINTS)
    means = np.array([expected_species(counts, size) for size in sizes.tolist()])
    richness, parameters, error = fit_points(curve, sizes / counts.size, means)
    if not curve.asymptotic:
        richness *= float(curve.shape(last / counts.size, *parameters))
    elif richness > _FURTHEST_ASYMPTOTE * counts.detected:
        raise NoEstimate("the fitted curve doesn't level off, so its asymptote runs off")
    require_at_least_detected(counts, richness)
    return Finding(Estimate(richness), {"root_mean_square_error": error})


def fit_points(curve: Curve, effort: Floats, means: Floats) -> tuple[float, Floats, float]:
    """The first parameter, the others, and the root mean square error."""
    shares = means / means[-1]
    if np.ptp(shares) < 1e-12:
        # Every function is level in a limit that a search would only creep towards.
        return float(means[-1]), np.zeros(len(curve.start)), 0.0

    def fitted(logs: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            shape = curve.shape(effort, *np.exp(logs))
            asymptote = shape @ shares / (shape @ shape)
            return asymptote, np.nan_to_num(asymptote * shape - shares, nan=1, posinf=1, neginf=1)

    search = least_squares(
        lambda logs: fitted(logs)[1],
        np.log(curve.start),
        bounds=(-20, 20),
        ftol=1e-13,
        xtol=1e-13,
        gtol=1e-15,
        max_nfev=400,
    )
    asymptote, residuals = fitted(search.x)
    if not search.success and asymptote <= _FURTHEST_ASYMPTOTE:
        raise NoEstimate("the fit did not converge")
    error = means[-1] * np.sqrt(np.mean(residuals**2))
    return float(asymptote * means[-1]), np.exp(search.x), float(error)
