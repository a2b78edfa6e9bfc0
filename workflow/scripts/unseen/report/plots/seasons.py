"""Richness through time, and the species' trends."""

import math

from matplotlib.figure import Figure

from unseen.analysis.seasons.tables import SeasonTables
from unseen.engines.fit import Fit
from unseen.report.plots.forest import species_forest
from unseen.report.plots.gallery import notice
from unseen.report.plots.style import (
    BLUE,
    INK,
    band,
    legend_above,
    literal,
    new_figure,
    styled,
    whole_ticks,
)

_MOST_TICKS = 7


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
    axes.set(xlabel="Season", ylabel="Species across all the sites", ylim=(0, top))
    whole_ticks(axes.yaxis)
    legend_above(axes)
    return figure


def species_trends_plot(fit: Fit, tables: SeasonTables) -> Figure:
    """Each species' trend."""
    if (trends := tables.species_trends).empty:
        return notice("These seasons have no order, and so no trend.", fit.survey.simulated)
    trends = trends[trends["quantity"] == "trend"].set_index("species")
    label = "Change in logit occupancy a season"
    return species_forest(trends.rename(fit.survey.shown_name), label, fit.survey.simulated)
