"""What a shape must provide. tests/model/test_shapes.py holds every one to this."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.model.mixture import NormalMixture
from unseen.model.priors import Parameter
from unseen.options.fit import FitOptions

# Among the draws of an average of shapes, the position in `members` of each draw's own.
CHOICE = "shape"


class RawRates(NamedTuple):
    """The detected species' plain proportions, as sorted logits.

    Attributes
    ----------
    occupancy
        The share of sites with a detection.
    detection
        The share of visits to those sites with a detection.
    overall
        The share of all visits with a detection.
    """

    occupancy: Floats
    detection: Floats
    overall: Floats

    @classmethod
    def of(cls, counts: Integers, visits: Integers) -> "RawRates":
        """From species × sites, and each site's visits."""
        found, hits = counts > 0, counts.sum(axis=1, dtype=np.int64)
        shares = (
            (found.sum(axis=1), len(visits)),
            (hits, np.einsum("ij,j->i", found, visits)),
            (hits, visits.sum()),
        )
        # Sorted, so that the order of species can't change a rounding.
        return cls(
            *(np.sort(np.log((part + 0.5) / (whole - part + 0.5))) for part, whole in shares)
        )


class Shape(ABC):
    """A family of distributions of species' logit occupancy and logit detection.

    Parameters
    ----------
    options
        A fit's, with their defaults filled in.
    repeat_visits
        Whether the survey can tell detection from occupancy.
    """

    tuning_rounds = 2  # the fewest; more for a shape whose posterior is curved

    def __init__(self, options: FitOptions, repeat_visits: bool = True) -> None:
        self.options, self.repeat_visits = options, repeat_visits

    @property
    def members(self) -> Mapping[str, "Shape"]:
        """The shapes that this one is the average of, if any, by name."""
        return {}

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]:
        """In the order that a fit lists them."""

    @abstractmethod
    def mixture(self, values: Mapping[str, Floats]) -> NormalMixture:
        """The mixture of normals for each draw, given each parameter's draws by name."""

    @abstractmethod
    def starts(self, rates: RawRates) -> list[dict[str, float]]:
        """Values of the parameters from which to climb to the posterior's peaks."""

    @abstractmethod
    def describe(self) -> str:
        """The assumption, as a sentence for a methods section but with no full stop."""
