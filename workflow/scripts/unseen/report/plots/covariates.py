"""Responses to covariates, and the map of predicted richness."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from unseen.analysis.covariates.tables import CovariateTables
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.report.plots.gallery import notice
from unseen.report.plots.maps import sites_map
from unseen.report.plots.slopes import slopes_plot
from unseen.report.plots.style import (
    BLUE,
    COLUMN,
    GREY,
    PAGE,
    PALE,
    band,
    literal,
    name_ticks,
    new_figure,
    styled,
)

_LABELS = {
    "occupancy": "Occupancy",
    "detection": "Detection",
    "richness": "Species expected at a site",
}
_MOST_LINES, _MOST_SPECIES, _MOST_HEADINGS = 500, 240, 4
# Inches: a species' name, each of its curves, and its row.
_NAME, _CELL, _ROW = 1.3, 0.5, 0.27


def covariate_figure(fit: Fit, tables: CovariateTables, name: str) -> Figure:
    """One of `captions.COVARIATE_FIGURES`. If it can't be drawn, it says why."""
    simulated, responses = fit.survey.simulated, tables.responses
    if tables.predicted_richness.empty and (name == "map" or responses.empty):
        return notice(" ".join(tables.warnings) or "There are no predictions.", simulated)
    if name == "map":
        return sites_map(
            tables.predicted_richness, tables.axes, "Predicted species at a site", simulated
        )
    if name == "slopes":
        return slopes_plot(fit, tables.slopes)
    is_richness = responses["quantity"] == "richness"
    if (responses := responses[is_richness == (name == "richness_responses")]).empty:
        subject = "Occupancy" if name == "richness_responses" else "This fit"
        return notice(f"{subject} has no covariates to respond to.", simulated)
    if name == "species_responses":
        return species_plot(responses, fit.survey)
    return responses_plot(responses, simulated)


@styled
def responses_plot(responses: pd.DataFrame, simulated: bool) -> Figure:
    """Along each covariate: the typical species and each detected one, or a site's richness."""
    panels = list(responses.groupby(["quantity", "covariate"], sort=False))
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure, grid = new_figure(
        rows,
        columns,
        simulated=simulated,
        width=PAGE * max(columns, 1.5) / 3,
        height=(2.0 + 0.6 * responses["value"].isna().any()) * rows + 0.2,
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
            names = [literal(name, 16) for name in typical["category"]]
            slanted: dict = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
            axes.set_xticks(x, names, **slanted if len(names) * max(map(len, names)) > 28 else {})
            axes.set_xlim(-0.4, len(x) - 0.6)
        else:
            band(axes, x, typical, BLUE, alpha=0.3, zorder=3)
            axes.plot(x, typical["estimate"], color=BLUE, linewidth=1.8, zorder=4)
            axes.set_xlim(x[0], x[-1])
            axes.locator_params("x", nbins=4)
        axes.set(
            xlabel=literal(covariate, 26),
            ylabel=_LABELS[quantity],
            ylim=(0, 1.05 * responses["upper"].max() if quantity == "richness" else 1),
        )
    for axes in grid[len(panels) :]:
        axes.set_axis_off()
    return figure


@styled
def species_plot(responses: pd.DataFrame, survey: Survey) -> Figure:
    """A row for each species, with a small chart from 0 to 1 for each covariate.

    They are drawn into one panel for each column of names, since hundreds would take minutes.
    """
    of_species = responses[responses["species"] != ""]
    panels = list(of_species.groupby(["quantity", "covariate"], sort=False))
    commonest = np.argsort(-survey.counts.sum(axis=1), kind="stable")[:_MOST_SPECIES]
    names = sorted((survey.species[at] for at in commonest), key=survey.shown_name)
    blocks = int(np.clip(PAGE // (_NAME + _CELL * len(panels)), 1, math.ceil(len(names) / 8)))
    rows = math.ceil(len(names) / blocks)
    width = min(PAGE, max(blocks * (_NAME + 1.6 * _CELL * len(panels)), COLUMN))
    figure, grid = new_figure(
        1, blocks, simulated=survey.simulated, width=width, height=_ROW * rows + 1.6
    )
    curves = [dict(list(table.groupby("species"))) for _, table in panels]
    headings = {
        column + 0.9 * along: f"{_LABELS[quantity]}: {text}"
        for column, ((quantity, covariate), table) in enumerate(panels)
        for along, text in _headings(str(covariate), table).items()
    }
    for at, axes in enumerate(grid):
        part = names[at * rows : (at + 1) * rows]
        _draw_cells(axes, [[each[name] for each in curves] for name in part])
        name_ticks(axes.yaxis, 0.4 - np.arange(len(part)), map(survey.shown_name, part), 26, size=6)
        axes.set_xticks(list(headings), headings.values(), rotation=90, size=6)
        axes.set(xlim=(-0.05, len(panels)), ylim=(0.95 - rows, 0.9))
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.spines[:].set_visible(False)
    if len(names) < survey.detected:
        figure.supxlabel(f"The {len(names)} species that were detected most often")
    return figure


def _headings(covariate: str, curves: pd.DataFrame) -> dict[float, str]:
    """By their places across the covariate's cell. A few categories get one each."""
    values, names = curves["value"].dropna(), curves["category"].unique()
    if values.empty and len(names) <= _MOST_HEADINGS:
        return {
            (at + 0.5) / len(names): f"{literal(covariate, 10)}={literal(name, 16)}"
            for at, name in enumerate(names)
        }
    span = f"{values.min():.4g} to {values.max():.4g}" if len(values) else ", ".join(names)
    return {0.5: f"{literal(covariate, 14)}\n{literal(span, 26)}"}


def _draw_cells(axes: Axes, rows: list[list[pd.DataFrame]]) -> None:
    frames, bands, lines = [], [], []
    for row, curves in enumerate(rows):
        for column, curve in enumerate(curves):
            x = np.linspace(0, 1, len(curve))
            y = 0.8 * curve[["lower", "estimate", "upper"]].to_numpy(float).T - row
            pieces = [(x, y)]
            if curve["value"].isna().all():  # Categories have no order, so each is a step.
                steps = (np.arange(len(x))[:, None] + [0.12, 0.88]) / len(x)
                pieces = [(step, y[:, [at, at]]) for at, step in enumerate(steps)]
            for along, (low, middle, high) in pieces:
                x = column + 0.9 * along
                bands.append(np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])]))
                lines.append(np.column_stack([x, middle]))
            frames.append([(column, 0.8 - row), (column, -row), (column + 0.9, -row)])
    axes.add_collection(PolyCollection(bands, facecolors=PALE, linewidths=0))
    axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.8))
    axes.add_collection(LineCollection(frames, colors=GREY, linewidths=0.3))
