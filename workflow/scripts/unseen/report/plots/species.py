"""Occupancy and detection: of the community, and of each detected species."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unseen.analysis.derived.tables import Derived
from unseen.core.survey import Survey
from unseen.report.plots.style import (
    PALE,
    band,
    legend_above,
    legend_below,
    line_style,
    literal,
    marker_style,
    name_ticks,
    new_figure,
    styled,
)

_LABELS = {"occupancy": "Probability of occurrence", "detection": "Probability of detection"}
_MOST_NAMED = 30
_MOST_CROSSES = 200


@styled
def community_plot(densities: pd.DataFrame, simulated: bool) -> Figure:
    """A figure of `densities`, from `community_densities`: occupancy above, detection below.

    `simulated` says whether to mark the data as simulated.
    """
    figure, panels = new_figure(2, simulated=simulated, height=3.4)
    for axes, letter, (quantity, label) in zip(panels, "ab", _LABELS.items(), strict=True):
        curves = densities[densities["quantity"] == quantity]
        for index, (stratum, curve) in enumerate(curves.groupby("stratum", sort=False)):
            axes.plot(
                curve["probability"],
                curve["density"],
                label=literal(stratum, 14),
                **line_style(index),
            )
        if curves.empty:
            axes.text(0.5, 0.5, "No spread among species was estimated", ha="center")
        else:
            # A very wide spread has a spike at 0 or 1 that would flatten the rest.
            peak, inner = curves["density"].max(), curves[curves["probability"].between(0.01, 0.99)]
            top = min(peak, 2.5 * inner["density"].max())
            axes.set_ylim(0, 1.08 * max(top, 1))
            if peak > 1.08 * max(top, 1):
                axes.set_title(f"The peak is cut off, and reaches {peak:,.0f}", loc="right", size=7)
        axes.set(title=f"({letter})", xlabel=label, ylabel="Density", xlim=(-0.01, 1.01))
    if densities["stratum"].nunique() > 1:
        panels[0].legend(handles=panels[0].lines, ncols=2)
    return figure


@styled
def species_plot(derived: Derived, survey: Survey) -> Figure:
    """Each species by name while names fit, and otherwise detection against occupancy."""
    table = derived.species.pivot(index=["stratum", "species"], columns="quantity")
    simulated = survey.simulated
    strata = {str(name): part.droplevel(0) for name, part in table.groupby(level=0)}
    if len(table) <= _MOST_NAMED * min(len(strata), 2):
        return _by_name(table, strata, survey)
    if "detection" not in table["estimate"]:
        return _by_rank(table.xs("occupancy", axis=1, level="quantity"), simulated)
    figure, (axes,) = new_figure(simulated=simulated, height=3.1)
    if len(table) <= _MOST_CROSSES:
        x, y = (table["estimate"][quantity] for quantity in _LABELS)
        lower, upper = table["lower"], table["upper"]
        axes.hlines(y, lower["occupancy"], upper["occupancy"], PALE, lw=0.6)
        axes.vlines(x, lower["detection"], upper["detection"], PALE, lw=0.6)
    for index, (stratum, part) in enumerate(strata.items()):
        axes.plot(
            *(part["estimate"][quantity] for quantity in _LABELS),
            linestyle="",
            markersize=2.5 if len(table) <= _MOST_CROSSES else 1,
            label=literal(stratum, 14),
            **marker_style(index),
        )
    axes.set(
        xlabel=_LABELS["occupancy"],
        ylabel=_LABELS["detection"],
        xlim=(-0.02, 1.02),
        ylim=(-0.02, 1.02),
    )
    if len(strata) > 1:
        legend_above(axes, handles=axes.lines)
    return figure


def _by_rank(table: pd.DataFrame, simulated: bool) -> Figure:
    figure, (axes,) = new_figure(simulated=simulated)
    table, rank = table.sort_values("estimate", ascending=False), np.arange(len(table)) + 1
    band(axes, rank, table)
    axes.plot(rank, table["estimate"], **line_style(0))
    axes.set(xlabel="Species, commonest first", ylabel="Probability of a record", ylim=(0, 1.02))
    return figure


def _by_name(table: pd.DataFrame, strata: dict[str, pd.DataFrame], survey: Survey) -> Figure:
    names = (
        table["estimate", "occupancy"].groupby("species").mean().sort_values(kind="stable").index
    )
    height = 1.1 + len(names) * (0.07 + 0.05 * len(strata))
    shown = [name for name in _LABELS if name in table["estimate"]]
    figure, panels = new_figure(
        1, len(shown), simulated=survey.simulated, height=height, sharey=True
    )
    for axes, quantity in zip(panels, shown, strict=True):
        for index, (stratum, part) in enumerate(strata.items()):
            rows = part.loc[names].xs(quantity, axis=1, level="quantity")
            positions = np.arange(len(names)) + 0.7 * ((index + 0.5) / len(strata) - 0.5)
            style = marker_style(index)
            axes.hlines(positions, rows["lower"], rows["upper"], color=style["color"], lw=0.6)
            axes.plot(
                rows["estimate"],
                positions,
                linestyle="",
                markersize=2.5,
                label=literal(stratum, 14),
                **style,
            )
        axes.set(xlabel=quantity.capitalize(), xlim=(-0.03, 1.03), ylim=(-0.7, len(names) - 0.3))
        axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    name_ticks(panels[0].yaxis, range(len(names)), map(survey.shown_name, names), 22)
    if len(strata) > 1:
        legend_below(figure, 3, panels[0].lines)
    return figure
