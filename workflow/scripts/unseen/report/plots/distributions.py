"""Distributions of estimates of richness, from a posterior or from simulated surveys."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from unseen.report.plots.richness import FARTHEST, whole_number_bars
from unseen.report.plots.style import (
    BLUE,
    INK,
    PALE,
    legend_above,
    line_style,
    new_figure,
    styled,
    whole_ticks,
)

_BINS = 1000


@styled
def distributions_plot(
    draws: Mapping[str, NDArray], mark: float, meaning: str, simulated: bool
) -> Figure:
    """Draw up to three distributions of richness, the first solid and the others dashed.

    Parameters
    ----------
    draws
        Each set of draws, by its label. Whole numbers are shown as they are, and others smoothed.
    mark, meaning
        Where to draw a vertical line, and its label.
    simulated
        Whether to mark the data as simulated.

    Returns
    -------
    Figure
        Its legend says what share of a set lies off the axis, where that is over 1%.
    """
    figure, (axes,) = new_figure(simulated=simulated)
    sets = draws.values()
    start = min(mark, *map(np.min, sets))
    tail = max(np.quantile(values, 0.99, method="lower") for values in sets)
    middle = max(np.median(values.clip(max=1000 * mark)) for values in sets)
    end = max(min(tail, max(FARTHEST * mark, 3 * middle)), mark + 5)
    margin = max(0.06 * (end - start), 0.8)
    whole = all(values.dtype.kind in "iu" for values in sets)
    for index, (label, values) in enumerate(draws.items()):
        if (beyond := np.mean(values > end + margin)) > 0.01:
            label = f"{label}\n({beyond:.1%} off the axis)"
        if not whole:
            # Smoothed over more than is shown, so that the curve is true at the edges.
            curve = _kernel_density(values, start - 6 * margin, end + 6 * margin)
            axes.plot(*curve, label=label, **line_style(index))
            continue
        edges, mass = whole_number_bars(values, int(start), end + margin)
        if len(sets) == 1:
            axes.bar(edges[:-1], mass, np.diff(edges), align="edge", fc=PALE, ec=BLUE, lw=0.4)
        else:
            axes.stairs(mass, edges, label=label, linewidth=1.1, **line_style(index))
    axes.axvline(mark, color=INK, linewidth=0.7, label=f"{meaning}: {mark:,.0f}")
    axes.set(
        xlabel="Number of species",
        ylabel="Probability" if whole else "Density",
        xlim=(start - margin, end + margin),
        ylim=(0, None),
    )
    whole_ticks(axes.xaxis, 9)
    legend_above(axes, columns=2)
    return figure


def _kernel_density(values: NDArray, start: float, end: float) -> tuple[NDArray, NDArray]:
    """Silverman's bandwidth is taken from the quartiles, which a long tail doesn't move."""
    counts, edges = np.histogram(values[np.isfinite(values)], _BINS, (start, end))
    low, high = np.quantile(values.clip(max=end), [0.25, 0.75])
    step, bandwidth = edges[1] - edges[0], 0.9 * (high - low) / 1.34 * values.size**-0.2
    density = gaussian_filter1d(
        counts / (values.size * step), max(bandwidth / step, 1), mode="constant"
    )
    return edges[:-1] + step / 2, density
