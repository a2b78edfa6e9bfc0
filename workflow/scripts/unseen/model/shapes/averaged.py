"""Several shapes with equal weights.

The detected species say little about the unseen tail, so weights by evidence would be too sure of
one shape. Each shape is fitted alone, and each draw of the average is then one shape's.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.model.priors import Parameter
from unseen.model.shapes.by_occupancy import ByOccupancy
from unseen.model.shapes.long_tail import LongTail
from unseen.model.shapes.one_hump import OneHump
from unseen.model.shapes.shape import CHOICE, RawRates, Shape
from unseen.model.shapes.two_humps import TwoHumps
from unseen.model.spread import Spread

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
            own._replace(name=labelled(own.name, name))
            for name, member in self.members.items()
            for own in member.parameters
        )

    def spread(self, values: Mapping[str, Floats]) -> Spread:
        """Each draw's own shape, or where there is no `CHOICE`, an equal mixture of them all."""
        spreads = [
            member.spread({own.name: values[labelled(own.name, name)] for own in member.parameters})
            for name, member in self.members.items()
        ]
        every, count = Spread.joined(spreads), len(spreads[0])
        if CHOICE in values:
            return every.take(np.asarray(values[CHOICE], int) * count + np.arange(count))
        by_draw = every.take(np.arange(len(every)).reshape(-1, count).T.ravel())
        return Spread(
            by_draw.normals, by_draw.weights / len(spreads), by_draw.first[:: len(spreads)]
        )

    def starts(self, rates: RawRates) -> list[dict[str, float]]:
        """Each member's first."""
        firsts = {name: member.starts(rates)[0] for name, member in self.members.items()}
        return [{labelled(key, name): own[key] for name, own in firsts.items() for key in own}]

    def describe(self) -> str:
        first, *others = members = list(self.members.values())
        each = ", ".join(member.in_words for member in members[:-1])
        return first.sentence(f"{each} or {others[-1].in_words}, with equal weights")
