"""A survey's covariates, checked and laid out as matrices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.model.community import Slope
from unseen.model.covariates.formula import formula_error, read_formula
from unseen.model.covariates.terms import (
    MOST_SLOPES,
    Covariate,
    Terms,
    check_independent,
    check_size,
    find_column,
    unknown_covariate,
)
from unseen.model.groups import Grouping
from unseen.model.region import check_stratum_sizes, stratum_at
from unseen.options.fit import FitOptions


@dataclass(frozen=True, eq=False)
class Predictor:
    """One formula's linear predictor, less its intercept.

    Attributes
    ----------
    table, matrix
        The covariates in their own units, and the standardised columns that slopes multiply.
    slopes, units
        Each column's name, and what to divide its slope by to have it in the covariates' units.
    by_visit
        Whether there is a row for each of the survey's visits, and not for each of its sites.
    """

    terms: Terms
    table: pd.DataFrame
    matrix: Floats
    slopes: tuple[str, ...]
    units: tuple[float, ...]
    by_visit: bool

    def along(self, column: str, values: pd.Series) -> Floats:
        """The matrix as one covariate takes these values, with the others typical."""
        typical = {name: column.typical for name, column in self.terms.columns.items()}
        return self.terms.matrix(pd.DataFrame(typical | {column: values}), "").to_numpy(float)

    def describe(self) -> dict[str, Any]:
        """What is needed to read the slopes in the covariates' own units."""
        described: dict[str, Any] = {}
        for covariate in self.terms.covariates.values():
            described[covariate.factor._replace(power=1).label] = (
                {"categories": list(covariate.categories)}
                if covariate.categories
                else {"centre": float(covariate.centre), "scale": float(covariate.scale)}
            )
        return described


@dataclass(frozen=True, eq=False)
class Design:
    """A survey's covariates, and any groups of sites. Without covariates there are no columns."""

    occupancy: Predictor
    detection: Predictor
    grouping: Grouping | None = None

    @property
    def predictors(self) -> dict[str, Predictor]:
        return {"occupancy": self.occupancy, "detection": self.detection}

    @property
    def slopes(self) -> tuple[Slope, ...]:
        """In the order that a species' effects hold them, after its two intercepts."""
        each = self.predictors.items()
        return tuple(
            Slope(process, term) for process, predictor in each for term in predictor.slopes
        )

    def loadings(
        self, process: str, matrix: Floats | None = None, group: Integers | None = None
    ) -> Floats:
        """Rows × effects, whose product with a species' effects gives its logits.

        `matrix` holds rows of that process's predictor: by default, the survey's own. `group` is
        each row's, and by default an average one.
        """
        matrix = self.predictors[process].matrix if matrix is None else matrix
        owners = np.array([*self.predictors, *(slope.process for slope in self.slopes)])
        loadings = np.zeros((len(matrix), len(owners)))
        loadings[:, owners == process] = np.column_stack([np.ones(len(matrix)), matrix])
        if not self.grouping:
            return loadings
        group = np.full(len(matrix), -1) if group is None else group
        return np.hstack([loadings, self.grouping.loadings(process, group)])

    def group_of(self, loadings: Floats) -> Integers:
        """The group of each row of occupancy's loadings. Without groups, all are in the first."""
        return loadings[:, self.grouping.responses if self.grouping else [0]].argmax(axis=1)

    def group_at(self, survey: Survey, sites: pd.Index) -> Integers:
        """The group of each of the site table's sites, or −1 if it has none."""
        return (
            stratum_at(survey, self.grouping.names, sites)
            if self.grouping
            else np.zeros(len(sites), int)
        )

    def unsampled(self, survey: Survey, count: int) -> tuple[Floats, Floats]:
        """The distinct loadings of occupancy in `count` other quadrats, and their copies."""
        occupancy, quadrats, grouping = self.occupancy, count + len(survey.sites), self.grouping
        if not (occupancy.slopes and count):
            counts = grouping.quadrats - np.bincount(grouping.of_site) if grouping else [count]
            flat = np.zeros((len(counts), len(occupancy.slopes)))
            return self.loadings("occupancy", flat, np.arange(len(counts))), np.array(counts, float)
        table = pd.DataFrame() if survey.site_table is None else survey.site_table
        if len(table) != quadrats or not set(occupancy.table) <= set(table):
            raise InputError(
                f"The region has {quadrats:,} quadrats, and occupancy in each depends on its "
                f"covariates, but the site table has {len(table):,} rows. List every quadrat in "
                f"it, surveyed or not, with {', '.join(occupancy.table)}.",
                survey.source_of("sites"),
            )
        others = table.drop(list(survey.sites))
        matrix = occupancy.terms.matrix(named_rows(others), survey.source_of("sites")).to_numpy()
        group = self.group_at(survey, others.index)
        if grouping:
            check_stratum_sizes(survey, grouping.names, grouping.quadrats)
        loadings = self.loadings("occupancy", matrix, group)
        rows, copies = np.unique(loadings, axis=0, return_counts=True)
        return rows, copies.astype(float)


