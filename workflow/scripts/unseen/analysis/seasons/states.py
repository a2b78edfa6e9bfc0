"""Where the detected species are in each season, given their records."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from unseen.core.arrays import Booleans, Floats
from unseen.inference.fit import SPECIES
from unseen.model.cells import Frame
from unseen.model.model import Model
from unseen.model.seasons import MEMORY


class Filtered(NamedTuple):
    """Species × sites × seasons, in order of name.

    Attributes
    ----------
    occupancy, present
        ψ, and the chance of presence given the record up to that season.
    memory
        Species × 1.
    logits
        Species × the rows of the cells.
    """

    occupancy: Floats
    present: Floats
    memory: Floats
    logits: Floats

    def draw(self, rng: np.random.Generator) -> Booleans:
        """Presences given the whole record, from the last season back (Chib 1996)."""
        uniform = rng.random(self.present.shape)
        states = uniform < self.present
        for season in range(states.shape[2] - 2, -1, -1):
            later, chance = states[:, :, season + 1], self.present[:, :, season]
            afresh = (1 - self.memory) * np.abs(self.occupancy[:, :, season + 1] - ~later)
            if_present = chance * (afresh + self.memory * later)
            if_absent = (1 - chance) * (afresh + self.memory * ~later)
            states[:, :, season] = uniform[:, :, season] * (if_present + if_absent) < if_present
        return states


class Filter:
    """The forward pass through the seasons, and one more, whose effects are drawn afresh."""

    def __init__(self, model: Model) -> None:
        self.frame = Frame(model, ahead=1)
        self.cells = self.frame.surveyed()
        found = self.frame.detections().found[:, : model.survey.detected]
        self.found = found.T.reshape(-1, *self.cells.place.shape) > 0

    def __call__(
        self, draws: Mapping[str, NDArray], draw: int, rng: np.random.Generator
    ) -> Filtered:
        frame, effects = self.frame, draws[SPECIES][draw][self.frame.species]
        logits = self.cells.logits(effects, frame.offsets(draws, draw, rng))
        occupancy, memory = expit(logits)[:, self.cells.place], expit(effects[:, MEMORY, None])
        missed, present = np.exp(self.cells.log_missed(logits)), occupancy.copy()
        for season in range(frame.seasons):
            chance = occupancy[:, :, season]
            if season:
                chance = memory * present[:, :, season - 1] + (1 - memory) * chance
            hidden = chance * missed[:, :, season] + 1e-300
            present[:, :, season] = np.where(
                self.found[:, :, season], 1, hidden / (1 - chance + hidden)
            )
        return Filtered(occupancy, present, memory, logits)
