"""Columns that were read as species or sites, but may be something else."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.words import listed
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import words
from unseen.readers.columns.vectors import array_of, distinct_rows, subset
from unseen.readers.design.where import wanted_names
from unseen.readers.log import ReadLog, assuming, excluding, ignoring
from unseen.readers.names.taxa import LATIN, as_species

# A name made only of these words, or with a unit, is more likely a column about the site or visit.
_SURROUNDINGS = words(
    "area aspect block burned burnt canopy cover density depth dist distance disturbance disturbed "
    "edge elev elevation fire forest grazed grazing habitat height humidity index land length "
    "light litter managed mean moisture ndvi noise of pct percent ph precipitation protected road "
    "salinity season shrub site size slope soil temp temperature to treatment tree type urban use "
    "veg vegetation water width x y zone bare ground beaufort"
)
_SPECIES_LIKE = re.compile(r"(sp|spp|species|taxon|z?otu|asv)[\W_]*\w{1,5}", re.IGNORECASE)
_FEWEST_REPEATS = 4
_SORTED_BY_CHANCE = 5
_FEWEST_ROWS = 10
# Design columns mostly come first or last. Elsewhere it takes more to doubt a species.
_UNLIKELY_AT_AN_EDGE = 3e-3
_UNLIKELY = 1e-6
_UNIT = re.compile(r"[%°]|[(\[](m|cm|mm|km|m2|km2|ha|min|h)[)\]]$")


def ask_of_covariates(
    names: Sequence[str],
    grid: Grid,
    log: ReadLog,
    columns: Floats | None = None,
    site: Integers | None = None,
) -> None:
    """Ask about species that are named like covariates, or whose numbers behave like one's.

    Parameters
    ----------
    columns
        Their numbers, if they are columns.
    site
        Each row's site, if a site can have several rows.
    """
    doubtful = array_of(_is_named_like_a_covariate, names, bool)
    letters = [name.lower() for name in names if len(name) == 1]
    if sorted(letters) == ["x", "y"] and len(names) > 2:
        doubtful |= [len(name) == 1 for name in names]
    if columns is not None:
        plain = ~array_of(is_species_like, names)
        values = np.nan_to_num(columns, posinf=1)
        # Beside scientific names or OTUs, a column of another kind that is never 0 stands out.
        is_evident = (len(values) > 3) | ((np.ptp(values, axis=0) == 0) & (len(values) > 1))
        stands_out = values.all(axis=0) & (plain.mean() <= 0.5) & is_evident
        stands_out |= _are_written_otherwise(names) & (values.max(axis=0) == 1)
        is_design = _are_design(values, site is not None) | _are_factors(values, site is not None)
        doubtful |= plain & (stands_out | _are_measurements(values, site) | is_design)
    # The conditions are only tried here, and applied later.
    doubtful &= wanted_names(names, "species", grid, replace(log, applied=set()))
    found = subset(names, doubtful)
    if found := subset(found, as_species(found, ReadLog(log.options))[1] == ""):
        log.ask(
            "covariate-as-species",
            f"By their names or numbers, {listed(found)} in {grid.name} may be covariates, and "
            "not species.",
            {
                "If they are not species": excluding("species", found)
                if columns is None
                else ignoring(found),
                **assuming("all-species"),
            },
        )


def ask_of_traits(names: Sequence[str], values: Floats, grid: Grid, log: ReadLog) -> None:
    """Ask about sites whose columns behave like a trait of the species, or like a summary."""
    if min(values.shape) < 3:
        return
    values = np.nan_to_num(values, posinf=1)
    # No site has more of every species than any other site has.
    tops = (values > np.sort(values)[:, -2:-1]).all(axis=0) & (len(values) > _SORTED_BY_CHANCE)
    doubtful = compress(names, (tops | _are_measurements(values)) & values.all(axis=0))
    if found := [name for name in doubtful if not re.search(r"\d|^.$", name)]:
        log.ask(
            "not-a-site",
            f"By their numbers, {listed(found)} in {grid.name} may describe the species.",
            {"If they are not sites": ignoring(found), **assuming("all-sites")},
        )


def is_species_like(name: str) -> bool:
    return bool(LATIN.match(name) or _SPECIES_LIKE.fullmatch(name))


def _is_named_like_a_covariate(name: str) -> bool:
    parts = re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z][a-z])", r"\1 \2", name).lower())
    return (len("".join(parts)) > 1 and _SURROUNDINGS.issuperset(parts)) or bool(_UNIT.search(name))


def _are_written_otherwise(names: Sequence[str]) -> Booleans:
    """The names at either end whose capitals differ from most, as 'mown' does before 'Wren'."""
    style = np.array([name.isupper() - name.islower() for name in names])
    odd = style != np.median(style)
    at_an_end = np.minimum.accumulate(odd) | np.minimum.accumulate(odd[::-1])[::-1]
    return at_an_end & (odd.mean() <= 0.25)


def _are_measurements(values: Floats, site: Integers | None = None) -> Booleans:
    """Columns that are never 0 and far above the rest, alone have fractions, or don't change."""
    lowest = values.min(axis=0)
    fractional = (values % 1).any(axis=0)
    high = (np.median(values, axis=0) > 10) & (lowest > 2 * np.median(values.max(axis=0)))
    steady = _are_too_steady(values, np.zeros(len(values), int) if site is None else site)
    return high | steady | (fractional & (lowest > 0) & (fractional.mean() < 0.5))


