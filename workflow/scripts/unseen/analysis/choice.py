"""The one choice of a model for a survey, which every command, Python and the workflow go by.

It refuses what would give a wrong answer or leave an option unused. `build_model` doesn't, since it
must also rebuild whatever an earlier release stored.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.analysis.checks.cross_validation import check_folds
from unseen.analysis.comparison.checks import check_groups
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.fitting import checked_fit
from unseen.core.coded_warnings import codes_of
from unseen.core.errors import InputError, UnsuitableModel
from unseen.core.groups import MOST_GROUPS, Groups
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.engines.fit import Fit
from unseen.model.building import has_strata_in_formula
from unseen.model.coordinates import coordinate_columns
from unseen.model.covariates.formula import find_column, read_formula
from unseen.model.region import divide_region
from unseen.model.richness_choice import usable_list
from unseen.model.seasons import ONE_OR_POOLED, POOLED, Seasons, season_name
from unseen.model.used_columns import check_traits_are_used
from unseen.options.compare import CompareOptions
from unseen.options.fit import FitOptions


class SeasonsAsGroups(NamedTuple):
    """Seasons that are compared, since they are only two, or have no order or no repeat visits."""

    groups: Groups
    options: CompareOptions


Chosen = FitOptions | SeasonsAsGroups


def choose_model(survey: Survey, options: FitOptions) -> Chosen:
    """The model that suits `survey`, among those that `options` leave open.

    Returns
    -------
    The options with their model named, or the seasons to compare as groups.

    Raises
    ------
    UnsuitableModel
        If none will do, or an option would go unused.
    """
    chosen: Chosen
    problem: str | None
    if options.season_start and (survey.visit_log is None or survey.visit_log.days is None):
        problem = "The visits have no dates. Drop season_start."
        raise UnsuitableModel(problem, survey.source, unused=["season_start"])
    if options.preset.seasonal:
        chosen = _with_season_start(survey, options)
    elif (several := _several_seasons(survey, options)) and not options.pool_seasons:
        chosen = _for_seasons(survey, options, several)
    else:
        chosen = _closed(survey, options)
    if isinstance(chosen, FitOptions):
        if problem := _unused_list(survey, chosen):
            raise UnsuitableModel(problem, survey.source, unused=["species_list"])
        if problem := _unequal_strata(survey, chosen):
            raise UnsuitableModel(problem, survey.source)
        _check_options_are_used(survey, chosen)
        check_traits_are_used(survey, chosen)
        check_folds(survey, chosen)
    return chosen


def choose_one_model(survey: Survey, options: FitOptions) -> FitOptions:
    """As `choose_model` for this `survey` and these `options`, where a comparison won't serve."""
    chosen = choose_model(survey, options)
    if isinstance(chosen, SeasonsAsGroups):
        problem = f"The survey has several seasons ({listed(chosen.groups.names)})."
        raise UnsuitableModel(f"{problem} {ONE_OR_POOLED}", survey.source)
    return chosen


def fit_chosen(survey: Survey, chosen: Chosen) -> Fit | Comparison:
    """The fit or comparison that was `chosen` for `survey`. Raises ComputationError if it fails."""
    if isinstance(chosen, SeasonsAsGroups):
        # Its classical estimators are slow to import.
        from unseen.analysis.comparison.compare import checked_comparison

        return checked_comparison(*chosen)
    return checked_fit(survey, chosen)


def _closed(survey: Survey, options: FitOptions) -> FitOptions:
    """Where nothing names a model, its tables are by the one that held-out visits favour."""
    is_default = not options.model and options.preset.nested and options.takes_second_fit
    return replace(
        options,
        model=options.chosen_model,
        second_fit=options.second_fit or (is_default and _is_revisited(survey)),
        season_start=None,
        averaged_shapes=False,
    )


def _is_revisited(survey: Survey) -> bool:
    """Whether enough sites had a second visit to tell abundance from detection."""
    return bool(np.median(survey.visits) > 1)


def _several_seasons(survey: Survey, options: FitOptions) -> str:
    """A sentence that says so, if the visits span more than one."""
    log = survey.visit_log
    if options.season_start:
        names = Seasons.of(survey, options.season_start).names
    elif log is not None and "season" in log.covariates:
        names = tuple(sorted(map(season_name, log.covariates["season"].dropna().unique())))
    else:
        names = ()
    if len(names) > 1:
        return f"The survey has several seasons ({listed(names)})."
    return "The visits span several seasons." * (POOLED in codes_of(survey.warnings))


def _with_season_start(survey: Survey, options: FitOptions) -> FitOptions:
    month = options.season_start or Seasons.of(survey).better_start
    return replace(options, season_start=month)


