"""A change of coordinates that straightens a species' posterior under a model of abundance.

A record fixes λ·r far better than either, so log λ = u and logit r = v lie along the curve
u + log r = constant. No normal approximation fits its bend. The sampler sees instead

    u′ = u + log r(v) − the tangent of log r at the species' typical v

which has a Jacobian of 1. Arrays are as in `species`. `typical` is (chains or 1) × species, or has
no species if the model has no abundance.
"""

import math

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit


@njit(cache=True, error_model="numpy")
def straightened(effects: Floats, typical: Floats, direction: float = 1.0) -> Floats:
    """`effects` with u′ for u or, in the `direction` −1, the other way."""
    moved = effects.copy()
    for chain in range(len(effects)):
        for s, middle in enumerate(typical[chain % len(typical)]):
            v, odds = effects[chain, 1, s], math.exp(middle)
            rise = math.log((1 + 1 / odds) / (1 + math.exp(-v)))
            moved[chain, 0, s] += direction * (rise - (v - middle) / (1 + odds))
    return moved


@njit(cache=True, error_model="numpy")
def straightened_gradient(grad_effects: Floats, effects: Floats, typical: Floats) -> Floats:
    """From the derivatives by `effects` to those by the straightened ones."""
    moved = grad_effects.copy()
    for chain in range(len(effects)):
        for s, middle in enumerate(typical[chain % len(typical)]):
            slope = 1 / (1 + np.exp(effects[chain, 1, s])) - 1 / (1 + math.exp(middle))
            moved[chain, 1, s] -= slope * grad_effects[chain, 0, s]
    return moved
