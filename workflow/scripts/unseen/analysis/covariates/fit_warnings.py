"""Signs that a model with covariates says more than the survey can."""

import numpy as np
import pandas as pd

from unseen.analysis.covariates.places import prediction_sites
from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.core.streams import Stream
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit
from unseen.model.covariates.predictor import Predictor

PUSHED_OUTSIDE = "unsampled-conditions"

_NEW_SPECIES, _DRAWS = 4000, 400
_BEYOND = 0.5  # of the sampled range
_SCARCE, _COMMON = 0.1, 0.5  # occupancies
_MOST_OUTSIDE = 0.1


def covariate_warnings(fit: Fit) -> list[CodedWarning]:
    """On the undetected species, and on the site table's unsurveyed sites."""
    if not (fit.model.design.occupancy.slopes or fit.model.field):
        return []
    # Shared slopes make no specialists, and a finite region's conditions are all known.
    has_own = any(slope.own or fit.model.traits for slope in fit.model.design.slopes)
    unlimited = has_own and not (fit.model.quadrats or fit.options.detected_only)
    outside = _outside_warnings(fit) if unlimited else []
    return [*outside, *prediction_sites(fit.model).warnings]


def _outside_warnings(fit: Fit) -> list[CodedWarning]:
    """Name each covariate beyond whose sampled range many undetected species would be common."""
    model, design, rng = (
        fit.model,
        fit.model.design,
        Stream.UNSAMPLED_CONDITIONS.of(fit.options.seed),
    )
    given, whose = (
        Conditional(model, fit.spaced_draws(_DRAWS)),
        np.arange(_NEW_SPECIES) * _DRAWS // _NEW_SPECIES,
    )
    effects = model.draw_species(given.mixtures, whose, rng)
    weights, warnings = given.chance_missed(effects, whose), []
    effects = effects[:, : model.observation.width]

    def best(matrix: Floats) -> Floats:
        """Each species' highest occupancy among the rows."""
        loadings = design.loadings("occupancy", matrix)
        parts = np.array_split(effects, 1 + len(matrix) // 500)
        highest = np.concatenate([(part @ loadings.T).max(axis=1) for part in parts])
        return model.observation_model(given.draws, whose).occupancy(highest)

    scarce = best(design.occupancy.matrix) < _SCARCE
    for column, covariate in design.occupancy.terms.columns.items():
        if covariate.categories or not weights.any():
            continue
        outside = scarce & (best(_beyond(design.occupancy, column)) > _COMMON)
        if (share := np.average(outside, weights=weights)) > _MOST_OUTSIDE:
            text = (
                "The model puts undetected species in conditions that were never sampled: "
                f"{share:.0%} of them would be scarce at every surveyed site, yet common where "
                f"{column} lies outside {covariate.low:g} to {covariate.high:g}. Richness counts "
                "them whether or not such places exist. Drop squared terms, share the slopes, or "
                "give the region's quadrats (model finite or averaged)."
            )
            warnings.append(CodedWarning(PUSHED_OUTSIDE, text))
    return warnings


def _beyond(predictor: Predictor, column: str) -> Floats:
    """Rows of the matrix with one covariate past each end of its range, and the others typical."""
    covariate = predictor.terms.columns[column]
    margin = _BEYOND * (covariate.high - covariate.low)
    low = covariate.low - margin
    if any(c.factor.function and c.factor.column == column for c in predictor.terms.covariates):
        low = max(low, covariate.low / 2)
    return predictor.along(column, pd.Series([low, covariate.high + margin]))
