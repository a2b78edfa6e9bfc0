"""The estimate of richness by each analysis, on one axis."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from unseen.core.estimate import Estimate
from unseen.engines.fit import Fit
from unseen.report.plots.style import INK, PALE, RED, literal, new_figure, styled, whole_ticks

_MOST_BARS = 70
# A tail that runs beyond this many times the detected count would squash everything else.
FARTHEST = 8


@styled
def richness_plot(fits: Mapping[str, Fit]) -> Figure:
    """A row for each fit of one survey: its posterior if it has one, its estimate and interval.

    The point is the posterior median or the maximum-likelihood estimate. An arrow marks an
    interval that runs off the axis.
    """
    survey = next(iter(fits.values())).survey
    height = 1.0 + 0.55 * max(len(fits), 2)
    figure, (axes,) = new_figure(simulated=survey.simulated, height=height)
    end = max(_reach(fit) for fit in fits.values())
    margin = max(0.04 * (end - survey.detected), 0.7)
    for row, (name, fit) in enumerate(fits.items()):
        if fit.draws:
            edges, heights = whole_number_bars(fit.draws["richness"], survey.detected, end)
            tops = 0.62 * heights / max(heights.max(), 1e-12) - row
            axes.stairs(tops, edges, baseline=-row, fill=True, color=PALE)
        _draw_interval(axes, fit.estimates["richness"], -row, end)
        axes.text(end, 0.5 - row, literal(name), ha="right", va="center")
    axes.axvline(survey.detected, color=RED, linestyle="--", linewidth=0.9)
    axes.set_title(f"{survey.detected:,} detected", color=RED)
    axes.set(xlim=(survey.detected - margin, end + margin), ylim=(0.7 - len(fits), 0.75))
    axes.set(xlabel="Species present (estimate and 95% interval)", yticks=[])
    axes.xaxis.set_major_locator(whole_ticks())
    axes.spines["left"].set_visible(False)
    return figure


def whole_number_bars(draws: NDArray, start: int, end: float) -> tuple[NDArray, NDArray]:
    """Edges of bars that each cover equally many whole numbers, and the chance of each number."""
    width = int(np.ceil((end - start + 1) / _MOST_BARS))
    edges = np.arange(start - 0.5, end + width, width)
    return edges, np.histogram(draws, edges)[0] / (draws.size * width)


def _reach(fit: Fit) -> float:
    """How far the axis must run to show a fit."""
    richness, detected = fit.estimates["richness"], fit.survey.detected
    centre = richness.median or richness.estimate or detected
    far = np.quantile(fit.draws["richness"], 0.995) if fit.draws else richness.upper or 1.5 * centre
    return max(min(far, max(FARTHEST * detected, 1.5 * centre)), detected + 4)


def _draw_interval(axes: Axes, estimate: Estimate, height: float, end: float) -> None:
    centre = estimate.centre
    if estimate.lower is not None:
        upper = np.inf if estimate.upper is None else estimate.upper
        axes.plot([estimate.lower, min(upper, end)], [height, height], color=INK)
        if upper > end:
            axes.plot(end, height, ">", color=INK)
    if centre is None:
        axes.text(end, height + 0.2, "no estimate", ha="right", va="center", style="italic")
    else:
        axes.plot(centre, height, "o", color=INK, markersize=4.5, zorder=3)
