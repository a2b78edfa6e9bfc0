"""The estimate of richness by each analysis, on one axis."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from unseen.engines.fit import Fit
from unseen.report.plots.forest import draw_interval, richness_axis
from unseen.report.plots.style import (
    INK,
    PALE,
    literal,
    new_figure,
    styled,
)

_MOST_BARS = 70
# A tail that runs beyond this many times the detected count would squash everything else.
FARTHEST = 8


@styled
def richness_plot(fits: Mapping[str, Fit]) -> Figure:
    """A figure with a row for each of one survey's `fits`, by name: its posterior and its estimate.

    The point is the posterior median or the maximum-likelihood estimate. An arrow marks an
    interval that runs off the axis.
    """
    survey = next(iter(fits.values())).survey
    figure, (axes,) = new_figure(simulated=survey.simulated, height=1.0 + 0.55 * max(len(fits), 2))
    detected, end = survey.detected, max(map(_axis_end, fits.values()))
    for row, (name, fit) in enumerate(fits.items()):
        if fit.draws and not fit.options.detected_only:
            edges, mass = whole_number_bars(fit.draws["richness"], detected, end)
            tops = 0.62 * mass / max(mass.max(), 1e-12) - row
            axes.stairs(tops, edges, baseline=-row, fill=True, color=PALE)
        richness = fit.estimates["richness"]
        draw_interval(axes, richness, -row, end, INK)
        if richness.centre is None:
            axes.text(
                end,
                0.2 - row,
                "not estimated" if fit.options.detected_only else "no estimate",
                ha="right",
                va="center",
                style="italic",
            )
        else:
            axes.plot(richness.centre, -row, "o", color=INK, markersize=4.5, zorder=3)
        axes.text(end, 0.5 - row, literal(name), ha="right", va="center")
    richness_axis(axes, detected)
    margin = max(0.04 * (end - detected), 0.7)
    axes.set(xlim=(detected - margin, end + margin), ylim=(0.7 - len(fits), 0.75), yticks=[])
    return figure


def whole_number_bars(draws: NDArray, start: int, end: float) -> tuple[NDArray, NDArray]:
    """Edges of bars that each cover equally many whole numbers, and each number's probability."""
    width = int(np.ceil((end - start + 1) / _MOST_BARS))
    edges = np.arange(start - 0.5, end + width, width)
    return edges, np.histogram(draws, edges)[0] / (draws.size * width)


def _axis_end(fit: Fit) -> float:
    """How far the axis must run to show a fit."""
    richness, detected = fit.estimates["richness"], fit.survey.detected
    centre = richness.centre or detected
    upper = (
        np.quantile(fit.draws["richness"], 0.995) if fit.draws else richness.upper or 1.5 * centre
    )
    return max(min(upper, max(FARTHEST * detected, 1.5 * centre)), detected + 4)
