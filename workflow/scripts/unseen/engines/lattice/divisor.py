"""The term that ties strata together, split so that each stratum can be integrated alone."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from unseen.core.arrays import Floats, Integers


class DivisorTerms(NamedTuple):
    """One stratum's integrands: f, with no divisor, times (1 − ψ)^(quadrats · t) for each t."""

    quadrats: float
    rates: Floats
    wanted: Integers | None = None  # how many rates each record needs, if not all


@cache
def divisor_terms(accuracy: float) -> tuple[Floats, Floats]:
    """Rates t and positive weights c with 1 / (1 − e^−x) ≈ Σ c·e^(−t·x). The first is (0, 1).

    The exact series has t = 0, 1, 2, … and c = 1, but needs about 1/x terms. This fit has a
    relative error near exp(−accuracy) for all x above exp(−accuracy − 4), with about 30.
    """
    reach = accuracy + 4
    x = np.exp(np.arange(-reach, 4, 0.05))
    log_step = np.pi**2 / reach
    spaced = [1.0]
    while spaced[-1] < np.exp(reach + 3):
        # Whole rates at first, as in the series, and then evenly spaced logs.
        spaced.append(spaced[-1] + max(1, np.expm1(log_step) * (spaced[-1] - 1 / log_step)))
    rates = np.array(spaced)
    basis = np.exp(-np.outer(x, rates)) * -np.expm1(-x)[:, None]
    norms = np.linalg.norm(basis, axis=0)
    weights = nnls(basis / norms, np.exp(-x), maxiter=100 * len(rates))[0] / norms
    used = weights > 0
    return np.append(0.0, rates[used]), np.append(1.0, weights[used])
