"""The places to predict at, in a model's terms: the site table's sites, or new ones."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.words import counted, listed
from unseen.model.coordinates import Coordinates, coordinate_columns
from unseen.model.covariates.covariate import category
from unseen.model.covariates.formula import find_column
from unseen.model.covariates.lookup import named_rows
from unseen.model.model import Model


class Places(NamedTuple):
    """What a model needs to know of each place.

    Attributes
    ----------
    loadings
        Their product with a species' effects is its logit occupancy, before any random effect.
    levels
        For each random effect of the occupancy formula × places: the level, or −1 for a new one.
    position
        Among the surveyed sites, or −1.
    points
        Where each is, if the model has a field.
    """

    loadings: Floats
    levels: Integers
    position: Integers
    points: Floats

    def take(self, some: Integers | Booleans) -> "Places":
        loadings, levels, position, points = self
        return Places(loadings[some], levels[:, some], position[some], points[some])


class PredictionSites(NamedTuple):
    """The site table's sites that can be predicted at, by name, and what is amiss with the others.

    `table` has the columns site, surveyed, extrapolated, x and y.
    """

    table: pd.DataFrame
    at: Places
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
    outside = beyond_sampled(model, table)
    for column, beyond in outside.items():
        covariate = terms.columns[str(column)]
        if beyond.any():
            warnings.append(
                CodedWarning(
                    "prediction-extrapolated",
                    f"Predictions are extrapolated at {counted(beyond.sum(), 'site')}, whose "
                    f"{column} is outside the sampled {covariate.low:g} to {covariate.high:g}: "
                    f"{listed(list(map(str, table.index[beyond])))}.",
                )
            )
    places = pd.DataFrame({"site": list(table.index), "surveyed": table.index.isin(surveyed)})
    places["extrapolated"] = outside.any(axis=1).to_numpy()
    axes = coordinate_columns(sites) if model.options.has_map else ()
    for axis, column in zip("xy", axes or ("", ""), strict=True):
        observed = sites[column].reindex(table.index) if column else pd.Series(np.nan, table.index)
        places[axis] = pd.to_numeric(observed, errors="coerce").to_numpy(float)
    given, position = sites.reindex(table.index), pd.Index(surveyed).get_indexer(table.index)
    at = _places(model, terms.matrix(table, survey.source), given, position, survey.source)
    for levels, found in zip(design.occupancy.random, at.levels, strict=True):
        found[position >= 0] = levels.of_row[design.occupancy.of_sites[position[position >= 0]]]
    return PredictionSites(places, at, axes, tuple(warnings))


def needed_columns(model: Model) -> list[str]:
    """Those without which `model` can't predict: its covariates, and a field's coordinates."""
    axes = list(model.field.coordinates.table) if model.field else []
    return list(dict.fromkeys([*model.design.occupancy.terms.columns, *axes]))


def usable_columns(model: Model) -> list[str]:
    """All that `model` takes of a new site. A random effect's level or a stratum may be lacking."""
    of_levels = (name for each in model.design.occupancy.random for name in each.term.columns)
    return list(
        dict.fromkeys([*needed_columns(model), *of_levels, *["stratum"] * bool(model.grouping)])
    )


def beyond_sampled(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """For each numeric covariate of `model`, the rows of `table` outside its sampled range."""
    beyond = {}
    for column, covariate in model.design.occupancy.terms.columns.items():
        if not covariate.categories:
            # A raster holds the sampled extremes themselves only to single precision.
            low, high = np.float32(covariate.low), np.float32(covariate.high)
            beyond[column] = ~pd.to_numeric(table[column]).astype(np.float32).between(low, high)
    return pd.DataFrame(beyond, table.index, dtype=bool)


def new_places(model: Model, table: pd.DataFrame, source: str) -> Places:
    """The rows of a `table` that has all the `needed_columns` of `model`, with no gaps.

    Its index names the rows in messages, and `source` its file. A row is a surveyed site if it has
    that site's name and covariates, since names such as 1, 2, 3 recur by chance.
    """
    occupancy, table = model.design.occupancy, table.copy()
    known = {name: each.categories for name, each in occupancy.terms.columns.items()}
    known |= {
        each.term.columns[0]: each.names for each in occupancy.random if not each.term.columns[1:]
    }
    for column in (column for column in table if known.get(column)):
        distinct = table[column].dropna().unique()
        spellings = {each: find_column(category(each), known[column]) or each for each in distinct}
        table[column] = table[column].astype(object).map(spellings)
    matrix = occupancy.terms.matrix(table, source)
    if model.grouping and "stratum" in table:
        for place in table.index[table["stratum"].notna() & (model.design.group_at(table) < 0)]:
            problem = f"There is no stratum '{category(table['stratum'][place])}'."
            remedy = f"Use one of: {', '.join(model.grouping.names)}."
            raise InputError(f"{problem} {remedy}", source, place)
    names = table.reindex(columns=["site"])["site"].astype(object)
    position = pd.Index(model.survey.sites).get_indexer(pd.Index(names))
    is_same = np.isclose(matrix, occupancy.matrix[occupancy.of_sites[position]], atol=1e-6)
    return _places(model, matrix, table, np.where(is_same.all(axis=1), position, -1), source)


def _places(
    model: Model, matrix: Floats, table: pd.DataFrame, position: Integers, source: str
) -> Places:
    design = model.design
    points: Floats = np.empty((len(table), 0))
    if model.field:
        axes = table[list(model.field.coordinates.table)]
        points = Coordinates(axes, source).positions(table.index)
    levels = [each.among(table) for each in design.occupancy.random]
    return Places(
        design.loadings("occupancy", matrix, design.group_at(table)),
        np.array(levels, int).reshape(-1, len(table)),
        position,
        points,
    )
