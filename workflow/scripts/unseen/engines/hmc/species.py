"""The detected species' effects: their density, and the map to them from standard coordinates.

An effect is tied closely to its spread when its data are weak, so the sampler sees it standardised
by a normal approximation to its posterior. With a prior of precision Q and mean m, a
log-likelihood of about h·e − e·P·e/2, and L·Lᵀ = Q + P, the coordinates x give the effects

    e = μ + L⁻ᵀ·x        μ = (Q + P)⁻¹·(Q·m + h)

That is non-centred for a species with no data, and centred for one with many.

Arrays
------
mixture
    Chains × components × (weight, shear, each effect's mean, each one's scale), as in `Normals`.
effects, coordinates, linear
    Chains × effects × species: e, x and h.
precision, inverse_root
    Chains × effects × effects × species: P and L⁻¹.
shares
    Chains × components × species: each component's part in a species' Q and Q·m.

References
----------
Osmundsen, Kleppe and Liesenfeld (2021). Importance sampling-based transport map Hamiltonian Monte
Carlo for Bayesian hierarchical models. Journal of Computational and Graphical Statistics
30:906–919.
"""

import math
from typing import Any

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit

WEIGHT, SHEAR, MEANS = range(3)
_compiled: Any = njit(cache=True, error_model="numpy")


