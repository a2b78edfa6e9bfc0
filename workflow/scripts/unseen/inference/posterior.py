"""The posterior of the community parameters, with richness and species' effects summed out."""

from dataclasses import dataclass, replace

import numpy as np

from unseen.arrays import Floats
from unseen.engine.likelihood import Likelihood
from unseen.inference.starts import starting_points
from unseen.models.effects import normals_of
from unseen.models.model import Model
from unseen.sampling.chains import Chains
from unseen.sampling.peaks import find_peaks
from unseen.sampling.target import Target

_AUDITED = 24
_SKETCHED_SPECIES = 200


@dataclass(frozen=True, eq=False)
class Posterior:
    """One block of parameters for each stratum. Its columns are the log density and `seen`.

    Each species in the likelihood stands for `weight` of those detected.
    """

    model: Model
    likelihood: Likelihood
    weight: float = 1.0

    @classmethod
    def at_refinement(cls, model: Model, likelihood: Likelihood, refinement: int) -> "Posterior":
        """Each refinement adds a digit, and allows for sparser species in tying strata together."""
        sparse = []
        for stratum in likelihood.strata:
            named = model.effects.parameters(starting_points(stratum, model.effects))
            normals = normals_of(named)
            sparse.append(
                normals._replace(
                    centre=normals.centre - 1.5 - refinement,
                    spread=normals.spread * (1.5 + refinement),
                )
            )
        return cls(model, likelihood.refined(refinement).pruned(sparse))

    def target(self) -> Target:
        strata = self.likelihood.strata
        starts = [starting_points(stratum, self.model.effects) for stratum in strata]
        if len(strata) == 1 and len(strata[0].records.hits) > 2 * _SKETCHED_SPECIES:
            starts = [self._sketched_peaks(starts[0])]
        return Target(tuple(starts), self._summarise, self._combine)

    def _sketched_peaks(self, starts: Floats) -> Floats:
        """The peaks for species taken evenly from rarest to commonest.

        The first steps of a climb are the dearest, and don't need thousands of species.
        """
        [stratum] = self.likelihood.strata
        weight = len(stratum.position) / _SKETCHED_SPECIES
        chosen = ((np.arange(_SKETCHED_SPECIES) + 0.5) * weight).astype(int)
        few = replace(stratum, position=np.sort(stratum.position)[chosen])
        sketch = Posterior(self.model, replace(self.likelihood, strata=(few,)), weight)
        target = Target((starts,), sketch._summarise, sketch._combine)
        peaks = find_peaks(target.conditional(0, []), starts, 0.02, 0.5)
        return np.array([peak.point for peak in peaks])

    def parameters(self, points: Floats) -> dict[str, Floats]:
        """The parameters that points stand for, named as in a fit."""
        blocks = zip(self.model.areas, self._blocks(points), strict=True)
        return {
            self.model.label(name, area): values
            for area, block in blocks
            for name, values in self.model.effects.parameters(block).items()
        }

    def integration_error(self, chains: Chains) -> float:
        """The largest change in the log density when draws are integrated far more finely.

        The draws checked are the lowest and highest of every parameter, and a spread of others.
        """
        points, values = (part.reshape(-1, part.shape[2]) for part in chains[:2])
        spread = np.linspace(0, len(points) - 1, _AUDITED).astype(int)
        chosen = np.unique(np.concatenate([points.argmin(axis=0), points.argmax(axis=0), spread]))
        finer = Posterior(self.model, self.likelihood.refined(2))
        blocks = enumerate(self._blocks(points[chosen]))
        total = np.sum([finer._summarise(*block) for block in blocks], axis=0)
        return float(np.abs(finer._combine(total)[:, 0] - values[chosen, 0]).max())

    def _blocks(self, points: Floats) -> list[Floats]:
        return np.split(points, len(self.model.areas), axis=-1)

    def _summarise(self, block: int, points: Floats) -> Floats:
        effects = self.model.effects
        inside = effects.supports(points)
        # Points outside the prior get a harmless stand-in, and then no density.
        points = np.where(inside[:, None], points, points[inside.argmax()] * inside.any())
        summaries = self.likelihood.summarise(block, normals_of(effects.parameters(points)))
        summaries[:, 0] *= self.weight
        summaries[:, 0] += np.where(inside, effects.log_prior(points), -np.inf)
        return summaries

    def _combine(self, total: Floats) -> Floats:
        values = np.empty((len(total), 2))
        values[:, 0], values[:, 1] = self.likelihood.combine(total)
        values[:, 0] += self.model.richness.log_marginal(values[:, 1])
        return values
