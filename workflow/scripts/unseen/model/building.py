"""From a survey and the options of a fit to its model."""

from dataclasses import replace

import numpy as np

from unseen.core.arrays import Booleans
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import UnsuitableModel
from unseen.core.groups import MOST_GROUPS
from unseen.core.survey import Survey
from unseen.model.community import Community, Effect
from unseen.model.covariates.design import FACTOR_SD, Design, build_design
from unseen.model.covariates.formula import read_formula
from unseen.model.covariates.missing import without_incomplete
from unseen.model.groups import Grouping
from unseen.model.model import Model
from unseen.model.observation import Observation
from unseen.model.observation_models import DISPERSION
from unseen.model.region import Area, divide_region, pooled, sites_within
from unseen.model.richness_choice import choose_richness_prior
from unseen.model.seasons import EFFECTS, Seasons
from unseen.model.shapes.catalogue import SHAPES
from unseen.model.shapes.of_abundance import OfAbundance
from unseen.model.shared_effects import choose_shared_effects
from unseen.model.site_variation import check_enough, shift_prior
from unseen.model.traits import Traits
from unseen.options.fit import FitOptions


def build_model(
    survey: Survey, options: FitOptions, pool_strata: bool = False, centred: bool = False
) -> Model:
    """The model that `options` describe for `survey`. Raises InputError if that can't support it.

    A nested model takes strata for groups, unless a formula has them or `pool_strata` is given.
    `centred` is as for `build_predictor`.
    """
    of_gaps: tuple[CodedWarning, ...] = ()
    if options.missing:
        survey, of_gaps = without_incomplete(survey, _seasons(survey, options), options)
    strata, seasons = divide_region(survey, options.quadrats), _seasons(survey, options)
    design = build_design(survey, options, seasons, centred)
    pools = pool_strata or has_strata_in_formula(options)
    model = assemble_model(survey, options, strata, design, seasons, pools)
    return replace(model, warnings=(*of_gaps, *model.warnings))


def model_of_part(model: Model, sites: Booleans) -> Model:
    """`model` for some of its `sites`, with its scales, categories, levels and seasons kept."""
    survey, log, seasons = model.survey.part(sites), model.survey.visit_log, model.seasons
    visits = sites[log.site] if log else sites
    kept = {"site": sites, "cell": sites.repeat(len(seasons) if seasons else 1), "visit": visits}
    species = np.isin(model.survey.species, survey.species)
    occupancy, detection = (
        predictor.part(kept[predictor.unit], species, len(survey.sites))
        for predictor in model.design.predictors.values()
    )
    return assemble_model(
        survey,
        model.options,
        divide_region(survey, model.options.quadrats),
        replace(model.design, occupancy=occupancy, detection=detection, grouping=None),
        seasons and replace(seasons, of_visit=seasons.of_visit[visits]),
        model.grouping is None,
    )


def assemble_model(
    survey: Survey,
    options: FitOptions,
    strata: tuple[Area, ...],
    design: Design,
    seasons: Seasons | None = None,
    pool_strata: bool = False,
) -> Model:
    """As `build_model` for `survey` and `options`, from its `strata`, `design` and any `seasons`.

    With `pool_strata`, a nested model doesn't take them for groups.
    """
    preset, filled, areas = options.preset, options.filled(), strata
    richness, warnings = choose_richness_prior(survey, options)
    if preset.nested:
        check_enough(survey)
        areas = (pooled(survey, areas),)
        filled = replace(filled, within=sites_within(survey, options))
    if filled.method == "bayes":
        filled = replace(filled, **richness.options)
    if options.by_abundance and (seasons.visits(survey) if seasons else survey.visits).max() < 2:
        raise UnsuitableModel(
            "Every site had one visit, which can't tell abundance from detection. Drop "
            f"observation {options.observation}.",
            survey.source,
        )
    repeat_visits = preset.seasonal or _has_repeat_visits(survey, areas, options)

    further = design.level_effects + (Effect(None, FACTOR_SD),) * design.factors
    sums = tuple[tuple[str, ...], ...]()
    if len(areas) < len(strata) <= MOST_GROUPS and not pool_strata:
        grouping = Grouping.of(strata, repeat_visits, 2 + len(design.slopes) + len(further))
        design = replace(design, grouping=grouping)
        further, sums = further + grouping.effects, grouping.zero_sums
    has_undetected = not options.detected_only or richness.most > survey.detected
    traits = Traits.of(design, 2 + len(design.slopes) + len(further), has_undetected)
    further += (traits.effects if traits else ()) + (EFFECTS if preset.dynamics else ())
    further += (Effect(DISPERSION),) * options.has_dispersion

    shared = choose_shared_effects(survey, options, design, repeat_visits)
    fields = [effect.field for effect in shared if effect.field]
    warnings += tuple(text for part in (seasons, *fields) if part for text in part.warnings)
    sites_differ = options.has_site_effects or bool(design.random or design.factors)
    shape = SHAPES[preset.shape](filled, repeat_visits)
    community = Community(
        OfAbundance(shape) if options.by_abundance else shape,
        design.slopes,
        shift_prior(survey) if preset.site_variation and not options.detected_only else None,
        further,
        tuple(parameter for effect in shared for parameter in effect.parameters),
        sums,
    )
    observation = Observation.of(survey, areas, design, preset.conditional, sites_differ)
    parts = areas, design, observation, community, richness, shared, seasons, traits
    return Model(survey, filled, options.changed(), *parts, warnings)


def _seasons(survey: Survey, options: FitOptions) -> Seasons | None:
    if not options.preset.seasonal:
        return None
    seasons = Seasons.of(survey, options.season_start)
    seasons = seasons if options.preset.dynamics else seasons.stacked()
    seasons.check(survey, options.chosen_model)
    return seasons


def has_strata_in_formula(options: FitOptions) -> bool:
    """Whether `options` make `stratum` a covariate of occupancy."""
    factors = read_formula(options.occupancy or "1", "occupancy").factors.values()
    return any(factor.column.lower() == "stratum" for factor in factors)


def _has_repeat_visits(survey: Survey, areas: tuple[Area, ...], options: FitOptions) -> bool:
    """Raises UnsuitableModel if there are none, and the model needs them."""
    for area in areas:
        visits = survey.visits[area.sites]
        if (visits.sum() if options.preset.everywhere else visits.max()) > 1:
            continue
        if not options.preset.single_visits:
            remedy = (
                "occupancy models can't be fitted. Use model averaged or `unseen classic`, which "
                "need no repeat visits"
            )
        elif options.formulas_in_use.get("detection"):
            remedy = "detection can have no covariates. Move them to the occupancy formula"
        else:
            return False
        raise UnsuitableModel(
            "Every site had one visit, so a species that was absent can't be told from one that "
            f"was missed, and {remedy}.",
            survey.source,
            f"stratum '{area.name}'" if area.name else None,
        )
    return True
