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
    """Up to three sets of draws, the first solid and the others dashed, and a vertical `mark`.

    Whole numbers are shown as they are, and others smoothed. The legend says what share of a set
    lies off the axis, where that is over 1%.
    """
    figure, (axes,) = new_figure(simulated=simulated)
    sets = {label: values.ravel() for label, values in draws.items()}
    start = min(mark, *(values.min() for values in sets.values()))
    tail = max(np.quantile(values, 0.99, method="lower") for values in sets.values())
    middle = max(np.median(values.clip(max=1000 * mark)) for values in sets.values())
    end = max(min(tail, max(FARTHEST * mark, 3 * middle)), mark + 5)
    margin = max(0.06 * (end - start), 0.8)
    whole = all(values.dtype.kind in "iu" for values in sets.values())
    for index, (label, values) in enumerate(sets.items()):
        if (beyond := np.mean(values > end + margin)) > 0.01:
            label = f"{label}\n({beyond:.1%} off the axis)"
        if not whole:
            # Smoothed over more than is shown, so that the curve is true at the edges.
            curve = _smoothed(values, start - 6 * margin, end + 6 * margin)
            axes.plot(*curve, label=label, **line_style(index))
            continue
        edges, heights = whole_number_bars(values, int(start), end + margin)
        if len(sets) == 1:
            axes.bar(edges[:-1], heights, np.diff(edges), align="edge", fc=PALE, ec=BLUE, lw=0.4)
        else:
            axes.stairs(heights, edges, label=label, linewidth=1.1, **line_style(index))
    axes.axvline(mark, color=INK, linewidth=0.7, label=f"{meaning}: {mark:,.0f}")
    axes.set(xlabel="Number of species", ylabel="Probability" if whole else "Density")
    axes.set(xlim=(start - margin, end + margin), ylim=(0, None))
    axes.xaxis.set_major_locator(whole_ticks())
    legend_above(axes, columns=2)
    return figure


def _smoothed(values: NDArray, start: float, end: float) -> tuple[NDArray, NDArray]:
    """A kernel density. Silverman's width rests on the quartiles, which a long tail leaves be."""
    counts, edges = np.histogram(values[np.isfinite(values)], _BINS, (start, end))
    low, high = np.quantile(values.clip(max=end), [0.25, 0.75])
    step, width = edges[1] - edges[0], 0.9 * (high - low) / 1.34 * len(values) ** -0.2
    density = gaussian_filter1d(
        counts / (len(values) * step), max(width / step, 1), mode="constant"
    )
    return edges[:-1] + step / 2, density
