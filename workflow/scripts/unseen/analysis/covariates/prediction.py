"""Richness and occupancy at the site table's sites, from their covariates and effects."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from unseen.core.arrays import Booleans, Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.estimate import summarise
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.engines.communities import Communities
from unseen.model.coordinates import coordinate_columns
from unseen.model.covariates.design import random_sd
from unseen.model.covariates.lookup import named_rows
from unseen.model.covariates.predictor import Levels
from unseen.model.model import Model
from unseen.model.observation import Observation

MOST_OCCUPANCY_ROWS = 1_000_000
_VALUES_AT_ONCE = 4_000_000


class PredictionSites(NamedTuple):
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
    warnings: tuple[CodedWarning, ...]


def prediction_sites(model: Model) -> PredictionSites:
    """A site with a missing value or a new category is left out, and named."""
    survey, design = model.survey, model.design
    terms, surveyed = design.occupancy.terms, list(survey.sites)
    sites = pd.DataFrame(index=surveyed) if survey.site_table is None else survey.site_table
    table, warnings = sites.reindex(columns=list(terms.columns)).astype(object), []
    table = table.reindex(table.index.union(surveyed))
    if terms.columns:
        table.loc[surveyed] = design.occupancy.table.to_numpy(object)[design.occupancy.of_sites]
    table = table.sort_index()
    for covariate in terms.covariates:
        values = table[covariate.factor.column]
        if (unusable := covariate.unusable(values)).any():
            try:
                covariate.encode(named_rows(table[unusable])[values.name], "")
            except InputError as error:
                sites_named = listed(list(map(str, table.index[unusable])))
                warnings.append(
                    CodedWarning(
                        "no-prediction",
                        f"There is no prediction for {counted(unusable.sum(), 'site')}: "
                        f"{sites_named}. At {error}",
                    )
                )
            table = table[~unusable]
    if model.field and (nowhere := ~model.field.coordinates.are_known(table.index)).any():
        named = f"{counted(nowhere.sum(), 'site')}: {listed(list(map(str, table.index[nowhere])))}"
        text = f"There is no prediction for {named}. Give them usable coordinates."
        table, warnings = table[~nowhere], [*warnings, CodedWarning("no-prediction", text)]
    outside = np.zeros(len(table), bool)
    for column, covariate in terms.columns.items():
        if covariate.categories:
            continue
        beyond = ~pd.to_numeric(table[column]).between(covariate.low, covariate.high).to_numpy()
        outside |= beyond
        if beyond.any():
            warnings.append(
                CodedWarning(
                    "prediction-extrapolated",
                    f"Predictions are extrapolated at {counted(beyond.sum(), 'site')}, whose "
                    f"{column} is outside the sampled {covariate.low:g} to {covariate.high:g}: "
                    f"{listed(list(map(str, table.index[beyond])))}.",
                )
            )
    places = pd.DataFrame(
        {"site": table.index, "surveyed": table.index.isin(surveyed), "extrapolated": outside}
    )
    axes = coordinate_columns(sites) if model.options.has_map else ()
    for axis, column in zip("xy", axes or ("", ""), strict=True):
        observed = sites[column].reindex(table.index) if column else pd.Series(np.nan, table.index)
        places[axis] = pd.to_numeric(observed, errors="coerce").to_numpy(float)
    return PredictionSites(places, terms.matrix(table, survey.source), axes, tuple(warnings))


def predict(
    communities: Communities, places: PredictionSites, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Richness at each place, and each detected species' occupancy at the unsurveyed ones.

    The second is None if it would be too long.
    """
    survey, draws = communities.model.survey, len(communities)
    new, order = ~places.table["surveyed"].to_numpy(), np.argsort(survey.species)
    wanted = new & (new.sum() * survey.detected <= MOST_OCCUPANCY_ROWS)
    effects = [communities.effects(draw) for draw in range(draws)]
    factors = [
        _conditioning_factor(communities.observation(at), drawn[survey.detected :])
        for at, drawn in enumerate(effects)
    ]
    design = communities.model.design
    group = design.group_at(survey, pd.Index(places.table["site"]))
    loadings = design.loadings("occupancy", places.matrix, group)
    richness, occupancy = [], []
    batches = -(-len(new) * draws * survey.detected // _VALUES_AT_ONCE)
    for sites in np.array_split(np.arange(len(new)), min(batches, len(new))):
        counts = np.empty((draws, len(sites)))
        chances = np.empty((draws, wanted[sites].sum(), survey.detected))
        offsets = draw_site_effects(
            communities.model, communities.draws, places.table["site"].iloc[sites], rng
        )
        levels = _Levels(communities, places.table["site"].iloc[sites], rng)
        for draw, (drawn, factor) in enumerate(zip(effects, factors, strict=True)):
            chance = expit(drawn @ loadings[sites].T + offsets[draw] + levels.offsets(draw, drawn))
            chances[draw] = chance[: survey.detected, wanted[sites]].T
            chance[: survey.detected] = chance[order]
            chance[survey.detected :, new[sites]] *= factor[:, None]
            counts[draw] = (rng.random(chance.shape) < chance).sum(axis=0)
        richness.append(summarise(counts))
        occupancy.append(summarise(chances))
    by_site = places.table.join(pd.concat(richness, ignore_index=True))
    if new.any() and not wanted.any():
        return by_site, None
    return by_site, _pairs(survey, places, wanted).join(pd.concat(occupancy, ignore_index=True))


class _Levels:
    """The occupancy formula's random effects at some sites. A new level gets a fresh draw."""

    def __init__(self, communities: Communities, sites: pd.Series, rng: np.random.Generator):
        model, self._draws, self._rng = communities.model, communities.draws, rng
        table = pd.DataFrame(model.survey.site_table).reindex(sites)
        position = pd.Index(model.survey.sites).get_indexer(pd.Index(sites))
        row = model.design.occupancy.of_sites[position]
        held: list[tuple[str, Levels, Any]] = [*model.design.of_species()]
        held += [(each.process, each.levels, each.name) for each in model.shared if each.levels]
        self._terms = [
            (
                np.where(position < 0, levels.among(table), levels.of_row[row]),
                random_sd(process, levels).name,
                where,
            )
            for process, levels, where in held
            if process == "occupancy"
        ]

    def offsets(self, draw: int, effects: Floats) -> Floats | float:
        """Species × sites, in one `draw` that has these species' `effects`."""
        total: Floats | float = 0.0
        for level, sd, where in self._terms:
            known = self._draws[where][[draw]] if isinstance(where, str) else effects[:, where]
            values, new = known[:, level], level < 0
            values[:, new] = self._rng.normal(0, self._draws[sd][draw], values[:, new].shape)
            total = total + values
        return total


def draw_field(
    model: Model, draws: Mapping[str, NDArray], sites: pd.Series, rng: np.random.Generator
) -> Floats:
    """Draws × these sites of the site table."""
    assert model.field is not None
    effects = draws["occupancy_site"][:, np.argsort(model.survey.sites)]
    noise, sd, spatial_range = (draws[parameter.name] for parameter in model.shared[0].parameters)
    return model.field.predict(
        model.field.coordinates.positions(pd.Index(sites)), effects, noise, sd, spatial_range, rng
    )


def draw_site_effects(
    model: Model, draws: Mapping[str, NDArray], sites: pd.Series, rng: np.random.Generator
) -> Floats:
    """Draws × these sites: their effects on occupancy, if the model has any."""
    if not model.has_site_effects:
        return np.zeros((len(draws["richness"]), len(sites)))
    position = pd.Index(model.survey.sites).get_indexer(pd.Index(sites))
    effects, new = draws["occupancy_site"][:, position], position < 0
    effects[:, new] = rng.normal(0, draws["occupancy_site_sd"][:, None], effects[:, new].shape)
    if model.field and new.any():
        effects[:, new] += draw_field(model, draws, sites[new], rng)
    return effects


def _conditioning_factor(observation: Observation, missed: Floats) -> Floats:
    """An undetected species of a finite region must be somewhere, which raises its chances."""
    if not observation.finite:
        return np.ones(len(missed))
    hidden = np.add(*observation.chances(missed))
    log_nowhere = (log_expit(-hidden) @ observation.sampled - observation.rates_elsewhere(missed))[
        :, 0
    ]
    return 1 / np.maximum(-np.expm1(log_nowhere), 1e-300)


def _pairs(survey: Survey, places: PredictionSites, wanted: Booleans) -> pd.DataFrame:
    sites = places.table["site"][wanted]
    pairs = pd.MultiIndex.from_product([sites, survey.species], names=["site", "species"])
    return pairs.to_frame(index=False)
