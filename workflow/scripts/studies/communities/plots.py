"""The figure of the test on real communities."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from studies.communities.forecasts import AVERAGED, PAPERS
from studies.communities.rivals import WIDER_BUFFET
from studies.communities.scores import summarise_cells
from unseen.report.plots.style import (
    GREY,
    PAGE,
    legend_below,
    literal,
    marker_style,
    new_figure,
    styled,
)

_SHOWN = {
    AVERAGED: "averaged",
    PAPERS: "dr2005, or finite for a census",
    WIDER_BUFFET: "Indian buffet process, with the allowance",
    "chao2": "Chao2",
}
_PANELS = {
    "coverage": ("Coverage of the 95% interval", 0.95),
    "error": ("Error ÷ Chao2's", 1),
    "interval_score": ("Interval score (lower is better)", None),
}


@styled
def communities_plot(cells: pd.DataFrame) -> Figure:
    """A figure of the three scores in `cells`, for each community and for all together."""
    parts = {**dict(list(cells.groupby("community"))), "All": cells}
    scores = [summarise_cells(part).set_index("estimator") for part in parts.values()]
    figure, axes = new_figure(
        1, 3, simulated=False, width=PAGE, height=0.33 * len(parts) + 1, sharey=True
    )
    for panel, (column, (title, ideal)) in zip(axes, _PANELS.items(), strict=True):
        for row in range(1 - len(parts) % 2, len(parts), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0)
        if ideal:
            panel.axvline(ideal, color=GREY, linewidth=0.6)
        for index, (name, label) in enumerate(_SHOWN.items()):
            values = [score[column].get(name, np.nan) for score in scores]
            positions = np.arange(len(parts)) + 0.18 * (index - 1.5)
            fill = "full" if name in (AVERAGED, PAPERS) else "none"
            panel.plot(values, positions, ls="", fillstyle=fill, label=label, **marker_style(index))
        panel.set_xlabel(title)
    axes[0].xaxis.set_major_formatter(PercentFormatter(1))
    for panel in axes[1:]:
        panel.set_xscale("log", base=2)
        panel.xaxis.set(major_formatter="{x:g}", minor_formatter="")
    axes[0].set_yticks(range(len(parts)), map(literal, parts))
    axes[0].get_yticklabels()[-1].set_fontweight("bold")
    axes[0].set_ylim(len(parts) - 0.5, -0.5)
    legend_below(figure, 2)
    return figure
