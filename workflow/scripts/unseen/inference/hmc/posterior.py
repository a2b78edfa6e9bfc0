"""The posterior of one shape's model, and its gradient, as the sampler takes them.

A *point* holds the community's parameters on their priors' scales, then the coordinates of the
random effects, and then those of the detected species. Every array has chains first.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.inference.hmc import species
from unseen.inference.hmc.differences import STEP, linearise
from unseen.inference.hmc.likelihood import Likelihood, State
from unseen.inference.hmc.parameters import ParameterMap
from unseen.inference.hmc.quadrature import Rule
from unseen.inference.hmc.random_effects import Approximation, RandomEffects
from unseen.model.model import Model

# A species can pass from one component of a mixture to another. So each holds its occupancy less
# tightly than its sd says, and is taken to be this much wider in standardising the effects.
_WIDENING = 1.75


class Centring(NamedTuple):
    """Normal approximations to the likelihood, which standardise the effects. They bias nothing.

    Attributes
    ----------
    shares, precision
        As in `species`.
    linear
        Chains × (1 + shared effects + aliased patterns) × (effects · species): its h, and how that
        moves with each of those.
    levels
        The same for any random effects.
    """

    shares: Floats
    precision: Floats
    linear: Floats
    levels: Approximation

    def of_chains(self, chains: Integers) -> "Centring":
        levels = Approximation(*(each[chains] for each in self.levels))
        return Centring(self.shares[chains], self.precision[chains], self.linear[chains], levels)


class Located(NamedTuple):
    """What some points stand for.

    Attributes
    ----------
    parameters, values
        The community's parameters on their priors' scales, and the random effects' a and r.
    log_prior, log_species
        Of the points, with the Jacobian of the map to the effects; and each species' part of it.
    shares, inverse_root
        As in `species`, at these effects.
    pull_back
        From the derivatives of the log-likelihood to the gradient of the log density.
    """

    state: State
    parameters: Floats
    values: Floats
    log_prior: Floats
    log_species: Floats
    shares: Floats
    inverse_root: Floats
    pull_back: Callable[[State], Floats]


@dataclass(frozen=True, eq=False)
class Posterior:
    """`fine` integrates the density. The cheaper `coarse` serves for the gradient, which only
    steers the sampler's proposals."""

    likelihood: Likelihood
    random: RandomEffects | None
    centring: Centring
    coarse: Rule
    fine: Rule

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @cached_property
    def parameter_count(self) -> int:
        return len(self.model.community.parameters)

    @property
    def leading(self) -> int:
        """The number of coordinates that may be strongly correlated, which come first."""
        return self.parameter_count + (self.random.aliased if self.random else 0)

    @property
    def first_species(self) -> int:
        return self.parameter_count + self.centring.levels.linear.shape[1]

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant. It is −inf outside the priors' limits."""
        at, likelihood = self.locate(points), self.likelihood
        effects, _, shared, levels, _ = at.state
        logs = at.log_prior + likelihood.log_records(effects, shared, levels).sum(axis=1)
        return logs + likelihood.log_undetected(likelihood.chances(at.state, self.fine))

    def gradient(self, points: Floats) -> Floats:
        at = self.locate(points)
        return at.pull_back(self.likelihood.gradient(at.state, self.coarse))

    def locate(self, points: Floats) -> Located:
        """For one point a chain, or any number of them if the centring is of one chain."""
        count, first, chains, random = (
            self.parameter_count,
            self.first_species,
            len(points),
            self.random,
        )
        parameters = self._within_limits(points[:, :count])
        inside = (parameters == points[:, :count]).all(axis=1)
        values = levels = aliased = points[:, :0]
        log_prior: Floats = np.zeros(chains)
        if random:
            placed = random.place(parameters, points[:, count:first], self.centring.levels)
            values, levels, aliased, log_prior, _ = placed
            moved = parameters - aliased @ random.to_means
            parameters = self._within_limits(moved)
            inside &= (parameters == moved).all(axis=1)

        table, to_parameters = linearise(self._community, parameters)
        shares, precision, linear, _ = self.centring
        size, width = precision.shape[1], shares.shape[1] * (2 + 2 * precision.shape[1])
        mixture, shared = (
            table[:, :width].reshape(chains, shares.shape[1], -1).copy(),
            table[:, width:-2],
        )
        if len(shares) < chains:
            shares, precision = (each.repeat(chains, axis=0) for each in (shares, precision))
        drivers = np.concatenate([np.ones((chains, 1)), shared, aliased], axis=1)
        x = points[:, first:].reshape(chains, size, -1).copy()
        reference = mixture * self._widening
        effects, centres, inverse_root = species.transport(
            reference, shares, precision, (drivers[:, None] @ linear).reshape(x.shape), x
        )
        log_species, shares_now, by_spread, by_own = species.log_density(mixture, effects)
        log_species += np.log(inverse_root.diagonal(axis1=1, axis2=2)).sum(axis=2)

        def pull_back(by: State) -> Floats:
            by_mixture, by_linear, by_x = species.pull_back(
                reference, shares, centres, inverse_root, x, by.effects + by_own
            )
            by_drivers = (linear @ by_linear.reshape(chains, -1, 1))[:, 1:, 0]
            by_table = np.ones(table.shape)
            by_table[:, :width] = (by.mixture + by_spread + self._widening * by_mixture).reshape(
                chains, -1
            )
            by_table[:, width:-2] = by.shared + by_drivers[:, : shared.shape[1]]
            by_table[:, -2] = by.shift
            gradient = np.empty(points.shape)
            gradient[:, :count], gradient[:, first:] = (
                to_parameters(by_table),
                by_x.reshape(chains, -1),
            )
            if random:
                by_aliased = (
                    by_drivers[:, shared.shape[1] :] - gradient[:, :count] @ random.to_means.T
                )
                by_parameters, gradient[:, count:first] = placed.pull_back(by.levels, by_aliased)
                gradient[:, :count] += by_parameters
            return gradient

        state = State(effects, mixture, shared, levels, table[:, -2])
        log_prior = np.where(inside, log_prior + table[:, -1] + log_species.sum(axis=1), -np.inf)
        return Located(
            state, parameters, values, log_prior, log_species, shares_now, inverse_root, pull_back
        )

    def points_of(self, parameters: Floats, values: Floats, effects: Floats | None) -> Floats:
        """The inverse of `locate`. Without `effects`, each species is at its approximate peak."""
        if random := self.random:
            parameters = parameters + values[:, : random.aliased] @ random.to_means
            values = random.standardise(parameters, values, self.centring.levels)
        size = self.centring.linear.shape[2]
        points = np.hstack([parameters, values, np.zeros((len(parameters), size))])
        if effects is not None:
            at = self.locate(points)
            gaps = (effects - at.state.effects).transpose(0, 2, 1)[..., None]
            x = np.linalg.solve(at.inverse_root.transpose(0, 3, 2, 1), gaps)
            points[:, -size:] = x[..., 0].transpose(0, 2, 1).reshape(len(points), -1)
        return points

    def refined(self, which: str, rng: np.random.Generator, times: int = 2) -> Self:
        """With so many times the nodes in the rule `coarse` or `fine`."""
        components, size, nodes = getattr(self, which).standard.shape
        rule = Rule.of(components, size, times * nodes, rng)
        return replace(self, fine=rule) if which == "fine" else replace(self, coarse=rule)

    def _within_limits(self, parameters: Floats) -> Floats:
        """With the lowest value in place of NaN, and room for the differences."""
        low, high = self.model.community.limits
        return np.fmin(np.fmax(parameters, low), high - 2 * STEP)

    @cached_property
    def _widening(self) -> Floats:
        components, size, _ = self.coarse.standard.shape
        widening = np.ones(species.MEANS + 2 * size)
        widening[[species.SHEAR, species.MEANS + size]] = _WIDENING if components > 1 else 1
        return widening

    @cached_property
    def _community(self) -> ParameterMap:
        return ParameterMap(self.model.community, self.likelihood.varies)
