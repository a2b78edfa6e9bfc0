"""What inference and analysis may ask of an integrator.

With f the probability of a record given a species' effects, and p their spread, an integrator finds

    q = ∫ f(record | effects) · p(effects) d effects

for each detected species' record, and `seen`, the same for the event of being detected at all.
Binomial coefficients are left out. Methods take one `Spread` for each of the model's areas.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.cautions import Caution
from unseen.model.model import Model
from unseen.model.spread import Spread
from unseen.sampling.target import LogDensity

# The posterior's log density, as a given integrator computes it.
DensityBy = Callable[["Integrator"], LogDensity]


class Undetected(NamedTuple):
    """For each draw, a species' chance of going undetected, and of doing so while somewhere.

    `within` is among `Model.within` sites, and is `in_region` for a model that has none.
    """

    anywhere: Floats
    in_region: Floats
    within: Floats
    at_sites: Floats


class Absences(NamedTuple):
    """The chances of being absent from each stratum, for a batch of draws.

    Attributes
    ----------
    detected, species
        Strata × draws × records, given the record; and how many species have each record.
    undetected
        Strata × draws: the chance of being in the region, undetected and absent from the stratum.
    """

    detected: Floats
    species: Integers
    undetected: Floats


@dataclass(frozen=True, eq=False)
class Integrator(ABC):
    """One way to integrate, at one degree of fineness."""

    model: Model

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """The most `error` that a fit may keep."""

    @property
    def aim(self) -> float:
        """The `error` above which a fit is refined."""
        return self.tolerance

    @abstractmethod
    def prepared(
        self, density_by: DensityBy, rng: np.random.Generator
    ) -> tuple["Integrator", tuple[Floats, ...]]:
        """The cheapest integrator that should suit the posterior, and each area's starts."""

    @abstractmethod
    def summarise(self, area: int, spread: Spread) -> Floats:
        """One row a draw, for a prepared integrator. Add these over the areas, and `combine` them.

        The first column adds to the log-likelihood as it stands.
        """

    def combine(self, total: Floats) -> tuple[Floats, Floats]:
        """For each draw, the sum of log q over the detected species, and `seen`."""
        return total[:, 0], np.exp(np.minimum(total[:, 1], 0))

    @abstractmethod
    def error(
        self, density_by: DensityBy, points: Floats, logs: Floats, rng: np.random.Generator
    ) -> float:
        """How far off `logs` are: the log densities with which these draws were sampled."""

    @abstractmethod
    def refined(
        self, density_by: DensityBy, points: Floats, rng: np.random.Generator
    ) -> "Integrator | None":
        """A finer integrator for a posterior with these draws, or None if there is none."""

    @abstractmethod
    def undetected(
        self, spreads: Sequence[Spread], seen: Floats, rng: np.random.Generator
    ) -> Undetected:
        """What richness in the region and at the sampled sites is thinned by."""

    @abstractmethod
    def occupies_region(self, spread: Spread) -> Floats:
        """For each draw, a species' chance of being in the region. It is smooth in the spread."""

    def absences(self, spreads: Sequence[Spread]) -> Iterator[Absences]:
        """What each stratum's richness is thinned by. Nothing, for a region that is one whole."""
        return iter(())

    @abstractmethod
    def log_records(self, spreads: Sequence[Spread], rng: np.random.Generator) -> Floats:
        """Draws × detected species: log(q / seen), a record's probability given a detection."""

    @abstractmethod
    def draw_detected(self, spreads: Sequence[Spread], rng: np.random.Generator) -> Floats:
        """Draws × detected species × effects, given each species' record."""

    def chance_missed(self, effects: Floats) -> Floats:
        """For species × effects, each one's chance of being in the region and undetected."""
        return self.model.observation.chance_missed(effects)

    def warnings(self, error: float) -> list[Caution]:
        if error <= self.tolerance:
            return []
        text = (
            f"The log-likelihood could be integrated only to within {error:.2g}, not "
            f"{self.tolerance:g}. Firmer priors on the spreads may help."
        )
        return [Caution("integration-error", text)]
