"""The tables of a fit that keeps seasons apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit
from threadpoolctl import threadpool_limits

from unseen.analysis.effects import joint_draws, labelled_draws
from unseen.core.arrays import Floats
from unseen.core.errors import InputError
from unseen.core.estimate import chance_below_zero, labelled, summarise
from unseen.core.streams import Stream
from unseen.engines.fit import GAINED, LOST, POSITION, SPECIES, Fit
from unseen.engines.hmc.presences import draw_occupied
from unseen.model.frame import Frame
from unseen.model.seasons import FORECAST, TREND, Seasons

NEXT = "next"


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
        season, and the mean chances of `colonisation` and `extinction` at a site. Stacked seasons
        have only the first, and only if they are in order.
    sampled
        The labelled draws behind the last two.
    """

    seasons: pd.DataFrame
    species_seasons: pd.DataFrame
    species_trends: pd.DataFrame
    sampled: dict[str, xr.DataArray]


def season_tables(fit: Fit) -> SeasonTables:
    """The tables of the seasons of `fit`. Its seed fixes the result."""
    if not (seasons := fit.model.seasons):
        raise InputError("This fit pools any seasons. Use model dynamic or stacked.")
    ahead = int(fit.model.preset.dynamics)
    rng, frame = Stream.SEASONS.of(fit.options.seed), Frame(fit.model, ahead)
    cells, records = frame.surveyed, frame.records().found
    found = records.T.reshape(-1, *cells.indices.place.shape) > 0
    count = joint_draws(fit)
    draws, shown = fit.spaced_draws(count), [*seasons.surveyed, *[len(seasons)] * ahead]
    visits = np.pad(seasons.visits(fit.survey), ((0, 0), (0, ahead)))
    occupied, detection, rates = [], [], []
    with threadpool_limits(1):
        for draw in range(count):
            logits = cells.logits(
                draws[SPECIES][draw][frame.species], frame.levels(draws, draw, rng)
            )
            occupied.append(draw_occupied(cells, records, logits, rng)[:, shown] / len(visits))
            chances = expit(logits)
            hits = (cells.visits @ chances.mean(axis=0))[cells.indices.effort].sum(axis=0)
            detection.append((hits / visits.sum(axis=0).clip(1))[seasons.surveyed])
            if ahead:
                fresh = chances[:, cells.indices.place[:, 1:-1]].mean(axis=(1, 2))
                rates.append((1 - chances[:, cells.indices.memory]) * [fresh, 1 - fresh])
            else:
                rates.append(seasons.slope(logits[:, cells.indices.place].mean(axis=1).T))

    names, order = np.array(fit.survey.species, object)[frame.species], np.argsort(frame.species)
    share = found.sum(axis=1) / np.where(visits.any(axis=0), (visits > 0).sum(axis=0), np.nan)
    by_season = pd.MultiIndex.from_product(
        [names[order], [*seasons.names, *[NEXT] * ahead]], names=["species", "season"]
    )
    species = by_season.to_frame(index=False).assign(observed=share[order][:, shown].ravel())
    if ahead:
        # A species' trend takes in that of the seasons' effects, which no survey can tell from it.
        shared = np.polyfit(np.arange(len(seasons)), draws["occupancy_season"].T, 1)[0]
        quantities = {"trend": draws[SPECIES][:, :, TREND] / seasons.scale + shared[:, None]}
        changes = np.moveaxis(np.array(rates)[:, :, order], 1, 0)
        quantities |= zip(("colonisation", "extinction"), changes, strict=True)
    else:
        quantities = {"trend": np.array(rates)[:, order]}
    declines = [chance_below_zero(of_species) for of_species in quantities["trend"].T]
    trends = [
        pd.DataFrame(
            {
                "species": names[order],
                "quantity": name,
                "chance_of_decline": declines if name == "trend" else np.nan,
            }
        ).join(summarise(values))
        for name, values in quantities.items()
    ]
    by_species = pd.concat(trends).sort_index(kind="stable").reset_index(drop=True)
    occupancy, shares = np.array(occupied)[:, order], np.stack(list(quantities.values()), axis=-1)
    sampled = {
        "species_seasons": labelled_draws(
            occupancy, species=names[order], season=by_season.unique("season")
        ),
        "species_trends": labelled_draws(shares, species=names[order], quantity=list(quantities)),
    }
    if not seasons.ordered:
        del sampled["species_trends"]
    return SeasonTables(
        _of_community(fit, seasons, found.max(axis=1)[:, seasons.surveyed], np.array(detection)),
        species.join(summarise(occupancy)),
        by_species if seasons.ordered else by_species[:0],
        sampled,
    )


def _of_community(fit: Fit, seasons: Seasons, found: np.ndarray, detection: Floats) -> pd.DataFrame:
    """`found` is species × surveyed seasons."""
    names, later = seasons.names, seasons.names[1:]
    ahead = fit.model.preset.dynamics
    keys = [*(labelled("richness", name) for name in names), *[FORECAST] * ahead]
    richness = np.column_stack([fit.draws[key].ravel() for key in keys])
    gained, lost = fit.effects[GAINED], fit.effects[LOST]
    either = richness[fit.effects[POSITION], : len(later)] + gained
    counted, arrived, left = (
        flags.sum(axis=0)
        for flags in (found, found[:, 1:] > found[:, :-1], found[:, 1:] < found[:, :-1])
    )
    parts = (
        ("richness", (*names, *[NEXT] * ahead), [*counted, *[np.nan] * ahead], richness),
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
            pd.DataFrame({"season": labels, "quantity": quantity, "observed": observed}).join(
                summarise(draws)
            )
            for quantity, labels, observed, draws in parts
        ],
        ignore_index=True,
    )
