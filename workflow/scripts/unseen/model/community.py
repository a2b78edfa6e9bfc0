"""The community parameters of one area: those of the shape, of any slopes and of the sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.model.priors import Gaussian, HalfNormal, Parameter, Prior
from unseen.model.shapes.shape import RawRates, Shape
from unseen.model.spread import Spread

SLOPE_PRIOR = Gaussian(0.0, 1.5)
SLOPE_SD_PRIOR = HalfNormal(1.0)
SHIFT = "undetected_shift"
_FIRST_SLOPE_SD = 0.64


class Slope(NamedTuple):
    """The effect of one term of a formula on `occupancy` or on `detection`."""

    process: str
    term: str

    @property
    def name(self) -> str:
        return labelled(f"{self.process}_slope", self.term)

    @property
    def sd_name(self) -> str:
        return labelled(f"{self.process}_slope_sd", self.term)


class Effect(NamedTuple):
    """One beyond the intercepts: normal among species and independent, or with no `sd`, shared."""

    mean: Parameter
    sd: Parameter | None = None


@dataclass(frozen=True, eq=False)
class Community:
    """How species' effects vary. With `species_slopes`, each slope is normal among species.

    A *point* holds the values of `parameters` on their priors' scales, as the sampler sees them.
    `shift` is the prior of `SHIFT`, which adds to the log odds that a species goes undetected: see
    `site_variation`. `further` effects follow the slopes, and `shared` are the parameters of the
    sites' and seasons' effects. Each of `zero_sums` names parameters that add up to 0. A point
    holds their Helmert contrasts, after one coordinate that has no effect.
    """

    shape: Shape
    slopes: tuple[Slope, ...] = ()
    species_slopes: bool = False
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
                if self.species_slopes
                else None,
            )
            for slope in self.slopes
        )
        return (*slopes, *self.further)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return (
            *self.shape.parameters,
            *(own.mean for own in self.effects),
            *dict.fromkeys(own.sd for own in self.effects if own.sd),
            *self.shared,
            *([Parameter(SHIFT, self.shift, "that shift")] if self.shift else []),
        )

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters by name, for … × parameters."""
        pairs = zip(self.parameters, np.moveaxis(points, -1, 0), strict=True)
        return self.with_zero_sums({own.name: own.prior.scale.from_line(x) for own, x in pairs})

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
            [own.prior.scale.to_line(values[own.name]) for own in self.parameters]
        )

    @cached_property
    def limits(self) -> Floats:
        """2 × parameters: where the priors end, on their scales."""
        return np.array([own.prior.limits for own in self.parameters]).T

    def log_prior(self, points: Floats) -> Floats:
        """For points × parameters, up to a constant. It is −inf outside the priors' limits."""
        inside = points.clip(*self.limits)
        pairs = zip(self.parameters, inside.T, strict=True)
        total = sum(own.prior.log_density(x) for own, x in pairs)
        return np.where((points == inside).all(axis=1), total, -np.inf)

    def starts(self, rates: RawRates) -> Floats:
        """Points × parameters, with no slopes yet."""
        flat = {own.mean.name: own.mean.prior.typical for own in self.effects} | {SHIFT: 0.0}
        flat |= {own.sd.name: _FIRST_SLOPE_SD for own in self.effects if own.sd}
        flat |= {own.name: own.prior.typical for own in self.shared}
        return np.array(
            [
                [own.prior.scale.to_line((start | flat)[own.name]) for own in self.parameters]
                for start in self.shape.starts(rates)
            ]
        )

    def spread(self, values: Mapping[str, Floats]) -> Spread:
        """The spread of all the effects, given each parameter's draws by name."""
        spread = self.shape.spread(values)
        if not self.effects:
            return spread
        means = np.column_stack([values[own.mean.name] for own in self.effects])
        sds = [values[own.sd.name] if own.sd else np.zeros(len(means)) for own in self.effects]
        return spread.with_slopes(means, np.column_stack(sds))
