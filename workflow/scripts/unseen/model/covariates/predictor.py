"""One formula, laid out for a survey: its matrix of covariates and its random effects' levels."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.model.covariates.covariate import (
    Covariate,
    categories_of,
    category,
    check_complete,
)
from unseen.model.covariates.formula import (
    Factor,
    RandomTerm,
    find_column,
    formula_error,
    read_formula,
)
from unseen.model.covariates.lookup import Column, Lookup, Unit
from unseen.model.covariates.missing import with_means
from unseen.model.covariates.terms import MOST_SLOPES, Terms, check_independent, check_size
from unseen.options.fit import FitOptions


class Levels(NamedTuple):
    """Those of a random effect: their `names`, and the position among them of each row's."""

    term: RandomTerm
    names: tuple[str, ...]
    of_row: Integers

    @property
    def label(self) -> str:
        return ":".join((*self.term.columns, *["species"] * self.term.by_species))

    def among(self, table: pd.DataFrame) -> Integers:
        """The level of each row of a `table` of sites, or −1 if it is new or isn't given."""
        columns = table.reindex(columns=list(self.term.columns))
        return pd.Index(self.names).get_indexer(pd.Index(_joined(columns)))


@dataclass(frozen=True, eq=False)
class Predictor:
    """One formula's linear predictor, less its intercept. It has a row for each `unit`.

    Attributes
    ----------
    table, matrix
        The covariates in their own units, and the standardised columns that slopes multiply.
    of_sites
        For occupancy, each site's row. With seasons it is the last one's.
    traits
        The detected species' values of those that it uses.
    """

    terms: Terms
    table: pd.DataFrame
    matrix: Floats
    unit: Unit
    of_sites: Integers
    random: tuple[Levels, ...]
    traits: dict[Covariate, Floats]

    @property
    def slopes(self) -> tuple[str, ...]:
        return tuple(product.label for product in self.terms.products)

    @property
    def by_visit(self) -> bool:
        return self.unit == "visit"

    def part(self, rows: Booleans, species: Booleans, sites: int) -> "Predictor":
        """With only these `rows` and `species`, which leave so many `sites`."""
        return replace(
            self,
            table=self.table[rows],
            matrix=self.matrix[rows],
            of_sites=self.of_sites[:sites],
            random=tuple(each._replace(of_row=each.of_row[rows]) for each in self.random),
            traits={covariate: values[species] for covariate, values in self.traits.items()},
        )

    def along(self, column: str, values: pd.Series) -> Floats:
        """The matrix as one covariate takes these values, with the others typical."""
        typical = {name: column.typical for name, column in self.terms.columns.items()}
        return self.terms.matrix(pd.DataFrame(typical | {column: values}), "")

    def describe(self) -> dict[str, Any]:
        """What is needed to read the slopes in the covariates' own units."""
        described: dict[str, Any] = {}
        for covariate in (*self.terms.covariates, *self.traits):
            described[covariate.factor._replace(power=1).label] = (
                {"categories": list(covariate.categories)}
                if covariate.categories
                else {"centre": float(covariate.centre), "scale": float(covariate.scale)}
            )
        for product in self.terms.products:
            if product.uncentred:
                centre = product.uncentred[0] / product.uncentred[1] * product.unit
                described[product.label] = {"centre": float(centre), "scale": float(product.unit)}
        return described


def build_predictor(lookup: Lookup, options: FitOptions, centred: bool = False) -> Predictor:
    """That of the formula of `lookup`, with the baselines and gaps as `options` say.

    With `centred`, even products that lack their lower terms are of the centred covariates.
    """
    survey, written, process = lookup.survey, lookup.written, lookup.process
    formula = read_formula(written, process)
    found = {name: lookup.column(name) for name in formula.columns}
    units = {column.unit for column in found.values()}
    unit: Unit = "visit" if "visit" in units else "cell" if "cell" in units else "site"
    covariates, values, traits = {}, {}, {}
    for key, factor in formula.factors.items():
        column = found[factor.column]
        column = with_means(column) if options.missing == "mean" else column
        covariates[key] = covariate = _covariate(factor, column, options)
        if column.unit == "species":
            traits[key] = covariate.encode(column.values, column.source)
        else:
            values[covariate.factor.column] = lookup.spread(column, unit)
    check_size(formula, covariates.values(), written, process)
    table, terms = pd.DataFrame(values, lookup.names(unit)), Terms.of(formula, covariates, traits)
    terms = terms if centred else terms.as_in_r(table, survey.source)
    seasons = len(table) // len(survey.sites)
    predictor = Predictor(
        terms,
        table,
        terms.matrix(table, survey.source),
        unit,
        np.arange(len(survey.sites)) * seasons + seasons - 1,
        tuple(_levels(lookup, term, found, unit) for term in formula.random),
        {covariates[key]: encoded for key, encoded in traits.items()},
    )
    if len(terms.products) <= MOST_SLOPES:
        _check_slopes(predictor, written, process)
    return predictor


def _covariate(factor: Factor, column: Column, options: FitOptions) -> Covariate:
    name = str(column.values.name)
    covariate = Covariate.from_values(factor._replace(column=name), column.values, column.source)
    level = options.baselines.get(find_column(name, options.baselines) or "")
    return covariate if level is None else covariate.with_baseline(level, column.source)


def _levels(lookup: Lookup, term: RandomTerm, found: dict[str, Column], unit: Unit) -> Levels:
    table = {}
    for column in map(found.__getitem__, term.columns):
        name = str(column.values.name)
        if column.unit == "species":
            problem = f"'{name}' is a trait, which can't have a random effect. Give it a slope."
            raise formula_error(problem, lookup.written, lookup.process)
        check_complete(column.values, Factor(name), column.source)
        if column.values.map(category).nunique() < 2:
            raise InputError(
                f"It is '{category(column.values.iloc[0])}' throughout the survey, and a random "
                "effect needs two levels or more. Drop it from the formula.",
                column.source,
                f"column '{name}'",
            )
        table[name] = lookup.spread(column, unit)
    labels = _joined(pd.DataFrame(table))
    names = categories_of(labels)
    codes = pd.Index(names).get_indexer(pd.Index(labels))
    return Levels(term._replace(columns=tuple(table)), names, codes)


def _joined(table: pd.DataFrame) -> pd.Series:
    return pd.Series([":".join(map(category, row)) for row in table.itertuples(index=False)])


def _check_slopes(predictor: Predictor, written: str, process: str) -> None:
    products = predictor.terms.products
    for product in products:
        if product.own and product.traits:
            problem = (
                f"A species has only one {product.traits[0].column}, so it can have no slope of "
                "its own for that. Move the trait out of the bar."
            )
            raise formula_error(problem, written, process)
    of_rows = pd.DataFrame(predictor.matrix, columns=list(predictor.slopes))
    check_independent(of_rows.loc[:, [not each.traits for each in products]], written, process)
    of_species = {
        each.label: np.prod([part.of(predictor.traits[part.covariate]) for part in each.traits], 0)
        for each in products
        if not each.parts
    }
    if of_species:
        check_independent(pd.DataFrame(of_species), written, process)
