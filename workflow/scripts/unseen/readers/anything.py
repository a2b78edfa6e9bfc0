"""Input of unknown kind, read as the richest kind that it can be."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from unseen.core.cautions import Caution
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.abundances import read_counts
from unseen.readers.read import read_survey


def read_anything(table: Any, options: ReadOptions, classic: ClassicOptions) -> Survey | Counts:
    """A survey with its visits; else one of a visit a site; else counts with no sites."""
    if classic.abundance or classic.units:
        return read_counts(table, options, classic)
    try:
        return read_survey(table, options)
    except InputError:
        if options.visits is not None:
            raise
    try:
        counts = read_counts(table, options, classic)
    except InputError:
        with suppress(InputError):
            counts = read_counts(table, options, replace(classic, abundance=True))
            if (counts.totals()["sites"] or 1) == 1:
                return _taken_as_individuals(counts)
        raise
    if counts.units == 1 and counts.table is not None and counts.table.max() > 1:
        return _taken_as_individuals(read_counts(table, options, replace(classic, abundance=True)))
    return _single_visits(counts, options)


def _taken_as_individuals(counts: Counts) -> Counts:
    text = (
        "The numbers were taken to count individuals. If they count sampling units, give units. If "
        "not, abundance silences this."
    )
    return replace(counts, warnings=(*counts.warnings, Caution("counts-assumed", text)))


def _single_visits(counts: Counts, options: ReadOptions) -> Survey | Counts:
    """A survey of the incidence, with any site table and species list."""
    if counts.table is None or counts.names is None:
        return counts
    species, sites = counts.names
    if counts.site_key is not None:  # A table of sites has the names as they were written.
        written = dict(counts.site_key[["site", "name"]].to_numpy())
        sites = list(map(written.get, sites, sites))
    frame = pd.DataFrame(
        (counts.table > 0).astype("int8"), pd.Index(species, name="species"), sites
    )
    plain = ReadOptions(visits=1, layout="species-by-site")
    survey = read_survey(
        frame, replace(plain, sites=options.sites, species_list=options.species_list)
    )
    warnings = [*counts.warnings, *(own for own in survey.warnings if own.code != "one-visit")]
    if counts.table.max() > 1:
        text = (
            "The table doesn't say how often sites were visited, so each number above 0 was read "
            "as a presence on one visit. If the numbers count visits with a detection, give visits."
        )
        warnings.append(Caution("counts-as-presences", text))
    return replace(
        survey,
        source=counts.source,
        simulated=counts.simulated,
        notes=counts.notes,
        warnings=tuple(dict.fromkeys(warnings)),
    )
