"""A survey beside the replicates that each fitted model gives."""

import textwrap
from collections.abc import Mapping
from itertools import islice, zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.analysis.checks.predictive import PredictiveCheck, Statistic
from unseen.core.arrays import Integers
from unseen.report.plots.style import BLUE, INK, PAGE, PALE, RED, literal, new_figure, styled

_PANELS = 4


@styled
def checks_plot(checks: Mapping[str, PredictiveCheck | None], simulated: bool) -> Figure:
    """A row for each analysis: detections per species, and three statistics. Seasons add a row."""
    heights = [1 + bool(check and check.by_season is not None) for check in checks.values()]
    rows = sum(heights)
    figure, panels = new_figure(
        rows, _PANELS, simulated=simulated, width=PAGE, height=1.35 * rows + 0.55
    )
    remaining = iter(panels)
    for (name, check), height in zip(checks.items(), heights, strict=True):
        first, *others = islice(remaining, _PANELS * height)
        first.set_title(literal(name, 24), weight="bold")
        statistics = {}
        if check is None:
            first.text(0, 0.5, "Too few detections to check this fit.", in_layout=False)
            first.set_axis_off()
        else:
            statistics = {statistic.name: statistic for statistic in check.statistics}
            _ranked_detections(first, check, _flag(first, statistics.pop("detections_misfit")))
            if check.by_season is not None:
                below = others.pop(_PANELS - 1)
                _by_season(below, check.by_season, _flag(below, statistics.pop("seasons_misfit")))
        for panel, statistic in zip_longest(others, statistics.values()):
            _histogram(panel, statistic) if statistic else panel.set_axis_off()
    figure.supxlabel("Pale: surveys simulated from the fit. Dark: this survey.", color=INK)
    return figure


def _ranked_detections(axes: Axes, check: PredictiveCheck, colour: str) -> None:
    rank = np.arange(1, len(check.detections) + 1)
    lower, median, upper = check.detections_range
    axes.fill_between(rank, lower, upper, color=PALE, linewidth=0)
    axes.plot(rank, median, color=BLUE, linewidth=0.5)
    axes.plot(rank, check.detections, ".", markersize=2, color=colour)
    axes.set(yscale="log", xlabel="Species, commonest first", ylabel="Detections")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()


def _by_season(axes: Axes, counts: Integers, colour: str) -> None:
    order = np.arange(1, counts.shape[1] + 1)
    axes.fill_between(order, *np.quantile(counts[1:], [0.025, 0.975], axis=0), color=PALE, lw=0)
    axes.plot(order, counts[0], ".", color=colour)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set(xlabel="Seasons, in order", ylabel="Species detected")


def _histogram(axes: Axes, statistic: Statistic) -> None:
    values = statistic.replicated
    whole = values.dtype.kind == "i"
    step = np.ptp(values) // 20 + 1
    edges = np.arange(values.min(), values.max() + step + 1, step) - 0.5
    axes.hist(values, edges.tolist() if whole else 15, color=PALE)
    axes.axvline(statistic.observed, color=_flag(axes, statistic))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=whole))
    axes.set(xlabel=textwrap.fill(statistic.label.capitalize(), 24), yticks=[])
    axes.spines["left"].set_visible(False)


def _flag(axes: Axes, statistic: Statistic) -> str:
    """Say so if the check fails, and return the colour in which to draw the survey."""
    if not statistic.fails:
        return INK
    axes.set_title("bad fit", loc="right", color=RED)
    return RED
