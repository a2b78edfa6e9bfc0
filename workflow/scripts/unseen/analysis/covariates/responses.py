"""Slopes, random effects and response curves, in the covariates' own units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.analysis.effects import random_effect_draws
from unseen.core.arrays import Floats
from unseen.core.estimate import summarise
from unseen.engines.communities import Communities
from unseen.engines.fit import Fit
from unseen.model.covariates.covariate import Covariate

_STEPS = 25


def slopes_table(fit: Fit, communities: Communities) -> pd.DataFrame:
    """Each slope for each standard deviation and for each unit. No species means the community.

    A category has no standard deviation, and its unit is the step from the baseline.
    """
    design, parts = fit.model.design, []
    products = [each for p in design.predictors.values() for each in p.terms.products]
    for index, (slope, product) in enumerate(zip(design.slopes, products, strict=True)):
        species = ["", *(fit.survey.species if slope.own else ())]
        draws = [fit.draws[slope.name].reshape(-1, 1)]
        draws += [communities.detected[:, :, 2 + index]] * slope.own
        summary = pd.concat(map(summarise, draws), ignore_index=True)
        positive = np.concatenate([(values > 0).mean(axis=0) for values in draws])
        for per, divisor in [("sd", 1.0), ("unit", product.unit)][product.is_categorical :]:
            labels = {"species": species, "quantity": slope.process, "term": slope.term, "per": per}
            parts.append(
                pd.DataFrame(labels | {"chance_positive": positive}).join(summary / divisor)
            )
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def random_effects_table(communities: Communities) -> pd.DataFrame:
    """Each level of the formulas' random effects. No species means one that they all share."""
    draws = random_effect_draws(communities)
    labels = {name: draws[name].values for name in ("species", "quantity", "group", "level")}
    return pd.DataFrame(labels).join(summarise(draws.values))


def responses_table(communities: Communities) -> pd.DataFrame:
    """Each species' chances along each covariate, with the others at their mean or baseline.

    Rows with no species are those of the typical species, and the expected richness of a site.
    """
    return pd.concat(_responses(communities), ignore_index=True)


def _responses(communities: Communities) -> Iterator[pd.DataFrame]:
    model, design, detected = communities.model, communities.model.design, communities.detected
    (mixture,) = model.mixtures(communities.draws)
    typical = mixture.mix(mixture.normals.means.T).T[:, : detected.shape[2]]
    observing = model.observation_model(communities.draws, np.s_[:, None])
    if model.traits:  # The typical species has their means and baselines.
        typical[:, model.traits.columns] = 0
    for process, predictor in design.predictors.items():
        for column, covariate in predictor.terms.columns.items():
            values = _values(covariate)
            loadings = design.loadings(process, predictor.along(column, values)).T
            chance = observing.occupancy if process == "occupancy" else expit
            curves = [("", process, chance(typical @ loadings))]
            if process == "occupancy":
                curves.append(("", "richness", _expected_richness(communities, loadings)))
            for index, species in enumerate(model.survey.species):
                curves.append((species, process, chance(detected[:, index] @ loadings)))
            at = {"category" if covariate.categories else "value": values}
            for species, quantity, draws in curves:
                labels = {"species": species, "quantity": quantity, "covariate": column}
                rows = pd.DataFrame(labels | {"value": np.nan, "category": ""} | at)
                yield rows.join(summarise(draws))


def _values(covariate: Covariate) -> pd.Series:
    if covariate.categories:
        return pd.Series(covariate.categories)
    return pd.Series(np.linspace(covariate.low, covariate.high, _STEPS))


def _expected_richness(communities: Communities, loadings: Floats) -> Floats:
    observing = (communities.observation(draw).observing for draw in range(len(communities)))
    return np.array(
        [
            each.occupancy(communities.effects(draw) @ loadings).sum(axis=0)
            for draw, each in enumerate(observing)
        ]
    )
