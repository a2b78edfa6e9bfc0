"""The posterior of the community parameters, with richness and species' effects summed out.

log p(parameters | survey) = log prior + Σ log q + richness.log_marginal(seen) + constant

If the prior counts only the species of a region, q and `seen` are divided by the chance of being in
it. A shift for the variation among sites moves the odds of going undetected, and leaves q / seen as
it is.
"""

from dataclasses import dataclass

import numpy as np

from unseen.core.arrays import Floats
from unseen.engines.lattice.integrator import LatticeIntegrator
from unseen.engines.sampling.target import LogDensity, Target
from unseen.model.community import SHIFT

# COUNTED is the chance of being seen that richness is drawn with: after that division and shift.
LOG_DENSITY, SEEN, COUNTED = range(3)


@dataclass(frozen=True, eq=False)
class LatticePosterior:
    """One block of parameters for each area. Its columns are LOG_DENSITY, SEEN and COUNTED."""

    integrator: LatticeIntegrator

    def target(self, starts: tuple[Floats, ...]) -> Target:
        rounds = self.integrator.model.community.shape.tuning_rounds
        return Target(starts, self._summarise, self._combine, rounds)

    def log_density(self, points: Floats) -> Floats:
        """For points × (each area's parameters in turn)."""
        blocks = np.split(points, len(self.integrator.model.areas), axis=1)
        total = np.sum([self._summarise(*block) for block in enumerate(blocks)], axis=0)
        return self._combine(total)[:, LOG_DENSITY]

    def _summarise(self, area: int, points: Floats) -> Floats:
        model = self.integrator.model
        log_prior = model.community.log_prior(points)
        inside = np.isfinite(log_prior)
        # Points outside the prior borrow the row of one inside, and then get no density.
        usable = points[inside] if inside.any() else model.starts[area][:1]
        values = model.community.values(usable)
        mixture = model.community.mixture(values)
        summaries = self.integrator.summarise(area, mixture)
        if model.preset.nested:
            inside_region: Floats = np.ones(len(mixture))
            shift = values.get(SHIFT, np.zeros(len(mixture)))
            if model.prior_is_of_region:
                inside_region = self.integrator.occupies_region(mixture)
            summaries = np.column_stack([summaries, inside_region, shift])
        if not inside.all():
            summaries = summaries[np.maximum(np.cumsum(inside) - 1, 0)]
        summaries[:, 0] += log_prior
        return summaries

    def _combine(self, total: Floats) -> Floats:
        model, values = self.integrator.model, np.empty((len(total), 3))
        log_records, seen = self.integrator.likelihood.combine(
            total[:, :-2] if model.preset.nested else total
        )
        counted = seen
        if model.preset.nested:
            inside_region, shift = total[:, -2:].T
            part = (seen / np.maximum(inside_region, 1e-300)).clip(1e-150, 1)
            counted = part / (part + (1 - part) * np.exp(shift))
            log_records = log_records + model.survey.detected * np.log(counted / seen.clip(1e-300))
        values[:, LOG_DENSITY] = log_records + model.richness.log_marginal(counted)
        values[:, SEEN], values[:, COUNTED] = seen, counted
        return values


def density_by(integrator: LatticeIntegrator) -> LogDensity:
    return LatticePosterior(integrator).log_density
