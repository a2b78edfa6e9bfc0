"""A long tail of rare species, like that of a beta distribution of occupancy."""

import numpy as np

from unseen.core.arrays import Floats
from unseen.model.priors import Gaussian, LogNormal, Parameter
from unseen.model.shapes.by_occupancy import ByOccupancy, Components

# Three normals with a standard exponential's mean and variance, and nearly its skewness.
_LADDER = Components(
    np.array([0.42, 0.42, 0.16]), np.array([0.27, 1.1, 2.65]), np.array([0.2, 0.5, 1.26])
)


class LongTail(ByOccupancy):
    """u = edge + blur·Z − tail·E, with Z standard normal and E nearly standard exponential."""

    occupancy = (
        Parameter("occupancy_edge", Gaussian(0.0, 2.0), "where the tail begins"),
        Parameter("occupancy_blur", LogNormal(0.2, 0.4), "the sd about it"),
        Parameter("occupancy_tail", LogNormal(0.7, 0.8), "the tail's mean length"),
    )
    tuning_rounds = 5
    in_words = "a normal distribution with an exponential tail of rare species"

    def components(self, *values: Floats) -> Components:
        edge, blur, tail = values
        return Components(
            _LADDER.weights, edge - tail * _LADDER.means, np.hypot(blur, tail * _LADDER.sds)
        )

    def occupancy_starts(self, mean: float, sd: float) -> list[tuple[float, ...]]:
        return [(mean + 0.5 * sd, 0.7 * sd, sd)]
