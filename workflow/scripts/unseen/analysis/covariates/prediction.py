"""Richness and occupancy at the site table's sites, from their covariates alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit

from unseen.core.arrays import Booleans, Floats
from unseen.core.cautions import Caution
from unseen.core.errors import InputError
from unseen.core.estimate import summarise
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.inference.communities import Communities
from unseen.model.covariates.design import Design, named_rows
from unseen.model.covariates.terms import find_column
from unseen.model.observation import Observation

MOST_OCCUPANCY_ROWS = 1_000_000
_VALUES_AT_ONCE = 4_000_000
_COORDINATES = (
    ("x", "y"),
    ("easting", "northing"),
    ("longitude", "latitude"),
    ("decimalLongitude", "decimalLatitude"),
    ("lon", "lat"),
    ("long", "lat"),
    ("lng", "lat"),
)


class Places(NamedTuple):
    """The sites that can be predicted at, in order of name, and what is amiss with the others.

    Attributes
    ----------
    table
        The columns site, surveyed, extrapolated, x and y.
    matrix
        Their rows of the occupancy matrix.
    """

    table: pd.DataFrame
    matrix: Floats
    axes: tuple[str, ...]
    warnings: tuple[Caution, ...]


def find_places(survey: Survey, design: Design) -> Places:
    """A site with a missing value or a new category is left out, and named."""
    terms, surveyed = design.occupancy.terms, list(survey.sites)
    sites = pd.DataFrame(index=surveyed) if survey.site_table is None else survey.site_table
    table, warnings = sites.reindex(columns=list(terms.columns)).astype(object), []
    table.loc[surveyed] = design.occupancy.table.to_numpy(object)
    table = table.sort_index()
    for covariate in terms.covariates.values():
        values = table[covariate.factor.column]
        if (unusable := covariate.unusable(values)).any():
            try:
                covariate.encode(named_rows(table[unusable])[values.name], "")
            except InputError as error:
                sites_named = listed(list(map(str, table.index[unusable])))
                warnings.append(
                    Caution(
                        "no-prediction",
                        f"There is no prediction for {counted(unusable.sum(), 'site')}: "
                        f"{sites_named}. At {error}",
                    )
                )
            table = table[~unusable]
    outside = np.zeros(len(table), bool)
    for column, covariate in terms.columns.items():
        if covariate.categories:
            continue
        beyond = ~pd.to_numeric(table[column]).between(covariate.low, covariate.high).to_numpy()
        outside |= beyond
        if beyond.any():
            warnings.append(
                Caution(
                    "prediction-extrapolated",
                    f"Predictions are extrapolated at {counted(beyond.sum(), 'site')}, whose "
                    f"{column} is outside the sampled {covariate.low:g} to {covariate.high:g}: "
                    f"{listed(list(map(str, table.index[beyond])))}.",
                )
            )
    places = pd.DataFrame(
        {"site": table.index, "surveyed": table.index.isin(surveyed), "extrapolated": outside}
    )
    axes = coordinate_columns(sites)
    for axis, column in zip("xy", axes or ("", ""), strict=True):
        own = sites[column].reindex(table.index) if column else pd.Series(np.nan, table.index)
        places[axis] = pd.to_numeric(own, errors="coerce").to_numpy(float)
    return Places(places, terms.matrix(table, survey.source).to_numpy(float), axes, tuple(warnings))


def coordinate_columns(table: pd.DataFrame) -> tuple[str, ...]:
    for pair in _COORDINATES:
        if all(found := tuple(find_column(name, table) for name in pair)):
            return found
    return ()


def predict(
    communities: Communities, places: Places, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Richness at each place, and each detected species' occupancy at the unsurveyed ones.

    The second is None if it would be too long.
    """
    survey, draws = communities.model.survey, len(communities)
    new, order = ~places.table["surveyed"].to_numpy(), np.argsort(survey.species)
    wanted = new & (new.sum() * survey.detected <= MOST_OCCUPANCY_ROWS)
    effects = [communities.effects(draw) for draw in range(draws)]
    boosts = [_boost(communities.model.observation, own[survey.detected :]) for own in effects]
    loadings = communities.model.design.loadings("occupancy", places.matrix)
    richness, occupancy = [], []
    batches = -(-len(new) * draws * survey.detected // _VALUES_AT_ONCE)
    for sites in np.array_split(np.arange(len(new)), min(batches, len(new))):
        counts = np.empty((draws, len(sites)))
        chances = np.empty((draws, wanted[sites].sum(), survey.detected))
        for draw, (own, boost) in enumerate(zip(effects, boosts, strict=True)):
            chance = expit(own @ loadings[sites].T)
            chances[draw] = chance[: survey.detected, wanted[sites]].T
            chance[: survey.detected] = chance[order]
            chance[survey.detected :, new[sites]] *= boost[:, None]
            counts[draw] = (rng.random(chance.shape) < chance).sum(axis=0)
        richness.append(summarise(counts))
        occupancy.append(summarise(chances))
    by_site = places.table.join(pd.concat(richness, ignore_index=True))
    if new.any() and not wanted.any():
        return by_site, None
    return by_site, _pairs(survey, places, wanted).join(pd.concat(occupancy, ignore_index=True))


def _boost(observation: Observation, missed: Floats) -> Floats:
    """An undetected species of a finite region must be somewhere, which raises its chances."""
    if not observation.finite:
        return np.ones(len(missed))
    hidden = np.add(*observation.chances(missed))
    log_nowhere = (log_expit(-hidden) @ observation.sampled - observation.rates_elsewhere(missed))[
        :, 0
    ]
    return 1 / np.maximum(-np.expm1(log_nowhere), 1e-300)


def _pairs(survey: Survey, places: Places, wanted: Booleans) -> pd.DataFrame:
    sites = places.table["site"][wanted]
    pairs = pd.MultiIndex.from_product([sites, survey.species], names=["site", "species"])
    return pairs.to_frame(index=False)
