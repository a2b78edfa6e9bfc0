"""The bivariate normal of Dorazio and Royle (2005), and the papers' restrictions of it."""

from collections.abc import Mapping

import numpy as np

from unseen.core.arrays import Floats
from unseen.model.mixture import CERTAIN, NormalMixture, Normals
from unseen.model.priors import BetaOnChance, BetaOnCorrelation, GammaOnPrecision, Parameter
from unseen.model.shapes.shape import RawRates, Shape
from unseen.options.presets import VAGUE

NAMES = ("occupancy_mean", "detection_mean", "occupancy_sd", "detection_sd", "correlation")
# Where a parameter isn't free, species occur everywhere or the effects are independent.
FIXED = {"occupancy_mean": CERTAIN, "occupancy_sd": 1.0, "correlation": 0.0}


def normal_mixture(values: Mapping[str, Floats]) -> NormalMixture:
    """One normal a draw. Parameters that are left out take their `FIXED` values."""
    u, v, u_sd, v_sd, correlation = (np.asarray({**FIXED, **values}[name]) for name in NAMES)
    residual = v_sd * np.sqrt((1 - correlation) * (1 + correlation))
    return NormalMixture.of(Normals.of_intercepts((u, v), (u_sd, residual), v_sd * correlation))


class Normal(Shape):
    """(u, v) is normal, with the means, standard deviations and correlation of `NAMES`."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        options = self.options
        occupancy, detection = (
            prior or options.preset.precision_prior or VAGUE
            for prior in (options.occupancy_precision_prior, options.detection_precision_prior)
        )
        priors = (
            (BetaOnChance(*options.occupancy_mean_prior), "mean occupancy"),
            (BetaOnChance(*options.detection_mean_prior), "mean detection"),
            (GammaOnPrecision(*occupancy), "logit occupancy"),
            (GammaOnPrecision(*detection, options.printed_prior), "logit detection"),
            (BetaOnCorrelation(*options.correlation_prior), "correlation"),
        )
        fixed = (
            FIXED if options.preset.everywhere else () if options.correlated else ("correlation",)
        )
        every = (Parameter(name, *rest) for name, rest in zip(NAMES, priors, strict=True))
        return tuple(parameter for parameter in every if parameter.name not in fixed)

    def mixture(self, values: Mapping[str, Floats]) -> NormalMixture:
        return normal_mixture(values)

    def starts(self, rates: RawRates) -> list[dict[str, float]]:
        """A species seen little is either rare or hard to detect.

        With few sites each reading can have its own peak, so there is a start for each.
        """
        occupancy, detection, overall = rates
        rare = (
            *(occupancy.mean() - 0.3, detection.mean() - 0.4),
            *(1.2 * occupancy.std() + 0.4, detection.std() + 0.4, np.tanh(0.5)),
        )
        elusive = max(occupancy.mean(), 0) + 1.5, overall.mean(), 1.0, overall.std() + 0.4, 0.0
        starts = [elusive] if self.options.preset.everywhere else [rare, elusive]
        return [dict(zip(NAMES, start, strict=True)) for start in starts]

    def describe(self) -> str:
        if self.options.preset.everywhere:
            return "The logits of species' detection probabilities were normally distributed"
        return (
            "The logits of species' probabilities of occurrence and detection were normally "
            f"distributed and {'correlated' if self.options.correlated else 'independent'}"
        )
