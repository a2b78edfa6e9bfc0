"""Latent factors' scores as random effects, held to one of their equivalent rotations.

A rotation of the scores and of the species' slopes changes neither likelihood nor prior. Chains
would drift along it, out of reach of the approximations that standardise the effects. So K patterns
over the sites are chosen as references, and factor k is kept clear of the first k − 1. Any scores
have such a rotation, by the QR decomposition. Its Jacobian is Π |t_k|^(K − k), where t_k is factor
k's value on its own reference. With that, all that a rotation leaves unchanged keeps its posterior,
whichever references are chosen.

References
----------
Leung and Drton (2016). Order-invariant prior specification in Bayesian factor analysis. Statistics
and Probability Letters 111:60–66.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from unseen.core.arrays import Floats
from unseen.model.field import SMOOTH_SHARE
from unseen.model.frame import Frame

_HELD = 1e-8  # the variance of a value that is kept at 0


class Patterns(NamedTuple):
    """One random effect's, as `random_effects` describes them.

    Attributes
    ----------
    basis, moves
        Patterns × levels, with the aliased first; and how far each of those moves species' effects.
    shares, fixed, powers
        As in `RandomEffects`, for each pattern and then for the remainder.
    """

    basis: Floats
    moves: Floats
    shares: Floats
    fixed: Floats | float = 0.0
    powers: Floats | float = 0.0


def main_gradients(frame: Frame, count: int, known: Floats | None = None) -> Floats:
    """`count` × sites: the principal components of the detections, beyond any `known` patterns."""
    found = (frame.model.survey.counts > 0)[np.ix_(frame.species, frame.sites)]
    left = found - found.mean(axis=1, keepdims=True)
    if known is not None:
        left -= left @ known.T @ known
    return np.linalg.svd(left, False)[2][:count]


def factor_patterns(frame: Frame, of_sites: Patterns) -> list[Patterns]:
    """Each factor's, from those `of_sites`. The references are their last aliased patterns.

    They are the main gradients or, with a field, the smooth patterns that are most like those.
    """
    model, count, first = frame.model, frame.model.design.factors, len(of_sites.moves)
    gradients, (basis, moves, shares, *_) = _likely_scores(frame, of_sites.basis[:first]), of_sites
    if model.field:
        picks = first + linear_sum_assignment(-((gradients @ basis[first:].T) ** 2))[1]
        order = [*range(first), *picks, *np.setdiff1d(np.arange(first, len(basis)), picks)]
        basis, shares = basis[order], SMOOTH_SHARE * shares[:, [*order, -1]]
    else:
        basis = np.linalg.qr(np.vstack([basis, gradients]).T)[0].T
        shares = np.zeros((0, len(basis) + 1))
    patterns, reference = [], np.arange(len(basis) + 1) - first
    for factor in range(count):
        is_free = (reference < 0) | (reference >= factor)
        patterns.append(
            Patterns(
                basis,
                np.zeros((first + count, moves.shape[1])),
                shares * is_free,
                np.where(is_free, 1 - SMOOTH_SHARE * bool(model.field), _HELD),
                (count - 1.0 - factor) * (reference == factor),
            )
        )
    return patterns


def first_scores(frame: Frame, aliased: Floats, chains: int, rng: np.random.Generator) -> Floats:
    """Chains × (factors · sites): scores that lie far apart about the main gradients.

    `aliased` are the last factor's such patterns, over the sites.
    """
    count, sites = frame.model.design.factors, len(frame.sites)
    scores = 0.75 * np.sqrt(sites) * _likely_scores(frame, aliased[:-count])
    scores = scores + 0.5 * rng.standard_normal((chains, count, sites))
    turn, values = np.linalg.qr(scores @ aliased[-count:].T)
    signs = np.sign(values.diagonal(axis1=1, axis2=2))[:, :, None]
    return (signs * (turn.mT @ scores)).reshape(chains, -1)


def _likely_scores(frame: Frame, known: Floats) -> Floats:
    """Any site effects take up the sites' richness."""
    if frame.model.has_site_effects:
        richness = (frame.model.survey.counts > 0).sum(axis=0)[frame.sites]
        known = np.linalg.qr(np.vstack([known, richness]).T)[0].T
    return main_gradients(frame, frame.model.design.factors, known)
