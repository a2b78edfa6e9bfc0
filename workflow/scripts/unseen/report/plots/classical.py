"""The classical estimates beside the models', and the curves of richness and diversity."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from unseen.classical.analysis import Classical
from unseen.classical.catalogue import ASYMPTOTE, LOWER_BOUND
from unseen.core.estimate import SUMMARY, Estimate
from unseen.report.plots.forest import draw_interval, richness_axis
from unseen.report.plots.style import (
    BLUE,
    GREY,
    INK,
    PAGE,
    RED,
    band,
    legend_below,
    line_style,
    literal,
    new_figure,
    styled,
    whole_ticks,
)

# One wild fit would squash the rest, so the axis ends at this many times the usual reach.
_FARTHEST = 3
_LOOKS: dict[str, dict] = {
    "Lower bound": {"color": INK, "marker": "D", "markerfacecolor": "white"},
    "Classical estimate": {"color": INK, "marker": "o"},
    "Extrapolation, no interval": {"color": GREY, "marker": "x"},
    "Model": {"color": BLUE, "marker": "s"},
}


@styled
def estimates_plot(result: Classical, comparison: pd.DataFrame) -> Figure:
    """A row for each row of `beside_models`. An arrow marks what runs off the axis.

    A Bayesian fit's point is its posterior median.
    """
    detected, rows = result.counts.detected, len(comparison)
    figure, (axes,) = new_figure(
        simulated=result.counts.simulated, width=0.75 * PAGE, height=1.3 + 0.17 * max(rows, 5)
    )
    centres = comparison["median"].fillna(comparison["estimate"])
    reaches = (comparison["upper"].fillna(centres).dropna() - detected).tolist() or [0]
    span = max(min(max(reaches), _FARTHEST * np.quantile(reaches, 0.75)), 4)
    start = np.nanmin([detected, *comparison["lower"], *centres])
    kinds = (
        comparison["meaning"]
        .map({LOWER_BOUND: "Lower bound", ASYMPTOTE: "Extrapolation, no interval"})
        .fillna("Classical estimate")
        .where(comparison["analysis"] == "classical", "Model")
        .tolist()
    )
    for row, summary in enumerate(comparison[SUMMARY].to_numpy()):
        _draw_row(axes, Estimate(*summary), row, _LOOKS[kinds[row]], detected, detected + span)

    flagged = comparison["warning"].astype(bool) & centres.notna()
    richness_axis(axes, detected, "\n* has a warning in the table" if flagged.any() else "")
    labels = comparison["method"].apply(literal, longest=44) + np.where(flagged, " *", "")
    axes.set_yticks(range(rows), labels)
    axes.set(xlim=(start - 0.03 * span, detected + 1.03 * span), ylim=(rows - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="0.93", linewidth=0.5)
    keys = [Line2D([], [], ls="", label=k, **look) for k, look in _LOOKS.items() if k in kinds]
    legend_below(figure, len(keys), keys, handletextpad=0.2)
    return figure


@styled
def rarefaction_plot(result: Classical) -> Figure:
    """The species expected in smaller and larger samples, with intervals for a fresh one."""
    counts, curve = result.counts, result.curve
    figure, (axes,) = new_figure(simulated=counts.simulated)
    hill = hill_by_size(result.hill, 0)
    band(axes, hill["size"], hill, label="95% interval")
    for part, dashes in (("rarefaction", "-"), ("extrapolation", "--")):
        points = curve[curve["part"].isin([part, "observed"])]
        axes.plot(points["size"], points["estimate"], dashes, color=BLUE, label=part.title())
    axes.plot(counts.size, counts.detected, "o", color=RED, markersize=4.5, label="This sample")
    axes.set(xlim=(0, None), ylim=(0, None), xlabel=counts.size_name.title(), ylabel="Species")
    whole_ticks(axes.xaxis, 5)
    whole_ticks(axes.yaxis, 5)
    axes.legend(loc="lower right")
    return figure


@styled
def diversity_plot(result: Classical) -> Figure:
    """The Hill numbers against the sample's size and its coverage. Points mark this sample."""
    counts = result.counts
    figure, panels = new_figure(1, 2, simulated=counts.simulated, width=PAGE, sharey=True)
    for order, name in enumerate(("Richness", "Common species", "Dominant species")):
        curve, style = hill_by_size(result.hill, order), line_style(order)
        sample, colour = curve[curve["size"] == counts.size], style["color"]
        for axes, x in zip(panels, ("size", "coverage"), strict=True):
            band(axes, curve[x], curve, colour, alpha=0.2)
            axes.plot(curve[x], curve["estimate"], label=f"{name} (order {order})", **style)
            axes.plot(sample[x], sample["estimate"], "o", color=colour)
    panels[0].set(
        xlim=(0, None),
        ylim=(0, None),
        xlabel=counts.size_name.title(),
        ylabel="Effective number of species",
    )
    panels[1].set_xlabel("Sample coverage")
    legend_below(figure, 3)
    return figure


def hill_by_size(hill: pd.DataFrame, order: int) -> pd.DataFrame:
    """One order's curve, from a table like `Classical.hill`."""
    return hill.loc[(hill["at"] == "size") & (hill["q"] == order), "level":].astype(float)


def _draw_row(
    axes: Axes, estimate: Estimate, row: int, look: dict, detected: int, end: float
) -> None:
    draw_interval(axes, estimate, row, end, look["color"])
    annotate = partial(axes.annotate, textcoords="offset points", va="center", size=7, color=GREY)
    if (centre := estimate.centre) is None:
        annotate("no estimate", (detected, row), (5, 0), style="italic")
    elif centre > end:
        box = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        annotate(f"{centre:,.0f}", (end, row), (-5, 0), ha="right", bbox=box)
    else:
        axes.plot(centre, row, markersize=4, zorder=3, **look)
