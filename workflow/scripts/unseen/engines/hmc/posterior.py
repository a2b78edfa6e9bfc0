"""The posterior of one shape's model, and its gradient, as the sampler takes them.

A *point* holds the community's parameters on their priors' scales, then the coordinates of the
random effects, and then those of the detected species. Every array has chains first.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit
from unseen.engines.hmc.likelihood import JointLikelihood, State
from unseen.engines.hmc.parameters import (
    ParameterMap,
    Shapes,
    clip_parameters,
    mixture_at,
    mixture_pull_back,
)
from unseen.engines.hmc.quadrature import Rule
from unseen.engines.hmc.random_effects import (
    RandomEffects,
    levels_pull_back,
    place_levels,
    variances_at,
)
from unseen.engines.hmc.species import (
    MEANS,
    SHEAR,
    species_log_density,
    transport,
    transport_pull_back,
)
from unseen.engines.hmc.straightening import straightened, straightened_gradient
from unseen.model.model import Model

# A species can pass from one component of a mixture to another. So each holds its occupancy less
# tightly than its sd says, and is taken to be this much wider in standardising the effects.
_WIDENING = 1.75


class Centring(NamedTuple):
    """Normal approximations to the likelihood, which standardise the effects. They bias nothing.

    There is one for each chain, or one for them all.

    Attributes
    ----------
    shares, precision
        As in `species`.
    linear
        Chains × (1 + shared effects + aliased patterns) × (effects · species): its h, and how that
        moves with each of those.
    levels
        The h and p of `random_effects`.
    typical
        As in `straightening`. The approximations are of the straightened effects.
    """

    shares: Floats
    precision: Floats
    linear: Floats
    levels: Floats
    typical: Floats


class Transformed(NamedTuple):
    """What some points stand for.

    Attributes
    ----------
    parameters, values
        The community's parameters on their priors' scales, and the random effects' a and r.
    log_prior, log_species
        Of the points, with the Jacobian of the map to the effects; and each species' part of it.
    shares, inverse_root
        As in `species`, at these effects.
    """

    state: State
    parameters: Floats
    values: Floats
    log_prior: Floats
    log_species: Floats
    shares: Floats
    inverse_root: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """`fine` integrates the density. The cheaper `coarse` serves for the gradient, which only
    steers the sampler's proposals."""

    likelihood: JointLikelihood
    shapes: Shapes
    community: ParameterMap
    random: RandomEffects
    centring: Centring
    coarse: Rule
    fine: Rule

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @property
    def leading(self) -> int:
        """The number of coordinates that may be strongly correlated, which come first."""
        return len(self.community.scales) + len(self.random.to_means)

    @property
    def first_species(self) -> int:
        return len(self.community.scales) + len(self.random.variance)

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant. It is −inf outside the priors' limits."""
        at, likelihood = self.transform(points), self.likelihood
        effects, _, shared, levels, _ = at.state
        logs = at.log_prior + likelihood.log_records(effects, shared, levels).sum(axis=1)
        return logs + likelihood.log_community(at.state, self.fine)

    def gradient(self, points: Floats) -> Floats:
        given = self._given(points)
        state, kept, _ = _forward(*given)
        return _backward(
            *given, state, kept, tuple(self.likelihood.gradient(State(*state), self.coarse))
        )

    def transform(self, points: Floats) -> Transformed:
        """For one point a chain, or any number of them if the centring is of one chain."""
        given = self._given(points)
        state, (parameters, _, values, _, _, _, inverse_root), log_levels = _forward(*given)
        log_species, shares, *_ = species_log_density(state[1], state[0])
        log_species += np.log(inverse_root.diagonal(axis1=1, axis2=2)).sum(axis=2)
        log_prior = (
            self.model.community.log_prior(parameters) + log_levels + log_species.sum(axis=1)
        )
        return Transformed(
            State(*state), parameters, values, log_prior, log_species, shares, inverse_root
        )

    def points_of(self, parameters: Floats, values: Floats, effects: Floats | None) -> Floats:
        """The inverse of `transform`. Without `effects`, each species is near its mode."""
        random, size = self.random, self.centring.linear.shape[2]
        parameters = parameters + values[:, : len(random.to_means)] @ random.to_means
        x = random.standardise(self.community, parameters, values, self.centring.levels)
        points = np.hstack([parameters, x, np.zeros((len(parameters), size))])
        return (
            points
            if effects is None
            else self.with_effects(points, self.transform(points), effects)
        )

    def with_effects(self, points: Floats, at: Transformed, effects: Floats) -> Floats:
        """The `points` that stand for `at`, moved so that the species have these `effects`."""
        new, old = (straightened(x, self.centring.typical) for x in (effects, at.state.effects))
        gaps = (new - old).transpose(0, 2, 1)[..., None]
        moves = np.linalg.solve(at.inverse_root.transpose(0, 3, 2, 1), gaps)[..., 0].mT
        return points + np.pad(moves.reshape(len(points), -1), ((0, 0), (self.first_species, 0)))

    def _given(self, points: Floats) -> tuple[Any, ...]:
        """The arguments of `_forward`."""
        points = np.ascontiguousarray(points)
        return self.community, self.random, self.centring, self.shapes(points), points


