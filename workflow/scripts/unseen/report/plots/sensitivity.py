"""Richness against the size of the region, for each prior."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.report.plots.style import (
    GREY,
    legend_below,
    line_style,
    literal,
    marker_style,
    new_figure,
    styled,
)


@styled
def sensitivity_plot(table: pd.DataFrame) -> Figure:
    """A figure of the medians and credible intervals in `table`, a `sensitivity_table`."""
    figure, (axes,) = new_figure(simulated=table["simulated"].any(), height=3)
    priors = table.groupby("prior", sort=False)
    # Priors stand a little apart on the log axis, so that their intervals don't hide each other.
    shifts = 1.13 ** (np.arange(priors.ngroups) - (priors.ngroups - 1) / 2)
    for index, (prior, rows) in enumerate(priors):
        look = line_style(index) | marker_style(index)
        sizes = rows["quadrats"] * shifts[index]
        axes.vlines(sizes, rows["lower"], rows["upper"], color=look["color"], linewidth=0.7)
        axes.plot(sizes, rows["median"], label=literal(prior), **look)
    stated, detected = table["quadrats"][table["stated"]].iloc[0], table["detected"].iloc[0]
    axes.axvspan(stated * shifts[0] / 1.12, stated * shifts[-1] * 1.12, color="0.92", zorder=0)
    axes.axhline(detected, color=GREY, linewidth=0.6, zorder=1)
    axes.set(
        title=f"{detected:,} detected (line); {stated:,} quadrats stated (band)",
        xscale="log",
        xlabel="Quadrats in the region",
        ylabel="Species (median and 95% interval)",
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    legend_below(figure, 3, title="Prior on richness")
    return figure
