"""How species' intercepts and slopes vary in a community, and the priors on that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unseen.arrays import Booleans, Floats, Integers
from unseen.covariates.design import Design
from unseen.models.effects import Effects

SLOPE_PRIOR_SD = 1.5
SLOPE_SPREAD_PRIOR_SD = 1.0
_STEEPEST = 15.0
_WIDEST_ROOT = 3.0


class Spread(NamedTuple):
    """A batch of normals over a species' effects. Only the two intercepts are correlated.

    Attributes
    ----------
    means, sds
        Normals × effects. A slope that all species share has sd 0.
    """

    means: Floats
    sds: Floats
    correlation: Floats

    def take(self, positions: Integers | slice) -> "Spread":
        return Spread(*(part[positions] for part in self))

    @property
    def own_sds(self) -> Floats:
        """Each effect's sd, given all the others."""
        own = self.sds.copy()
        own[:, :2] *= np.sqrt((1 - self.correlation) * (1 + self.correlation))[:, None]
        return own

    @property
    def roots(self) -> Floats:
        """The Cholesky factor's diagonal, and last its one other entry, [1, 0]."""
        roots = np.column_stack([self.sds, self.sds[:, 1] * self.correlation])
        roots[:, 1] = self.own_sds[:, 1]
        return roots

    @property
    def factors(self) -> Floats:
        """The Cholesky factors as matrices."""
        roots = self.roots
        factors = roots[:, :-1, None] * np.eye(self.means.shape[1])
        factors[:, 1, 0] = roots[:, -1]
        return factors

    def draw(self, normals: Integers, rng: np.random.Generator) -> Floats:
        """Species × effects: one new species from each of these normals."""
        roots = self.roots[normals]
        standard = rng.standard_normal((len(normals), self.means.shape[1]))
        effects = self.means[normals] + roots[:, :-1] * standard
        effects[:, 1] += roots[:, -1] * standard[:, 0]
        return effects

    def widened(self, variances: Floats) -> "Spread":
        """With independent noise added to each effect."""
        sds = np.sqrt(self.sds**2 + variances)
        shrinkage = (self.sds[:, :2] / sds[:, :2]).prod(axis=1)
        return Spread(self.means, sds, self.correlation * shrinkage)


@dataclass(frozen=True, eq=False)
class Community:
    """The parameters to sample.

    A point holds those of `intercepts`, then the slopes, and then the square roots of the slopes'
    sds. On that scale an sd's posterior is bell-shaped even when it reaches down to zero.
    """

    intercepts: Effects
    design: Design

    @property
    def slope_names(self) -> list[str]:
        return [f"{process}_slope[{term}]" for process, term in self.design.slopes]

    @property
    def sd_names(self) -> list[str]:
        names = [f"{process}_slope_sd[{term}]" for process, term in self.design.slopes]
        return names if self.design.species_slopes else []

    def extend(self, starts: Floats) -> Floats:
        """Points with no slopes yet, from points of the intercepts alone."""
        rest = [0.0] * len(self.slope_names) + [0.8] * len(self.sd_names)
        return np.column_stack([starts, np.tile(rest, (len(starts), 1))])

    def parameters(self, points: Floats) -> dict[str, Floats]:
        """The parameters that points stand for, by name."""
        intercepts, slopes, roots = self._split(points)
        values = np.moveaxis(np.concatenate([slopes, roots**2], axis=-1), -1, 0)
        named = zip(self.slope_names + self.sd_names, values, strict=True)
        return self.intercepts.parameters(intercepts) | dict(named)

    def spread(self, parameters: Mapping[str, NDArray]) -> Spread:
        """The normals of draws that are named as in a fit."""
        zeros = np.zeros(parameters["occupancy_mean"].size)

        def columns(names: list[str]) -> Floats:
            return np.column_stack([np.ravel(parameters.get(name, zeros)) for name in names])

        return Spread(
            columns(["occupancy_mean", "detection_mean", *self.slope_names]),
            columns(
                ["occupancy_sd", "detection_sd", *(self.sd_names or [""] * len(self.design.slopes))]
            ),
            columns(["correlation"])[:, 0],
        )

    def supports(self, points: Floats) -> Booleans:
        intercepts, slopes, roots = self._split(points)
        inside = (np.abs(slopes) < _STEEPEST).all(axis=1)
        inside &= ((roots > 0) & (roots < _WIDEST_ROOT)).all(axis=1)
        return inside & self.intercepts.supports(intercepts)

    def log_prior(self, points: Floats) -> Floats:
        """Up to a constant. Slopes are normal, and their sds half-normal."""
        intercepts, slopes, roots = self._split(points)
        return (
            self.intercepts.log_prior(intercepts)
            - ((slopes / SLOPE_PRIOR_SD) ** 2).sum(axis=1) / 2
            + (np.log(roots) - (roots**2 / SLOPE_SPREAD_PRIOR_SD) ** 2 / 2).sum(axis=1)
        )

    def _split(self, points: Floats) -> list[Floats]:
        first = len(self.intercepts.names)
        return np.split(points, [first, first + len(self.design.slopes)], axis=-1)
