"""The columns of a survey's tables that its models use. No other may be stored with results."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from unseen.core.errors import UnsuitableModel
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.model.coordinates import coordinate_columns
from unseen.model.covariates.formula import find_column, read_formula
from unseen.options.fit import FitOptions

_OF_THE_DESIGN = ("stratum", "season")


def without_unused(survey: Survey, analyses: Iterable[FitOptions] = ()) -> Survey:
    """`survey` with only the columns that its design and these `analyses` use.

    The others may hold observers, landowners or the exact places of rare species.
    """
    log, sites, used = survey.visit_log, survey.site_table, [*_OF_THE_DESIGN]
    for options in analyses:
        for process, text in options.formulas_in_use.items():
            used += read_formula(text, process).columns
        if options.has_map and sites is not None:
            used += coordinate_columns(sites)

    def kept(table: Any) -> Any:
        if table is None:
            return None
        return table.loc[:, table.columns.isin([find_column(name, table) for name in used])]

    return replace(
        survey,
        visit_log=log and replace(log, covariates=kept(log.covariates)),
        site_table=kept(sites),
        season_table=kept(survey.season_table),
        traits=kept(survey.traits),
        fingerprint_as_read=survey.fingerprint,
    )


def check_traits_are_used(survey: Survey, options: FitOptions) -> None:
    """Raises UnsuitableModel if a `survey` has traits, and no formula of `options` names one."""
    if survey.traits is None:
        return
    formulas = (read_formula(text, name) for name, text in options.formulas_in_use.items())
    named = [column for formula in formulas for column in formula.columns]
    tables = (
        survey.site_table,
        survey.season_table,
        survey.visit_log and survey.visit_log.covariates,
    )
    others = ["site", "season", *(column for table in tables for column in pd.DataFrame(table))]
    # A name that is in no table gets a message of its own.
    if all(find_column(name, others) and not find_column(name, survey.traits) for name in named):
        raise UnsuitableModel(
            f"No formula names a trait. Put one of {listed(list(survey.traits), 20)} in occupancy "
            "or detection, or drop traits.",
            survey.source_of("traits"),
            unused=["traits"],
        )
