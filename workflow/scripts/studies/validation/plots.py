"""Figures of the calibration and robustness studies."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import binom

from studies.validation.robustness import MODELS
from studies.validation.scenarios import SCENARIOS
from unseen.report.plots.style import BLUE, GREY, PAGE, PALE, RED, marker_style, new_figure, styled

_BINS = 10
_TARGETS = {"community": "", "region": " (region)", "sampled": " (sampled sites)"}


@styled
def ranks_plot(replicates: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """A histogram of ranks for each quantity of each case. Each case starts a row."""
    columns, place, places = 9, 0, list[int]()
    for _, of_case in tests.groupby("case", sort=False):
        places += range(place, place + len(of_case))
        place += columns * math.ceil(len(of_case) / columns)
    rows = max(place // columns, 1)
    figure, axes = new_figure(
        rows, columns, simulated=True, width=1.45 * PAGE, height=0.85 * rows + 0.5
    )
    for position, panel in enumerate(axes):
        panel.set_visible(position in places)
    ranks = replicates.groupby(["case", "quantity"])["rank"]
    for position, test in zip(places, tests.itertuples(), strict=True):
        panel, expected = axes[position], test.surveys / _BINS
        counts, edges = np.histogram(ranks.get_group((test.case, test.quantity)), _BINS, (0, 1))
        panel.axhspan(*binom.interval(0.99, test.surveys, 1 / _BINS), color=PALE, linewidth=0)
        panel.stairs(
            counts, edges, baseline=None, color=BLUE if test.passes else RED, linewidth=1.2
        )
        panel.set(
            xlim=(0, 1), ylim=(0, max(2 * expected, 1.05 * counts.max())), xticks=[], yticks=[]
        )
        covered = "" if math.isnan(test.coverage) else f"{test.coverage:.1%}"
        panel.set_title(test.quantity.replace("[", "\n["), size=6, pad=2)
        panel.set_xlabel(covered if test.passes else f"{covered} fails", size=6, labelpad=1)
        if position % columns == 0:
            panel.set_ylabel(test.case.replace("-", "-\n"), size=5.5, weight="bold")
    figure.supxlabel(
        "Rank of the truth among the draws. A bin lies in the band 99 times in 100 if ranks are "
        "uniform. Below each panel: the coverage of 95% intervals."
    )
    return figure


@styled
def robustness_plot(summary: pd.DataFrame) -> Figure:
    """Bias, error and coverage in each scenario. Each model is set against its own richness."""
    target = summary["estimator"].map({name: label for name, (_, label) in MODELS.items()})
    rows = summary[summary["target"] == target.fillna("community")]
    scenarios = list(rows["scenario"].unique())
    height = 0.5 * len(scenarios) + 1.3
    figure, axes = new_figure(1, 3, simulated=True, width=PAGE, height=height, sharey=True)
    titles = {"bias": "Bias (species)", "rmse": "Root mean squared error", "coverage": "Coverage"}
    for panel, (column, title), ideal in zip(axes, titles.items(), (0, 0, 0.95), strict=True):
        for row in range(0, len(scenarios), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0)
        panel.axvline(ideal, color=GREY, linewidth=0.6)
        estimators = rows.groupby("estimator", sort=False)
        for index, (name, of_estimator) in enumerate(estimators):
            heights = of_estimator["scenario"].map(scenarios.index) + 0.85 * (
                (index + 0.5) / len(estimators) - 0.5
            )
            fill = "full" if name in MODELS else "none"
            style, label = marker_style(index), name + _TARGETS[of_estimator["target"].iloc[0]]
            panel.plot(
                of_estimator[column], heights, ls="", ms=3, fillstyle=fill, label=label, **style
            )
        panel.set_xlabel(title)
    axes[0].set_yticks(range(len(scenarios)), [SCENARIOS[name].label for name in scenarios])
    axes[0].set_ylim(len(scenarios) - 0.5, -0.5)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
