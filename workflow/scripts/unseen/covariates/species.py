"""Single species under a model with covariates: draws of their effects, and their chances."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unseen.arrays import Floats
from unseen.covariates.community import Community, Spread
from unseen.covariates.integrals import Following, Reach, sketch_within
from unseen.covariates.records import Records
from unseen.models.model import Model

# Picking one of so many points by its weight has a bias of the order of their reciprocal.
_CANDIDATES = 64
_DRAWS_A_SHIFT = 10


class SpeciesModel(NamedTuple):
    """A model's records, and the normals of some draws of its parameters."""

    records: Records
    spread: Spread

    @classmethod
    def of(cls, model: Model, draws: Mapping[str, NDArray]) -> "SpeciesModel":
        assert model.design is not None
        records = Records.of(model.survey, model.design, model.conditional)
        return cls(records, Community(model.effects, model.design).spread(draws))

    def draw_detected(self, rng: np.random.Generator) -> Floats:
        """Draws × species × effects, by resampling points that follow each draw's normal."""
        records, rows, parts = self.records, np.arange(self.records.species), []
        sketch = sketch_within(records, Reach.of(self.spread), rng)
        for first in range(0, len(self.spread.means), _DRAWS_A_SHIFT):
            following = Following.lay(records, sketch, _CANDIDATES, rng, rows)
            for effects, logs in following.weigh(
                self.spread.take(slice(first, first + _DRAWS_A_SHIFT))
            ):
                running = np.exp(logs - logs.max(axis=2, keepdims=True)).cumsum(axis=2)
                level = rng.random((*logs.shape[:2], 1)) * running[:, :, -1:]
                picked = (running < level).sum(axis=2) + _CANDIDATES * np.arange(logs.shape[1])
                parts.append(np.take_along_axis(effects, picked[:, None], axis=2))
        return np.concatenate(parts, axis=2, dtype=float).transpose(2, 0, 1)[:, records.rank]

    def log_records(self, rng: np.random.Generator) -> Floats:
        """Draws × species: each record's log probability, given a detection at all."""
        sketch = sketch_within(self.records, Reach.of(self.spread), rng)
        logs, seen = Following.lay(self.records, sketch, _CANDIDATES, rng).by_species(self.spread)
        return (logs - np.log(seen)).T[:, self.records.rank]

    def chance_missed(self, effects: Floats) -> Floats:
        """Each species' chance of being in the region, and undetected."""
        return self.records.undetected(effects.T[None])[1, 0]
