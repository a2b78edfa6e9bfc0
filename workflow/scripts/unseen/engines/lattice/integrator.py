"""The lattice engine, for a species with only its two intercepts in each area.

With f the probability of a record given a species' effects, and p their distribution, it finds

    q = ∫ f(record | effects) · p(effects) d effects

for each detected species' record, and `seen`, the same for the event of being detected at all.
Binomial coefficients are left out. Methods take one `NormalMixture` for each of the model's areas.

Each integral is a trapezoid rule over (u, v). A record's probability doesn't depend on the
community parameters, so it is tabulated once (`laying`) and then summed against a whole batch of
normals (`summing`). The error is the largest in the log density among the draws that are checked.

References
----------
Trefethen and Weideman (2014). The exponentially convergent trapezoidal rule. SIAM Review
56:385–458.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.engines.lattice.conditional import draw_detected_effects
from unseen.engines.lattice.likelihood import Absences, Likelihood, Stratum
from unseen.engines.lattice.tallies import tally_records
from unseen.engines.sampling.modes import find_modes
from unseen.engines.sampling.target import LogDensity
from unseen.model.mixture import NormalMixture, Normals
from unseen.model.model import Model
from unseen.model.richness import Undetected

TOLERANCE = 1e-3
# For intervals that are widened anyway. It changes no draw's weight by more than 5%.
ROUGH_TOLERANCE = 0.05
REFINEMENTS = 4
_AUDITED = 24
_PILOT_SPECIES = 200

# The posterior's log density, as a given integrator computes it.
DensityBy = Callable[["LatticeIntegrator"], LogDensity]


def likelihood_of(model: Model, tolerance: float = TOLERANCE) -> Likelihood:
    """The likelihood of the survey of `model`, aiming at `tolerance` in its log."""
    strata = []
    for area, (counts, visits) in zip(model.areas, model.tables(), strict=True):
        quadrats = (area.quadrats or 0) if model.preset.conditional else 0
        strata.append(Stratum(*tally_records(counts, visits, quadrats), quadrats))
    return Likelihood.within(strata, tolerance)


def _tolerance(model: Model) -> float:
    return ROUGH_TOLERANCE if model.preset.site_variation else TOLERANCE


@dataclass(frozen=True, eq=False)
class LatticeIntegrator:
    """Each species in `likelihood` stands for `weight` of those detected."""

    model: Model
    likelihood: Likelihood
    refinement: int = 0
    weight: float = 1.0

    @classmethod
    def of(cls, model: Model) -> Self:
        # Many species' errors mostly cancel. A rough fit counts on that, and `error` checks it.
        slack = max(model.survey.detected / _PILOT_SPECIES, 1) if model.preset.site_variation else 1
        return cls(model, likelihood_of(model, slack * _tolerance(model)))

    @property
    def tolerance(self) -> float:
        return _tolerance(self.model)

    @property
    def aim(self) -> float:
        """Only some draws are checked, so they must meet the tolerance with room to spare."""
        return self.tolerance / 2

    def prepared(self, density_by: DensityBy) -> tuple[Self, tuple[Floats, ...]]:
        """The cheapest integrator that should suit the posterior, and each area's starts."""
        first, starts = self._at(0), self.model.starts
        [stratum, *others] = first.likelihood.strata
        if others or len(stratum.tallies.hits) <= 2 * _PILOT_SPECIES:
            return first, starts
        # The first steps of a climb are the dearest, and don't need thousands of species.
        weight = len(stratum.position) / _PILOT_SPECIES
        evenly = ((np.arange(_PILOT_SPECIES) + 0.5) * weight).astype(int)
        few = replace(stratum, position=np.sort(stratum.position)[evenly])
        pilot = replace(first, likelihood=replace(first.likelihood, strata=(few,)), weight=weight)
        modes = find_modes(density_by(pilot), starts[0], 0.02, 0.5)
        return first, (np.array([mode.point for mode in modes]),)

    def summarise(self, area: int, mixture: NormalMixture) -> Floats:
        """One row a draw, for `Likelihood.combine` once they are added over the areas."""
        summaries = self.likelihood.summarise(area, mixture)
        summaries[:, 0] *= self.weight
        return summaries

    def error(self, density_by: DensityBy, points: Floats, logs: Floats) -> float:
        """How far off `logs` are: the log densities with which these draws were sampled.

        The draws checked are the lowest and highest of every parameter, and some others.
        """
        evenly = np.linspace(0, len(points) - 1, _AUDITED).astype(int)
        chosen = np.unique(np.concatenate([points.argmin(axis=0), points.argmax(axis=0), evenly]))
        finer = replace(self, likelihood=self.likelihood.refined(2))
        return float(np.abs(density_by(finer)(points[chosen]) - logs[chosen]).max())

    def warnings(self, error: float) -> list[CodedWarning]:
        text = (
            f"The log-likelihood could be integrated only to within {error:.2g}, not "
            f"{self.tolerance:g}. Firmer priors on the spreads may help."
        )
        return [CodedWarning("integration-error", text)] * (not error <= self.tolerance)

    def refined(self) -> Self | None:
        return self._at(self.refinement + 1) if self.refinement + 1 < REFINEMENTS else None

    def undetected(self, mixtures: Sequence[NormalMixture], seen: Floats) -> Undetected:
        areas, occupies = self.model.areas, self.likelihood.occupies
        in_region = 1 - seen
        if self.model.quadrats and not self.model.preset.conditional:
            in_region = occupies(mixtures, [area.quadrats or 0 for area in areas]) - seen
        within = occupies(mixtures, [self.model.within]) - seen if self.model.within else in_region
        at_sites = occupies(mixtures, [len(area.sites) for area in areas]) - seen
        return Undetected(1 - seen, in_region, within, at_sites)

    def occupies_region(self, mixture: NormalMixture) -> Floats:
        return self.likelihood.occupies([mixture], [self.model.quadrats])

    def absences(self, mixtures: Sequence[NormalMixture]) -> Iterator[Absences]:
        if sizes := [area.quadrats or 0 for area in self.model.strata]:
            yield from self.likelihood.absences(mixtures, sizes)

    def log_records(self, mixtures: Sequence[NormalMixture]) -> Floats:
        """Draws × detected species: log(q / seen)."""
        seen = self.likelihood.evaluate(mixtures)[1]
        return self.likelihood.log_records(mixtures) - np.log(seen)[:, None]

    def draw_detected(self, mixtures: Sequence[NormalMixture], rng: np.random.Generator) -> Floats:
        ranks = np.argsort(np.argsort(self.model.survey.species))
        return draw_detected_effects(self.likelihood, mixtures, ranks, rng)

    def _at(self, refinement: int) -> Self:
        """Each refinement adds a digit, and allows for sparser species in tying strata together."""
        community, sparse = self.model.community, []
        for starts in self.model.starts:
            mixture = community.mixture(community.values(starts))
            means, scales, shear = mixture.normals
            wider = 1.5 + refinement
            normals = Normals(means - [wider, 0], scales * [wider, 1], shear * wider)
            sparse.append(replace(mixture, normals=normals))
        finer = self.likelihood.refined(refinement - self.refinement)
        return replace(self, likelihood=finer.pruned(sparse), refinement=refinement)
