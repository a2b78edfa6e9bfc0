"""The groups' curves together, their differences, and their profiles of diversity."""

from collections.abc import Callable
from operator import attrgetter

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from unseen.analysis.comparison.comparison import CLASSICAL, Comparison
from unseen.classical.groups import HILL_NAMES
from unseen.report.plots.classical import hill_by_size
from unseen.report.plots.style import (
    BLUE,
    GREY,
    PAGE,
    band,
    legend_below,
    literal,
    marker_style,
    new_figure,
    styled,
    whole_ticks,
)

_ORDERS = ("Richness", "Common species (order 1)", "Dominant species (order 2)")
_MOST_BANDS, _MOST_PAIRS = 5, 28


@styled
def curves_plot(comparison: Comparison) -> Figure:
    """Each order's classical curves, by the sample's size above and by its coverage below."""
    figure, panels = new_figure(
        2,
        3,
        simulated=comparison.about["simulated"],
        width=PAGE,
        height=4.2,
        sharey="col",
        sharex="row",
    )
    hill = comparison.tables["hill"]
    for index, (name, totals) in enumerate(comparison.about["groups"].items()):
        size, style = totals["sites"] or totals["detections"], marker_style(index)
        for order in range(3):
            curve = hill_by_size(hill[hill["group"] == name], order)
            for axes, x in zip(panels[order::3], ("size", "coverage"), strict=True):
                _band(axes, comparison, curve, x, style["color"])
                for part, dashes in ((curve["size"] <= size, "-"), (curve["size"] >= size, "--")):
                    axes.plot(curve[x][part], curve["estimate"][part], dashes, color=style["color"])
                sample = curve[curve["size"] == size]
                axes.plot(sample[x], sample["estimate"], markersize=4.5, zorder=3, **style)
    for top, bottom, title in zip(panels[:3], panels[3:], _ORDERS, strict=True):
        top.set(title=title, xlabel=f"{comparison.unit.title()}s", xlim=(0, None), ylim=(0, None))
        whole_ticks(top.xaxis, 4)
        bottom.set_xlabel("Sample coverage")
    figure.supylabel("Effective number of species detected")
    return _with_legend(figure, comparison, 5)


@styled
def differences_plot(comparison: Comparison) -> Figure:
    """A row for each pair or, if there are too many, for each group."""
    by_pair = len(comparison.pairs) <= _MOST_PAIRS
    rows = comparison.pairs if by_pair else [(name,) for name in comparison.names]
    positions = np.arange(len(rows))
    height = 1.3 + (0.24 if comparison.has_model else 0.17) * max(len(rows), 2)
    figure, panels = new_figure(
        1, 3, simulated=comparison.about["simulated"], width=PAGE, height=height, sharey=True
    )
    methods = {"Model": ("", BLUE, "s", -0.14), "Classical": (CLASSICAL, GREY, "o", 0.14)}
    if not comparison.has_model:
        methods = {"Classical": ("", GREY, "o", 0)}
    for axes, names, title in zip(panels, HILL_NAMES, _ORDERS, strict=True):
        for label, (prefix, colour, marker, offset) in methods.items():
            estimates = (comparison.of(prefix + names[by_pair], *row) for row in rows)
            centre, *ends = np.array(
                [*map(attrgetter("centre", "lower", "upper"), estimates)], float
            ).T
            axes.hlines(positions + offset, *ends, color=colour)
            axes.plot(centre, positions + offset, marker, color=colour, label=label)
        if by_pair:
            axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
        axes.set(title=title, xlabel="Difference in species" if by_pair else "Species")
        whole_ticks(axes.xaxis, 5)
        axes.tick_params(axis="y", length=0)
    labels = [" − ".join(literal(name, 20) for name in reversed(row)) for row in rows]
    panels[0].set(yticks=positions, yticklabels=labels, ylim=(len(rows) - 0.4, -0.6))
    legend_below(figure, 2)
    return figure


@styled
def profiles_plot(comparison: Comparison) -> Figure:
    """Hill numbers against their order. A group whose curve is above another's is more diverse."""
    figure, (axes,) = new_figure(
        simulated=comparison.about["simulated"], height=2.5 + 0.07 * len(comparison.names)
    )
    for index, (_, curve) in enumerate(comparison.tables["profiles"].groupby("group", sort=False)):
        style = marker_style(index)
        _band(axes, comparison, curve, "q", style["color"])
        axes.plot(curve["q"], curve["median"].fillna(curve["estimate"]), **style)
    axes.set(
        xlabel="Order: the weight given to common species",
        ylim=(0, None),
        ylabel="Effective number of species",
    )
    whole_ticks(axes.xaxis)
    return _with_legend(figure, comparison, 2)


# By their names in `captions.COMPARISON_FIGURES`.
COMPARISON_PLOTS: dict[str, Callable[[Comparison], Figure]] = {
    "differences": differences_plot,
    "curves": curves_plot,
    "profiles": profiles_plot,
}


def _band(axes: Axes, comparison: Comparison, curve: pd.DataFrame, x: str, colour: str) -> None:
    if len(comparison.names) <= _MOST_BANDS:
        band(axes, curve[x], curve, colour, alpha=0.18)


def _with_legend(figure: Figure, comparison: Comparison, columns: int) -> Figure:
    # Without the space, a label that starts with an underscore would be dropped.
    keys = [
        Line2D([], [], label=f" {literal(name, 20)}", **marker_style(index))
        for index, name in enumerate(comparison.names)
    ]
    legend_below(figure, columns, keys, handletextpad=0.2)
    return figure
