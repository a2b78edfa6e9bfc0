"""A survey's covariates, checked and laid out as matrices."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_expit

from unseen.arrays import Floats, Integers
from unseen.covariates.formula import formula_error, read_formula
from unseen.covariates.terms import (
    MOST_SLOPES,
    Covariate,
    Terms,
    check_independent,
    check_size,
    find_column,
    unknown_covariate,
)
from unseen.errors import InputError
from unseen.options.fit import FitOptions
from unseen.survey import Survey


@dataclass(frozen=True, eq=False)
class Predictor:
    """One formula: its terms, the covariates' values in their units, and the slopes' columns."""

    terms: Terms
    table: pd.DataFrame
    matrix: Floats
    slopes: tuple[str, ...]
    units: tuple[float, ...]

    def along(self, column: str, values: pd.Series) -> Floats:
        """The matrix as one covariate takes these values, with the others typical."""
        typical = {name: own.typical for name, own in self.terms.columns.items()}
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
    """Covariates of a survey.

    Attributes
    ----------
    occupancy
        One row for each of `Survey.sites`.
    detection
        One row an occasion: a visit if a visit's covariate is used, and otherwise a whole site.
    site, trials
        For each occasion, its position in `Survey.sites` and its number of visits.
    hits
        One row (species, occasion, visits with a detection) for each occasion with any.
    unsampled, quadrats
        In a finite region, the distinct rows of the occupancy matrix among the quadrats that
        weren't sampled, and how many have each.
    """

    occupancy: Predictor
    detection: Predictor
    site: Integers
    trials: Integers
    hits: Integers
    species_slopes: bool
    unsampled: Floats | None = None
    quadrats: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def predictors(self) -> dict[str, Predictor]:
        return {"occupancy": self.occupancy, "detection": self.detection}

    @property
    def slopes(self) -> list[tuple[str, str]]:
        """The process and the term of each slope, in the order that effects hold them."""
        return [(name, term) for name, own in self.predictors.items() for term in own.slopes]

    def occupancy_logits(self, effects: Floats, matrix: Floats) -> Floats:
        """… × rows of an occupancy matrix, for effects as … × effects."""
        return effects[..., :1] + effects[..., 2 : 2 + len(self.occupancy.slopes)] @ matrix.T

    def detection_logits(self, effects: Floats, matrix: Floats) -> Floats:
        return effects[..., 1:2] + effects[..., 2 + len(self.occupancy.slopes) :] @ matrix.T

    def occasions_at(self, sites: Integers) -> tuple[Integers, Integers]:
        """The occasions of these distinct sites, and where each site's begin among them.

        They come in order of their covariates, which the order of the files can't change.
        """
        place = np.full(len(self.occupancy.matrix), -1)
        place[sites] = np.arange(len(sites))
        wanted = np.flatnonzero(place[self.site] >= 0)
        own = place[self.site[wanted]]
        order = np.lexsort([*self.detection.matrix[wanted].T, own])
        return wanted[order], np.searchsorted(own[order], np.arange(len(sites)))

    def chances_at(self, effects: Floats, sites: Integers) -> tuple[Floats, Floats]:
        """Species × sites: logit occupancy, and the log chance of being missed there if present."""
        occasions, first = self.occasions_at(sites)
        logits = self.detection_logits(effects, self.detection.matrix[occasions])
        log_missed = np.add.reduceat(log_expit(-logits) * self.trials[occasions], first, axis=1)
        return self.occupancy_logits(effects, self.occupancy.matrix[sites]), log_missed

    def rate_elsewhere(self, effects: Floats) -> Floats:
        """Each species' −log chance of being absent from all of a region's unsampled quadrats."""
        assert self.unsampled is not None
        return -log_expit(-self.occupancy_logits(effects, self.unsampled)) @ self.quadrats


def build_design(survey: Survey, options: FitOptions) -> Design:
    """The design that the options' formulas describe."""
    occupancy, _ = _predictor(survey, options.occupancy or "1", "occupancy")
    detection, by_visit = _predictor(survey, options.detection or "1", "detection")
    slopes = len(occupancy.slopes) + len(detection.slopes)
    if not slopes:
        raise InputError("The formulas' terms cancel out. Keep one, or drop the formulas.")
    if slopes > MOST_SLOPES:
        raise InputError(f"The formulas make {slopes} slopes. Keep at most {MOST_SLOPES}.")
    if by_visit and (log := survey.visit_log):
        site, trials = log.site, np.ones(len(log.site), int)
        hits = np.column_stack([log.detections, np.ones(len(log.detections), int)])
    else:
        site, trials = np.arange(len(survey.sites)), survey.visits
        hits = np.column_stack([*np.nonzero(survey.counts), survey.counts[survey.counts > 0]])
    design = Design(occupancy, detection, site, trials, hits, options.species_slopes)
    if not isinstance(options.quadrats, int):
        return design
    unsampled, quadrats = _unsampled(survey, occupancy, options.quadrats)
    return replace(design, unsampled=unsampled, quadrats=quadrats)


