"""Whether chains can be trusted, by rank-normalised R-hat and effective sample sizes.

They are ArviZ's, and a test holds them to it. Importing ArviZ would take longer than most fits do.

References
----------
Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Bayesian Analysis 16:667–718.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from unseen.core.arrays import Floats
from unseen.core.cautions import Caution

LOWEST_ESS = 400
HIGHEST_RHAT = 1.01


class Standard(NamedTuple):
    """What chains must reach."""

    ess: float
    rhat: float


# The second is for one of three shapes, whose pooled draws must then reach the first.
ALONE, AS_A_THIRD = Standard(LOWEST_ESS, HIGHEST_RHAT), Standard(200, 1.025)


class Mixing(NamedTuple):
    """The worst values among the quantities."""

    ess_min: float
    ess_tail_min: float
    rhat_max: float

    def reaches(self, ess: float, rhat: float = HIGHEST_RHAT) -> bool:
        return min(self.ess_min, self.ess_tail_min) >= ess and self.rhat_max <= rhat

    def warnings(self, standard: Standard = ALONE) -> tuple[Caution, ...]:
        if self.reaches(*standard):
            return ()
        text = (
            f"The sampler has not converged: R-hat is {self.rhat_max:.3f} (it should be at most "
            f"{standard.rhat}) and the effective sample size is "
            f"{min(self.ess_min, self.ess_tail_min):.0f} (at least {standard.ess}). Raise draws, "
            "give firmer priors, or simplify the model."
        )
        return (Caution("not-converged", text),)


def measure_mixing(quantities: Mapping[str, NDArray]) -> Mixing:
    """Diagnose chains × draws arrays. A count may well be constant; a real number may not."""
    bulk, tail, rhat = [], [], []
    for draws in quantities.values():
        whole = draws.dtype.kind in "iu"
        if np.ptp(draws) == 0 and whole:
            continue
        draws = draws.astype(float)
        if not whole and np.ptp(draws, axis=1).min() == 0:
            return Mixing(float(len(draws)), float(len(draws)), 99.0)
        halves = _split(draws)
        scores = _normal_scores(halves)
        bulk.append(_effective_size(scores))
        rhat.append(_rhat(scores))
        # A count's tails and folded ranks can be constant.
        if not whole:
            tail += [_effective_size(halves <= edge) for edge in np.quantile(draws, [0.05, 0.95])]
            rhat.append(_rhat(_normal_scores(np.abs(halves - np.median(halves)))))
    return Mixing(float(np.min(bulk)), float(np.min(tail or bulk)), float(np.max(rhat)))


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    """Of the ranks, with ties given their mean."""
    _, which, copies = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(copies) - (copies - 1) / 2
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def _rhat(draws: Floats) -> float:
    within, length = draws.var(axis=1, ddof=1).mean(), draws.shape[1]
    between = draws.mean(axis=1).var(ddof=1)
    return (
        float(np.sqrt((length - 1) / length + between / within))
        if within
        else 99.0
        if between
        else 1.0
    )


def _effective_size(draws: NDArray) -> float:
    """By Geyer's (1992) initial monotone sequence."""
    means, length = draws.mean(axis=1), draws.shape[1]
    if draws.min() == draws.max():
        return draws.size
    size = 1 << (2 * length - 1).bit_length()
    power = (np.abs(np.fft.rfft(draws - means[:, None], size)) ** 2).mean(axis=0)
    covariance = np.fft.irfft(power)[:length] / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    pairs = correlation[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.append(pairs[:-1] > 0, False).argmin())
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
