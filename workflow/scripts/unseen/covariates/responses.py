"""Slopes and response curves, in the covariates' own units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.arrays import Floats
from unseen.covariates.design import Design
from unseen.covariates.terms import Covariate
from unseen.derived.summary import summarise
from unseen.fitted import Fit
from unseen.inference.species_effects import Communities

_STEPS = 25


def slopes_table(fit: Fit, design: Design, communities: Communities) -> pd.DataFrame:
    """Each slope for each standard deviation and for each unit. No species means the community."""
    units = [unit for predictor in design.predictors.values() for unit in predictor.units]
    species = ["", *(fit.survey.species if design.species_slopes else ())]
    parts = []
    for index, (process, term) in enumerate(design.slopes):
        summaries = [summarise(fit.draws[f"{process}_slope[{term}]"].reshape(-1, 1))]
        if design.species_slopes:
            summaries.append(summarise(communities.slopes[:, :, index]))
        summary = pd.concat(summaries, ignore_index=True)
        for per, divisor in (("sd", 1.0), ("unit", units[index])):
            labels = {"species": species, "quantity": process, "term": term, "per": per}
            parts.append(pd.DataFrame(labels).join(summary / divisor))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def responses_table(fit: Fit, design: Design, communities: Communities) -> pd.DataFrame:
    """Each species' chances along each covariate, with the others at their mean or baseline.

    Rows with no species are those of the typical species, and the expected richness of a site.
    """
    return pd.concat(_responses(fit, design, communities), ignore_index=True)


def _responses(fit: Fit, design: Design, communities: Communities) -> Iterator[pd.DataFrame]:
    names = ["occupancy_mean", "detection_mean", *(f"{p}_slope[{t}]" for p, t in design.slopes)]
    typical = np.column_stack([fit.draws[name].ravel()[communities.positions] for name in names])
    own = np.concatenate([communities.occupancy, communities.detection, communities.slopes], axis=2)
    logits = {"occupancy": design.occupancy_logits, "detection": design.detection_logits}
    for process, predictor in design.predictors.items():
        for column, covariate in predictor.terms.columns.items():
            values = _values(covariate)
            matrix = predictor.along(column, values)
            curves = [("", process, expit(logits[process](typical, matrix)))]
            if process == "occupancy":
                curves.append(("", "richness", _expected_richness(design, communities, matrix)))
            for index, species in enumerate(fit.survey.species):
                curves.append((species, process, expit(logits[process](own[:, index], matrix))))
            at = {"category" if covariate.categories else "value": values}
            for species, quantity, draws in curves:
                labels = {"species": species, "quantity": quantity, "covariate": column}
                rows = pd.DataFrame(labels | {"value": np.nan, "category": ""} | at)
                yield rows.join(summarise(draws))


def _values(covariate: Covariate) -> pd.Series:
    if covariate.categories:
        return pd.Series(covariate.categories)
    return pd.Series(np.linspace(covariate.low, covariate.high, _STEPS))


def _expected_richness(design: Design, communities: Communities, matrix: Floats) -> Floats:
    effects = map(communities.effects, range(len(communities.positions)))
    return np.array([expit(design.occupancy_logits(own, matrix)).sum(axis=0) for own in effects])
