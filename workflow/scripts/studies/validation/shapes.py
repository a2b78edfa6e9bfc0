"""Surveys from the priors of one shape of `averaged`, and fits of that shape alone.

The allowance for variation among sites is left out. It is meant to be wider than the model.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.model.shapes.averaged import MEMBERS
from unseen.model.site_variation import too_small
from unseen.options.fit import FitOptions
from unseen.simulation.simulate import Simulation

_CANDIDATES = 2000


@dataclass(frozen=True)
class OneShape:
    """A shape's name, and the visits to each sampled site."""

    name: str
    visits: tuple[int, ...]

    def fit(self, survey: Survey, options: FitOptions) -> Fit:
        model = build_model(survey, options).members[self.name]
        return fit_bayes(replace(model, community=replace(model.community, shift=None)))

    def draw(
        self, count: int, options: FitOptions, rng: np.random.Generator
    ) -> tuple[Survey, dict[str, float]] | None:
        """A survey of `count` species, which are those of the region if there is one."""
        visits, sites = np.array(self.visits), options.region_size or options.within or 0
        shape = MEMBERS[self.name](options.filled(), visits.max() > 1)
        truth = {parameter.name: parameter.prior.draw(rng) for parameter in shape.parameters}
        mixture = shape.mixture({name: np.array([value]) for name, value in truth.items()})
        chances, present = np.empty((0, 2)), np.empty((0, sites), bool)
        while len(chances) < count:
            drawn = expit(mixture.draw(np.zeros(_CANDIDATES, int), rng))
            there = rng.random((_CANDIDATES, sites)) < drawn[:, :1]
            kept = there.any(axis=1) | (not options.quadrats)
            chances = np.vstack([chances, drawn[kept]])[:count]
            present = np.vstack([present, there[kept]])[:count]
        sampled, strata = present[:, : len(visits)], ("",) * len(visits)
        counts = rng.binomial(visits, chances[:, 1:] * sampled)
        if not counts.any():
            return None
        survey = Simulation(
            chances[:, :1], chances[:, 1:], sampled, counts, visits, strata
        ).survey()
        truth |= {
            "richness": count,
            "richness_within": present[:, : options.within].any(axis=1).sum(),
            "richness_sampled": sampled.any(axis=1).sum(),
        }
        return None if too_small(survey) else (survey, truth)
