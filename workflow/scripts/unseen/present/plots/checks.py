"""A survey beside the replicates that each fitted model gives."""

import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.analysis.checks.predictive import PredictiveCheck, Statistic
from unseen.present.plots.style import BLUE, INK, PAGE, PALE, RED, literal, new_figure, styled

_PANELS = 4


@styled
def checks_plot(checks: Mapping[str, PredictiveCheck | None], simulated: bool) -> Figure:
    """A row for each analysis: detections per species, and three statistics."""
    height = 1.35 * len(checks) + 0.55
    figure, axes = new_figure(len(checks), _PANELS, simulated=simulated, width=PAGE, height=height)
    for row, (name, check) in enumerate(checks.items()):
        first, *others = own = axes[row * _PANELS : (row + 1) * _PANELS]
        first.set_title(literal(name, 24), weight="bold")
        if check is None:
            first.text(0, 0.5, "Too few detections to check this fit.", in_layout=False)
            for panel in own:
                panel.set_axis_off()
            continue
        counted = [each for each in check.statistics if each.name != "detections_misfit"]
        (misfit,) = (each for each in check.statistics if each.name == "detections_misfit")
        _ranked_detections(first, check, misfit.fails)
        for panel, statistic in zip(others, counted, strict=True):
            _histogram(panel, statistic)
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
