"""The tables of a dynamic fit."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from unseen.analysis.seasons.states import Filter
from unseen.core.arrays import Floats
from unseen.core.errors import InputError
from unseen.core.estimate import chance_below_zero, labelled, summarise
from unseen.core.streams import Stream
from unseen.inference.fit import GAINED, LOST, POSITION, SPECIES, Fit
from unseen.model.seasons import FORECAST, TREND, Seasons

NEXT = "next"
_FEWEST_DRAWS, _MOST_CELLS = 200, 2e7


class SeasonTables(NamedTuple):
    """Each has the columns named here, and then a summary. The season `NEXT` is a forecast.

    Attributes
    ----------
    seasons
        season, quantity, observed. The quantities are `richness` at all the sites; the species
        `gained` and `lost` since the season before; `turnover`, which is their share of the species
        of either season; and `detection`, the detected species' mean chance on a visit.
    species_seasons
        species, season, observed: the share of all the sites that the species occupies.
    species_trends
        species, quantity, chance_of_decline. The quantities are `trend`, in logit occupancy a
        season, and the mean chances of `colonisation` and `extinction` at a site.
    """

    seasons: pd.DataFrame
    species_seasons: pd.DataFrame
    species_trends: pd.DataFrame


def season_tables(fit: Fit) -> SeasonTables:
    """The fit's seed fixes the result."""
    if not (seasons := fit.model.seasons):
        raise InputError("This fit pools any seasons. Use model dynamic.")
    rng, forward = Stream.SEASONS.of(fit.options.seed), Filter(fit.model)
    count = min(
        len(fit.effects[POSITION]), max(int(_MOST_CELLS / forward.found.size), _FEWEST_DRAWS)
    )
    draws, shown = fit.spaced_draws(count), np.append(seasons.surveyed, len(seasons))
    visits = np.pad(seasons.visits(fit.survey), ((0, 0), (0, 1)))
    occupied, detection, rates = [], [], []
    with threadpool_limits(1):
        for draw in range(count):
            own = forward(draws, draw, rng)
            occupied.append(own.draw(rng).mean(axis=1)[:, shown])
            hits = forward.cells.over_visits(expit(own.logits).mean(axis=0, keepdims=True))
            detection.append((hits.sum(axis=(0, 1)) / visits.sum(axis=0).clip(1))[seasons.surveyed])
            fresh = own.occupancy[:, :, 1:-1].mean(axis=(1, 2))
            rates.append((1 - own.memory.T) * [fresh, 1 - fresh])

    names, order = (
        np.array(fit.survey.species, object)[forward.frame.species],
        np.argsort(forward.frame.species),
    )
    share = forward.found.sum(axis=1) / np.where(
        visits.any(axis=0), (visits > 0).sum(axis=0), np.nan
    )
    by_season = pd.MultiIndex.from_product(
        [names[order], [*seasons.names, NEXT]], names=["species", "season"]
    )
    species = by_season.to_frame(index=False).assign(observed=share[order][:, shown].ravel())
    # A species' trend takes in that of the seasons' effects, which no survey can tell from it.
    shared = np.polyfit(np.arange(len(seasons)), fit.effects["occupancy_season"].T, 1)[0]
    trend = fit.effects[SPECIES][:, :, TREND] / seasons.scale + shared[:, None]
    colonisation, extinction = np.moveaxis(np.array(rates)[:, :, order], 1, 0)
    declines = [chance_below_zero(own) for own in trend.T]
    trends = [
        pd.DataFrame(
            {
                "species": names[order],
                "quantity": name,
                "chance_of_decline": declines if name == "trend" else np.nan,
            }
        ).join(summarise(own))
        for name, own in (
            ("trend", trend),
            ("colonisation", colonisation),
            ("extinction", extinction),
        )
    ]
    return SeasonTables(
        _of_community(
            fit, seasons, forward.found.max(axis=1)[:, seasons.surveyed], np.array(detection)
        ),
        species.join(summarise(np.array(occupied)[:, order])),
        pd.concat(trends).sort_index(kind="stable").reset_index(drop=True),
    )


def _of_community(fit: Fit, seasons: Seasons, found: np.ndarray, detection: Floats) -> pd.DataFrame:
    """`found` is species × surveyed seasons."""
    names, later = seasons.names, seasons.names[1:]
    keys = [*(labelled("richness", name) for name in names), FORECAST]
    richness = np.column_stack([fit.draws[key].ravel() for key in keys])
    gained, lost = fit.effects[GAINED], fit.effects[LOST]
    either = richness[fit.effects[POSITION], : len(later)] + gained
    counted, arrived, left = (
        own.sum(axis=0)
        for own in (found, found[:, 1:] > found[:, :-1], found[:, 1:] < found[:, :-1])
    )
    parts = (
        ("richness", (*names, NEXT), np.append(counted, np.nan), richness),
        ("gained", later, arrived, gained),
        ("lost", later, left, lost),
        (
            "turnover",
            later,
            (arrived + left) / (counted[:-1] + arrived).clip(1),
            (gained + lost) / either.clip(1),
        ),
        ("detection", names, np.nan, detection),
    )
    return pd.concat(
        [
            pd.DataFrame({"season": own, "quantity": quantity, "observed": observed}).join(
                summarise(draws)
            )
            for quantity, own, observed, draws in parts
        ],
        ignore_index=True,
    )
