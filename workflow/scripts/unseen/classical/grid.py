"""Draws from a posterior of two parameters, summed on a grid."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from unseen.core.arrays import Floats

DRAWS = 10_000

_NODES, _ZOOMS = 100, 3
_NEGLIGIBLE = 20


def draw_from_grid(
    log_density: Callable[[Floats, Floats], Floats],
    first: tuple[float, float],
    second: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Each parameter's draws within its limits. `log_density` takes a column and a row of values.

    A large sample's posterior would fall between the nodes, so the grid closes in on it.
    """
    limits = [first, second]
    for _ in range(_ZOOMS):
        edges = [np.linspace(*ends, _NODES + 1) for ends in limits]
        rows, columns = ((each[1:] + each[:-1]) / 2 for each in edges)
        logs = log_density(rows[:, None], columns[None, :])
        kept = np.nonzero(logs > logs.max() - _NEGLIGIBLE)
        limits = [
            (each[max(at.min() - 2, 0)], each[min(at.max() + 3, _NODES)])
            for each, at in zip(edges, kept, strict=True)
        ]
    row, column = np.divmod(rng.choice(logs.size, DRAWS, p=softmax(logs).ravel()), _NODES)
    return (
        rng.uniform(edges[0][row], edges[0][row + 1]),
        rng.uniform(edges[1][column], edges[1][column + 1]),
    )
