"""Responses to covariates, and the map of predicted richness."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from unseen.analysis.covariates.tables import CovariateTables
from unseen.report.plots.gallery import notice
from unseen.report.plots.maps import sites_map
from unseen.report.plots.style import (
    BLUE,
    GREY,
    PAGE,
    PALE,
    band,
    literal,
    new_figure,
    styled,
)

_LABELS = {"occupancy": "Occupancy", "detection": "Detection", "richness": "Species at a site"}
_CELLS_ACROSS = 12
_MOST_CELLS = 1200
_MOST_LINES = 500


def covariate_figure(tables: CovariateTables, simulated: bool, name: str) -> Figure:
    """One of `captions.COVARIATE_FIGURES`. If it can't be drawn, it says why."""
    if tables.predicted_richness.empty and (name == "map" or tables.responses.empty):
        return notice(" ".join(tables.warnings) or "There are no predictions.", simulated)
    if name == "map":
        return sites_map(
            tables.predicted_richness, tables.axes, "Predicted species at a site", simulated
        )
    if tables.responses.empty:
        return notice("This fit has no covariates to respond to.", simulated)
    return (responses_plot if name == "responses" else species_plot)(tables.responses, simulated)


@styled
def responses_plot(responses: pd.DataFrame, simulated: bool) -> Figure:
    """The typical species and each detected one along each covariate, and a site's richness."""
    panels = list(responses.groupby(["quantity", "covariate"], sort=False))
    panels.sort(key=lambda panel: ["occupancy", "richness", "detection"].index(panel[0][0]))
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure, grid = new_figure(
        rows,
        columns,
        simulated=simulated,
        width=PAGE * max(columns, 1.5) / 3,
        height=2.0 * rows + 0.2,
    )
    for axes, ((quantity, covariate), table) in zip(grid, panels, strict=False):
        typical, of_species = table[table["species"] == ""], table[table["species"] != ""]
        is_categorical = typical["value"].isna().all()
        x = np.arange(len(typical)) if is_categorical else typical["value"].to_numpy()
        curves = of_species["estimate"].to_numpy().reshape(-1, len(x))
        curves = curves[:: 1 + len(curves) // _MOST_LINES]
        lines = [np.column_stack([x, curve]) for curve in curves]
        axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.3, alpha=0.45))
        if is_categorical:
            axes.vlines(x, typical["lower"], typical["upper"], color=BLUE, linewidth=2, zorder=3)
            axes.plot(x, typical["estimate"], "o", color=BLUE, markersize=5, zorder=4)
            names = [literal(name, 14) for name in typical["category"]]
            axes.set_xticks(x, names, rotation=90 if len("".join(names)) > 24 else 0)
            axes.set_xlim(-0.4, len(x) - 0.6)
        else:
            band(axes, x, typical, BLUE, alpha=0.3, zorder=3)
            axes.plot(x, typical["estimate"], color=BLUE, linewidth=1.8, zorder=4)
            axes.set_xlim(x[0], x[-1])
        axes.set(
            xlabel=literal(covariate),
            ylabel=_LABELS[quantity],
            ylim=(0, None if quantity == "richness" else 1),
        )
    for axes in grid[len(panels) :]:
        axes.set_axis_off()
    return figure


@styled
def species_plot(responses: pd.DataFrame, simulated: bool) -> Figure:
    """A small chart with a 95% band for each species and covariate.

    They are drawn into one panel for each covariate, since hundreds of panels would take minutes.
    """
    of_species = responses[responses["species"] != ""]
    panels = list(of_species.groupby(["quantity", "covariate"], sort=False))
    names = sorted(set(of_species["species"]))
    shown = names[: _MOST_CELLS // len(panels)]
    rows = math.ceil(len(shown) / _CELLS_ACROSS)
    figure, grid = new_figure(
        len(panels), simulated=simulated, width=PAGE, height=len(panels) * (0.42 * rows + 0.3) + 0.2
    )
    for axes, ((quantity, covariate), table) in zip(grid, panels, strict=True):
        curves = dict(list(table.groupby("species")))
        _draw_cells(axes, {name: curves[name] for name in shown})
        first = curves[shown[0]]
        span = f"from {first['value'].min():g} to {first['value'].max():g}"
        if first["value"].isna().all():
            span = f"({literal(', '.join(first['category']), 60)})"
        more = f"; the first {len(shown)} species" if len(shown) < len(names) else ""
        axes.set_title(f"{_LABELS[quantity]} from 0 to 1, along {literal(covariate)} {span}{more}")
        axes.set(xlim=(-0.02, _CELLS_ACROSS), ylim=(0.98 - rows, 1))
        axes.set_axis_off()
    return figure


def _draw_cells(axes: Axes, curves: dict[str, pd.DataFrame]) -> None:
    frames, bands, lines = [], [], []
    for index, (name, curve) in enumerate(curves.items()):
        row, column = divmod(index, _CELLS_ACROSS)
        x = column + 0.9 * np.linspace(0, 1, len(curve))
        low, middle, high = 0.7 * curve[["lower", "estimate", "upper"]].to_numpy().T - row
        frames.append([(column, 0.7 - row), (column, -row), (column + 0.9, -row)])
        bands.append(np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])]))
        lines.append(np.column_stack([x, middle]))
        axes.text(column, 0.76 - row, literal(name, 16), size=4, in_layout=False)
    axes.add_collection(PolyCollection(bands, facecolors=PALE, linewidths=0))
    axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.7))
    axes.add_collection(LineCollection(frames, colors=GREY, linewidths=0.3))
