"""The community parameters of one area: those of the shape, of any slopes and of the sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.model.mixture import NormalMixture
from unseen.model.priors import Gaussian, HalfNormal, Parameter, Prior
from unseen.model.shapes.shape import RawRates, Shape

SLOPE_PRIOR = Gaussian(0.0, 1.5)
SLOPE_SD_PRIOR = HalfNormal(1.0)
SHIFT = "undetected_shift"
_FIRST_SLOPE_SD = 0.64


class Slope(NamedTuple):
    """The effect of one term of a formula on `occupancy` or on `detection`: shared, or `own`."""

    process: str
    term: str
    own: bool = False

    @property
    def name(self) -> str:
        return labelled(f"{self.process}_slope", self.term)

    @property
    def sd_name(self) -> str:
        return labelled(f"{self.process}_slope_sd", self.term)


class Effect(NamedTuple):
    """One beyond the intercepts: normal among species and independent, or with no `sd`, shared.

    With no `mean`, that is 0.
    """

    mean: Parameter | None
    sd: Parameter | None = None


@dataclass(frozen=True, eq=False)
class Community:
    """How species' effects vary.

    A *point* holds the values of `parameters` on their priors' scales, as the sampler sees them.
    `shift` is the prior of `SHIFT`, which adds to the log odds that a species goes undetected: see
    `site_variation`. `further` effects follow the slopes, and `shared` are the parameters of the
    sites' and seasons' effects. Each of `zero_sums` names parameters that add up to 0. A point
    holds their Helmert contrasts, after one coordinate that has no effect.
    """

    shape: Shape
    slopes: tuple[Slope, ...] = ()
    shift: Prior | None = None
    further: tuple[Effect, ...] = ()
    shared: tuple[Parameter, ...] = ()
    zero_sums: tuple[tuple[str, ...], ...] = ()

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        """A species' effects after its two intercepts."""
        slopes = (
            Effect(
                Parameter(slope.name, SLOPE_PRIOR, "slopes of standardised covariates"),
                Parameter(slope.sd_name, SLOPE_SD_PRIOR, "their spreads among species")
                if slope.own
                else None,
            )
            for slope in self.slopes
        )
        return (*slopes, *self.further)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return (
            *self.shape.parameters,
            *(effect.mean for effect in self.effects if effect.mean),
            *dict.fromkeys(effect.sd for effect in self.effects if effect.sd),
            *self.shared,
            *([Parameter(SHIFT, self.shift, "that shift")] if self.shift else []),
        )

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters by name, for … × parameters."""
        pairs = zip(self.parameters, np.moveaxis(points, -1, 0), strict=True)
        return self.with_zero_sums(
            {parameter.name: parameter.prior.scale.constrain(x) for parameter, x in pairs}
        )

    def with_zero_sums(self, contrasts: Mapping[str, Floats]) -> dict[str, Floats]:
        """The parameters by name, from values in which `zero_sums` are still contrasts."""
        values = dict(contrasts)
        for names in self.zero_sums:
            given = [values[name] for name in names[1:]]
            values |= zip(names, np.tensordot(helmert(len(names)).T, given, 1), strict=True)
        return values

    def points(self, values: Mapping[str, Floats]) -> Floats:
        """The inverse of `values`, as draws × parameters."""
        values = dict(values)
        for names in self.zero_sums:
            given = [values[name] for name in names]
            values |= zip(names, helmert(len(names), full=True) @ given, strict=True)
        return np.column_stack(
            [
                parameter.prior.scale.unconstrain(values[parameter.name])
                for parameter in self.parameters
            ]
        )

    @cached_property
    def limits(self) -> Floats:
        """2 × parameters: where the priors end, on their scales."""
        return np.array([parameter.prior.limits for parameter in self.parameters]).T

    def log_prior(self, points: Floats) -> Floats:
        """For points × parameters, up to a constant. It is −inf outside the priors' limits."""
        inside = points.clip(*self.limits)
        pairs = zip(self.parameters, inside.T, strict=True)
        total = sum(parameter.prior.log_density(x) for parameter, x in pairs)
        return np.where((points == inside).all(axis=1), total, -np.inf)

    def starts(self, rates: RawRates) -> Floats:
        """Points × parameters, with no slopes yet."""
        means = (effect.mean for effect in self.effects if effect.mean)
        flat = {mean.name: mean.prior.typical for mean in means} | {SHIFT: 0.0}
        flat |= {effect.sd.name: _FIRST_SLOPE_SD for effect in self.effects if effect.sd}
        flat |= {parameter.name: parameter.prior.typical for parameter in self.shared}
        return np.array(
            [
                [
                    parameter.prior.scale.unconstrain((start | flat)[parameter.name])
                    for parameter in self.parameters
                ]
                for start in self.shape.starts(rates)
            ]
        )

    def mixture(self, values: Mapping[str, Floats]) -> NormalMixture:
        """The distribution of all the effects, given each parameter's draws by name."""
        mixture = self.shape.mixture(values)
        if not self.effects:
            return mixture
        zeros = np.zeros(len(mixture))
        means, sds = (
            np.column_stack([values[each.name] if each else zeros for each in parameters])
            for parameters in zip(*self.effects, strict=True)
        )
        return mixture.with_slopes(means, sds)
