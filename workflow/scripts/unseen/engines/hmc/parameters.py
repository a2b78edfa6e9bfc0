"""From the community's parameters to the distribution of the species' effects, and the way back.

A shape may be any function of its parameters, so it is differentiated by finite differences.

Arrays
------
parameters
    Chains × the community's parameters, on their priors' scales. The shape's come first.
shapes
    Chains × (1 + the shape's parameters) × components × 6: the shape's mixture as in `species`,
    at those parameters and with each one moved by `STEP`.
"""

import math
from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.compiling import njit
from unseen.engines.hmc.species import MEANS
from unseen.model.community import SHIFT, Community
from unseen.model.priors import KNEE, LOG, SOFTPLUS

STEP = 1e-6
_LOGGED, _SOFTENED = 1, 2


class ParameterMap(NamedTuple):
    """A `Community` as the kernels take it, with the parameters first in each array.

    Attributes
    ----------
    scales, scores, limits
        Of each one's prior.
    linear
        What the values add to: a component of the mixture, the shared effects and the shift.
    size
        The number of effects that vary among species.
    """

    scales: Integers
    scores: Floats
    limits: Floats
    linear: Floats
    size: int

    @classmethod
    def of(cls, community: Community) -> Self:
        priors = {parameter.name: parameter.prior for parameter in community.parameters}
        identity = dict(zip(priors, np.eye(len(priors)), strict=True))
        value, none = community.with_zero_sums(identity), np.zeros(len(priors))
        rows = [
            [value[each.name] if each else none for each in effect] for effect in community.effects
        ]
        varying = list(compress(rows, (effect.sd for effect in community.effects)))
        means, sds = ([none, none, *(pair[at] for pair in varying)] for at in (0, 1))
        shared = [row[0] for row, each in zip(rows, community.effects, strict=True) if not each.sd]
        return cls(
            np.array(
                [{LOG: _LOGGED, SOFTPLUS: _SOFTENED}.get(each.scale, 0) for each in priors.values()]
            ),
            np.array([prior.score for prior in priors.values()], float),
            community.limits.T.copy(),
            np.column_stack([none, none, *means, *sds, *shared, value.get(SHIFT, none)]),
            len(means),
        )


class Shapes:
    """Gives `shapes` for a community's `parameters`."""

    def __init__(self, community: Community) -> None:
        self._shape, self._parameters = community.shape, community.shape.parameters
        self._count = count = len(self._parameters)
        self._moves = STEP * np.eye(count, count + 1, 1)[:, None]
        self._low, self._high = community.limits[:, :count, None, None]

    def __call__(self, parameters: Floats) -> Floats:
        moved = (
            np.fmin(np.fmax(parameters.T[: self._count, :, None], self._low), self._high)
            + self._moves
        )
        pairs = zip(self._parameters, moved.reshape(self._count, -1), strict=True)
        mixture = self._shape.mixture(
            {each.name: each.prior.scale.constrain(x) for each, x in pairs}
        )
        means, scales, shear = mixture.normals
        table = np.concatenate((mixture.weights[:, None], shear[:, None], means, scales), axis=1)
        return np.ascontiguousarray(table).reshape(len(parameters), self._count + 1, -1, 6)


@njit(cache=True, error_model="numpy")
def constrain(scale: int, x: float) -> tuple[float, float]:
    """A parameter's value, and its derivative."""
    if scale == _SOFTENED:
        return KNEE * math.log1p(math.exp(x / KNEE)), 1 / (1 + math.exp(-x / KNEE))
    return (math.exp(x), math.exp(x)) if scale == _LOGGED else (x, 1.0)


@njit(cache=True, error_model="numpy")
def clip_parameters(community: ParameterMap, parameters: Floats, inside: Booleans) -> None:
    """Hold them to the priors' limits, and clear `inside` for each chain that was beyond."""
    for chain in range(len(parameters)):
        for at, (low, high) in enumerate(community.limits):
            if not low <= parameters[chain, at] <= high:
                parameters[chain, at], inside[chain] = (
                    high if parameters[chain, at] > high else low,
                    False,
                )


@njit(cache=True, error_model="numpy")
def mixture_at(
    community: ParameterMap, parameters: Floats, shapes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each chain's mixture, its shared effects and its shift."""
    chains, width = len(parameters), MEANS + 2 * community.size
    mixture = np.empty((chains, shapes.shape[2], width))
    table = np.zeros((chains, community.linear.shape[1]))
    for chain in range(chains):
        for at, scale in enumerate(community.scales):
            value = constrain(scale, parameters[chain, at])[0]
            for column in range(table.shape[1]):
                table[chain, column] += value * community.linear[at, column]
        for component in range(shapes.shape[2]):
            for column in range(width):
                mixture[chain, component, column] = table[chain, column]
            for column in range(6):
                mixture[chain, component, _place(community, column)] = shapes[
                    chain, 0, component, column
                ]
    return mixture, table[:, width:-1].copy(), table[:, -1].copy()


@njit(cache=True, error_model="numpy")
def mixture_pull_back(
    community: ParameterMap,
    parameters: Floats,
    shapes: Floats,
    grad_mixture: Floats,
    grad_shared: Floats,
    grad_shift: Floats,
) -> Floats:
    """The derivatives by the parameters, with those of their log prior added."""
    gradient, width = np.zeros(parameters.shape), grad_mixture.shape[2]
    for chain in range(len(parameters)):
        grad_table = np.zeros(community.linear.shape[1])
        grad_table[-1] = grad_shift[chain]
        for column in range(grad_shared.shape[1]):
            grad_table[width + column] = grad_shared[chain, column]
        for component, grad_normal in enumerate(grad_mixture[chain]):
            for column in range(width):
                grad_table[column] += grad_normal[column]
            for at in range(shapes.shape[1] - 1):
                for column in range(6):
                    move = (
                        shapes[chain, 1 + at, component, column]
                        - shapes[chain, 0, component, column]
                    )
                    gradient[chain, at] += grad_normal[_place(community, column)] * move / STEP
        for at, (constant, linear, logistic, steepness, gamma, half) in enumerate(community.scores):
            x = parameters[chain, at]
            value, slope = constrain(community.scales[at], x)
            grad_value = half * value
            for column in range(len(grad_table)):
                grad_value += community.linear[at, column] * grad_table[column]
            score = constant + linear * x + logistic / (1 + math.exp(steepness * x))
            gradient[chain, at] += grad_value * slope + score + gamma * math.exp(-2 * x)
    return gradient


@njit(inline="always")
def _place(community: ParameterMap, column: int) -> int:
    """Where a column of `shapes` is in a mixture over all the effects that vary."""
    return column if column < MEANS + 2 else column + community.size - 2
