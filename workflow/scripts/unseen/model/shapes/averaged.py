"""Several shapes with equal weights.

The detected species say little about the unseen tail, so weights by evidence would be too sure of
one shape. Each shape is fitted alone, and each draw of the average is then one shape's.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.model.mixture import NormalMixture
from unseen.model.priors import Parameter
from unseen.model.shapes.by_occupancy import ByOccupancy
from unseen.model.shapes.long_tail import LongTail
from unseen.model.shapes.one_hump import OneHump
from unseen.model.shapes.shape import CHOICE, RawRates, Shape
from unseen.model.shapes.two_humps import TwoHumps

# A stored fit's `CHOICE` counts through these, so new ones go in a new average.
MEMBERS: dict[str, type[ByOccupancy]] = {
    "normal": OneHump,
    "long-tail": LongTail,
    "two-humps": TwoHumps,
}


class Averaged(Shape):
    """Its parameters are its members', labelled as in `occupancy_mean[normal]`."""

    @cached_property
    def members(self) -> dict[str, ByOccupancy]:
        return {name: kind(self.options, self.repeat_visits) for name, kind in MEMBERS.items()}

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            parameter._replace(name=labelled(parameter.name, name))
            for name, member in self.members.items()
            for parameter in member.parameters
        )

    def mixture(self, values: Mapping[str, Floats]) -> NormalMixture:
        """Each draw's own shape, or where there is no `CHOICE`, an equal mixture of them all."""
        mixtures = [
            member.mixture(
                {
                    parameter.name: values[labelled(parameter.name, name)]
                    for parameter in member.parameters
                }
            )
            for name, member in self.members.items()
        ]
        every, count = NormalMixture.joined(mixtures), len(mixtures[0])
        if CHOICE in values:
            return every.take(np.asarray(values[CHOICE], int) * count + np.arange(count))
        by_draw = every.take(np.arange(len(every)).reshape(-1, count).T.ravel())
        return NormalMixture(
            by_draw.normals, by_draw.weights / len(mixtures), by_draw.first[:: len(mixtures)]
        )

    def starts(self, rates: RawRates) -> list[dict[str, float]]:
        """Each member's first."""
        firsts = {name: member.starts(rates)[0] for name, member in self.members.items()}
        return [
            {labelled(key, name): first[key] for name, first in firsts.items() for key in first}
        ]

    def describe(self) -> str:
        first, *others = members = list(self.members.values())
        each = ", ".join(member.in_words for member in members[:-1])
        return first.sentence(f"{each} or {others[-1].in_words}, with equal weights")
