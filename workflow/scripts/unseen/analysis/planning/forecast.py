"""The chance that each undetected species would be detected by more surveying.

A design adds `sites` new sites, and `visits` more visits to every site, old and new. New sites
repeat the mix of the sampled ones or, in a finite region, that of the unsampled quadrats. Further
visits to a site are like its earlier ones.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from unseen.core.arrays import Floats, Integers
from unseen.inference.communities import Communities, draw_communities
from unseen.inference.fit import Fit
from unseen.model.model import Model

DRAWS = 2000
_FEWEST_DRAWS = 400
_MOST_CELLS = 1e7  # undetected species × kinds of site, over all draws
_CELLS_AT_ONCE = 500_000


class Odds(NamedTuple):
    """For each undetected species, the log chances of staying so, at some number of visits.

    Attributes
    ----------
    old, each_new
        Through the further visits to the old sites, and through one new site.
    nowhere
        The chance that a species with its effects and no detections is outside the region. An
        undetected species is known not to be, so that chance is taken out.
    """

    old: Floats
    each_new: Floats
    nowhere: Floats

    def found(self, sites: int) -> Floats:
        found = -np.expm1(self.old + sites * self.each_new)
        return np.clip(found / np.maximum(-np.expm1(self.nowhere), 1e-300), 0, 1)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Draws of the undetected species."""

    communities: Communities

    @classmethod
    def of(cls, fit: Fit, rng: np.random.Generator) -> "Forecast":
        missed = max(fit.draws["richness"].mean() - fit.survey.detected, 1)
        cells = len(fit.model.observation.example) * missed
        count = int(np.clip(_MOST_CELLS / cells, _FEWEST_DRAWS, DRAWS))
        return cls(draw_communities(fit, count, rng, missed_only=True))

    @property
    def richness(self) -> Integers:
        return self.communities.draws["richness"]

    @property
    def room(self) -> int | None:
        """The quadrats that haven't been sampled. None in an unbounded region."""
        observation = self.communities.model.observation
        return int(observation.quadrats.sum()) if observation.finite else None

    def odds(self, visits: int) -> Odds:
        model, effects = self.communities.model, self.communities.missed
        width = len(model.observation.example) + len(model.observation.unsampled)
        batches = np.array_split(effects, 1 + len(effects) * width // _CELLS_AT_ONCE)
        return Odds(*np.hstack([_odds(model, some, visits) for some in batches]))

    def per_draw(self, values: NDArray) -> Floats:
        """Sum a value of each undetected species within each draw."""
        return np.bincount(self.communities.missed_draw, values, len(self.richness)).astype(float)

    def share(self, new_species: Floats) -> Floats:
        """The share of each draw's species that would have been detected in the end."""
        return (self.communities.model.survey.detected + new_species) / self.richness


def _odds(model: Model, effects: Floats, visits: int) -> Floats:
    """The rows of `Odds`, for species × effects."""
    observation = model.observation
    copies, made = observation.sampled.sum(axis=1), model.survey.visits[observation.example]
    logits, log_missed = observation.chances(effects)
    hidden, further = logits + log_missed, log_missed * (visits / made)
    old = _log_blank(hidden, -np.expm1(further)) @ copies
    detectable = -np.expm1(log_missed + further)
    if not observation.finite:
        each_new = _log_blank(logits, detectable) @ copies / copies.sum()
        return np.array([old, each_new, np.full(len(old), -np.inf)])

    # An unsampled quadrat is as easy to survey as a random sampled site of its stratum.
    by_area = detectable @ (observation.sampled / observation.sampled.sum(axis=0))
    elsewhere, quadrats = effects @ observation.unsampled.T, observation.quadrats.sum(axis=1)
    each_new = _log_blank(elsewhere, by_area @ (observation.quadrats > 0).T) @ quadrats
    nowhere = log_expit(-hidden) @ copies + log_expit(-elsewhere) @ quadrats
    return np.array([old, each_new / max(quadrats.sum(), 1), nowhere])


def _log_blank(logit_present: Floats, detectable: Floats) -> Floats:
    return np.log1p(-np.minimum(expit(logit_present) * detectable, 1 - 1e-16))
