"""The correlations between species, as a matrix."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unseen.core.survey import Survey
from unseen.report.plots.style import INK, PAGE, name_ticks, new_figure, styled

_MOST_SHOWN = 60


@styled
def correlations_plot(pairs: pd.DataFrame, survey: Survey) -> Figure:
    """The most widespread species of a `survey` among these `pairs`, with like ones together."""
    sites = pd.Series((survey.counts > 0).sum(axis=1), survey.species).sort_index()
    names = sites.sort_values(ascending=False, kind="stable").index[:_MOST_SHOWN]

    def matrix(values: pd.Series) -> np.ndarray:
        half = values.set_axis(pd.MultiIndex.from_frame(pairs[["species", "other_species"]]))
        square = half.unstack().reindex(index=names, columns=names).fillna(0).to_numpy(float)
        return square + square.T

    means, signs = (
        matrix(pairs["estimate"]),
        matrix(1.0 * (pairs["lower"] > 0) - (pairs["upper"] < 0)),
    )
    sizes, axes_of = np.linalg.eigh(means)
    order = np.argsort(np.arctan2(*(axes_of * sizes.clip(0) ** 0.5)[:, -2:].T), kind="stable")
    means, signs = means[np.ix_(order, order)], signs[np.ix_(order, order)]
    np.fill_diagonal(means, np.nan)
    side = min(2.6 + 0.075 * len(names), PAGE)
    figure, (axes,) = new_figure(simulated=survey.simulated, width=side, height=side - 0.4)
    limit = max(float(np.nanmax(np.abs(means))), 0.1)
    image = axes.imshow(means, "RdBu", vmin=-limit, vmax=limit)
    for sign, marker in ((1, "+"), (-1, "_")):
        for is_dark, colour in enumerate((INK, "white")):
            cells = (signs == sign) & ((np.abs(means) > 0.65 * limit) == is_dark)
            axes.plot(*np.nonzero(cells), marker, color=colour, markersize=2.6, mew=0.5)
    shown = [survey.shown_name(name) for name in names[order]]
    for axis in (axes.xaxis, axes.yaxis):
        name_ticks(axis, range(len(shown)), shown, 22, size=5.5)
    axes.tick_params(length=0)
    axes.tick_params(axis="x", labelrotation=90)
    axes.spines[:].set_visible(False)
    figure.colorbar(image, ax=axes, shrink=0.5, label="Correlation")
    return figure
