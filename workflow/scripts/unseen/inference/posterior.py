"""The posterior of the community parameters, with richness and species' effects summed out.

log p(parameters | survey) = log prior + Σ log q + richness.log_marginal(seen) + constant
"""

from dataclasses import dataclass

import numpy as np

from unseen.core.arrays import Floats
from unseen.integrate.interface import Integrator
from unseen.sampling.target import LogDensity, Target

LOG_DENSITY, SEEN = range(2)


@dataclass(frozen=True, eq=False)
class Posterior:
    """One block of parameters for each area. Its columns are LOG_DENSITY and SEEN."""

    integrator: Integrator

    def target(self, starts: tuple[Floats, ...]) -> Target:
        return Target(starts, self._summarise, self._combine)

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
        spread = model.community.spread(model.community.values(usable))
        summaries = self.integrator.summarise(area, spread)
        if not inside.all():
            summaries = summaries[np.maximum(np.cumsum(inside) - 1, 0)]
        summaries[:, 0] += log_prior
        return summaries

    def _combine(self, total: Floats) -> Floats:
        values = np.empty((len(total), 2))
        values[:, LOG_DENSITY], values[:, SEEN] = self.integrator.combine(total)
        values[:, LOG_DENSITY] += self.integrator.model.richness.log_marginal(values[:, SEEN])
        return values


def density_by(integrator: Integrator) -> LogDensity:
    return Posterior(integrator).log_density