def build_design(survey: Survey, options: FitOptions) -> Design:
    """The design that the options' formulas describe."""
    occupancy, detection = (
        _predictor(survey, written or "1", name) for name, written in options.formulas.items()
    )
    design = Design(occupancy, detection)
    slopes = len(design.slopes)
    if options.has_covariates and not slopes:
        raise InputError("The formulas' terms cancel out. Keep one, or drop the formulas.")
    if slopes > MOST_SLOPES:
        raise InputError(f"The formulas make {slopes} slopes. Keep at most {MOST_SLOPES}.")
    return design


def named_rows(table: pd.DataFrame) -> pd.DataFrame:
    """A `table` of sites, indexed by the words that a message names them with."""
    return table.set_axis([f"site '{site}'" for site in table.index])


def _predictor(survey: Survey, written: str, option: str) -> Predictor:
    formula, found = read_formula(written, option), {}
    covariates = {}
    for key, factor in formula.factors.items():
        values, by_visit, source = _look_up(survey, factor.column, written, option)
        column = str(values.name)
        covariates[key] = Covariate.from_values(factor._replace(column=column), values, source)
        found[column] = values, by_visit
    terms = Terms(formula, covariates)
    check_size(terms, written, option)
    log = survey.visit_log if any(by_visit for _, by_visit in found.values()) else None
    table = pd.DataFrame(
        {
            name: values.to_numpy()[log.site if log and not by_visit else slice(None)]
            for name, (values, by_visit) in found.items()
        },
        index=_visit_names(survey) if log else _site_names(survey),
    )
    matrix = terms.matrix(table, survey.source)
    if matrix.shape[1] <= MOST_SLOPES:
        check_independent(matrix, written, option)
    units = tuple(matrix.attrs.get("units", ()))
    return Predictor(terms, table, matrix.to_numpy(float), tuple(matrix), units, log is not None)


def _look_up(survey: Survey, name: str, written: str, option: str) -> tuple[pd.Series, bool, str]:
    """A covariate's values, whether they are the visits' rather than the sites', and their file."""
    log = survey.visit_log
    sites = pd.DataFrame() if survey.site_table is None else survey.site_table
    visits = log.covariates if log else pd.DataFrame()
    of_site, of_visit = find_column(name, sites), find_column(name, visits)
    if log and of_visit is not None and (option == "detection" or of_site is None):
        values = visits[of_visit].set_axis(_visit_names(survey))
        if option == "detection":
            return values, True, survey.source_of("visits")
        by_site = values.groupby(log.site)
        if (varies := by_site.nunique() > 1).any():
            problem = (
                f"'{name}' differs between the visits to site '{survey.sites[varies.idxmax()]}', "
                "but occupancy is the same on all of them. Move it to the detection formula."
            )
            raise formula_error(problem, written, option)
        return by_site.first().set_axis(_site_names(survey)), False, survey.source_of("visits")
    if of_site is None:
        columns = [*sites, *visits]
        problem = unknown_covariate(name, columns, "the site table or the visits")
        if not columns:
            problem = (
                f"The survey has no covariates. Give a site table (sites) or a table of visits "
                f"(visits) with a column '{name}'."
            )
        raise InputError(problem, survey.source, f"{option} formula")
    if absent := [site for site in survey.sites if site not in sites.index]:
        problem = "This site is not in the site table. Add a row for it."
        raise InputError(problem, survey.source_of("sites"), f"site '{absent[0]}'")
    return named_rows(sites.loc[list(survey.sites)])[of_site], False, survey.source_of("sites")


def _site_names(survey: Survey) -> list[str]:
    return [f"site '{site}'" for site in survey.sites]


def _visit_names(survey: Survey) -> list[str]:
    assert survey.visit_log is not None
    pairs = zip(survey.visit_log.site, survey.visit_log.label, strict=True)
    return [f"site '{survey.sites[site]}', visit '{label}'" for site, label in pairs]