def _are_too_steady(values: Floats, site: Integers) -> Booleans:
    """Columns that are the same in all of a site's rows, more often than a species would be."""
    first = values[distinct_rows(site)[1]]
    steady = (values == first[site]).all(axis=0)
    revisits = np.bincount(site) - 1
    # A resident pair is steady too, but only at a few sites.
    is_amount = (revisits @ (first > 1) >= _FEWEST_REPEATS) & ((first > 0).mean(axis=0) > 0.5)
    # A species is sometimes missed. Would the most detectable of the others never have been?
    found = values > 0
    occupied = pd.DataFrame(found).groupby(site).any().to_numpy()
    repeats = revisits @ occupied
    redetection = (found.sum(axis=0) - occupied.sum(axis=0) + 1) / (repeats + 2)
    chance = (redetection[~steady].max(initial=0) or 1) ** repeats
    limit = np.full(len(chance), _UNLIKELY)
    limit[[0, -1]] = _UNLIKELY_AT_AN_EDGE
    return steady & (is_amount | (~found.all(axis=0) & (chance < limit)))


def _are_design(values: Floats, of_visits: bool) -> Booleans:
    """Columns with no 0 that are mostly at a ceiling, like effort, or in order, like blocks."""
    highest = values.max(axis=0)
    steps = np.diff(values, axis=0)
    # In a site's row, a common species has a ceiling too: the number of visits.
    is_high = highest > max(3, 0 if of_visits else 2 * np.sort(highest)[-2:][0])
    capped = is_high & ((values == highest).sum(axis=0) >= max(3, len(values) / 2))
    rises = (steps == 1).sum(axis=0)
    is_long = (len(values) > _SORTED_BY_CHANCE) | (values[0] > 10)
    ordered = np.isin(steps, (0, 1)).all(axis=0) & (rises > 1) & is_long
    return values.all(axis=0) & (capped | ordered)


def _are_factors(values: Floats, of_visits: bool) -> Booleans:
    """Columns of 0 and 1, or of a few codes, that are too regular for a species."""
    above_one = (values > 1).any(axis=0)
    # Among presences, only a code is never 0 and sometimes 2.
    coded = above_one & values.all(axis=0) & (above_one.sum() == 1)
    coded &= min(len(values), values[:, ~above_one].sum()) >= _FEWEST_ROWS
    # Treatments stand before the species, in blocks of equal size.
    levels, sizes = np.unique(values[:, 0], return_counts=True)
    in_blocks = np.count_nonzero(np.diff(values, axis=0), axis=0) == len(levels) - 1
    is_balanced = len(levels) > 1 and sizes.min() == sizes.max() >= _FEWEST_ROWS / 2
    coded[0] |= is_balanced and in_blocks[0] and in_blocks.sum() == 1 and not of_visits
    return coded
