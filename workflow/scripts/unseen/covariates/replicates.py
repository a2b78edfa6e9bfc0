"""What the model checks need of a model with covariates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit

from unseen.arrays import Floats, Integers
from unseen.covariates.community import Community
from unseen.covariates.design import Design
from unseen.covariates.species import SpeciesModel
from unseen.models.model import Model
from unseen.simulate import place_in_region


@dataclass(frozen=True, eq=False)
class CovariatePredictor:
    """A `checks.predictor.Predictor`."""

    model: Model
    design: Design
    seed: int

    def log_records(self, draws: Mapping[str, Floats]) -> Floats:
        return SpeciesModel.of(self.model, draws).log_records(np.random.default_rng([self.seed, 5]))

    def new_species(
        self, draw: Mapping[str, float], count: int, sites: Integers, rng: np.random.Generator
    ) -> Integers:
        design = self.design
        spread = self._community.spread({name: np.array([value]) for name, value in draw.items()})
        effects = spread.draw(np.zeros(count, int), rng)
        logits = design.occupancy_logits(effects, design.occupancy.matrix)
        present = rng.random((count, len(sites))) < expit(logits[:, sites])
        if self.model.conditional:
            rate = np.column_stack([-log_expit(-logits), design.rate_elsewhere(effects)])
            place_in_region(present, rate, np.ones(rate.shape[1], int), sites, rng)
        occasions, first = design.occasions_at(sites)
        chance = expit(design.detection_logits(effects, design.detection.matrix[occasions]))
        hits = rng.binomial(design.trials[occasions], chance)
        return np.add.reduceat(hits, first, axis=1) * present

    @cached_property
    def _community(self) -> Community:
        return Community(self.model.effects, self.design)
