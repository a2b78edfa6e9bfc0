"""The correlations between species that latent factors imply. No rotation changes them.

A species is at a site if its linear predictor passes a random threshold. With b its slopes and c
the threshold's variance, two species' predictors less their thresholds have the correlation

    b₁·b₂ / √((|b₁|² + c)·(|b₂|² + c))

References
----------
Tobler and others (2019). Joint species distribution models with species correlations and imperfect
detection. Ecology 100:e02754.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import polygamma

from unseen.analysis.effects import joint_draws
from unseen.core.errors import InputError
from unseen.core.estimate import summarise
from unseen.engines.communities import draw_detected
from unseen.engines.fit import Fit
from unseen.model.observation_models import DISPERSION

MOST_SPECIES = 200
_GUMBEL = np.pi**2 / 6  # the variance of the log of an exponential


class Correlations(NamedTuple):
    """`correlations` has the columns species, other_species and chance_positive, and a summary."""

    correlations: pd.DataFrame


def species_correlations(fit: Fit) -> Correlations:
    """Those of each pair of the species of `fit`, or of the `MOST_SPECIES` most widespread."""
    survey, options = fit.survey, fit.options
    if not options.factors:
        raise InputError("This fit has no latent factors. Give factors.")
    communities, names = draw_detected(fit, joint_draws(fit)), np.array(survey.species, object)
    kept = np.sort(np.lexsort([survey.species, -(survey.counts > 0).sum(axis=1)])[:MOST_SPECIES])
    slopes = communities.detected[:, kept][:, :, fit.model.design.factor_columns]
    # A logistic threshold is two such variables, and a negative binomial adds the log of a gamma.
    variance = np.full(len(slopes), _GUMBEL * (2 - options.by_abundance))
    if options.has_dispersion:
        variance += polygamma(1, 1 / communities.draws[DISPERSION.name])
    scaled = slopes / np.sqrt(np.vecdot(slopes, slopes) + variance[:, None])[..., None]
    parts = []
    for at, species in enumerate(kept[:-1]):
        draws = np.vecdot(scaled[:, at + 1 :], scaled[:, [at]])
        labels = {"species": names[species], "other_species": names[kept[at + 1 :]]}
        pairs = pd.DataFrame(labels | {"chance_positive": (draws > 0).mean(axis=0)})
        parts.append(pairs.join(summarise(draws)))
    return Correlations(pd.concat(parts, ignore_index=True))
