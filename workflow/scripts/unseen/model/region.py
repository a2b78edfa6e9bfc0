"""The region that richness refers to, and its strata."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.options.fit import FitOptions

_WITHIN_TIMES = 5


@dataclass(frozen=True, eq=False)
class Area:
    """A stratum, or the whole region: its sampled sites' positions, and its size if finite."""

    name: str
    sites: Integers
    quadrats: int | None


def divide_region(survey: Survey, quadrats: int | dict[str, int] | None) -> tuple[Area, ...]:
    """The strata of `survey` that `quadrats` names, in order of name, or one area with no name."""
    areas: tuple[Area, ...]
    if isinstance(quadrats, dict):
        areas = _strata(survey, quadrats)
    else:
        areas = (Area("", np.arange(len(survey.sites)), quadrats),)
    for area in areas:
        if area.quadrats is not None and area.quadrats < len(area.sites):
            raise InputError(
                f"{len(area.sites)} sites were sampled, but quadrats gives only {area.quadrats}. "
                "Give the number of quadrats in all, sampled or not.",
                survey.source,
                f"stratum '{area.name}'" if area.name else None,
            )
    return areas


def pooled(survey: Survey, areas: tuple[Area, ...]) -> Area:
    """The region as one whole."""
    return Area("", np.arange(len(survey.sites)), sum(area.quadrats or 0 for area in areas) or None)


def sites_within(survey: Survey, options: FitOptions) -> int:
    """The number of sites that `richness_within` is of."""
    sampled = len(survey.sites)
    if options.within and options.within < sampled:
        raise InputError(
            f"{sampled} sites were sampled, but within gives only {options.within}. Count the "
            "sampled sites in it too.",
            survey.source,
        )
    return options.within or min(
        _WITHIN_TIMES * sampled, options.region_size or _WITHIN_TIMES * sampled
    )


def place_in_region(
    present: Booleans, rates: Floats, total: Floats, rng: np.random.Generator
) -> None:
    """Condition the presences on each species occupying some quadrat of the region.

    With these sites first in line, each species' first occupied quadrat is drawn with `rng`. Those
    before it are empty and those after it are untouched.

    Parameters
    ----------
    present
        Species × sites. It is changed in place.
    rates, total
        −log of the chance of being absent from each of these sites, and from the whole region.
    """
    arrival = truncated_exponential(total, rng)
    first = (rates.cumsum(axis=1) < arrival[:, None]).sum(axis=1, keepdims=True)
    position = np.arange(present.shape[1])
    present &= position > first
    present |= position == first


def truncated_exponential(limit: Floats, rng: np.random.Generator) -> Floats:
    """A standard exponential draw from `rng` below each `limit`, which may be infinite."""
    return np.minimum(-np.log1p(rng.random(len(limit)) * np.expm1(-limit)), limit)


def stratum_at(sites: pd.DataFrame, names: Sequence[str]) -> Integers:
    """The position among `names` of the stratum of each row of a table of `sites`, or −1."""
    keys = sites.reindex(columns=["stratum"])["stratum"].map(_key)
    return pd.Index(list(map(_key, names))).get_indexer(pd.Index(keys))


def check_stratum_sizes(survey: Survey, names: Sequence[str], quadrats: Integers) -> None:
    """Raises InputError unless a site table of every quadrat has so many in each stratum."""
    assert survey.site_table is not None
    listed = np.bincount(stratum_at(survey.site_table, names) + 1)[1:]
    for at in np.flatnonzero(listed != quadrats).tolist():
        raise InputError(
            f"The site table has {listed[at]:,} of its quadrats, and quadrats gives "
            f"{quadrats[at]:,}. Correct one of them.",
            survey.source_of("sites"),
            f"stratum '{names[at]}'",
        )


def _strata(survey: Survey, quadrats: dict[str, int]) -> tuple[Area, ...]:
    table = survey.site_table
    if table is None or "stratum" not in table:
        raise InputError(
            "quadrats names strata, but the sites have none. Give a site table (sites) with the "
            "columns site and stratum.",
            survey.source,
        )
    sized = {_key(name) for name in quadrats}
    labels = []
    for site, stratum in table["stratum"].reindex(survey.sites).items():
        if pd.isna(stratum) or not _key(stratum):
            problem = "This site has no stratum. Fill it in, in the site table."
            raise InputError(problem, survey.source, f"site '{site}'")
        if _key(stratum) not in sized:
            problem = f"This stratum has no size. Add it to quadrats, beside {', '.join(quadrats)}."
            raise InputError(problem, survey.source, f"stratum '{stratum}' of site '{site}'")
        labels.append(_key(stratum))
    areas = tuple(
        Area(name, np.flatnonzero(np.array(labels) == _key(name)), quadrats[name])
        for name in sorted(quadrats, key=_key)
    )
    for area in areas:
        if not len(area.sites):
            problem = "This stratum has no sampled site. Merge it into another, or leave it out."
            raise InputError(problem, survey.source, f"stratum '{area.name}'")
    return areas


def _key(stratum: object) -> str:
    """Strata match whatever their case, and a column of 1 and 2 may have been read as 1.0, 2.0."""
    if isinstance(stratum, float) and stratum.is_integer():
        stratum = int(stratum)
    text = str(stratum).strip().casefold()
    return str(int(text)) if text.isdecimal() else text
