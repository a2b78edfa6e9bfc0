"""All that a fit with covariates or site effects adds to the derived quantities."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.covariates.places import PredictionSites, prediction_sites
from unseen.analysis.covariates.prediction import Prediction
from unseen.analysis.covariates.responses import random_effects_table, responses_table, slopes_table
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.estimate import SUMMARY
from unseen.engines.fit import Fit

COLUMNS = {
    "slopes": ["species", "quantity", "term", "per", "chance_positive", *SUMMARY],
    "random_effects": ["species", "quantity", "group", "level", *SUMMARY],
    "responses": ["species", "quantity", "covariate", "value", "category", *SUMMARY],
    "predicted_richness": ["site", "surveyed", "extrapolated", "x", "y", *SUMMARY],
    "predicted_occupancy": ["site", "species", *SUMMARY],
}
PREDICTIONS = ("predicted_richness", "predicted_occupancy")
MOST_OCCUPANCY_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class CovariateTables:
    """Tables with the columns of `COLUMNS`. They have no rows if `warnings` says why not.

    Attributes
    ----------
    axes
        The site table's two columns of coordinates, if a map was asked for.
    fits
        The fit behind each table that has rows.
    """

    slopes: pd.DataFrame
    random_effects: pd.DataFrame
    responses: pd.DataFrame
    predicted_richness: pd.DataFrame
    predicted_occupancy: pd.DataFrame
    axes: tuple[str, ...] = ()
    warnings: tuple[CodedWarning, ...] = ()
    fits: Mapping[str, str] = field(default_factory=dict)


def covariate_tables(fit: Fit) -> CovariateTables:
    """The slopes, responses and predictions of `fit`."""
    model = fit.model
    if not fit.options.predicts:
        raise InputError("This fit has no covariates. Give a formula for occupancy or detection.")
    places, empty = prediction_sites(model), _no_rows()
    with threadpool_limits(1):
        try:
            prediction = Prediction(fit)
        except InputError as error:
            problem = CodedWarning(
                "no-responses", f"There are no responses or predictions. {error.problem}"
            )
            return CovariateTables(**empty, axes=(), warnings=(problem,))
        communities, design = prediction.communities, model.design
        richness = places.table.join(prediction.at(places.at, np.arange(0))[0])
        occupancy = _unsurveyed_occupancy(prediction, places)
        slopes = slopes_table(fit, communities) if design.slopes else empty["slopes"]
        levels = random_effects_table(communities) if design.random else empty["random_effects"]
        has_curves = any(each.terms.covariates for each in design.predictors.values())
        responses = responses_table(communities) if has_curves else empty["responses"]
    warnings = places.warnings
    if occupancy is None:
        occupancy = empty["predicted_occupancy"]
        text = (
            f"predicted_occupancy.csv is empty, since it would have over {MOST_OCCUPANCY_ROWS:,} "
            "rows. List fewer unsurveyed sites."
        )
        warnings += (CodedWarning("table-too-long", text),)
    tables = slopes, levels, responses, richness, occupancy
    fits = {name: model.title for name, table in zip(COLUMNS, tables, strict=True) if len(table)}
    return CovariateTables(*tables, places.axes, warnings, fits)


def _unsurveyed_occupancy(prediction: Prediction, places: PredictionSites) -> pd.DataFrame | None:
    """None if it would be too long."""
    species, new = prediction.model.survey.species, ~places.table["surveyed"].to_numpy()
    if new.sum() * len(species) > MOST_OCCUPANCY_ROWS:
        return None
    pairs = pd.MultiIndex.from_product([places.table["site"][new], species])
    summary = prediction.at(places.at.take(new), np.arange(len(species)))[1]
    return pairs.to_frame(index=False, name=["site", "species"]).join(summary)


def covariate_tables_with_sites(fit: Fit, of_sites: Fit | None) -> CovariateTables:
    """Slopes and responses from `fit`, and predictions from `of_sites`, or none if that failed."""
    second = covariate_tables(of_sites) if of_sites else CovariateTables(**_no_rows())
    if of_sites is fit or not fit.options.has_covariates:
        return second
    first, of_first = covariate_tables(fit), [name for name in COLUMNS if name not in PREDICTIONS]
    fits = {name: first.fits[name] for name in of_first if name in first.fits}
    fits |= {name: second.fits[name] for name in PREDICTIONS if name in second.fits}
    return replace(second, **{name: getattr(first, name) for name in of_first}, fits=fits)


def _no_rows() -> dict[str, Any]:
    return {name: pd.DataFrame(columns=columns) for name, columns in COLUMNS.items()}
