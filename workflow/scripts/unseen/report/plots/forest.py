"""Forest plots: a row for each estimate, with its interval."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.core.estimate import Estimate
from unseen.report.plots.style import (
    BLUE,
    COLUMN,
    GREY,
    INK,
    PAGE,
    PALE,
    RED,
    name_ticks,
    new_figure,
    styled,
    whole_ticks,
)

# Three columns of so many names fill a page.
_ROWS, _COLUMNS, _ROW_HEIGHT = 75, 3, 0.105


def draw_interval(axes: Axes, estimate: Estimate, row: float, end: float, color: str) -> None:
    """Draw an estimate's interval, with an arrow if it runs past the `end` of the axis."""
    upper = estimate.centre or 0
    if estimate.lower is not None:
        upper = np.inf if estimate.upper is None else estimate.upper
        axes.plot(np.minimum([estimate.lower, upper], end), [row, row], color=color)
    if upper > end:
        axes.plot(end, row, ">", color=color)


def richness_axis(axes: Axes, detected: int, footnote: str = "") -> None:
    """Label the axis of richness, and mark the detected count on it."""
    axes.axvline(detected, color=RED, linestyle="--", linewidth=0.9, zorder=1)
    axes.set_title(f"{detected:,} detected", color=RED)
    axes.set_xlabel(f"Species present (estimate and 95% interval){footnote}")
    whole_ticks(axes.xaxis)
    axes.spines["left"].set_visible(False)


def draw_effects(axes: Axes, effects: pd.DataFrame) -> None:
    """A row for each of `effects`, from the top. A point is filled if its interval excludes 0."""
    rows, below, above = np.arange(len(effects)), effects["upper"] < 0, effects["lower"] > 0
    colours = np.select([below, above], [RED, BLUE], GREY).tolist()
    faces = np.where(below | above, colours, "white").tolist()
    axes.hlines(rows, effects["lower"], effects["upper"], colours, linewidth=0.8)
    axes.scatter(effects["median"], rows, 9, faces, edgecolors=colours, linewidths=0.6, zorder=3)
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.tick_params(axis="y", length=0)


@styled
def species_forest(
    effects: pd.DataFrame, label: str, simulated: bool, mean: Estimate | None = None
) -> Figure:
    """Species from the highest effect to the lowest, in as many columns as their names need.

    Parameters
    ----------
    effects
        Summaries, indexed by the species' names.
    label, simulated
        What they are of, and whether to mark the data as simulated.
    mean
        The community's, which is shaded.
    """
    effects, most = effects.sort_values("median", ascending=False, kind="stable"), _ROWS * _COLUMNS
    if (hidden := len(effects) - most) > 0:
        effects = pd.concat([effects[: most // 2], effects[most // 2 + hidden :]])
        label += f"\n{hidden:,} species in the middle are left out"
    columns = max(math.ceil(len(effects) / _ROWS), 1 + (len(effects) > _ROWS / 2))
    rows = math.ceil(len(effects) / columns)
    size = {"width": COLUMN if columns == 1 else PAGE, "height": 1 + _ROW_HEIGHT * rows}
    figure, panels = new_figure(1, columns, simulated=simulated, sharex=True, **size)
    for at, axes in enumerate(panels):
        part = effects[at * rows : (at + 1) * rows]
        if mean and mean.median is not None:
            axes.axvspan(mean.lower or 0, mean.upper or 0, color=PALE, linewidth=0)
            axes.axvline(mean.median, color=BLUE, linewidth=0.8, linestyle="--")
        draw_effects(axes, part)
        name_ticks(axes.yaxis, range(len(part)), part.index, 24 if columns > 2 else 30, size=6)
        axes.set_ylim(rows - 0.3, -0.7)
    figure.supxlabel(label)
    return figure
