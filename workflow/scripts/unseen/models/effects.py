"""How occupancy and detection vary among species, and the priors on that."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit

from unseen.arrays import Booleans, Floats
from unseen.engine.normals import Normals

PARAMETERS = ("occupancy_mean", "detection_mean", "occupancy_sd", "detection_sd", "correlation")

# The priors stop here. Such logits make every probability 0 or 1, so no survey can tell more.
WIDEST_SD = 20.0
FARTHEST_MEAN = 30.0
_LOW = np.array([-FARTHEST_MEAN, -FARTHEST_MEAN, -10.0, -10.0, -12.0])
_HIGH = np.array([FARTHEST_MEAN, FARTHEST_MEAN, np.log(WIDEST_SD), np.log(WIDEST_SD), 12.0])

# Where a parameter isn't free, species occur everywhere or the effects are independent.
_FIXED = {"occupancy_mean": 45.0, "occupancy_sd": 1.0, "correlation": 0.0}


@dataclass(frozen=True)
class EffectPriors:
    """Beta priors on the means' inverse logits and on (correlation + 1)/2; gamma on precisions."""

    occupancy_mean: tuple[float, float]
    detection_mean: tuple[float, float]
    occupancy_precision: tuple[float, float]
    detection_precision: tuple[float, float]
    correlation: tuple[float, float]
    as_printed: bool = False


@dataclass(frozen=True)
class Effects:
    """Species' logits of occupancy and detection are bivariate normal.

    A *point* holds the free parameters in the order of `names`, on the whole real line: the means,
    the logs of the spreads, and the inverse tanh of the correlation.
    """

    priors: EffectPriors
    correlated: bool
    everywhere: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        if self.everywhere:
            return "detection_mean", "detection_sd"
        return PARAMETERS if self.correlated else PARAMETERS[:4]

    @property
    def free(self) -> list[int]:
        """Where the free parameters stand in `PARAMETERS`."""
        return [PARAMETERS.index(name) for name in self.names]

    def parameters(self, points: Floats) -> dict[str, Floats]:
        """The parameters that points stand for, by name."""
        undo = (np.asarray, np.asarray, np.exp, np.exp, np.tanh)
        return {PARAMETERS[k]: undo[k](points[..., column]) for column, k in enumerate(self.free)}

    def supports(self, points: Floats) -> Booleans:
        return np.all((points >= _LOW[self.free]) & (points <= _HIGH[self.free]), axis=1)

    def log_prior(self, points: Floats) -> Floats:
        """The log prior density of points, up to a constant."""
        priors, total = self.priors, np.zeros(len(points))
        for name, x in zip(self.names, points.T, strict=True):
            if name.endswith("_sd"):
                shape, rate = getattr(priors, name.replace("_sd", "_precision"))
                total -= 2 * shape * x + rate * np.exp(-2 * x)
                # Dorazio and Royle (2005) print a density that is detection_sd⁴ times too high.
                total += 4 * x if priors.as_printed and name == "detection_sd" else 0
            else:
                above, below = getattr(priors, name)
                logit = 2 * x if name == "correlation" else x
                total += (above + below) * log_expit(logit) - below * logit
        return total


def normals_of(parameters: dict[str, Floats]) -> Normals:
    """The normals with these parameters. Any that are left out take their fixed values."""
    occupancy, detection, spread, detection_sd, correlation = (
        np.ravel(parameters[name] if name in parameters else _FIXED[name]) for name in PARAMETERS
    )
    own = detection_sd * np.sqrt((1 - correlation) * (1 + correlation))
    return Normals.from_cholesky(occupancy, detection, spread, detection_sd * correlation, own)
