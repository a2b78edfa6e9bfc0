"""A survey's covariates, checked and laid out as matrices."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.errors import InputError
from unseen.core.estimate import labelled
from unseen.core.survey import Survey
from unseen.model.community import SLOPE_SD_PRIOR, Effect, Slope
from unseen.model.covariates.covariate import Covariate
from unseen.model.covariates.formula import find_column
from unseen.model.covariates.lookup import Lookup, named_rows
from unseen.model.covariates.predictor import Levels, Predictor, build_predictor
from unseen.model.covariates.terms import MOST_SLOPES
from unseen.model.groups import Grouping
from unseen.model.priors import Parameter
from unseen.model.region import check_stratum_sizes, stratum_at
from unseen.model.seasons import Seasons
from unseen.options.fit import FitOptions

# The sampler's cost grows with the cube of the number of effects that a species has of its own.
MOST_SPECIES_LEVELS = 60
FACTOR_SD = Parameter("factor_sd", SLOPE_SD_PRIOR, "the sd of slopes on the latent factors")


@dataclass(frozen=True, eq=False)
class Design:
    """A survey's covariates, and any groups of sites. Without covariates there are no columns.

    A species' effects are its two intercepts, its slopes, its own levels of random effects, its
    slopes on any latent `factors`, and then those of any groups.

    Attributes
    ----------
    species_slopes
        Whether every slope is a species' own, and not only those in bars.
    resamples
        Whether a group's unsampled quadrats repeat its sampled sites, and so need no table.
    """

    occupancy: Predictor
    detection: Predictor
    species_slopes: bool = False
    grouping: Grouping | None = None
    resamples: bool = False
    factors: int = 0

    @property
    def predictors(self) -> dict[str, Predictor]:
        return {"occupancy": self.occupancy, "detection": self.detection}

    @cached_property
    def slopes(self) -> tuple[Slope, ...]:
        return tuple(
            Slope(process, each.label, not each.traits and (each.own or self.species_slopes))
            for process, predictor in self.predictors.items()
            for each in predictor.terms.products
        )

    @property
    def random(self) -> list[tuple[str, Levels]]:
        """Every random effect, with its process."""
        each = self.predictors.items()
        return [(process, levels) for process, predictor in each for levels in predictor.random]

    def of_species(self) -> Iterator[tuple[str, Levels, Integers]]:
        """Each `(1 | g:species)`, with its process and its positions among a species' effects."""
        first = 2 + len(self.slopes)
        for process, levels in self.random:
            if levels.term.by_species:
                yield process, levels, first + np.arange(len(levels.names))
                first += len(levels.names)

    @property
    def level_effects(self) -> tuple[Effect, ...]:
        """A species' own levels of the random effects."""
        return tuple(
            Effect(None, random_sd(process, levels))
            for process, levels, positions in self.of_species()
            for _ in positions
        )

    @property
    def factor_columns(self) -> Integers:
        """The positions among a species' effects of its slopes on the latent factors."""
        return 2 + len(self.slopes) + len(self.level_effects) + np.arange(self.factors)

    @property
    def covariates(self) -> list[Covariate]:
        """Those of both formulas, traits among them."""
        predictors = self.predictors.values()
        return [each for one in predictors for each in (*one.terms.covariates, *one.traits)]

    def loadings(
        self,
        process: str,
        matrix: Floats | None = None,
        group: Integers | None = None,
        rows: Integers | None = None,
    ) -> Floats:
        """Rows × effects, whose product with a species' effects gives its logits.

        Parameters
        ----------
        matrix
            New rows of that process's predictor. They are at no level of any random effect.
        group
            Each row's. Default: an average one.
        rows
            Some of the predictor's own. Default: each site's, or for detection each occasion's.
        """
        predictor = self.predictors[process]
        if matrix is None:
            every = (
                predictor.of_sites if process == "occupancy" else np.arange(len(predictor.table))
            )
            rows = every if rows is None else rows
            matrix = predictor.matrix[rows]
        owners = [*self.predictors, *(slope.process for slope in self.slopes)]
        loadings = np.zeros((len(matrix), len(owners) + len(self.level_effects) + self.factors))
        columns = np.flatnonzero(np.array(owners) == process)
        loadings[:, columns] = np.column_stack([np.ones(len(matrix)), matrix])
        for owner, levels, positions in self.of_species() if rows is not None else ():
            if owner == process:
                loadings[np.arange(len(matrix)), positions[levels.of_row[rows]]] = 1
        if not self.grouping:
            return loadings
        group = np.full(len(matrix), -1) if group is None else group
        return np.hstack([loadings, self.grouping.loadings(process, group)])

    def group_of(self, loadings: Floats) -> Integers:
        """The group of each row of occupancy's loadings. Without groups, all are in the first."""
        return loadings[:, self.grouping.responses if self.grouping else [0]].argmax(axis=1)

    def group_at(self, sites: pd.DataFrame) -> Integers:
        """The group of each row of a table of `sites`, or −1 if it has none."""
        return (
            stratum_at(sites, self.grouping.names) if self.grouping else np.zeros(len(sites), int)
        )

    def unsampled(self, survey: Survey, count: int) -> tuple[Floats, Floats]:
        """The distinct loadings of occupancy in `count` other quadrats, and their copies."""
        occupancy, quadrats, grouping = self.occupancy, count + len(survey.sites), self.grouping
        if self.resamples and grouping and occupancy.terms.covariates:
            sampled = np.bincount(grouping.of_site)
            copies: Any = np.zeros(len(survey.sites))
            for which, extra in enumerate(grouping.quadrats - sampled):
                sites = [at for at in np.argsort(survey.sites) if grouping.of_site[at] == which]
                copies[sites] = (extra - np.arange(len(sites)) + len(sites) - 1) // len(sites)
            return self.loadings("occupancy", group=grouping.of_site), copies
        if not (occupancy.terms.covariates and count):
            counts = grouping.quadrats - np.bincount(grouping.of_site) if grouping else [count]
            # A trait by itself multiplies 1, and a covariate here has no quadrats.
            flat = occupancy.matrix[:1].repeat(len(counts), axis=0)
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
        matrix = occupancy.terms.matrix(named_rows(others), survey.source_of("sites"))
        group = self.group_at(others)
        if grouping:
            check_stratum_sizes(survey, grouping.names, grouping.quadrats)
        loadings = self.loadings("occupancy", matrix, group)
        rows, copies = np.unique(loadings, axis=0, return_counts=True)
        return rows, copies.astype(float)


