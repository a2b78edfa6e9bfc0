"""Covariates with gaps: the sites or visits that lack one are left out, or given its mean."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.model.covariates.covariate import is_categorical
from unseen.model.covariates.formula import read_formula
from unseen.model.covariates.lookup import Column, Lookup
from unseen.model.seasons import Seasons
from unseen.options.fit import FitOptions

MISSING = "missing-covariates"
_NOUNS = {"cell": "site-season"}


def without_incomplete(
    survey: Survey, seasons: Seasons | None, options: FitOptions
) -> tuple[Survey, tuple[CodedWarning, ...]]:
    """The part of `survey` that `options` fit in these `seasons`, and what to say of its gaps."""
    gaps = [column for column in _columns(survey, seasons, options) if column.values.isna().any()]
    if options.missing == "mean":
        texts = dict.fromkeys(
            f"'{column.values.name}' is missing at "
            f"{counted(column.values.isna().sum(), _NOUNS.get(column.unit, column.unit))}"
            for column in gaps
        )
        return survey, tuple(
            CodedWarning(MISSING, f"{text}, which got its mean.") for text in texts
        )
    gaps = [column for column in gaps if column.unit != "species"]
    if not gaps:
        return survey, ()
    log = survey.visit_log
    sites, visits = np.ones(len(survey.sites), bool), np.ones(len(log.site) if log else 0, bool)
    for column in gaps:
        known = column.values.notna().to_numpy()
        if column.unit == "site":
            sites &= known
        elif column.unit == "cell" and log and seasons:
            visits &= known[log.site * len(seasons) + seasons.of_visit]
        else:
            visits &= known
    names = listed(list(dict.fromkeys(str(column.values.name) for column in gaps)))
    if not (sites.any() and (not log or (visits & sites[log.site]).any())):
        raise InputError(f"Every visit lacks one of {names}. Use fewer covariates.", survey.source)
    part = survey.part(sites, visits)
    before, after = survey.totals(), part.totals()
    lost = (counted(before[f"{noun}s"] - after[f"{noun}s"], noun) for noun in ("site", "visit"))
    text = f"Left out {' and '.join(lost)} that lack {names}"
    if species := survey.detected - part.detected:
        text += f", and with them the only records of {counted(species, 'species')}"
    return part, (CodedWarning(MISSING, f"{text}."),)


def with_means(column: Column) -> Column:
    """A numeric `column` with its mean in each gap."""
    values = column.values
    if not values.isna().any():
        return column
    if is_categorical(values):
        place = f"{values.index[values.isna()][0]}, column '{values.name}'"
        problem = "The value is missing, and categories have no mean. Fill it in, or use drop."
        raise InputError(problem, column.source, place)
    mean = np.sort(pd.to_numeric(values, errors="coerce").dropna()).mean()
    return column._replace(values=values.fillna(mean))


def _columns(survey: Survey, seasons: Seasons | None, options: FitOptions) -> Iterator[Column]:
    for process, written in options.formulas_in_use.items():
        lookup = Lookup(survey, seasons, process, written)
        yield from map(lookup.column, read_formula(written, process).columns)
