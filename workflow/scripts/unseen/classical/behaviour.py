"""Models Mtb and Mtbh: units differ, and a species is easier or harder to find once it is known.

With a free probability for each unit before and after the first detection, richness can't be
identified (Otis and others 1978). So the effects add on the logit scale, as in Huggins (1991):

    logit p = unit's effect + response · (detected earlier) + sd · z

where z is standard normal among species. Mtb has no z. The fit is conditional on detection.

References
----------
Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). Wildlife Monographs 62.
Huggins, R. M. (1991). Biometrics 47, 725–732.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_softmax, logit, logsumexp

from unseen.classical.finding import Finding, NoEstimate, incidence_matrix, require_repeats
from unseen.classical.likelihood import conditional_richness, jacobian, log_odds_variance
from unseen.core.arrays import Floats
from unseen.core.counts import Counts

MOST_UNITS = 100

_DEVIATES = np.linspace(-7, 7, 141)
_LARGEST_LOGIT = 25


def behavioural(counts: Counts, heterogeneous: bool = False) -> Finding:
    """Model Mtb or, if species are `heterogeneous`, Mtbh."""
    table = incidence_matrix(counts)
    require_repeats(counts)
    # A unit with nothing in it has a probability of 0, and drops out of the likelihood.
    table = table[:, table.any(axis=0)]
    by_unit, detected, fewest = table.sum(axis=0), counts.detected, 3 + heterogeneous
    if not fewest <= len(by_unit) <= MOST_UNITS:
        raise NoEstimate(f"the method needs {fewest} to {MOST_UNITS} units with detections")
    # Besides the units' totals, only each species' first unit and its number of units matter.
    kinds = np.array([table.argmax(axis=1), table.sum(axis=1)])
    (first, hits), species = np.unique(kinds, axis=1, return_counts=True)
    z = _DEVIATES if heterogeneous else np.zeros(1)
    log_weights, repeats = log_softmax(-(z**2) / 2), counts.total - detected

    def evaluate(parameters: Floats) -> tuple[float, Floats, float, Floats]:
        """The log-likelihood and the log odds of missing a species, each with its gradient."""
        effects, (response, sd) = parameters[:-2], parameters[-2:]
        logits = effects[:, None] + sd * z
        before, after = (np.logaddexp(0, logits + each).cumsum(axis=0) for each in (0, response))
        logs = log_weights + np.outer(hits, sd * z) - (before + after[-1] - after)[first]
        log_histories = logsumexp(logs, axis=1)
        log_missed = logsumexp(log_weights - before[-1])
        log_seen = logsumexp(log_weights + np.log(-np.expm1(-before[-1])))

        # The species at each z: those of each kind, those known before each unit, and the missed.
        of_kinds = species[:, None] * np.exp(logs - log_histories[:, None])
        known = (first < np.arange(len(effects))[:, None]) @ of_kinds
        missed = np.exp(log_weights - before[-1] - log_missed)
        unknown = of_kinds.sum(axis=0) - known + detected * np.exp(log_missed - log_seen) * missed
        again = known * expit(logits + response)
        expected = unknown * expit(logits) + again
        by_sd = (hits @ of_kinds - expected.sum(axis=0)) @ z
        slopes = -missed * expit(logits) / np.exp(log_seen)
        return (
            by_unit @ effects + repeats * response + species @ log_histories - detected * log_seen,
            np.append(by_unit - expected.sum(axis=1), [repeats - again.sum(), by_sd]),
            log_missed - log_seen,
            np.append(slopes.sum(axis=1), [0, slopes.sum(axis=0) @ z]),
        )

    mle = minimize(
        lambda parameters: tuple(-part / detected for part in evaluate(parameters)[:2]),
        np.append(logit(by_unit / (detected + 1)), [0, heterogeneous]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-_LARGEST_LOGIT, _LARGEST_LOGIT)] * (len(by_unit) + 2),
        options={"ftol": 1e-15, "gtol": 1e-9, "maxiter": 1000},
    ).x
    log_likelihood, score, log_odds, odds_gradient = evaluate(mle)
    information = -jacobian(lambda parameters: evaluate(parameters)[1], mle)
    variance = log_odds_variance(detected, log_odds, odds_gradient, score, information)
    return conditional_richness(counts, log_odds, variance).with_details(
        log_likelihood=float(log_likelihood),
        parameters={"response": float(mle[-2]), "sd": abs(float(mle[-1]))},
    )
