"""Maps of the sites."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from unseen.analysis.site_effects import SiteEffects
from unseen.model.coordinates import are_degrees
from unseen.report.plots.sites import by_site
from unseen.report.plots.style import (
    GREY,
    INK,
    PAGE,
    RED,
    SHADES,
    legend_below,
    literal,
    new_figure,
    styled,
)

_MOST_NAMED = 30


def site_effects_map(effects: SiteEffects, simulated: bool) -> Figure:
    """A map of the spatial field if there is one, and otherwise of the effects on occupancy."""
    table = effects.site_effects
    shown, title = "occupancy", "Site effect"
    if "field" in set(table["quantity"]):
        shown, title = "field", "The field"
    return sites_map(
        table[table["quantity"] == shown], effects.axes, f"{title}, in logit occupancy", simulated
    )


@styled
def sites_map(sites: pd.DataFrame, names: tuple[str, ...], title: str, simulated: bool) -> Figure:
    """An estimate and its standard deviation at the sites that have coordinates, of these names.

    If they have none, the estimates are shown in order.
    """
    located = sites[np.isfinite(sites[["x", "y"]]).all(axis=1)]
    if len(located.drop_duplicates(["x", "y"])) < 2:
        figure, axes = by_site(sites.set_index("site"), simulated, in_order=True)
        axes.set_ylabel(title)
        figure.supxlabel(
            "For a map, give the option map and the sites' coordinates.", size=6, color=GREY
        )
        return figure
    sites = located
    aspect = 1 / max(math.cos(math.radians(sites["y"].mean())), 0.1) if are_degrees(names) else 1.0
    points = np.unique(sites[["x", "y"]].to_numpy() * [1, aspect], axis=0)
    # Markers as wide as the usual gap between sites tile a grid, and keep scattered sites apart.
    gap = np.median(KDTree(points).query(points, 2)[0][:, 1]) if len(points) > 1 else 1.0
    size = np.clip(150 * gap / (np.ptp(points, axis=0).max() + gap), 0.7, 11)
    size = max(size, 3.0) if len(sites) < 2000 else size
    figure, grid = new_figure(1, 2, simulated=simulated, width=PAGE, height=3.3)
    marks = (
        ("surveyed", "Surveyed", "o", "white", INK),
        ("extrapolated", "Outside the sampled range", "X", RED, "white"),
    )
    for axes, column, heading in zip(
        grid, ("estimate", "se"), (title, "Its standard deviation"), strict=True
    ):
        tiles = axes.scatter(
            sites["x"],
            sites["y"],
            size**2,
            sites[column],
            marker="s",
            cmap=SHADES,
            lw=0,
            rasterized=len(sites) > 2000,
        )
        figure.colorbar(tiles, ax=axes, shrink=0.75)
        for flag, label, marker, face, edge in marks:
            if flag in sites and 0 < sites[flag].sum() < len(sites):
                flagged = sites[sites[flag]]
                axes.scatter(
                    flagged["x"],
                    flagged["y"],
                    max(0.25 * size**2, 2),
                    face,
                    marker=marker,
                    edgecolors=edge,
                    lw=0.3,
                    label=label,
                )
        # The limits give way to the aspect, so that a long, thin area keeps its labels.
        axes.set(title=heading, xlabel=literal(names[0]), aspect=aspect, adjustable="datalim")
        axes.ticklabel_format(style="plain")
        axes.locator_params(nbins=3)
        axes.margins(0.1)
    grid[0].set_ylabel(literal(names[1]))
    for name, x, y in sites[["site", "x", "y"]].to_numpy() if len(sites) <= _MOST_NAMED else ():
        above = (0, size / 2 + 1)
        grid[0].annotate(
            literal(name, 12), (x, y), above, "data", "offset points", size=5, ha="center"
        )
    if keys := grid[0].get_legend_handles_labels()[0]:
        legend_below(figure, 2, keys, markerscale=max(10 / size, 1))
    return figure