@njit(inline="always")
def _coordinates(community: ParameterMap, random: RandomEffects, points: Floats) -> Any:
    """Those of the parameters, of the random effects and of the species."""
    count = len(community.scales)
    first = count + len(random.variance)
    species = points[:, first:].copy().reshape(len(points), community.size, -1)
    return points[:, :count].copy(), points[:, count:first].copy(), species


@njit(cache=True, error_model="numpy")
def _widened(mixture: Floats, size: int) -> Floats:
    """The mixture that standardises the effects, or the derivatives by the true one."""
    widened = mixture.copy()
    for chain in range(len(mixture) if mixture.shape[1] > 1 else 0):
        for normal in widened[chain]:
            normal[SHEAR] *= _WIDENING
            normal[MEANS + size] *= _WIDENING
    return widened


@njit(cache=True, error_model="numpy")
def _forward(
    community: ParameterMap,
    random: RandomEffects,
    centring: Centring,
    shapes: Floats,
    points: Floats,
) -> Any:
    """The fields of `State`; what `_backward` needs; and the random effects' log density, which is
    −inf outside the priors' limits."""
    (parameters, of_levels, x), chains = _coordinates(community, random, points), len(points)
    inside = np.ones(chains, np.bool_)
    clip_parameters(community, parameters, inside)
    variances = variances_at(random, community, parameters)
    values, levels, log_levels, made_up = place_levels(
        random, variances, centring.levels, of_levels
    )
    for chain in range(chains):
        for pattern, moves in enumerate(random.to_means):
            for at in range(len(moves)):
                parameters[chain, at] -= values[chain, pattern] * moves[at]
    clip_parameters(community, parameters, inside)
    mixture, shared, shift = mixture_at(community, parameters, shapes)
    linear, count = np.empty((chains, centring.linear.shape[2])), shared.shape[1]
    for chain in range(chains):
        drivers = np.ones(centring.linear.shape[1])
        for at in range(len(drivers) - 1):
            drivers[1 + at] = shared[chain, at] if at < count else values[chain, at - count]
        np.dot(drivers, centring.linear[chain % len(centring.linear)], linear[chain])
        log_levels[chain] = log_levels[chain] if inside[chain] else -np.inf
    reference = _widened(mixture, community.size)
    effects, centres, inverse_root = transport(
        reference, centring.shares, centring.precision, linear.reshape(x.shape), x
    )
    kept = parameters, variances, values, made_up, reference, centres, inverse_root
    effects = straightened(effects, centring.typical, -1.0)
    return (effects, mixture, shared, levels, shift), kept, log_levels


@njit(cache=True, error_model="numpy")
def _backward(
    community: ParameterMap,
    random: RandomEffects,
    centring: Centring,
    shapes: Floats,
    points: Floats,
    state: Any,
    kept: Any,
    grad_state: Any,
) -> Floats:
    """From the derivatives of the log-likelihood to the gradient of the log density."""
    (_, of_levels, x), chains = _coordinates(community, random, points), len(points)
    parameters, variances, values, made_up, reference, centres, inverse_root = kept
    grad_effects, grad_mixture, grad_shared, grad_levels, grad_shift = grad_state
    _, _, grad_prior_mixture, grad_prior_effects = species_log_density(state[1], state[0])
    grad_effects = straightened_gradient(
        grad_effects + grad_prior_effects, state[0], centring.typical
    )
    grad_reference, grad_linear, grad_standard = transport_pull_back(
        reference, centring.shares, centres, inverse_root, x, grad_effects
    )
    grad_aliased, count = np.empty((chains, len(random.to_means))), grad_shared.shape[1]
    for chain in range(chains):
        grad_drivers = np.dot(
            centring.linear[chain % len(centring.linear)], grad_linear[chain].ravel()
        )
        for at in range(count):
            grad_shared[chain, at] += grad_drivers[1 + at]
        for at in range(len(random.to_means)):
            grad_aliased[chain, at] = grad_drivers[1 + count + at]
    grad_mixture = grad_mixture + grad_prior_mixture + _widened(grad_reference, community.size)
    grad_parameters = mixture_pull_back(
        community, parameters, shapes, grad_mixture, grad_shared, grad_shift
    )
    for chain in range(chains):
        for pattern, moves in enumerate(random.to_means):
            grad_aliased[chain, pattern] -= (moves * grad_parameters[chain]).sum()
    grad_coordinates = levels_pull_back(
        random,
        variances,
        centring.levels,
        of_levels,
        values,
        made_up,
        grad_levels,
        grad_aliased,
        grad_parameters,
    )
    return np.hstack((grad_parameters, grad_coordinates, grad_standard.reshape(chains, -1)))
