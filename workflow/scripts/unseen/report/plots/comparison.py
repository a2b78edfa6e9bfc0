"""The groups' curves together, their differences, and their profiles of diversity."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from unseen.analysis.comparison.comparison import CLASSICAL, Comparison
from unseen.classical.groups import HILL_NAMES
from unseen.core.estimate import Estimate
from unseen.report.plots.style import (
    BLUE,
    COLUMN,
    GREY,
    PAGE,
    literal,
    marker_style,
    new_figure,
    styled,
    whole_ticks,
)

_ORDERS = ("Richness", "Common species (order 1)", "Dominant species (order 2)")
_MOST_BANDS, _MOST_PAIRS = 5, 28


@styled
def curves_plot(found: Comparison) -> Figure:
    """Each order's classical curves, by the sample's size above and by its coverage below."""
    figure, panels = _figure(found, 2, 3, width=PAGE, height=4.2, sharey="col", sharex="row")
    hill = found.tables["hill"]
    for index, (name, totals) in enumerate(found.about["groups"].items()):
        size, style = totals["sites"] or totals["detections"], marker_style(index)
        for order in range(3):
            curve = hill[(hill["group"] == name) & (hill["at"] == "size") & (hill["q"] == order)]
            for axes, x in zip(panels[order::3], ("size", "coverage"), strict=True):
                _band(axes, found, curve, x, style["color"])
                for part, dashes in ((curve["size"] <= size, "-"), (curve["size"] >= size, "--")):
                    axes.plot(curve[x][part], curve["estimate"][part], dashes, color=style["color"])
                sample = curve[curve["size"] == size]
                axes.plot(sample[x], sample["estimate"], markersize=4.5, zorder=3, **style)
    for top, bottom, title in zip(panels[:3], panels[3:], _ORDERS, strict=True):
        top.set(title=title, xlabel=f"{found.unit.title()}s", xlim=(0, None), ylim=(0, None))
        top.xaxis.set_major_locator(whole_ticks(4))
        bottom.set_xlabel("Sample coverage")
    figure.supylabel("Effective number of species detected")
    return _with_legend(figure, found, 5)


@styled
def differences_plot(found: Comparison) -> Figure:
    """A row for each pair or, if there are too many, for each group."""
    by_pair = len(found.pairs) <= _MOST_PAIRS
    rows = found.pairs if by_pair else [(name,) for name in found.names]
    height = 1.3 + (0.24 if found.has_model else 0.17) * max(len(rows), 2)
    figure, panels = _figure(found, 1, 3, width=PAGE, height=height, sharey=True)
    methods = {"Model": ("", BLUE, "s", -0.14), "Classical": (CLASSICAL, GREY, "o", 0.14)}
    if not found.has_model:
        methods = {"Classical": ("", GREY, "o", 0)}
    for axes, names, title in zip(panels, HILL_NAMES, _ORDERS, strict=True):
        for label, (start, colour, marker, offset) in methods.items():
            each: list[Estimate] = [found.of(start + names[by_pair], *row) for row in rows]
            centre, *ends = np.array([(it.centre, it.lower, it.upper) for it in each], float).T
            axes.hlines(np.arange(len(rows)) + offset, *ends, color=colour, linewidth=1.2)
            axes.plot(centre, np.arange(len(rows)) + offset, marker, color=colour, label=label)
        if by_pair:
            axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
        axes.set(title=title, xlabel="Difference in species" if by_pair else "Species")
        axes.xaxis.set_major_locator(whole_ticks(5))
        axes.tick_params(axis="y", length=0)
    labels = [" − ".join(literal(name, 20) for name in reversed(row)) for row in rows]
    panels[0].set_yticks(range(len(rows)), labels)
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def profiles_plot(found: Comparison) -> Figure:
    """Hill numbers against their order. A group whose curve is above another's is more diverse."""
    figure, (axes,) = _figure(found, width=COLUMN, height=2.5 + 0.07 * len(found.names))
    for index, (_, curve) in enumerate(found.tables["profiles"].groupby("group", sort=False)):
        style = marker_style(index)
        _band(axes, found, curve, "q", style["color"])
        axes.plot(curve["q"], curve["median"].fillna(curve["estimate"]), **style)
    axes.set(xlabel="Order: the weight given to common species", ylim=(0, None))
    axes.set_ylabel("Effective number of species")
    axes.xaxis.set_major_locator(whole_ticks())
    return _with_legend(figure, found, 2)


# By their names in `captions.COMPARISON_FIGURES`.
COMPARISON_PLOTS: dict[str, Callable[[Comparison], Figure]] = {
    "differences": differences_plot,
    "curves": curves_plot,
    "profiles": profiles_plot,
}


def _figure(found: Comparison, *grid: int, **settings: object) -> tuple[Figure, list[Axes]]:
    return new_figure(*grid, simulated=found.about["simulated"], **settings)  # type: ignore[arg-type]


def _band(axes: Axes, found: Comparison, curve: pd.DataFrame, x: str, colour: str) -> None:
    if len(found.names) <= _MOST_BANDS:
        ends = curve[[x, "lower", "upper"]].to_numpy(float).T
        axes.fill_between(*ends, color=colour, alpha=0.18, linewidth=0)


def _with_legend(figure: Figure, found: Comparison, columns: int) -> Figure:
    keys = [figure.axes[0].plot([], [], **marker_style(at))[0] for at in range(len(found.names))]
    # A label that starts with an underscore would be dropped.
    labels = [f" {literal(name, 20)}" for name in found.names]
    figure.legend(keys, labels, loc="outside lower center", ncols=columns, handletextpad=0.2)
    return figure
