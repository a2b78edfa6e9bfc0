"""A survey in the order that random draws are made in, which is not that of its file."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.engines.communities import Communities
from unseen.model.model import Model


@dataclass(frozen=True, eq=False)
class SortedSurvey:
    """Species and sites in order of name, so that the order of the file changes no draw.

    Attributes
    ----------
    species, sites
        Their positions in the survey.
    found
        Species × sites: whether the species was detected there.
    kind
        Each site's kind, as `Observation` has it.
    unsampled
        The quadrats of each stratum that weren't sampled. None in an unbounded region.
    """

    species: Integers
    sites: Integers
    found: Booleans
    kind: Integers
    unsampled: Integers | None

    @classmethod
    def of(cls, model: Model) -> Self:
        survey, observation = model.survey, model.observation
        species, sites = np.argsort(survey.species), np.argsort(survey.sites)
        found = (survey.counts > 0)[np.ix_(species, sites)]
        unsampled = (
            observation.quadrats.sum(axis=0).round().astype(int) if observation.finite else None
        )
        return cls(species, sites, found, observation.kind[sites], unsampled)

    def chances(self, communities: Communities, draw: int) -> tuple[Floats, Floats]:
        """One draw's chances, for the detected species in our order and then the undetected.

        Returns
        -------
        hidden
            Species × kinds: the logit of being at a site where the species wasn't detected.
        rate
            Species × strata: −log of the chance of being absent from a new site. That is one of
            the unsampled quadrats or, in an unbounded region, a site like a random sampled one.
        """
        observation, effects = communities.observation(draw), communities.effects(draw)
        effects = effects[np.append(self.species, np.arange(len(self.species), len(effects)))]
        observing, (linear, log_m) = observation.observing, observation.predictors(effects)
        # Held off 0 and 1, where the rate would be 0 or infinite.
        if self.unsampled is None:
            shares = observation.sampled / len(self.sites)
            rate = -np.log1p(-expit(observing.logit_occupancy(linear).clip(-300, 30)) @ shares)
        else:
            rate = (observation.rates_elsewhere(effects) / self.unsampled.clip(1)).clip(1e-130)
        return np.maximum(observing.logit_hidden(linear, log_m), -300), rate