def named_rows(table: pd.DataFrame) -> pd.DataFrame:
    """A table of sites, indexed by the words that a message names them with."""
    return table.set_axis([f"site '{site}'" for site in table.index])


def _predictor(survey: Survey, written: str, option: str) -> tuple[Predictor, bool]:
    """The predictor, and whether it has a row for each visit."""
    formula, found = read_formula(written, option), {}
    factors = {}
    for key, factor in formula.factors.items():
        values, by_visit = _look_up(survey, factor.column, written, option)
        factors[key] = factor._replace(column=str(values.name))
        found[str(values.name)] = values, by_visit
    terms = Terms(
        formula,
        {
            key: Covariate.from_values(factor, found[factor.column][0], survey.source)
            for key, factor in factors.items()
        },
    )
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
    return Predictor(terms, table, matrix.to_numpy(float), tuple(matrix), units), log is not None


def _look_up(survey: Survey, name: str, written: str, option: str) -> tuple[pd.Series, bool]:
    """A covariate's values, and whether they are the visits' rather than the sites'."""
    log = survey.visit_log
    sites = pd.DataFrame() if survey.site_table is None else survey.site_table
    visits = log.covariates if log else pd.DataFrame()
    of_site, of_visit = find_column(name, sites), find_column(name, visits)
    if log and of_visit is not None and (option == "detection" or of_site is None):
        values = visits[of_visit].set_axis(_visit_names(survey))
        if option == "detection":
            return values, True
        by_site = values.groupby(log.site)
        if (varies := by_site.nunique() > 1).any():
            problem = (
                f"'{name}' differs between the visits to site '{survey.sites[varies.idxmax()]}', "
                "but occupancy is the same on all of them. Move it to the detection formula."
            )
            raise formula_error(problem, written, option)
        return by_site.first().set_axis(_site_names(survey)), False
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
        raise InputError(problem, survey.source, f"site '{absent[0]}'")
    return named_rows(sites.loc[list(survey.sites)])[of_site], False


def _site_names(survey: Survey) -> list[str]:
    return [f"site '{site}'" for site in survey.sites]


def _visit_names(survey: Survey) -> list[str]:
    assert survey.visit_log is not None
    pairs = zip(survey.visit_log.site, survey.visit_log.label, strict=True)
    return [f"site '{survey.sites[site]}', visit '{label}'" for site, label in pairs]


def _unsampled(survey: Survey, occupancy: Predictor, quadrats: int) -> tuple[Floats, Floats]:
    left = quadrats - len(survey.sites)
    if not (occupancy.slopes and left):
        return np.zeros((1, len(occupancy.slopes))), np.array([float(left)])
    table = pd.DataFrame() if survey.site_table is None else survey.site_table
    if len(table) != quadrats or not set(occupancy.table) <= set(table):
        raise InputError(
            f"The region has {quadrats:,} quadrats, and occupancy in each depends on its "
            f"covariates, but the site table has {len(table):,} rows. List every quadrat in it, "
            f"surveyed or not, with {', '.join(occupancy.table)}.",
            survey.source,
        )
    matrix = occupancy.terms.matrix(named_rows(table.drop(list(survey.sites))), survey.source)
    rows, copies = np.unique(matrix.to_numpy(), axis=0, return_counts=True)
    return rows, copies.astype(float)
