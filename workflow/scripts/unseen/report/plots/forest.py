"""What the two forest plots of richness share: a row for each estimate, and the detected count."""

import numpy as np
from matplotlib.axes import Axes

from unseen.core.estimate import Estimate
from unseen.report.plots.style import RED, whole_ticks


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
