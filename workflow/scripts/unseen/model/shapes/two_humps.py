"""A core of common species, and a second group of rare ones."""

from scipy.special import expit

from unseen.core.arrays import Floats
from unseen.model.priors import Gaussian, LogNormal, Parameter
from unseen.model.shapes.by_occupancy import ByOccupancy, Components


class TwoHumps(ByOccupancy):
    """u is one of two normals. The rare one lies `gap` lower, and is half as wide.

    So the community can end abruptly, just below its rarest detected species or far below them.
    """

    occupancy = (
        Parameter("common_mean", Gaussian(-0.5, 1.5), "the common hump's mean"),
        Parameter("common_sd", LogNormal(0.6, 0.35), "its sd"),
        Parameter("rare_gap", LogNormal(1.0, 0.5), "how far the rare hump lies below it"),
        Parameter("rare_log_odds", Gaussian(0.3, 1.2), "the log odds of belonging there"),
    )
    tuning_rounds = 5
    in_words = "a mixture of two normal distributions"

    def components(self, *values: Floats) -> Components:
        mean, sd, gap, log_odds = values
        return Components(expit(log_odds * [-1, 1]), mean - gap * [0, 1], sd * [1, 0.5])

    def occupancy_starts(self, mean: float, sd: float) -> list[tuple[float, ...]]:
        return [(mean + 0.6 * sd, 0.7 * sd, 1.3 * sd + 0.5, 0.0)]
