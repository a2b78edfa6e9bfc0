"""Gaussian stand-ins for the records' probabilities, as functions of a species' effects.

A surrogate places quadrature points and takes most of each integral in closed form. It needn't be
right: whatever it gets wrong is put back from the exact probability at the points.

References
----------
Minka (2001). Expectation propagation for approximate Bayesian inference. UAI 17:362–369.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from unseen.core.arrays import Floats, Integers
from unseen.integrate.importance.histories import Histories

# Logistic points of this scale are a little wider than a standard normal, with longer tails.
_LOGISTIC_SCALE = 0.75
_NEWTON_STEPS = 30
_MATCHING_ROUNDS = 2
_BITS = 30


class Surrogate(NamedTuple):
    """For each record, exp(gradient·x − x·curvature·x / 2), where x = effects − centre."""

    centres: Floats
    gradients: Floats
    curvatures: Floats

    def take(self, records: Integers) -> "Surrogate":
        return Surrogate(*(part[records] for part in self))

    def with_flat_record(self) -> "Surrogate":
        """With one more record last, whose surrogate is 1 everywhere."""
        return Surrogate(*(np.concatenate([part, 0 * part[:1]]) for part in self))

    def log_value(self, effects: Floats) -> Floats:
        offsets = effects - self.centres[:, :, None]
        return ((self.gradients[:, :, None] - self.curvatures @ offsets / 2) * offsets).sum(axis=1)

    def times_normal(self, mean: Floats, factor: Floats) -> tuple[Floats, Floats]:
        """The product's mean and a root of its covariance, in z with effects = mean + factor·z."""
        system = np.eye(len(mean)) + factor.T @ self.curvatures @ factor
        pull = (self.gradients - _apply(self.curvatures, mean - self.centres)) @ factor
        covariance = np.linalg.inv(system)
        return _apply(covariance, pull), np.linalg.cholesky(covariance)


class Scatter(NamedTuple):
    """Rows × effects × points, and the log weights that average over a normal with them."""

    effects: Floats
    standard: Floats
    log_weights: Floats


def random_shifts(rows: Integers, size: int, count: int, rng: np.random.Generator) -> Integers:
    """Digital shifts for `logistic_points`. Rows of one record continue one Sobol' sequence."""
    records, position, copies = np.unique(rows, return_inverse=True, return_counts=True)
    shifts = rng.integers(2**_BITS, size=(len(records), size), dtype=np.int32)[position]
    for record, times in zip(records[copies > 1], copies[copies > 1], strict=True):
        shifts[rows == record] ^= _sobol(size, int(times) * count)[:, ::count].T
    return shifts


def logistic_points(shifts: Integers, count: int) -> tuple[Floats, Floats]:
    """Shifted Sobol' points as rows × effects × points, and their log density."""
    size = shifts.shape[1]
    digits = _sobol(size, count) ^ shifts[:, :, None]
    below = np.log((digits + 0.5) / 2**_BITS)
    above = np.log((2**_BITS - 0.5 - digits) / 2**_BITS)
    log_density = (below + above).sum(axis=1) - size * np.log(_LOGISTIC_SCALE)
    return _LOGISTIC_SCALE * (below - above), log_density


def scatter(
    surrogate: Surrogate, mean: Floats, factor: Floats, points: tuple[Floats, Floats]
) -> Scatter:
    """Move `logistic_points` to where each surrogate times a normal is large."""
    centres, roots = surrogate.times_normal(mean, factor)
    standard = centres[:, :, None] + roots @ points[0]
    log_volume = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
    constant = len(mean) * np.log(2 * np.pi) / 2 + np.log(standard.shape[2])
    log_weights = (
        log_volume - constant - np.einsum("rkm,rkm->rm", standard, standard) / 2 - points[1]
    )
    return Scatter(mean[:, None] + factor @ standard, standard, log_weights)


def fit_surrogate(
    histories: Histories, mean: Floats, factor: Floats, count: int, rng: np.random.Generator
) -> Surrogate:
    """Surrogates that, times this normal, have the detected species' means and covariances."""
    surrogate, size = _laplace(histories, mean, factor), len(mean)
    rows, inverse = np.arange(histories.species), np.linalg.inv(factor)
    for _ in range(_MATCHING_ROUNDS):
        shifts = random_shifts(rows, size, count, rng)
        points = scatter(surrogate, mean, factor, logistic_points(shifts, count))
        exact = points.log_weights + histories.log_probability(points.effects, rows)
        rough = points.log_weights + surrogate.log_value(points.effects)
        centres, roots = surrogate.times_normal(mean, factor)
        before = roots @ roots.transpose(0, 2, 1)
        # Taking both moments from the same points cancels most of their error.
        (new_centre, new, kept), (old_centre, old, _) = (
            _moments(points.standard, logs) for logs in (exact, rough)
        )
        change = roots @ np.linalg.inv(np.linalg.cholesky(old + 1e-3 * before))
        trust = (kept / (kept + size))[:, None, None]
        covariance = trust * change @ new @ change.transpose(0, 2, 1) + (1 - trust) * before
        centres = centres + new_centre - old_centre
        curvatures = _positive(np.linalg.inv(covariance) - np.eye(size))
        surrogate = Surrogate(
            mean + centres @ factor.T, centres @ inverse, inverse.T @ curvatures @ inverse
        )
    return surrogate


def _laplace(histories: Histories, mean: Floats, factor: Floats) -> Surrogate:
    """Expand each species' record about its peak under a normal."""
    rows, size = np.arange(histories.species), len(mean)
    standard, inverse = np.zeros((len(rows), size)), np.linalg.inv(factor)
    lengths = 0.4 ** np.arange(16) * (np.arange(16) < 15)
    for _ in range(_NEWTON_STEPS):
        gradient, curvature = histories.derivatives(mean + standard @ factor.T)
        pull, curvature = gradient @ factor - standard, _positive(factor.T @ curvature @ factor)
        step = np.linalg.solve(curvature + np.eye(size), pull[:, :, None])
        tried = standard[:, :, None] + step * lengths
        heights = histories.log_probability(mean[:, None] + factor @ tried, rows)
        heights -= (tried**2).sum(axis=1) / 2
        standard = tried[rows, :, heights.argmax(axis=1)]
        if (heights.max(axis=1) - heights[:, -1]).max() < 0.1:
            break
    return Surrogate(
        mean + standard @ factor.T, standard @ inverse, inverse.T @ curvature @ inverse
    )


def _moments(points: Floats, log_weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's mean, covariance and effective number of points."""
    weights = softmax(log_weights, axis=1)
    mean = _apply(points, weights)
    offsets = points - mean[:, :, None]
    covariance = (offsets * weights[:, None]) @ offsets.transpose(0, 2, 1)
    return mean, covariance, 1 / (weights**2).sum(axis=1)


def _positive(matrices: Floats) -> Floats:
    """Symmetric matrices with their negative eigenvalues set to zero."""
    values, axes = np.linalg.eigh(matrices)
    return (axes * np.maximum(values, 0)[:, None]) @ axes.transpose(0, 2, 1)


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


@lru_cache(maxsize=6)
def _sobol(size: int, count: int) -> Integers:
    from scipy.stats import qmc  # Slow to import, and a fit's tables may never need it.

    engine = qmc.Sobol(size, bits=_BITS, seed=0)
    return np.ascontiguousarray((engine.random(count).T * 2**_BITS).astype(np.int32))
