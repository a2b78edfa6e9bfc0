"""All that a fit with covariates adds to the derived quantities, in memory and on disk."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.covariates.prediction import MOST_OCCUPANCY_ROWS, find_places, predict
from unseen.covariates.responses import responses_table, slopes_table
from unseen.derived.summary import SUMMARY
from unseen.errors import InputError
from unseen.files import StrPath, write_csv, write_json
from unseen.fitted import Fit
from unseen.inference.species_effects import draw_communities
from unseen.models.model import build_model

COLUMNS = {
    "slopes": ["species", "quantity", "term", "per", *SUMMARY],
    "responses": ["species", "quantity", "covariate", "value", "category", *SUMMARY],
    "predicted_richness": ["site", "surveyed", "extrapolated", "x", "y", *SUMMARY],
    "predicted_occupancy": ["site", "species", *SUMMARY],
}
DRAWS = 1000
_FEWEST_DRAWS = 200
_MOST_CELLS = 1e9  # species × sites × draws


@dataclass(frozen=True, eq=False)
class CovariateTables:
    """Tables with the columns of `COLUMNS`. They have no rows if `warnings` says why not.

    Attributes
    ----------
    axes
        The site table's two columns of coordinates, if it has them.
    """

    slopes: pd.DataFrame
    responses: pd.DataFrame
    predicted_richness: pd.DataFrame
    predicted_occupancy: pd.DataFrame
    axes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def covariate_tables(fit: Fit, draws: int = DRAWS) -> CovariateTables:
    """Slopes, responses and predictions. The fit's seed fixes the result."""
    design = build_model(fit.survey, fit.options).design
    if design is None:
        raise InputError("This fit has no covariates. Give a formula for occupancy or detection.")
    places, rng = find_places(fit.survey, design), np.random.default_rng([fit.options.seed, 6])
    affordable = int(_MOST_CELLS / fit.draws["richness"].mean() / len(places.table))
    empty = {name: pd.DataFrame(columns=columns) for name, columns in COLUMNS.items()}
    with threadpool_limits(1):
        try:
            communities = draw_communities(fit, min(draws, max(affordable, _FEWEST_DRAWS)), rng)
        except InputError as error:
            problem = f"There are no responses or predictions. {error.problem}"
            return CovariateTables(**empty, axes=(), warnings=(problem,))
        richness, occupancy = predict(communities, design, places, rng)
        slopes = slopes_table(fit, design, communities)
        responses = responses_table(fit, design, communities)
    warnings = places.warnings
    if occupancy is None:
        occupancy = empty["predicted_occupancy"]
        warnings += (
            f"predicted_occupancy.csv is empty, since it would have over {MOST_OCCUPANCY_ROWS:,} "
            "rows. List fewer unsurveyed sites.",
        )
    return CovariateTables(slopes, responses, richness, occupancy, places.axes, warnings)


def save_covariate_tables(tables: CovariateTables, folder: StrPath) -> None:
    for name in COLUMNS:
        write_csv(getattr(tables, name), Path(folder, f"{name}.csv"))
    write_json({"axes": tables.axes, "warnings": tables.warnings}, Path(folder, "covariates.json"))
