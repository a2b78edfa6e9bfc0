"""The classical estimates beside the models', and the curves of richness and diversity."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from unseen.classical.analysis import Classical
from unseen.classical.catalogue import ASYMPTOTE, LOWER_BOUND
from unseen.report.plots.style import (
    BLUE,
    GREY,
    INK,
    PAGE,
    PALE,
    RED,
    line_style,
    literal,
    new_figure,
    styled,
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
    table = comparison.assign(centre=comparison["median"].fillna(comparison["estimate"]))
    reaches = (table["upper"].fillna(table["centre"]).dropna() - detected).tolist() or [0]
    span = max(min(max(reaches), _FARTHEST * float(np.quantile(reaches, 0.75))), 4)
    start = min(detected, *table["lower"].dropna(), *table["centre"].dropna(), np.inf)
    kinds = [_kind(row) for _, row in table.iterrows()]
    for position, (_, row) in enumerate(table.iterrows()):
        _draw_row(axes, row, position, _LOOKS[kinds[position]], detected, detected + span)

    axes.axvline(detected, color=RED, linestyle="--", linewidth=0.9, zorder=1)
    axes.set_title(f"{detected:,} detected", color=RED)
    flagged = table["warning"].astype(bool) & table["centre"].notna()
    labels = table["method"].map(lambda label: literal(label, 44)) + np.where(flagged, " *", "")
    axes.set_yticks(range(rows), labels)
    axes.set(xlim=(start - 0.03 * span, detected + 1.03 * span), ylim=(rows - 0.4, -0.6))
    footnote = "\n* has a warning in the table" if flagged.any() else ""
    axes.set_xlabel(f"Species present (estimate and 95% interval){footnote}")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", color="0.93", linewidth=0.5)
    keys = [Line2D([], [], ls="", label=k, **look) for k, look in _LOOKS.items() if k in kinds]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), handletextpad=0.2)
    return figure


@styled
def rarefaction_plot(result: Classical) -> Figure:
    """The species expected in smaller and larger samples, with intervals for a fresh one."""
    counts, curve = result.counts, result.curve
    figure, (axes,) = new_figure(simulated=counts.simulated)
    band = _by_size(result, 0)
    axes.fill_between(
        band["size"], band["lower"], band["upper"], color=PALE, linewidth=0, label="95% interval"
    )
    for part, dashes in (("rarefaction", "-"), ("extrapolation", "--")):
        points = curve[curve["part"].isin([part, "observed"])]
        axes.plot(points["size"], points["estimate"], dashes, color=BLUE, label=part.title())
    axes.plot(counts.size, counts.detected, "o", color=RED, markersize=4.5, label="This sample")
    axes.set(xlim=(0, None), ylim=(0, None), xlabel=counts.size_name.title(), ylabel="Species")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(loc="lower right")
    return figure


@styled
def diversity_plot(result: Classical) -> Figure:
    """The Hill numbers against the sample's size and its coverage. Points mark this sample."""
    counts = result.counts
    figure, panels = new_figure(1, 2, simulated=counts.simulated, width=PAGE, sharey=True)
    for order, name in enumerate(("Richness", "Common species", "Dominant species")):
        curve, style = _by_size(result, order), line_style(order)
        sample, colour = curve[curve["size"] == counts.size], style["color"]
        for axes, x in zip(panels, ("size", "coverage"), strict=True):
            axes.fill_between(
                curve[x], curve["lower"], curve["upper"], color=colour, alpha=0.2, lw=0
            )
            axes.plot(curve[x], curve["estimate"], label=f"{name} (order {order})", **style)
            axes.plot(sample[x], sample["estimate"], "o", color=colour)
    panels[0].set(xlim=(0, None), ylim=(0, None), xlabel=counts.size_name.title())
    panels[0].set_ylabel("Effective number of species")
    panels[1].set_xlabel("Sample coverage")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _by_size(result: Classical, order: int) -> pd.DataFrame:
    hill = result.hill
    return hill[(hill["at"] == "size") & (hill["q"] == order)].drop(columns="at").astype(float)


def _kind(row: pd.Series) -> str:
    if row["analysis"] != "classical":
        return "Model"
    special = {LOWER_BOUND: "Lower bound", ASYMPTOTE: "Extrapolation, no interval"}
    return special.get(row["meaning"], "Classical estimate")


def _draw_row(axes: Axes, row: pd.Series, at: int, look: dict, detected: int, end: float) -> None:
    upper = row["centre"]
    if pd.notna(row["lower"]):
        upper = row["upper"] if pd.notna(row["upper"]) else np.inf
        axes.plot(np.minimum([row["lower"], upper], end), [at, at], color=look["color"])
    if upper > end:
        axes.plot(end, at, ">", color=look["color"])
    if row["centre"] <= end:
        axes.plot(row["centre"], at, markersize=4, zorder=3, **look)
        return
    said: dict = {"textcoords": "offset points", "va": "center", "size": 7, "color": GREY}
    if pd.isna(row["centre"]):
        axes.annotate("no estimate", (detected, at), (5, 0), style="italic", **said)
    else:
        box = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        axes.annotate(f"{row['centre']:,.0f}", (end, at), (-5, 0), ha="right", bbox=box, **said)
