"""A survey's dates and effort, in its own terms."""

import datetime as dt

import pandas as pd

from unseen.core.counts import Counts
from unseen.core.survey import Survey
from unseen.core.words import counted


def describe_effort(data: Survey | Counts) -> str:
    """Of `data`: '550 visits to 50 sites', or as its cameras' trap-nights and its occasions."""
    if isinstance(data, Counts):
        return counted(data.size, "sampling unit" if data.units else "individual")
    work, visits, sites = data.fieldwork, int(data.visits.sum()), counted(len(data.sites), "site")
    occasions = f"{work.occasion_days or 1}-day occasions ({visits:,} in all)"
    if work.trap_nights is not None:
        return f"{counted(round(work.trap_nights), 'trap-night')} at {sites}, in {occasions}"
    return (
        f"{sites}, in {occasions}"
        if work.occasion_days
        else f"{counted(visits, 'visit')} to {sites}"
    )


def describe_period(first: str | None, last: str | None) -> str:
    """'from 2 April to 17 May 2009' for these ISO dates, `first` and `last`; or nothing."""
    if not (first and last):
        return ""
    start, end = (f"{day.day} {day:%B %Y}" for day in map(dt.date.fromisoformat, (first, last)))
    return f"on {end}" if start == end else f"from {start.removesuffix(end[-5:])} to {end}"


def describe_fieldwork(data: Survey | Counts) -> str:
    """The effort of `data`, and any dates."""
    period = describe_period(*data.fieldwork[:2]) if isinstance(data, Survey) else ""
    log = data.visit_log if isinstance(data, Survey) else None
    if log and not period and "season" in log.covariates:
        years = pd.to_numeric(log.covariates["season"], errors="coerce")
        if years.between(1700, 2200).all():
            first, last = int(years.min()), int(years.max())
            period = f"in {last}" if first == last else f"from {first} to {last}"
    return ", ".join(filter(None, [describe_effort(data), period]))
