"""Signs that a model with covariates says more than the survey can."""

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.arrays import Floats
from unseen.covariates.design import Design, Predictor
from unseen.covariates.prediction import find_places
from unseen.covariates.species import SpeciesModel
from unseen.fitted import Fit
from unseen.models.model import Model

PUSHED_OUTSIDE = "The model puts undetected species in conditions that were never sampled"

_NEW_SPECIES = 4000
_BEYOND = 0.5  # of the sampled range
_SCARCE, _COMMON = 0.1, 0.5  # occupancies
_MOST_OUTSIDE = 0.1


def covariate_warnings(model: Model, design: Design, fit: Fit) -> list[str]:
    """On the undetected species, and on the site table's unsurveyed sites."""
    # Shared slopes make no specialists, and a finite region's conditions are all known.
    unlimited = design.species_slopes and design.unsampled is None
    outside = _outside_warnings(model, design, fit) if unlimited else []
    return [*outside, *find_places(fit.survey, design).warnings]


def _outside_warnings(model: Model, design: Design, fit: Fit) -> list[str]:
    """Name each covariate beyond whose sampled range many undetected species would be common."""
    rng = np.random.default_rng([fit.options.seed, 3])
    species = SpeciesModel.of(model, fit.draws)
    effects = species.spread.draw(rng.integers(len(species.spread.means), size=_NEW_SPECIES), rng)
    weights, warnings = species.chance_missed(effects), []

    def best(matrix: Floats) -> Floats:
        """Each species' highest occupancy among the rows."""
        parts = np.array_split(effects, 1 + len(matrix) // 500)
        return expit(np.concatenate([design.occupancy_logits(p, matrix).max(1) for p in parts]))

    scarce = best(design.occupancy.matrix) < _SCARCE
    for column, covariate in design.occupancy.terms.columns.items():
        if covariate.categories or not weights.any():
            continue
        outside = scarce & (best(_beyond(design.occupancy, column)) > _COMMON)
        if (share := np.average(outside, weights=weights)) > _MOST_OUTSIDE:
            warnings.append(
                f"{PUSHED_OUTSIDE}: {share:.0%} of them would be scarce at every surveyed site, "
                f"yet common where {column} lies outside {covariate.low:g} to {covariate.high:g}. "
                "Richness counts them whether or not such places exist. Drop squared terms, share "
                "the slopes, or give the region's quadrats (model finite)."
            )
    return warnings


def _beyond(predictor: Predictor, column: str) -> Floats:
    """Rows of the matrix with one covariate past each end of its range, and the others typical."""
    covariate = predictor.terms.columns[column]
    margin = _BEYOND * (covariate.high - covariate.low)
    low = covariate.low - margin
    if any(
        c.factor.function and c.factor.column == column for c in predictor.terms.covariates.values()
    ):
        low = max(low, covariate.low / 2)
    return predictor.along(column, pd.Series([low, covariate.high + margin]))
