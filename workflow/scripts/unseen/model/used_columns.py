"""The columns of a survey's tables that its models use. No other may be stored with results."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from unseen.core.survey import Survey
from unseen.model.coordinates import coordinate_columns
from unseen.model.covariates.formula import read_formula
from unseen.model.covariates.terms import find_column
from unseen.options.fit import FitOptions

_OF_THE_DESIGN = ("stratum", "season")


def without_unused(survey: Survey, analyses: Iterable[FitOptions] = ()) -> Survey:
    """`survey` with only the columns that its design and these `analyses` use.

    The others may hold observers, landowners or the exact places of rare species.
    """
    log, sites, used = survey.visit_log, survey.site_table, [*_OF_THE_DESIGN]
    for options in analyses:
        for process, text in options.formulas_in_use.items():
            used += [factor.column for factor in read_formula(text, process).factors.values()]
        if options.has_map and sites is not None:
            used += coordinate_columns(sites)

    def kept(table: pd.DataFrame) -> pd.DataFrame:
        return table.loc[:, table.columns.isin([find_column(name, table) for name in used])]

    return replace(
        survey,
        visit_log=log and replace(log, covariates=kept(log.covariates)),
        site_table=None if sites is None else kept(sites),
        fingerprint_as_read=survey.fingerprint,
    )
