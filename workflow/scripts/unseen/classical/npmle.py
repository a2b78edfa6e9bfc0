"""The non-parametric maximum likelihood estimator: any mixture of Poisson or binomial counts.

For a given number of unseen species the best mixture is a convex problem, solved on a grid of 100
rates by constrained Newton steps. The number unseen then maximises the full likelihood.

References
----------
Norris, J. L. and Pollock, K. H. (1998). Environmental and Ecological Statistics 5, 391–402.
Wang, Y. (2007). Journal of the Royal Statistical Society B 69, 185–198.
"""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq, nnls
from scipy.special import gammaln, xlog1py, xlogy

from unseen.classical.finding import RUNS_OFF, Finding, NoEstimate, require_repeats
from unseen.classical.intervals import with_interval
from unseen.classical.likelihood import log_choose, log_orderings_gradient
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

# Species seen more often are set aside and added back, as in the R package SPECIES.
LARGEST_FITTED = 15

_RATES = 100
_REPLICATES = 200


def npmle(counts: Counts, seed: int) -> Finding:
    """Norris and Pollock's (1998) estimate, with a parametric bootstrap's percentile interval."""
    require_repeats(counts)
    kernel = count_probabilities(counts.units)
    species = counts.up_to(len(kernel) - 1)
    if not species.any():
        return with_interval(counts, 0, 0)
    unseen, weights = fit_npmle(kernel, species)

    rng = np.random.default_rng(seed)
    probabilities = kernel @ weights
    probabilities = np.append(probabilities, max(1 - probabilities.sum(), 0))
    set_aside = counts.detected - species.sum()
    replicates = set_aside + np.array(
        [
            _richness(kernel, drawn)
            for drawn in rng.multinomial(round(species.sum() + unseen), probabilities, _REPLICATES)
        ]
    )
    richness = counts.detected + unseen
    lower, upper = np.quantile(replicates, [0.025, 0.975], method="inverted_cdf")
    lower, upper = np.clip(lower, counts.detected, richness), max(upper, richness)
    infinite = np.isinf(replicates).sum()
    se = None if infinite else replicates.std(ddof=1)
    missing = "standard error" if math.isfinite(upper) else "standard error or upper limit"
    return Finding(Estimate(richness, se, lower, upper=upper)).warn_if(
        infinite,
        f"No {missing}: {infinite} of {_REPLICATES} bootstrap samples ran off to infinity.",
    )


def _richness(kernel: Floats, drawn: Floats) -> float:
    """The estimate from one bootstrap sample, whose last class is too common to be fitted."""
    try:
        return drawn[1:].sum() + fit_npmle(kernel, np.append(0.0, drawn[1:-1]), 5e-3)[0]
    except NoEstimate:
        return math.inf


def count_probabilities(units: int | None) -> Floats:
    """Counts from 0 × rates on the grid: the probability of that count at that rate."""
    most = min(units or LARGEST_FITTED, LARGEST_FITTED)
    times = np.arange(most + 1)[:, None]
    rates = most * np.linspace(0, 1, _RATES + 1)[1:] ** 2
    if not units:
        return np.exp(xlogy(times, rates) - rates - gammaln(times + 1))
    probability = rates / units
    return np.exp(
        log_choose(units, times) + xlogy(times, probability) + xlog1py(units - times, -probability)
    )


def fit_npmle(kernel: Floats, species: Floats, tolerance: float = 1e-5) -> tuple[float, Floats]:
    """The number unseen and the weights of the rates, from the species seen 0, 1, … times."""
    detected = int(species.sum())
    weights = np.full(kernel.shape[1], 1 / kernel.shape[1])
    if not detected:
        return 0.0, weights
    if not species[2:].any():
        raise NoEstimate("every rare species was seen once, so nothing bounds richness")

    @cache
    def best_weights(unseen: float) -> Floats:
        nonlocal weights  # Each search starts where the last one ended.
        weights = _maximise_weights(kernel, np.append(unseen, species[1:]), weights)
        return weights

    def score(unseen: float) -> float:
        missed = max(kernel[0] @ best_weights(unseen), 1e-300)
        return log_orderings_gradient(detected, unseen) + math.log(missed)

    # Climb from well below Chao's bound, which every mixture respects, to the first maximum.
    low, high = 0.0, max(species[1] * (species[1] - 1) / (4 * (species[2] + 1)), 0.5)
    while score(high) > 0:
        low, high = high, 1.5 * high
        if high > 100 * detected:
            raise NoEstimate(RUNS_OFF)
    unseen = brentq(score, low, high, xtol=tolerance, rtol=tolerance) if score(low) > 0 else low
    return unseen, best_weights(unseen)


def _maximise_weights(kernel: Floats, species: Floats, weights: Floats) -> Floats:
    """Wang's (2007) constrained Newton method, with step halving."""
    seen = species > 0
    kernel, shares = kernel[seen], species[seen] / species.sum()
    # The last fit's mixture may give one of these counts a probability of 0.
    weights = (1 - 1e-5) * weights + 1e-5 / len(weights)
    log_likelihood = shares @ np.log(kernel @ weights)
    target = np.append(np.zeros(len(shares)), 1)
    for _ in range(100):
        ratios = kernel / (kernel @ weights)[:, None]
        if (shares @ ratios).max() - 1 < 1e-6:
            break
        # The quadratic approximation, with weights that sum to 1, is non-negative least squares.
        design = np.vstack([np.sqrt(shares)[:, None] * (ratios - 2), np.ones(len(weights))])
        proposal = nnls(design, target, maxiter=100 * len(weights))[0]
        step = proposal / proposal.sum() - weights
        for _ in range(30):
            proposed = shares @ np.log(np.maximum(kernel @ (weights + step), 1e-300))
            if proposed >= log_likelihood:
                break
            step /= 2
        else:
            break
        weights, log_likelihood = weights + step, proposed
    return weights