@_compiled
def species_log_density(mixture: Floats, effects: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Chains × species; each component's share in it; and the derivatives of its sum by both."""
    (chains, size, species), components = effects.shape, mixture.shape[1]
    total, shares = np.empty((chains, species)), np.empty((chains, components, species))
    grad_mixture, grad_effects = np.zeros(mixture.shape), np.zeros(effects.shape)
    z, scale = np.empty((components, size, species)), MEANS + size
    for chain in range(chains):
        logs = shares[chain]
        for at, normal in enumerate(mixture[chain]):
            logs[at] = math.log(normal[WEIGHT])
            for j in range(size):
                shear, log_scale = normal[SHEAR] if j == 1 else 0.0, math.log(normal[scale + j])
                for s in range(species):
                    gap = effects[chain, j, s] - normal[MEANS + j]
                    z[at, j, s] = (gap - shear * z[at, 0, s] if j else gap) / normal[scale + j]
                    logs[at, s] -= z[at, j, s] ** 2 / 2 + log_scale
        for s in range(species):
            top, whole = -np.inf, 0.0
            for at in range(components):
                top = max(top, logs[at, s])
            for at in range(components):
                logs[at, s] = math.exp(logs[at, s] - top)
                whole += logs[at, s]
            for at in range(components):
                logs[at, s] /= whole
            total[chain, s] = top + math.log(whole)
        for at, normal in enumerate(mixture[chain]):
            for j in range(size):
                shear = normal[SHEAR] / normal[scale + 1] if j == 0 else 0.0
                inverse, count, grad_mean, grad_scale, grad_shear = (
                    1 / normal[scale + j],
                    0.0,
                    0.0,
                    0.0,
                    0.0,
                )
                for s in range(species):
                    share = shares[chain, at, s]
                    score = share * (z[at, j, s] - shear * z[at, 1, s]) * inverse
                    grad_effects[chain, j, s] -= score
                    count, grad_mean = count + share, grad_mean + score
                    grad_scale, grad_shear = (
                        grad_scale + score * z[at, j, s],
                        grad_shear + score * z[at, 0, s],
                    )
                grad_mixture[chain, at, MEANS + j] = grad_mean
                grad_mixture[chain, at, scale + j] = grad_scale - count * inverse
                if j == 1:
                    grad_mixture[chain, at, WEIGHT] = count / normal[WEIGHT]
                    grad_mixture[chain, at, SHEAR] = grad_shear
    return total, shares, grad_mixture, grad_effects


@_compiled
def _natural(normal: Floats) -> Floats:
    """Q's diagonal, then Q·m, and last the entry of Q between the two intercepts."""
    size = (len(normal) - MEANS) // 2
    natural, slope = np.empty(2 * size + 1), normal[SHEAR] / normal[MEANS + size]
    for j in range(size):
        natural[j] = 1 / normal[MEANS + size + j] ** 2
    natural[-1] = -slope * natural[1]
    natural[0] -= slope * natural[-1]
    for j in range(size):
        natural[size + j] = natural[j] * normal[MEANS + j]
        if j < 2:
            natural[size + j] += natural[-1] * normal[MEANS + 1 - j]
    return natural


@njit(inline="always")
def _times(lower: Floats, transposed: bool, vectors: Floats, result: Floats) -> None:
    """Add each species' triangular matrix, or its transpose, times its vector to `result`."""
    for j in range(len(lower)):
        for k in range(j + 1):
            to, of = (k, j) if transposed else (j, k)
            for s in range(lower.shape[2]):
                result[to, s] += lower[j, k, s] * vectors[of, s]


@_compiled
def transport(
    mixture: Floats, shares: Floats, precision: Floats, linear: Floats, coordinates: Floats
) -> tuple[Floats, Floats, Floats]:
    """The effects, μ and `inverse_root`, whose diagonal gives the Jacobian."""
    chains, size, species = coordinates.shape
    effects, centres = np.zeros(coordinates.shape), np.zeros(coordinates.shape)
    inverse_root, work = np.zeros((chains, size, size, species)), np.empty(species)
    for chain in range(chains):
        root, share = precision[chain % len(precision)].copy(), shares[chain % len(shares)]
        pull, inverse = linear[chain].copy(), inverse_root[chain]
        for at in range(mixture.shape[1]):
            natural = _natural(mixture[chain, at])
            for j in range(size):
                for s in range(species):
                    root[j, j, s] += share[at, s] * natural[j]
                    pull[j, s] += share[at, s] * natural[size + j]
            for s in range(species):
                root[1, 0, s] += share[at, s] * natural[-1]
        # Gaussian elimination leaves L in `root`, and turns the identity into L⁻¹.
        for j in range(size):
            for s in range(species):
                work[s], inverse[j, j, s] = 1 / math.sqrt(root[j, j, s]), 1.0
            for k in range(size):
                row = inverse[j, k] if k <= j else root[k, j]
                for s in range(species):
                    row[s] *= work[s]
            for i in range(j + 1, size):
                for k in range(i + 1):
                    row = inverse[i, k] if k <= j else root[i, k]
                    other, factor = inverse[j, k] if k <= j else root[k, j], root[i, j]
                    for s in range(species):
                        row[s] -= factor[s] * other[s]
        standard = np.zeros((size, species))
        _times(inverse, False, pull, standard)
        _times(inverse, True, standard, centres[chain])
        _times(inverse, True, coordinates[chain], effects[chain])
    return centres + effects, centres, inverse_root


@_compiled
def transport_pull_back(
    mixture: Floats,
    shares: Floats,
    centres: Floats,
    inverse_root: Floats,
    coordinates: Floats,
    grad_effects: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The derivatives by `mixture`, `linear` and `coordinates`, with the log Jacobian's added."""
    chains, size, species = coordinates.shape
    grad_mixture = np.zeros(mixture.shape)
    grad_linear, grad_coordinates = np.zeros(coordinates.shape), np.zeros(coordinates.shape)
    grad_natural, running = np.empty((2 * size + 1, species)), np.empty(species)
    for chain in range(chains):
        inverse, x, grad_standard, grad_h = (
            inverse_root[chain],
            coordinates[chain],
            grad_coordinates[chain],
            grad_linear[chain],
        )
        _times(inverse, False, grad_effects[chain], grad_standard)
        _times(inverse, True, grad_standard, grad_h)
        grad_natural[:] = 0
        # The derivative of a Cholesky factor (Murray 2016, arXiv:1602.07527), for Q's entries.
        for entry in range(size + 2):
            j, k = (entry, entry) if entry < size else (entry - size, size + 1 - entry)
            grad_entry = grad_natural[entry if entry < size else -1]
            running[:] = 0
            for a in range(size - 1, min(j, k) - 1, -1):
                for s in range(species):
                    half = inverse[a, k, s] * x[a, s] / 2
                    later = grad_standard[a, s] * (running[s] + half) + inverse[a, k, s] / 2
                    grad_entry[s] -= inverse[a, j, s] * later
                    running[s] += 2 * half
            for s in range(species):
                grad_entry[s] -= grad_h[j, s] * centres[chain, k, s]
                grad_natural[size + j, s] = grad_h[j, s]
        for at, grad in enumerate(np.dot(shares[chain % len(shares)], grad_natural.T)):
            normal, grad_normal = mixture[chain, at], grad_mixture[chain, at]
            natural, scales = _natural(normal), normal[MEANS + size :]
            for j in range(size):
                grad[j] += grad[size + j] * normal[MEANS + j]
                grad_normal[MEANS + j] = natural[j] * grad[size + j]
                if j < 2:
                    grad[-1] += grad[size + j] * normal[MEANS + 1 - j]
                    grad_normal[MEANS + j] += natural[-1] * grad[size + 1 - j]
            slope = normal[SHEAR] / scales[0]
            grad[1] += slope * (slope * grad[0] - grad[-1])
            grad_normal[SHEAR] = (2 * slope * grad[0] - grad[-1]) * natural[1] / scales[0]
            for j in range(size):
                grad_normal[MEANS + size + j] = -2 * grad[j] / scales[j] ** 3
            grad_normal[MEANS + size] -= slope * grad_normal[SHEAR]
    return grad_mixture, grad_linear, grad_coordinates
