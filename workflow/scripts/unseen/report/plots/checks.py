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
    rows = len(checks) + sum(
        bool(check and check.by_season is not None) for check in checks.values()
    )
    figure, axes = new_figure(
        rows, _PANELS, simulated=simulated, width=PAGE, height=1.35 * rows + 0.55
    )
    waiting = iter(axes)
    for name, check in checks.items():
        first, *others = batch = list(islice(waiting, _PANELS))
        first.set_title(literal(name, 24), weight="bold")
        if check is None:
            first.text(0, 0.5, "Too few detections to check this fit.", in_layout=False)
            for panel in batch:
                panel.set_axis_off()
            continue
        found = {each.name: each for each in check.statistics}
        _ranked_detections(first, check, found.pop("detections_misfit").fails)
        if check.by_season is not None:
            first, *more = islice(waiting, _PANELS)
            _by_season(first, check.by_season, found.pop("seasons_misfit").fails)
            others += more
        for panel, statistic in zip_longest(others, found.values()):
            _histogram(panel, statistic) if statistic else panel.set_axis_off()
    figure.supxlabel("Pale: surveys simulated from the fit. Dark: this survey.", color=INK)
    return figure


def _ranked_detections(axes: Axes, check: PredictiveCheck, fails: bool) -> None:
    rank = np.arange(1, len(check.detections) + 1)
    lower, median, upper = check.detections_range
    axes.fill_between(rank, lower, upper, color=PALE, linewidth=0)
    axes.plot(rank, median, color=BLUE, linewidth=0.5)
    axes.plot(rank, check.detections, ".", markersize=2, color=RED if fails else INK)
    axes.set(yscale="log", xlabel="Species, commonest first", ylabel="Detections")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    _flag(axes, fails)


def _by_season(axes: Axes, counts: Integers, fails: bool) -> None:
    order = np.arange(1, counts.shape[1] + 1)
    axes.fill_between(order, *np.quantile(counts[1:], [0.025, 0.975], axis=0), color=PALE, lw=0)
    axes.plot(order, counts[0], ".", color=RED if fails else INK)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set(xlabel="Seasons, in order", ylabel="Species detected")
    _flag(axes, fails)


def _histogram(axes: Axes, statistic: Statistic) -> None:
    values = statistic.replicated
    whole = values.dtype.kind == "i"
    step = np.ptp(values) // 20 + 1
    edges = np.arange(values.min(), values.max() + step + 1, step) - 0.5
    axes.hist(values, edges.tolist() if whole else 15, color=PALE)
    axes.axvline(statistic.observed, color=RED if statistic.fails else INK)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=whole))
    axes.set(xlabel=textwrap.fill(statistic.label.capitalize(), 24), yticks=[])
    axes.spines["left"].set_visible(False)
    _flag(axes, statistic.fails)


def _flag(axes: Axes, fails: bool) -> None:
    if fails:
        axes.set_title("bad fit", loc="right", color=RED)
