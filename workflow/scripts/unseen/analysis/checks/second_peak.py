"""A search for a second peak of the posterior of site effects, which the chains can't reach.

Where species replace each other along a gradient, the model can mimic that with large effects on
detection. So the effects are climbed from a start that follows the records' main gradient, and from
one that doesn't. Each peak's mass is by Laplace's method, with normal spreads that are fitted by
expectation–maximisation. The undetected species are left out.
"""

from typing import NamedTuple

import numpy as np
import scipy  # Its modules load when first used, which spares most fits a slow import.
from scipy.special import expit

from unseen.core.arrays import Floats, Integers, evenly
from unseen.core.cautions import Caution
from unseen.inference.fit import Fit

_MOST_SPECIES, _MOST_SITES, _FEWEST = 200, 300, 20
_ROUNDS, _STEPS = 4, 60
_TILT = 2.0  # the sd of the detection effects at a tilted start


class _Peak(NamedTuple):
    log_mass: float
    detection_sd: float


def second_peak_warnings(fit: Fit) -> list[Caution]:
    """For site effects without covariates or seasons, whose model the search shares."""
    model, survey, found = fit.model, fit.survey, fit.estimates.get("detection_site_sd")
    if not found or not found.upper or model.seasons or model.design.slopes:
        return []
    sites = evenly(np.argsort(survey.sites), _MOST_SITES)
    counts = survey.counts[np.argsort(survey.species)][:, sites]
    counts = counts[evenly(np.flatnonzero(counts.any(axis=1)), _MOST_SPECIES)]
    if min(counts.shape) < _FEWEST:
        return []
    detected = counts > 0
    gradient = np.linalg.svd(detected - detected.mean(axis=1, keepdims=True), False)[2][0]
    first, *tilted = (
        _climb(counts, survey.visits[sites], tilt * gradient * np.sqrt(len(sites)))
        for tilt in (0, _TILT, -_TILT)
    )
    best = max(tilted)
    if best.log_mass < first.log_mass or best.detection_sd < 2 * max(
        found.upper, first.detection_sd
    ):
        return []
    text = (
        "Site effects have a second peak, which seems the higher, where detection differs far more "
        f"among sites (an sd of about {best.detection_sd:.1f}). The chains missed it. It "
        "arises when species replace each other along a gradient, which site effects can only "
        "mimic. Give that gradient as a covariate of occupancy, with species_slopes."
    )
    return [Caution("second-peak", text)]


def _climb(counts: Integers, visits: Integers, tilt: Floats) -> _Peak:
    """A point is the species' effects and then the sites', each as occupancy and detection."""
    species, sites = counts.shape
    size, detected = species + sites, counts > 0
    share = (detected.sum(axis=1) + 0.5) / (sites + 1)
    point = np.block([[np.log(share / (1 - share)), -tilt / 2], [np.zeros(species), tilt]])
    means, precisions = np.zeros((2, size)), np.empty((2, 2, size))
    means[0, :species] = point[0, :species].mean()
    precisions[:] = np.eye(2)[:, :, None] / np.repeat([6, 0.3 + tilt.var()], [species, sites])

    def cells(point: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The log-likelihood, and each cell's chances of occupancy, detection and presence."""
        logits = point[:, :species, None] + point[:, None, species:]
        chances = expit(np.clip(logits, -25, 25))
        hidden = chances[0] * (1 - chances[1]) ** visits + 1e-300
        either = hidden + (1 - chances[0]) * ~detected
        height = np.log(either).sum() + (counts * logits[1]).sum()
        return height, chances[0], chances[1], hidden / either

    def depth(flat: Floats) -> tuple[float, Floats]:
        offsets = flat.reshape(2, size) - means
        height, occupancy, detection, present = cells(offsets + means)
        slopes = np.array([present - occupancy, counts - present * visits * detection])
        pull = np.einsum("ijn,jn->in", precisions, offsets)
        gradient = pull - np.hstack([slopes.sum(axis=2), slopes.sum(axis=1)])
        return (pull * offsets).sum() / 2 - height, gradient.ravel()

    for _ in range(_ROUNDS):
        best = scipy.optimize.minimize(
            depth, point.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": _STEPS}
        )
        point = best.x.reshape(2, size)
        curvature = _curvature(*cells(point)[1:], visits, precisions)
        log_mass = np.log(np.linalg.det(precisions.T)).sum() - np.linalg.slogdet(curvature)[1]
        doubt = np.einsum("injn->ijn", np.linalg.inv(curvature).reshape(2, size, 2, size))
        means[:, :species] = point[:, :species].mean(axis=1, keepdims=True)
        squares = (point - means)[:, None] * (point - means) + doubt
        precisions[:, :, :species] = np.linalg.inv(squares[:, :, :species].mean(axis=2))[:, :, None]
        variances = np.diag(squares[:, :, species:].mean(axis=2))
        precisions[:, :, species:] = np.diag(1 / variances)[:, :, None]
        if variances.min() <= 0 or np.linalg.eigvalsh(precisions[:, :, 0])[0] <= 0:
            return _Peak(-np.inf, 0.0)  # It stopped short of a peak.
    return _Peak(log_mass / 2 - best.fun, float(np.sqrt(variances[1])))


def _curvature(
    occupancy: Floats, detection: Floats, present: Floats, visits: Integers, precisions: Floats
) -> Floats:
    """The negated Hessian of the log posterior."""
    doubt, expected = present * (1 - present), visits * detection
    mixed = doubt * expected
    bends = (
        (occupancy * (1 - occupancy) - doubt, mixed),
        (mixed, present * expected * (1 - detection) - mixed * expected),
    )

    def block(own: Floats, prior: Floats) -> Floats:
        whole = np.diag(np.append(own.sum(axis=1), own.sum(axis=0)) + prior)
        whole[: len(own), len(own) :], whole[len(own) :, : len(own)] = own, own.T
        return whole

    return np.block([[block(bends[i][j], precisions[i, j]) for j in (0, 1)] for i in (0, 1)])
