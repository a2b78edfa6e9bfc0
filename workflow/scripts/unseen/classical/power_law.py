"""Forecasts of new species when the rare ones follow a power law.

Species' rates are a Poisson process whose intensity near 0 is mass · rate^(−1 − discount). A
discount of 0 gives the log series, a lower one a finite community, and a higher one a longer tail.
With the prior 1/mass, the mass sums out: the other two parameters have the likelihood of the
detected species' counts, and given them the new species are negative binomial.

References
----------
Engen, S. (1974). Biometrika 61, 263–270.
Teh, Y. W. and Görür, D. (2009). Advances in Neural Information Processing Systems 22, 1838–1846.
Ghilotti, L., Camerlenghi, F. and Rigon, T. (2024). Bayesian analysis of product feature allocation
models.
"""

import numpy as np
from scipy.special import exprel, gammaln, log_expit, poch

from unseen.classical.finding import Finding, NoEstimate, require_repeats
from unseen.classical.grid import draw_from_grid
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

# For individuals: the largest count that is fitted, the sd of the discount's prior, and the sd that
# the log of the new species gets besides. The target `communities` cross-validates them.
CUTOFF, DISCOUNT_SD, MISFIT_SD = 10, 0.15, 0.15

_LOG_STRENGTH_SD, _LOG_SCALE_SD = 2.0, 10.0


def indian_buffet(counts: Counts, size: int, rng: np.random.Generator) -> Floats:
    """Draws by `rng` of the new species expected if `counts` grew to `size` units.

    In the three-parameter Indian buffet process, the chances p of being in a unit have the
    intensity p^(−1 − discount) (1 − p)^(strength − 1). The discount is uniform from −1 to 1, and
    the log of the strength is Normal(0, 2).
    """

    def species(units: int, discount: Floats, strength: Floats) -> Floats:
        """Those expected in so many units, over mass · Γ(1 − discount)."""
        discount = np.where(np.abs(discount) < 1e-4, 1e-4, discount)  # At 0 this is 0/0.
        start = strength - discount
        return (poch(start + units, discount) - poch(start, discount)) / discount

    def log_posterior(discount: Floats, log_strength: Floats) -> Floats:
        units, strength = counts.size, np.exp(log_strength)
        hits = gammaln(counts.times - discount[..., None]) @ counts.species
        misses = gammaln(strength[..., None] + units - counts.times) @ counts.species
        each = gammaln(1 - discount) + gammaln(strength + units - discount)
        each += np.log(species(units, discount, strength))
        return hits + misses - counts.detected * each - (log_strength / _LOG_STRENGTH_SD) ** 2 / 2

    limits = -12, 8 + np.log(counts.size)
    discount, log_strength = draw_from_grid(log_posterior, (-1, 1), limits, rng)
    now, then = (species(units, discount, np.exp(log_strength)) for units in (counts.size, size))
    return rng.gamma(counts.detected, np.maximum(then / now - 1, 0))


def extended_negative_binomial(
    counts: Counts,
    size: int,
    rng: np.random.Generator,
    cutoff: int = CUTOFF,
    discount_sd: float = DISCOUNT_SD,
) -> Floats:
    """Draws by `rng` of the new species expected if `counts` grew to `size` individuals.

    Engen's rates have the intensity rate^(−1 − discount) exp(−rate/scale). As in ACE, only counts
    up to `cutoff` are fitted: a power law that suits the common species too promises too many rare
    ones. The discount is Normal(0, `discount_sd`) within ±1, and the log scale Normal(0, 10).
    """
    rare, times = counts.up_to(cutoff)[1:], np.arange(1, cutoff + 1)

    def log_expected(discount: Floats, log_scale: Floats) -> Floats:
        """The species with each of those counts, over mass · Γ(1 − discount)/scale^discount."""
        discount, log_scale = discount[..., None], log_scale[..., None]
        power = gammaln(times - discount) - gammaln(1 - discount) - gammaln(times + 1)
        return power + times * log_expit(log_scale) - discount * log_expit(-log_scale)

    def species(effort: float, discount: Floats, log_scale: Floats) -> Floats:
        """All those expected in a multiple of the sample, in the same unit."""
        log_series = np.log1p(effort * np.exp(log_scale))
        return log_series * exprel(discount * log_series)

    def log_posterior(discount: Floats, log_scale: Floats) -> Floats:
        logs = log_expected(discount, log_scale)
        log_prior = -((discount / discount_sd) ** 2 + (log_scale / _LOG_SCALE_SD) ** 2) / 2
        return logs @ rare - rare.sum() * np.log(np.exp(logs).sum(axis=-1)) + log_prior

    drawn = draw_from_grid(log_posterior, (-1, 1), (-15, 35), rng)
    new = np.maximum(species(size / counts.size, *drawn) - species(1, *drawn), 0)
    return rng.gamma(rare.sum(), new / np.exp(log_expected(*drawn)).sum(axis=-1))


def draw_new(expected: Floats, sd: float, rng: np.random.Generator) -> Integers:
    """New species drawn by `rng`, from those `expected` and a further `sd` of their log."""
    return rng.poisson(expected * rng.lognormal(0, sd, len(expected)))


def forecast(counts: Counts, size: int, seed: int) -> Finding:
    """The species in `counts` enlarged to `size`, with a predictive interval drawn from `seed`."""
    if counts.detected == 1:
        raise NoEstimate("one species shows nothing of how common others are")
    if not (counts.units or counts.seen(1)):
        raise NoEstimate("no species was counted just once, so nothing shows how many are rare")
    require_repeats(counts)
    rng = np.random.default_rng(seed)
    if counts.units:
        new = draw_new(indian_buffet(counts, size, rng), 0, rng)
    else:
        new = draw_new(extended_negative_binomial(counts, size, rng), MISFIT_SD, rng)
        new = np.minimum(new, size - counts.size)
    return Finding(Estimate.from_draws(counts.detected + new))
