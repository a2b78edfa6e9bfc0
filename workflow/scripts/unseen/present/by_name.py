"""One table or figure of a result, chosen by its name, with the notes that go with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.covariates.tables import COLUMNS as COVARIATE_TABLES
from unseen.analysis.covariates.tables import PREDICTIONS, covariate_tables
from unseen.analysis.derived.quantities import derive, derive_what_can_be
from unseen.analysis.derived.tables import COLUMNS, SITE_TABLES
from unseen.analysis.planning.plan import Plan
from unseen.analysis.seasons.tables import SeasonTables, season_tables
from unseen.analysis.side_by_side import compare_fits
from unseen.analysis.site_effects import site_effects
from unseen.analysis.site_fit import site_warnings, usable_fit_of_sites
from unseen.core.errors import InputError
from unseen.core.estimate import estimates_table
from unseen.inference.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.present.plots.captions import COVARIATE_FIGURES, SURVEY_FIGURES
from unseen.present.plots.comparison import COMPARISON_PLOTS
from unseen.present.plots.covariates import covariate_figure
from unseen.present.plots.gallery import fit_figures
from unseen.present.plots.maps import site_effects_map
from unseen.present.plots.planning import plan_plot
from unseen.present.plots.richness import richness_plot
from unseen.present.plots.seasons import SEASON_PLOTS


def table_named(
    result: Fit | Mapping[str, Fit] | Comparison, name: str, options: DerivedOptions
) -> tuple[pd.DataFrame, Sequence[str]]:
    if isinstance(result, Comparison):
        _check_choice("table", name, ["summary", *result.tables])
        summary = estimates_table(result.estimates).set_index("quantity")
        return result.tables.get(name, summary).copy(), ()
    of_one = [*COLUMNS, *COVARIATE_TABLES, "site_effects", *SeasonTables._fields]
    _check_choice("table", name, ["summary", *(of_one if isinstance(result, Fit) else ())])
    if not isinstance(result, Fit):
        return compare_fits(result).set_index("analysis"), ()
    source = usable_fit_of_sites(result) if _is_of_sites(name, options) else result
    notes: Sequence[str] = site_warnings(result) if source is not result else ()
    if name == "summary":
        table = estimates_table(result.estimates).set_index("quantity")
    elif name == "site_effects":
        table = site_effects(source).table
    elif name in SeasonTables._fields:
        table = getattr(season_tables(result), name)
    elif name in COVARIATE_TABLES:
        tables = covariate_tables(source)
        table, notes = getattr(tables, name), (*notes, *tables.warnings)
    else:
        derived = derive(source, options)
        table, notes = getattr(derived, name), (*notes, *derived.notes)
    table.attrs["fit"] = source.model.title
    return table, notes


def figure_named(
    result: Fit | Mapping[str, Fit] | Comparison | Plan, name: str, options: DerivedOptions
) -> tuple[Figure, Sequence[str]]:
    if isinstance(result, Plan):
        return plan_plot(result), ()
    if isinstance(result, Comparison):
        _check_choice("figure", name, ["richness", *COMPARISON_PLOTS])
        return COMPARISON_PLOTS.get(name, COMPARISON_PLOTS["differences"])(result), ()
    of_one = [*SURVEY_FIGURES, *COVARIATE_FIGURES, "site_effects", *SEASON_PLOTS]
    _check_choice("figure", name, ["richness", *(of_one if isinstance(result, Fit) else ())])
    if not isinstance(result, Fit):
        return richness_plot(result), ()
    if name == "richness":
        return richness_plot({result.model.name: result}), ()
    if _is_of_sites(name, options):
        result = usable_fit_of_sites(result)
    if name in ("map", "site_effects") and result.options.predicts:  # To ask for one is enough.
        mapped = replace(result.model, options=replace(result.options, map=True))
        result = replace(result, model=mapped)
    if name == "site_effects":
        return site_effects_map(site_effects(result), result.survey.simulated), ()
    if name in SEASON_PLOTS:
        return SEASON_PLOTS[name](result, season_tables(result)), ()
    if name in COVARIATE_FIGURES:
        tables = covariate_tables(result)
        return covariate_figure(tables, result.survey.simulated, name), tables.warnings
    derived = derive_what_can_be(result, options)
    return next(drawn for own, drawn in fit_figures(result, derived) if own == name), derived.notes


def _is_of_sites(name: str, options: DerivedOptions) -> bool:
    return name in (*SITE_TABLES, *PREDICTIONS, "site_effects", "map") and not options.plug_in


def _check_choice(what: str, given: str, choices: list[str]) -> None:
    if given not in choices:
        raise InputError(f"There is no {what} '{given}' here. Give one of {', '.join(choices)}.")
