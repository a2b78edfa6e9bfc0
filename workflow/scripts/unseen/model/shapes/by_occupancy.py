"""What the shapes of `averaged` share: they differ only in how occupancy is spread."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.compiling import njit
from unseen.model.mixture import CERTAIN, NormalMixture, Normals
from unseen.model.priors import Gaussian, LogNormal, Parameter
from unseen.model.shapes.shape import RawRates, Shape

# The logit occupancy about which detection starts to rise, and how gradually it does.
_KNEE, _SOFTNESS = -1.0, 1.7

_LEVEL = Parameter("detection_level", Gaussian(-0.7, 1.5), "rare species' logit detection")
_RISE = Parameter(
    "detection_rise", Gaussian(0.4, 0.4), "its rise with common ones' logit occupancy"
)
_SCATTER = Parameter("detection_scatter", LogNormal(-0.3, 0.5), "its sd about that curve")


class Components(NamedTuple):
    """A mixture of normals over logit occupancy. The parts broadcast to draws × components."""

    weights: Floats
    means: Floats
    sds: Floats


class ByOccupancy(Shape):
    """Logit occupancy u is a mixture of normals, and logit detection is normal about a curve in u.

    A species that is nearly everywhere is abundant, and easier to detect. One that is at few sites
    is about as hard to detect as one that is at fewer still, since each has a few individuals
    where it occurs. So the curve is level at low u and then rises, as level + rise·E[(u − knee +
    softness·Z)⁺] with Z standard normal. Each component has the curve's regression line over its
    own range of u, which keeps the whole a mixture of normals.

    Without repeat visits detection is certain, and u is the logit of being recorded at a site.

    Attributes
    ----------
    occupancy
        The parameters of u's mixture.
    in_words
        That mixture, to follow "Logit occupancy followed".
    """

    occupancy: ClassVar[tuple[Parameter, ...]]
    in_words: ClassVar[str]

    @abstractmethod
    def components(self, *values: Floats) -> Components:
        """From draws × 1 of each of `occupancy`'s parameters."""

    @abstractmethod
    def occupancy_starts(self, mean: float, sd: float) -> list[tuple[float, ...]]:
        """Values of those parameters, for a community with roughly this mean and sd of u."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        rise = (_RISE,) if self.options.correlated else ()
        return (*self.occupancy, *((_LEVEL, *rise, _SCATTER) if self.repeat_visits else ()))

    def mixture(self, values: Mapping[str, Floats]) -> NormalMixture:
        columns = {name: np.asarray(value, float)[:, None] for name, value in values.items()}
        weights, means, sds = self.components(
            *(columns[parameter.name] for parameter in self.occupancy)
        )
        level, rise, scatter = (
            columns.get(parameter.name, fixed)
            for parameter, fixed in ((_LEVEL, CERTAIN), (_RISE, 0), (_SCATTER, 1))
        )
        table = np.empty((6, *np.broadcast(means, sds, level).shape))
        table[0], table[1], table[2], table[3], table[4], table[5] = (
            means,
            level,
            sds,
            scatter,
            rise,
            weights,
        )
        rows = table.reshape(6, -1)
        _bend(rows)
        return NormalMixture.of(Normals(rows[:2].T, rows[2:4].T, rows[4]), table[5])

    def starts(self, rates: RawRates) -> list[dict[str, float]]:
        """The last reads species that were seen little as elusive, and the others as rare."""
        occupancy, detection, overall = rates
        names = [parameter.name for parameter in (*self.occupancy, _LEVEL, _RISE, _SCATTER)]
        rare = self.occupancy_starts(occupancy.mean() - 0.5, 1.2 * occupancy.std() + 0.4)
        starts = [(*occupancy, min(detection.mean(), 2) - 0.8, 0.3, 0.8) for occupancy in rare]
        if self.repeat_visits:
            elusive = self.occupancy_starts(max(occupancy.mean(), 0) + 1, 1.5)[0]
            starts.append((*elusive, overall.mean() - 1, 0.3, overall.std() + 0.4))
        return [dict(zip(names, start, strict=True)) for start in starts]

    def describe(self) -> str:
        return self.sentence(self.in_words)

    def sentence(self, mixture: str) -> str:
        if not self.repeat_visits:
            return f"The logits of species' chances of being recorded at a site followed {mixture}"
        curve = "about a curve in them that levels off among rare species"
        line = curve if self.options.correlated else "and independent of them"
        return (
            f"The logits of species' probabilities of occurrence followed {mixture}; those of "
            f"detection were normal {line}"
        )


@njit(cache=True)
def _bend(rows: Floats) -> None:
    """Turn each component's level and rise, in rows 1 and 4, into its mean of v and its shear."""
    for at in range(rows.shape[1]):
        mean, sd, rise = rows[0, at], rows[2, at], rows[4, at]
        width = math.hypot(sd, _SOFTNESS)
        z = (mean - _KNEE) / width
        above = math.erfc(-z / math.sqrt(2)) / 2
        rows[1, at] += rise * width * (z * above + math.exp(-z * z / 2) / math.sqrt(2 * math.pi))
        rows[4, at] = rise * above * sd
