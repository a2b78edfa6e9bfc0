"""Maps of the sites."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from unseen.analysis.site_effects import SiteEffects
from unseen.model.coordinates import are_degrees
from unseen.report.plots.gallery import notice
from unseen.report.plots.style import (
    INK,
    PAGE,
    RED,
    SHADES,
    legend_below,
    literal,
    new_figure,
    styled,
)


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
    """An estimate and its standard deviation at the sites that have coordinates, of these names."""
    sites = sites[np.isfinite(sites[["x", "y"]]).all(axis=1)]
    if len(sites) < 2:
        return notice(
            "There is no map. Give the option map, and a site table with the columns x and y, or "
            "longitude and latitude.",
            simulated,
        )
    aspect = 1 / max(math.cos(math.radians(sites["y"].mean())), 0.1) if are_degrees(names) else 1.0
    points = np.unique(sites[["x", "y"]].to_numpy() * [1, aspect], axis=0)
    # Markers as wide as the usual gap between sites tile a grid, and keep scattered sites apart.
    gap = np.median(KDTree(points).query(points, 2)[0][:, 1]) if len(points) > 1 else 1.0
    size = np.clip(150 * gap / (np.ptp(points, axis=0).max() + gap), 0.7, 11)
    size = max(size, 3.0) if len(sites) < 2000 else size
    figure, grid = new_figure(1, 2, simulated=simulated, width=PAGE, height=3.1, sharey=True)
    figure.set_layout_engine("compressed")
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
        axes.set(title=heading, xlabel=literal(names[0]), aspect=aspect)
    grid[0].set_ylabel(literal(names[1]))
    if keys := grid[0].get_legend_handles_labels()[0]:
        legend_below(figure, 2, keys, markerscale=max(10 / size, 1))
    return figure
