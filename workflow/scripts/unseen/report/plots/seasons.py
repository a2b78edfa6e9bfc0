"""Richness through time, and the species' trends."""

import math

import numpy as np
from matplotlib.figure import Figure

from unseen.analysis.seasons.tables import SeasonTables
from unseen.engines.fit import Fit
from unseen.report.plots.gallery import notice
from unseen.report.plots.style import (
    BLUE,
    GREY,
    INK,
    RED,
    band,
    legend_above,
    literal,
    name_ticks,
    new_figure,
    styled,
    whole_ticks,
)

_MOST_TICKS, _MOST_NAMED = 7, 30


@styled
def seasons_plot(fit: Fit, tables: SeasonTables) -> Figure:
    """Richness in each season, and any forecast for the next."""
    seasons = fit.model.seasons
    assert seasons is not None
    figure, (axes,) = new_figure(simulated=fit.survey.simulated)
    richness = tables.seasons[tables.seasons["quantity"] == "richness"]
    past, x = richness.iloc[: len(seasons.names)], seasons.spacing
    band(axes, x, past)
    axes.plot(x, past["median"], "o-", color=BLUE, label="Present")
    axes.plot(x, past["observed"], "x--", color=INK, linewidth=0.7, label="Detected")
    for _, ahead in richness.iloc[len(past) :].iterrows():
        axes.vlines(len(seasons), ahead["lower"], ahead["upper"], color=BLUE, linewidth=0.8)
        axes.plot(len(seasons), ahead["median"], "o", color=BLUE, mfc="white", label="Forecast")
    step = math.ceil(len(x) / _MOST_TICKS)
    names = [literal(name, 12) for name in seasons.names[::step]]
    axes.set_xticks(x[::step], names, rotation=90 if len("".join(names)) > 36 else 0)
    top = 1.05 * axes.dataLim.ymax
    axes.set(xlabel="Season", ylabel="Species at all the sites", ylim=(0, top))
    whole_ticks(axes.yaxis)
    legend_above(axes)
    return figure


@styled
def species_trends_plot(fit: Fit, tables: SeasonTables) -> Figure:
    """Each species' trend, coloured where its credible interval excludes 0."""
    if (trends := tables.species_trends).empty:
        return notice("These seasons have no order, and so no trend.", fit.survey.simulated)
    trends = trends[trends["quantity"] == "trend"].sort_values("median", kind="stable")
    rows, hidden = np.arange(len(trends)), len(trends) - _MOST_NAMED
    named = np.minimum(rows, rows[::-1]) < _MOST_NAMED / 2
    # The unnamed are squeezed into the height of a few named ones.
    rows = (
        np.cumsum(np.where(named, 1, 8 / max(hidden, 8)))
        + (rows >= _MOST_NAMED / 2) * (hidden > 0) / 2
    )
    figure, (axes,) = new_figure(simulated=fit.survey.simulated, height=0.9 + 0.095 * rows[-1])
    colours = np.where(trends["upper"] < 0, RED, np.where(trends["lower"] > 0, BLUE, GREY)).tolist()
    axes.hlines(
        rows, trends["lower"], trends["upper"], colours, linewidth=np.where(named, 0.8, 0.3)
    )
    axes.scatter(trends["median"], rows, np.where(named, 7, 1), colours)
    axes.axvline(0, color=INK, linewidth=0.6)
    name_ticks(axes.yaxis, rows[named], trends["species"][named], 24, size=6)
    axes.set(xlabel="Change in logit occupancy a season", ylim=(0, rows[-1] + 1))
    return figure
