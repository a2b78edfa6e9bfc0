"""The Bayesian gamma-Poisson model.

With the prior 1/S on richness, S sums out: the gamma's parameters have the conditional likelihood,
and given them the number unseen is negative binomial. The logs of the gamma's shape and scale have
normal priors, with mean 0 and standard deviations 1.5 and 5. Where the conditional maximum
likelihood estimate is infinite, there is no Bayesian estimate either.

References
----------
Rodrigues, J., Milan, L. A. and Leite, J. G. (2001). Biometrical Journal 43, 737–746.
"""

import numpy as np
from numpy.typing import NDArray

from unseen.classical.finding import Finding
from unseen.classical.intervals import Z
from unseen.classical.likelihood import fit_mixture
from unseen.classical.mixed_poisson import gamma, log_negative_binomial
from unseen.core.arrays import Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

# Of the normal priors, centred on 0, on the logs of the gamma's shape and scale. The likelihood
# stays level as the shape goes to 0, so richness has a mean only under a light-tailed prior.
PRIOR_SDS = np.array([1.5, 5.0])

_DRAWS, _CHAINS = 2500, 4
_LOG_SERIES = -12.0
_FURTHEST = 8


def gamma_poisson_bayes(counts: Counts, seed: int) -> Finding:
    """The posterior mean, sd and 95% credible interval of richness (Rodrigues and others 2001)."""
    # ArviZ takes longer to import than the usual estimators take to run.
    from unseen.engines.sampling.chains import Chains
    from unseen.engines.sampling.sampler import sample
    from unseen.engines.sampling.target import Target

    # Where the likelihood runs off, a posterior would only restate the prior.
    mle = fit_mixture(counts, gamma).details
    shape, mean = mle["parameters"]["shape"], mle["parameters"]["mean"]

    def log_posterior(points: Floats) -> Floats:
        standard = points / PRIOR_SDS
        inside = (np.abs(standard) < _FURTHEST).all(axis=1)
        logs = np.full(len(points), -np.inf)
        logs[inside] = _log_likelihood(counts, points[inside])
        return logs - (standard**2).sum(axis=1) / 2

    def quantities(run: Chains, rng: np.random.Generator) -> dict[str, NDArray]:
        log_shape, log_scale = np.moveaxis(run.points, 2, 0)
        log_zero = log_negative_binomial(log_shape, log_scale, np.ones(1, dtype=int))[0]
        unseen = rng.negative_binomial(counts.detected, -np.expm1(log_zero))
        return {"richness": counts.detected + unseen, "shape": log_shape, "scale": log_scale}

    start = np.log([shape, mean / shape])
    run = sample(Target.whole(log_posterior, start), _DRAWS, _CHAINS, seed, quantities)
    diagnostics = {key: run.diagnostics[key] for key in ("ess_min", "rhat_max")}
    scales = np.linspace(-15, 30, 4501)
    log_series = _log_likelihood(
        counts, np.column_stack([np.full_like(scales, _LOG_SERIES), scales])
    )
    return (
        Finding(Estimate.from_draws(run.quantities["richness"]), diagnostics)
        .warn_if(run.warnings, "The sampler has not converged: don't report this estimate.")
        .warn_if(
            mle["log_likelihood"] - log_series.max() < Z**2 / 2,
            "The counts also fit a log series, which has no end of species, so the mean and the "
            "upper limit come from the prior.",
        )
    )


def _log_likelihood(counts: Counts, points: Floats) -> Floats:
    parts = []
    for block in np.array_split(points, 1 + len(points) * len(counts.times) // 10**6):
        log_zero, logs = log_negative_binomial(block[:, :1], block[:, 1:], counts.times)
        parts.append(logs @ counts.species - counts.detected * np.log(-np.expm1(log_zero[:, 0])))
    return np.concatenate(parts)
