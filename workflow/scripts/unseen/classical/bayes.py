"""The Bayesian gamma-Poisson model, and the Dirichlet–multinomial, which fixes the total count.

With the prior 1/S on richness, S sums out: the gamma's parameters have the conditional likelihood,
and given them the number unseen is negative binomial. The logs of the gamma's shape and scale have
normal priors, with mean 0 and standard deviations 1.5 and 5. Where the conditional maximum
likelihood estimate is infinite, there is no Bayesian estimate either.

References
----------
Lewins, W. A. and Joanes, D. N. (1984). Biometrics 40, 323–328.
Rodrigues, J., Milan, L. A. and Leite, J. G. (2001). Biometrical Journal 43, 737–746.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from unseen.classical.finding import Finding
from unseen.classical.grid import draw_from_grid
from unseen.classical.intervals import Z
from unseen.classical.likelihood import MAX_UNSEEN_RATIO, fit_mixture, log_orderings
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
    finding = Finding(Estimate.from_draws(run.quantities["richness"]), diagnostics).warn_if(
        run.warnings, "The sampler has not converged: don't report this estimate."
    )
    return _warn_if_log_series(finding, counts, mle["log_likelihood"])


def dirichlet_multinomial(counts: Counts, seed: int) -> Finding:
    """Species' shares are a symmetric Dirichlet (Lewins and Joanes 1984), under the same priors.

    Its parameter is the gamma's shape. The data fix the sum of that over species, the
    concentration, far better than either factor, so the grid runs along that sum.
    """
    mle, detected = fit_mixture(counts, gamma).details, counts.detected

    def log_posterior(log_unseen: Floats, log_concentration: Floats) -> Floats:
        # A whole number unseen, u, stands for the interval from u + 1 to u + 2.
        unseen, concentration = np.exp(log_unseen) - 1.5, np.exp(log_concentration)
        shape = concentration / (detected + unseen)
        logs = log_orderings(detected, unseen) + betaln(concentration, counts.total)
        for times, species in zip(counts.times, counts.species, strict=True):
            logs -= species * betaln(shape, times)
        log_prior = -np.log(detected + unseen) - (np.log(shape) / PRIOR_SDS[0]) ** 2 / 2
        return logs + log_prior + log_unseen

    limits, rng = (0, np.log(MAX_UNSEEN_RATIO * detected)), np.random.default_rng(seed)
    log_unseen, _ = draw_from_grid(log_posterior, limits, (-8, 10 + np.log(detected)), rng)
    finding = Finding(Estimate.from_draws(detected - 1 + np.exp(log_unseen).astype(int)))
    return _warn_if_log_series(finding, counts, mle["log_likelihood"])


def _warn_if_log_series(finding: Finding, counts: Counts, highest: float) -> Finding:
    scales = np.linspace(-15, 30, 4501)
    log_series = _log_likelihood(
        counts, np.column_stack([np.full_like(scales, _LOG_SERIES), scales])
    )
    return finding.warn_if(
        highest - log_series.max() < Z**2 / 2,
        "The counts also fit a log series, which has no end of species, so the mean and the "
        "upper limit come from the prior.",
    )


def _log_likelihood(counts: Counts, points: Floats) -> Floats:
    parts = []
    for block in np.array_split(points, 1 + len(points) * len(counts.times) // 10**6):
        log_zero, logs = log_negative_binomial(block[:, :1], block[:, 1:], counts.times)
        parts.append(logs @ counts.species - counts.detected * np.log(-np.expm1(log_zero[:, 0])))
    return np.concatenate(parts)
