"""A normal, with priors that don't pull richness down as a uniform one on mean occupancy does."""

import numpy as np

from unseen.core.arrays import Floats
from unseen.model.priors import Gaussian, LogNormal, Parameter
from unseen.model.shapes.by_occupancy import ByOccupancy, Components

# A standard normal as three narrower ones with its first five moments, so that detection can bend.
# The two distribution functions differ by less than 0.002.
_THIRDS = Components(np.array([1, 4, 1]) / 6, 0.6 * np.sqrt(3) * np.arange(-1, 2), np.array([0.8]))


class OneHump(ByOccupancy):
    """u is normal."""

    occupancy = (
        Parameter("occupancy_mean", Gaussian(-2.0, 2.5), "the normal's mean"),
        Parameter("occupancy_sd", LogNormal(0.7, 0.5), "the normal's sd"),
    )
    in_words = "a normal distribution"

    def components(self, *values: Floats) -> Components:
        mean, sd = values
        if not (self.repeat_visits and self.options.correlated):
            return Components(np.ones(1), mean, sd)
        return Components(_THIRDS.weights, mean + sd * _THIRDS.means, sd * _THIRDS.sds)

    def occupancy_starts(self, mean: float, sd: float) -> list[tuple[float, ...]]:
        return [(mean, sd)]
