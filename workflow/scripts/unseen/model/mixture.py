"""The distribution of a species' effects, for each of a batch of draws.

A species' *effects* are its logit occupancy u, its logit detection v and then any slopes. Whatever
its shape, their distribution is a mixture of normals, so the integrators need know only the normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from unseen.core.arrays import Floats, Integers

# A logit at which a chance is 1 to rounding.
CERTAIN = 45.0


class Normals(NamedTuple):
    """A batch of normals over the effects, in which only u and v are correlated.

    With z standard normal, effects = means + scales·z, and v gains shear·z[0]. This is the
    covariance's Cholesky factor, which stays regular as the correlation nears ±1.

    Attributes
    ----------
    means, scales
        Normals × effects. A slope that all species share has scale 0.
    shear
        One for each normal.
    """

    means: Floats
    scales: Floats
    shear: Floats

    @classmethod
    def of_intercepts(
        cls,
        means: tuple[ArrayLike, ArrayLike],
        scales: tuple[ArrayLike, ArrayLike],
        shear: ArrayLike,
    ) -> "Normals":
        """Normals over u and v, from parts that broadcast. They come in row-major order."""
        parts = (*means, *scales, shear)
        table = np.empty((5, *np.broadcast(*parts).shape))
        for at, part in enumerate(parts):
            table[at] = part
        table = table.reshape(5, -1)
        return cls(table[:2].T, table[2:4].T, table[4])

    def take(self, positions: Integers | slice) -> "Normals":
        return Normals(*(part[positions] for part in self))

    @property
    def sds(self) -> Floats:
        """Normals × effects."""
        sds = self.scales.copy()
        sds[:, 1] = np.hypot(self.shear, sds[:, 1])
        return sds

    def draw(self, rng: np.random.Generator) -> Floats:
        """Normals × effects: one species from each."""
        return self.at(rng.standard_normal(self.means.shape))

    def at(self, standard: Floats) -> Floats:
        """Normals × effects, for these values of z."""
        effects = self.means + self.scales * standard
        effects[:, 1] += self.shear * standard[:, 0]
        return effects


@dataclass(frozen=True, eq=False)
class NormalMixture:
    """One mixture of normals for each draw. Its length is the number of draws.

    Attributes
    ----------
    normals, weights
        Every draw's components in turn. Each draw's weights add up to 1.
    first
        Where each draw's components begin, and last their total number.
    """

    normals: Normals
    weights: Floats
    first: Integers

    @classmethod
    def of(cls, normals: Normals, weights: Floats | None = None) -> Self:
        """`weights` is draws × components. Without it, each draw is one normal."""
        weights = np.ones((len(normals.shear), 1)) if weights is None else weights
        return cls(normals, weights.ravel(), np.arange(len(weights) + 1) * weights.shape[1])

    @classmethod
    def joined(cls, mixtures: Sequence["NormalMixture"]) -> Self:
        """The draws of each in turn."""
        normals = Normals(
            *map(np.concatenate, zip(*(mixture.normals for mixture in mixtures), strict=True))
        )
        sizes = np.concatenate([[0], *(np.diff(mixture.first) for mixture in mixtures)])
        return cls(
            normals, np.concatenate([mixture.weights for mixture in mixtures]), sizes.cumsum()
        )

    def __len__(self) -> int:
        return len(self.first) - 1

    @property
    def draw_of_normal(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.first))

    def take(self, draws: Integers | slice) -> "NormalMixture":
        sizes = np.diff(self.first)[draws]
        first = np.append(0, np.cumsum(sizes))
        components = np.repeat(self.first[:-1][draws] - first[:-1], sizes) + np.arange(first[-1])
        return NormalMixture(self.normals.take(components), self.weights[components], first)

    def with_slopes(self, means: Floats, sds: Floats) -> "NormalMixture":
        """With further effects, each draws × slopes, that are independent of the intercepts."""
        normals, draw = self.normals, self.draw_of_normal
        wider = np.hstack([normals.means, means[draw]]), np.hstack([normals.scales, sds[draw]])
        return replace(self, normals=Normals(*wider, normals.shear))

    def with_perfect_detection(self) -> "NormalMixture":
        """The same occupancy, with every present species detected."""
        means, scales = self.normals.means[:, 0], self.normals.scales[:, 0]
        return replace(self, normals=Normals.of_intercepts((means, CERTAIN), (scales, 1.0), 0.0))

    def mix(self, values: Floats) -> Floats:
        """From … × normals to … × draws: the mean over each draw's components."""
        return np.add.reduceat(values * self.weights, self.first[:-1], axis=-1)

    def mix_logs(self, logs: Floats) -> Floats:
        """The same for values that are given, and returned, as logs."""
        if len(self.weights) == len(self):
            return logs
        terms = self._terms(logs)
        top = reduce(np.maximum, terms)
        return top + np.log(reduce(np.add, (np.exp(term - top) for term in terms)))

    def largest_log_term(self, logs: Floats) -> Floats:
        """A quick lower bound on `mix_logs`."""
        return reduce(np.maximum, self._terms(logs))

    def _terms(self, logs: Floats) -> list[Floats]:
        """The weighted logs of every draw's first component, of its second, and so on."""
        sizes, log_weights = np.diff(self.first), np.log(self.weights.clip(1e-300))
        terms = []
        for rank in range(sizes.max()):
            component = self.first[:-1] + np.minimum(rank, sizes - 1)
            terms.append(
                logs.take(component, -1) + np.where(rank < sizes, log_weights[component], -np.inf)
            )
        return terms

    def draw(self, draws: Integers, rng: np.random.Generator) -> Floats:
        """Species × effects: one new species from each of these draws' mixtures."""
        chosen = draws
        if len(self.weights) > len(self):
            # Each draw's weights add up to 1, so its part of their running total starts at its
            # number.
            chosen = np.searchsorted(np.cumsum(self.weights), draws + rng.random(len(draws)))
            chosen = chosen.clip(self.first[draws], self.first[draws + 1] - 1)
        return self.normals.take(chosen).draw(rng)

    def choose(self, effects: Floats, logs: Floats, rng: np.random.Generator) -> Floats:
        """Draws × species × effects, from candidates as normals × species × effects.

        A component is chosen in proportion to its weight times the record's probability under it,
        whose log is `logs`: normals × species.
        """
        if len(self.weights) == len(self):
            return effects
        # The largest of log weights plus Gumbel noise is a draw in proportion to the weights.
        scores = logs + np.log(self.weights)[:, None] + rng.gumbel(size=logs.shape)
        best = np.maximum.reduceat(scores, self.first[:-1])[self.draw_of_normal]
        chosen = np.maximum.reduceat(
            (scores == best).T * np.arange(len(scores)), self.first[:-1], 1
        )
        return effects[chosen.T, np.arange(logs.shape[1])]
