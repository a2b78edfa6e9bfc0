"""The rule over a species' effects other than u, by which the undetected are integrated."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtri

from unseen.core.arrays import Floats, Integers
from unseen.inference.joint.species import OuterRule


def rule_for(own: Integers, effects: int, level: int) -> OuterRule:
    """`own` lists those of the effects that vary. Higher levels are finer."""
    standard, weights = _outer_rule(len(own) - 1, level)
    points = np.zeros((len(weights), effects))
    points[:, own[1:]] = standard
    # With u alone, no other points' errors cancel its own.
    return OuterRule(points, weights, 1.2**level * (1 if len(own) > 1 else 2.0))


def _outer_rule(dimensions: int, level: int) -> tuple[Floats, Floats]:
    """Standard normal points × dimensions, and their weights.

    One dimension has Gauss and Hermite's rule. More have pairs of opposite points from Roberts'
    additive sequence, stretched to the right covariance, which is exact for cubics.
    """
    if dimensions < 2:
        points, weights = hermegauss(4 + level if dimensions else 1)
        return points[:, None][:, :dimensions], weights / weights.sum()
    root, pairs = 2.0, max(4, dimensions + 1) * 2**level
    for _ in range(50):
        root = (1 + root) ** (1 / (dimensions + 1))
    spread = np.arange(1, pairs + 1)[:, None] * root ** -np.arange(1.0, dimensions + 1) + 0.5
    half = ndtri((np.argsort(np.argsort(spread % 1, axis=0), axis=0) + 0.5) / pairs)
    points = np.vstack([half, -half])
    sizes, axes = np.linalg.eigh(points.T @ points / len(points))
    return points @ (axes / np.sqrt(sizes)) @ axes.T, np.full(len(points), 1 / len(points))
