"""Traits in the general engine: the slopes that they give species, and the way back.

The kernels take each term with a trait as one more effect that varies, after a species' own. The
undetected species' mixture gets a copy of each component for every combination of categories, and
an axis for every numeric trait.
"""

import numpy as np
from scipy.special import expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.engines.hmc.quadrature import Rule, nodes_pull_back, place_nodes
from unseen.engines.hmc.species import MEANS, WEIGHT
from unseen.model.traits import Traits

_STEP = 1e-4


class TraitEffects:
    """For `species` in this order, whose effects these `varies` among. Arrays have chains first."""

    def __init__(self, traits: Traits, varies: Booleans, species: Integers) -> None:
        self._traits, self._size, among_shared = traits, int(varies.sum()), np.cumsum(~varies) - 1
        self._slopes = among_shared[traits.columns]
        self._parameters = among_shared[traits.first + np.arange(len(traits.effects))]
        self._numbers, categories = np.hsplit(traits.detected[species], [len(traits.numeric)])
        self._multipliers = traits.multipliers(traits.detected[species]).T
        self.copies = len(traits.combinations) if traits.is_modelled else 1
        self.axes = len(traits.numeric) * traits.is_modelled
        self._counts = (categories == traits.combinations[: self.copies, None]).all(2).sum(1)

    def of_detected(self, effects: Floats, shared: Floats) -> Floats:
        """Their own `effects`, and then their slopes."""
        return np.hstack([effects, shared[:, self._slopes, None] * self._multipliers])

    def log_density(self, shared: Floats) -> Floats | float:
        """Of the detected species' traits."""
        if not self._traits.is_modelled:
            return 0.0
        means, sds, logits = self._traits.split(shared[:, self._parameters])
        z = (self._numbers - means[:, None]) / sds[:, None]
        of_numbers = -(z**2 / 2 + np.log(sds[:, None])).sum(axis=(1, 2))
        return of_numbers + self._traits.log_shares(logits) @ self._counts

    def nodes(self, rule: Rule, mixture: Floats, shared: Floats) -> tuple[Floats, Floats, Floats]:
        """As `place_nodes`, with the slopes; and then chains × nodes × the traits' values."""
        means, sds, logits = self._traits.split(shared[:, self._parameters])
        numeric = (each[:, None].repeat(mixture.shape[1], axis=1) for each in (means, sds))
        halves = np.split(mixture, [MEANS + self._size], axis=2)
        wider = np.dstack([part for pair in zip(halves, numeric, strict=True) for part in pair])
        wider = wider.repeat(self.copies, axis=1)
        wider[:, :, WEIGHT] *= np.tile(np.exp(self._traits.log_shares(logits)), mixture.shape[1])
        nodes, weights = place_nodes(rule, np.ascontiguousarray(wider))
        categories = self._traits.combinations[self.combination_of(rule)]
        values = np.dstack([nodes[:, self._size :].mT, np.tile(categories, (len(nodes), 1, 1))])
        slopes = shared[:, self._slopes, None] * self._traits.multipliers(values).mT
        return np.hstack([nodes[:, : self._size], slopes]), weights, values

    def combination_of(self, rule: Rule) -> Integers:
        """For each of a `rule`'s nodes."""
        return np.arange(rule.weights.size) // rule.nodes % self.copies

    def pull_back_detected(self, grad_effects: Floats, grad_shared: Floats) -> Floats:
        """The derivatives by their own effects. Those by the slopes are added to `grad_shared`."""
        grad_shared[:, self._slopes] += np.vecdot(grad_effects[:, self._size :], self._multipliers)
        return np.ascontiguousarray(grad_effects[:, : self._size])

    def pull_back_nodes(
        self,
        rule: Rule,
        mixture: Floats,
        shared: Floats,
        values: Floats,
        grads: tuple[Floats, Floats, Floats],
    ) -> Floats:
        """The derivatives by the `mixture`, from `grads`: by the nodes, weights and shared effects.

        The last are added to, and also get those of `log_density`.
        """
        traits, size, (grad_nodes, grad_weights, grad_shared) = self._traits, self._size, grads
        means, sds, logits = traits.split(shared[:, self._parameters])
        grad_slopes, multipliers = grad_nodes[:, size:].mT, traits.multipliers(values)
        grad_shared[:, self._slopes] += (grad_slopes * multipliers).sum(axis=1)
        grad_multipliers = grad_slopes * shared[:, None, self._slopes]
        grad_numbers = [
            np.vecdot(traits.multipliers(values + step) - multipliers, grad_multipliers)[:, None]
            for step in _STEP * np.eye(self.axes, values.shape[2])
        ]
        grad_nodes = np.hstack([grad_nodes[:, :size], *(each / _STEP for each in grad_numbers)])
        grad = nodes_pull_back(rule, np.ascontiguousarray(grad_nodes), grad_weights)
        grad = grad.reshape(*mixture.shape[:2], self.copies, -1)
        grad[..., WEIGHT] *= np.exp(traits.log_shares(logits))[:, None]
        grad_logs = (grad[..., WEIGHT] * mixture[:, :, WEIGHT, None]).sum(axis=1) + self._counts
        first, grad_means, second, grad_sds = np.split(
            grad.sum(axis=2), np.cumsum([MEANS + size, self.axes, size]), axis=2
        )
        z, (chosen, passed) = (self._numbers - means[:, None]) / sds[:, None], traits.sticks
        grad_shared[:, self._parameters] += np.hstack(
            [
                grad_means.sum(axis=1) + z.sum(axis=1) / sds,
                grad_sds.sum(axis=1) + (z**2 - 1).sum(axis=1) / sds,
                grad_logs @ chosen * expit(-logits) - grad_logs @ passed * expit(logits),
            ]
        )
        return np.dstack([first, second])

    def by_guild(
        self, rule: Rule, hidden: Floats, missed: Integers, rng: np.random.Generator
    ) -> dict[str, Integers]:
        """Each guild's species, of which so many were `missed`, with these `hidden` nodes."""
        combination = np.eye(self.copies)[self.combination_of(rule)]
        chances = (hidden @ combination).clip(1e-300)
        counts = self._counts + rng.multinomial(missed, chances / chances.sum(1, keepdims=True))
        return {
            label: counts[:, self._traits.combinations[:, trait] == level].sum(axis=1)
            for label, (trait, level) in self._traits.guilds.items()
        }