def random_sd(process: str, levels: Levels) -> Parameter:
    """The sd of the random effect with these `levels` on a `process`."""
    name = labelled(f"{process}_effect_sd", levels.label)
    return Parameter(name, SLOPE_SD_PRIOR, "the sds of random effects")


def build_design(
    survey: Survey, options: FitOptions, seasons: Seasons | None = None, centred: bool = False
) -> Design:
    """The design that the formulas of `options` describe, for a `survey` with any `seasons`.

    `centred` is as for `build_predictor`.
    """
    occupancy, detection = (
        build_predictor(Lookup(survey, seasons, process, written or "1"), options, centred)
        for process, written in options.formulas.items()
    )
    design = Design(occupancy, detection, options.species_slopes, factors=options.factors or 0)
    slopes, levels = len(design.slopes), len(design.level_effects)
    if options.has_covariates and not (slopes or design.random):
        raise InputError("The formulas' terms cancel out. Keep one, or drop the formulas.")
    if options.species_slopes and not any(slope.own for slope in design.slopes):
        raise InputError(
            "species_slopes needs a covariate of sites or visits. Add one, or drop it."
        )
    if slopes > MOST_SLOPES:
        raise InputError(f"The formulas make {slopes} slopes. Keep at most {MOST_SLOPES}.")
    if levels > MOST_SPECIES_LEVELS:
        terms = " and ".join(f"(1 | {each.label})" for _, each, _ in design.of_species())
        raise InputError(
            f"{terms} would give each species {levels:,} effects, and it can have "
            f"{MOST_SPECIES_LEVELS}. Use a column with fewer levels, or drop ':species'.",
            survey.source,
        )
    used = [covariate.factor.column for covariate in design.covariates]
    for column, level in options.baselines.items():
        if find_column(column, used) is None:
            problem = "No formula has a slope for this column. Add it to one, or drop the baseline."
            raise InputError(problem, place=f"baseline '{column}={level}'")
    return design
