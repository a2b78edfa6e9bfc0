"""Any shape, for species whose first intercept is log abundance and not logit occupancy."""

from collections.abc import Mapping
from functools import cached_property

from unseen.core.arrays import Floats
from unseen.model.mixture import NormalMixture
from unseen.model.priors import Parameter
from unseen.model.shapes.shape import RawRates, Shape

_WORDS = {
    "logits of species' probabilities of occurrence and detection": "logs of species' mean "
    "abundances and the logits of an individual's probability of detection",
    "logits of species' probabilities of occurrence": "logs of species' mean abundances",
    "those of detection": "the logits of an individual's detection",
    "logit occupancy": "log abundance",
    "mean occupancy": "mean log abundance",
    "occupancy_": "abundance_",
}


def _reworded(text: str) -> str:
    for old, new in _WORDS.items():
        text = text.replace(old, new)
    return text


class OfAbundance(Shape):
    """It differs from `shape` only in its names: `occupancy_mean` is `abundance_mean`."""

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.options, shape.repeat_visits)
        self._shape = shape
        self._names = {_reworded(each.name): each.name for each in shape.parameters}

    @cached_property
    def members(self) -> dict[str, Shape]:
        return {name: OfAbundance(member) for name, member in self._shape.members.items()}

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(_reworded(name), prior, _reworded(subject))
            for name, prior, subject in self._shape.parameters
        )

    def mixture(self, values: Mapping[str, Floats]) -> NormalMixture:
        return self._shape.mixture({self._names.get(name, name): values[name] for name in values})

    def starts(self, rates: RawRates) -> list[dict[str, float]]:
        starts = self._shape.starts(rates)
        return [{_reworded(name): start[name] for name in start} for start in starts]

    def describe(self) -> str:
        return _reworded(self._shape.describe())