def _for_seasons(survey: Survey, options: FitOptions, several: str) -> Chosen:
    if options.model or options.method == "mle" or options.printed_prior:
        raise UnsuitableModel(
            f"{several} The {options.chosen_model} model takes each site's species to be the same "
            f"on every visit. Leave the model out, or use model dynamic or stacked. "
            f"{ONE_OR_POOLED}",
            survey.source,
        )
    try:
        month = options.season_start or Seasons.of(survey).better_start
        seasons = Seasons.of(survey, month)
        if len(seasons.names) < 2:
            if options.season_start:
                return _closed(survey, options)
            raise InputError("They lie within one year, so name them in a column, season.")
        if model := _seasonal_model(survey, options, seasons):
            shapes = options.preset.precision_prior is None
            return replace(options, model=model, averaged_shapes=shapes, season_start=month)
        if len(seasons.names) > MOST_GROUPS:
            raise InputError(f"They allow no trend, and at most {MOST_GROUPS} can be compared.")
        wanted = CompareOptions.among(
            options.changed() | {"season_start": None, "averaged_shapes": None}
        )
        groups = seasons.as_groups(survey)
        check_groups(groups, wanted)
    except InputError as error:
        problem = f"{several} {error.problem} {ONE_OR_POOLED}"
        where = error.source or survey.source, error.place
        raise UnsuitableModel(problem, *where, getattr(error, "unused", ())) from None
    return SeasonsAsGroups(groups, wanted)


def _seasonal_model(survey: Survey, options: FitOptions, seasons: Seasons) -> str | None:
    """None if the seasons are to be compared."""
    if seasons.visits(survey).max() < 2:
        return None
    formulas = {name: read_formula(text, name) for name, text in options.formulas_in_use.items()}
    named = [*(formulas["occupancy"].columns if "occupancy" in formulas else ())]
    named += [name for each in formulas.values() for term in each.random for name in term.columns]
    if find_column("season", named):  # The formula says how seasons differ.
        return "stacked"
    if len(seasons.names) > 2 and seasons.ordered:
        return "dynamic"
    beyond_comparing = options.detected_only, options.folds, options.by_abundance, options.factors
    return "stacked" if any(beyond_comparing) or survey.traits is not None else None


def _unused_list(survey: Survey, options: FitOptions) -> str | None:
    usable, listed = usable_list(survey, options), survey.species_list
    if listed is None or usable == listed:
        return None
    if usable is not None:
        return (
            f"The {options.model} model can't use the presence column of species_list. Delete the "
            "column, or use model averaged or finite."
        )
    if options.supercommunity or options.chosen_prior:
        other = "supercommunity" if options.supercommunity else "the other prior"
        return f"species_list is a prior on richness too. Drop it, or {other}."
    return f"The {options.model} model can't use species_list. Drop it, or use model averaged."


def _unequal_strata(survey: Survey, options: FitOptions) -> str | None:
    """A model that pools the strata takes the sites for a random sample of it."""
    if not (options.preset.nested and isinstance(options.quadrats, dict)):
        return None
    areas = divide_region(survey, options.quadrats)
    share = len(survey.sites) / sum(options.quadrats.values())
    in_formula = has_strata_in_formula(options)
    modelled = _has_own_strata(options) if in_formula else len(areas) <= MOST_GROUPS
    if modelled or all(abs(len(a.sites) - share * (a.quadrats or 0)) < 1 for a in areas):
        return None
    shares = listed([f"{len(a.sites):,} of {a.quadrats:,} in {a.name}" for a in areas])
    remedy = (
        "a slope that all species share can't allow for that. Drop stratum from the formula"
        if in_formula
        else f"at most {MOST_GROUPS} can be fitted apart. Merge some, or use model finite"
    )
    return f"The strata of quadrats were sampled unequally ({shares}), and {remedy}."


def _has_own_strata(options: FitOptions) -> bool:
    formula = read_formula(options.occupancy or "1", "occupancy")
    own = (factor.column for key, factor in formula.factors.items() if key in formula.own)
    return options.species_slopes or bool(find_column("stratum", own))


def _check_options_are_used(survey: Survey, options: FitOptions) -> None:
    given, sites = options.changed(), survey.site_table
    correlation = options.preset.correlated if options.correlated is None else options.correlated
    one_visit = options.preset.single_visits and survey.visits.max() == 1
    of_occupancy = "occupancy_mean_prior", "occupancy_precision_prior"
    for names, unused, reason in (
        (("draws", "chains"), options.chosen_method == "mle", "Maximum likelihood draws nothing"),
        (("within",), options.detected_only, "With detected_only, richness is not estimated"),
        (("correlation_prior",), not correlation, "Occupancy and detection are independent here"),
        (("second_fit",), one_visit, "One visit a site can't tell abundance from detection"),
        (("correlated",), one_visit, "One visit a site shows no detection, independent or not"),
        (of_occupancy, options.preset.everywhere, f"The {options.model} model has no occupancy"),
        (
            ("map",),
            not coordinate_columns(pd.DataFrame() if sites is None else sites),
            "No site table gives x and y, or longitude and latitude",
        ),
    ):
        if unused and (named := [name for name in names if name in given]):
            problem = f"{reason}. Drop {', '.join(named)}."
            raise UnsuitableModel(problem, survey.source, unused=named)
