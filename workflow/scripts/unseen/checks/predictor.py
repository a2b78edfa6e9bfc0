"""What a model says of single species: all that the checks need to know about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit, log_expit

from unseen.arrays import Floats, Integers
from unseen.fitted import Fit
from unseen.models.model import Model, build_model
from unseen.options.fit import FitOptions
from unseen.simulate import place_in_region
from unseen.survey import Survey


class Predictor(Protocol):
    """A model of one survey. Parameters are named as in a fit, and other names are ignored."""

    def log_records(self, draws: Mapping[str, Floats]) -> Floats:
        """Draws × detected species: each record's log probability, given a detection at all.

        A record is the visit-by-visit history, so there are no binomial coefficients.
        """

    def new_species(
        self, draw: Mapping[str, float], count: int, sites: Integers, rng: np.random.Generator
    ) -> Integers:
        """Species × `sites`: counts for so many new species of the community, detected or not."""


def predictor_for(survey: Survey, options: FitOptions) -> Predictor:
    model = build_model(survey, options)
    if model.design is None:
        return _PlainPredictor(model)
    from unseen.covariates.replicates import CovariatePredictor

    return CovariatePredictor(model, model.design, options.seed)


def spaced_draws(fit: Fit, count: int) -> dict[str, Floats]:
    """So many evenly spaced draws of a Bayesian fit, repeated if it has fewer."""
    positions = np.linspace(0, fit.draws["richness"].size - 1, count).astype(int)
    return {name: values.ravel()[positions] for name, values in fit.draws.items()}


@dataclass(frozen=True, eq=False)
class _PlainPredictor:
    """A model whose sites differ only in their stratum and their number of visits."""

    model: Model

    def log_records(self, draws: Mapping[str, Floats]) -> Floats:
        likelihood, normals = self.model.likelihood(), self.model.normals(draws)
        return likelihood.log_records(normals) - np.log(likelihood.evaluate(normals)[1])[:, None]

    def new_species(
        self, draw: Mapping[str, float], count: int, sites: Integers, rng: np.random.Generator
    ) -> Integers:
        model = self.model
        normals = model.normals({name: np.array([value]) for name, value in draw.items()})
        centre, spread, line, slope, residual = np.array(normals)[:, :, 0].T
        shared, own = rng.standard_normal((2, count, len(normals)))
        occupancy = centre + spread * shared
        detection = expit(line + slope * spread * shared + residual * own)

        area = np.zeros(len(model.survey.sites), int)
        for index, each in enumerate(model.areas):
            area[each.sites] = index
        area = area[sites]
        present = rng.random((count, len(sites))) < expit(occupancy)[:, area]
        if model.conditional:
            quadrats = np.array([each.quadrats for each in model.areas])
            place_in_region(present, -log_expit(-occupancy), quadrats, area, rng)
        counts = np.zeros(present.shape, int)
        species, site = np.nonzero(present)
        visits = model.survey.visits[sites]
        counts[species, site] = rng.binomial(visits[site], detection[species, area[site]])
        return counts
