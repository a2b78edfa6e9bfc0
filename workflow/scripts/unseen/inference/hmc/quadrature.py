"""The rule that averages over a species' effects, by which the undetected are summed out.

It is a randomly shifted rank-1 lattice, put through the normal quantile function. The two
intercepts' nodes are spread wider than the normal and weighted back. That reaches the upper tails,
from which rare species are seen, and makes the integrand periodic, so that the error falls quickly.
The other axes are folded, to the same end.

References
----------
Dick, Kuo and Sloan (2013). High-dimensional integration: the quasi-Monte Carlo way. Acta Numerica
22:133–288.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import ndtri

from unseen.core.arrays import Floats, Integers, evenly
from unseen.inference.hmc.species import MEANS, SHEAR, WEIGHT

_WIDTHS = np.array([1.6, 1.5])
_IMPORTANCE = (0.5, 0.3, 0.03)  # of occupancy, of detection and of each other effect
_CANDIDATES = 64


@dataclass(frozen=True, eq=False)
class Rule:
    """Nodes for each component of a mixture of normals.

    Attributes
    ----------
    standard, weights
        Components × effects × nodes, and components × nodes: a rule for a standard normal.
    """

    standard: Floats
    weights: Floats

    @classmethod
    def of(cls, components: int, effects: int, nodes: int, rng: np.random.Generator) -> Self:
        """`nodes`, for each component, is a power of two."""
        shifts = rng.integers(nodes, size=(components, effects, 1))
        cells = (np.outer(_generator(effects, nodes), np.arange(nodes)) + shifts) % nodes
        cells[:, 2:] = np.minimum(2 * cells[:, 2:], 2 * (nodes - cells[:, 2:]) - 1)
        standard = ndtri((cells + 0.5) / nodes)
        weights = np.exp((1 - _WIDTHS**2) / 2 @ standard[:, :2] ** 2)
        standard[:, :2] *= _WIDTHS[:, None]
        return cls(standard, weights / weights.sum(axis=1, keepdims=True))

    def place(self, mixture: Floats) -> tuple[Floats, Floats, Callable[[Floats, Floats], Floats]]:
        """Chains × effects × nodes, their weights, and from derivatives by both, by `mixture`."""
        (components, size, count), chains = self.standard.shape, len(mixture)
        columns = mixture.transpose(0, 2, 1)[..., None]
        standard = self.standard.transpose(1, 0, 2)
        nodes = columns[:, MEANS + size :] * standard + columns[:, MEANS : MEANS + size]
        nodes[:, 1] += columns[:, SHEAR] * standard[0]

        def pull_back(by_nodes: Floats, by_weights: Floats) -> Floats:
            by_nodes = by_nodes.reshape(chains, size, components, count)
            parts = (
                np.vecdot(by_weights.reshape(chains, 1, components, count), self.weights),
                np.vecdot(by_nodes[:, 1:2], standard[0]),
                by_nodes.sum(axis=3),
                np.vecdot(by_nodes, standard),
            )
            return np.concatenate(parts, axis=1).transpose(0, 2, 1)

        weights = columns[:, WEIGHT] * self.weights
        return nodes.reshape(chains, size, -1), weights.reshape(chains, -1), pull_back


@cache
def _generator(axes: int, nodes: int) -> Integers:
    """The lattice's step along each axis, chosen one at a time for the least worst-case error."""
    candidates = evenly(np.arange(1, nodes // 2, 2), _CANDIDATES)
    x = np.outer(candidates, np.arange(nodes)) % nodes / nodes
    kernel, product, chosen = 2 * np.pi**2 * (x * x - x + 1 / 6), np.ones(nodes), []
    for axis in range(axes):
        chosen.append((kernel @ product).round(6).argmin())
        product *= 1 + _IMPORTANCE[min(axis, 2)] * kernel[chosen[-1]]
    return candidates[chosen]
