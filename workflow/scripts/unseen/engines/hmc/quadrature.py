"""The rule that averages over a species' effects, by which the undetected are summed out.

It is a randomly shifted rank-1 lattice, put through the normal quantile function. The two
intercepts' nodes are spread wider than the normal and weighted back. That reaches the upper tails,
from which rare species are seen, and makes the integrand periodic, so that the error falls quickly.
The other axes are folded, to the same end. Where few species are ever seen, the intercepts' nodes
are moved towards those that are. With two effects its error is a tenth of that of SciPy's Sobol'
points, or less.

References
----------
Dick, Kuo and Sloan (2013). High-dimensional integration: the quasi-Monte Carlo way. Acta Numerica
22:133–288.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from unseen.core.arrays import Floats, Integers, evenly
from unseen.core.compiling import njit
from unseen.engines.hmc.species import MEANS, SHEAR, WEIGHT

# Of the two intercepts' nodes. With further effects the rule gains less from being periodic.
_WIDTHS_ALONE, _WIDTHS_WITH_OTHERS = np.array([1.6, 1.5]), np.array([1.3, 1.2])
_IMPORTANCE = (0.5, 0.2, 0.05)  # of occupancy, of detection and of each other effect
_CANDIDATES = 64


class Rule(NamedTuple):
    """Nodes for each component of a mixture of normals.

    Attributes
    ----------
    standard, weights
        Components × effects × nodes, and components × nodes: a rule for a standard normal.
    centres
        Components × the two intercepts: the middle of the nodes.
    """

    standard: Floats
    weights: Floats
    centres: Floats

    @classmethod
    def of(
        cls,
        components: int,
        effects: int,
        nodes: int,
        rng: np.random.Generator,
        centres: Floats | None = None,
    ) -> Self:
        """`nodes`, for each component, is a power of two."""
        centres = np.zeros((components, 2)) if centres is None else centres
        shifts = rng.integers(nodes, size=(components, effects, 1))
        cells = (np.outer(_generator(effects, nodes), np.arange(nodes)) + shifts) % nodes
        cells[:, 2:] = np.minimum(2 * cells[:, 2:], 2 * (nodes - cells[:, 2:]) - 1)
        standard = ndtri((cells + 0.5) / nodes)
        widths = _WIDTHS_ALONE if effects == 2 else _WIDTHS_WITH_OTHERS
        moved = centres[:, :, None] + widths[:, None] * standard[:, :2]
        weights = np.exp((standard[:, :2] ** 2 - moved**2).sum(axis=1) / 2)
        standard[:, :2] = moved
        weights /= weights.sum(axis=1, keepdims=True)
        return cls(np.ascontiguousarray(standard), weights, np.ascontiguousarray(centres))

    @property
    def nodes(self) -> int:
        """For each component."""
        return self.standard.shape[2]

    def redrawn(self, rng: np.random.Generator, times: int = 1) -> Self:
        """With a new random shift, and so many `times` the nodes."""
        components, effects, nodes = self.standard.shape
        return self.of(components, effects, times * nodes, rng, self.centres)


@njit(cache=True, error_model="numpy")
def place_nodes(rule: Rule, mixture: Floats) -> tuple[Floats, Floats]:
    """Chains × effects × nodes, and chains × their weights."""
    (components, size, count), z = rule.standard.shape, rule.standard
    nodes, weights = (
        np.empty((len(mixture), size, components * count)),
        np.empty((len(mixture), components * count)),
    )
    for chain in range(len(mixture)):
        for at, normal in enumerate(mixture[chain]):
            for node in range(count):
                weights[chain, at * count + node] = normal[WEIGHT] * rule.weights[at, node]
            for j in range(size):
                mean, scale, shear = (
                    normal[MEANS + j],
                    normal[MEANS + size + j],
                    normal[SHEAR] * (j == 1),
                )
                for node in range(count):
                    nodes[chain, j, at * count + node] = (
                        mean + scale * z[at, j, node] + shear * z[at, 0, node]
                    )
    return nodes, weights


@njit(cache=True, error_model="numpy")
def nodes_pull_back(rule: Rule, grad_nodes: Floats, grad_weights: Floats) -> Floats:
    """The derivatives by the mixture."""
    (components, size, count), z = rule.standard.shape, rule.standard
    grad_mixture = np.zeros((len(grad_nodes), components, MEANS + 2 * size))
    for chain in range(len(grad_nodes)):
        for at, grad_normal in enumerate(grad_mixture[chain]):
            for node in range(count):
                grad_normal[WEIGHT] += (
                    grad_weights[chain, at * count + node] * rule.weights[at, node]
                )
                grad_normal[SHEAR] += grad_nodes[chain, 1, at * count + node] * z[at, 0, node]
                for j in range(size):
                    grad_normal[MEANS + j] += grad_nodes[chain, j, at * count + node]
                    grad_normal[MEANS + size + j] += (
                        grad_nodes[chain, j, at * count + node] * z[at, j, node]
                    )
    return grad_mixture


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
