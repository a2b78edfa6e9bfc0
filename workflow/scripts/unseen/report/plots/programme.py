"""Several surveys side by side."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.core.words import counted, titled
from unseen.report.plots.style import (
    BLUE,
    GREY,
    INK,
    PAGE,
    legend_below,
    literal,
    new_figure,
    styled,
)


@styled
def programme_plot(table: pd.DataFrame, common: str, trend: str) -> Figure:
    """A row for each survey of a programme's `table`. `common` and `trend` name two quantities."""
    leads = table[table["headline"]].set_index("survey")
    panels = {"Species, as in the headline": leads}
    for quantity, label in ((common, "Species at {}"), (trend, "Trend, in species a season")):
        if len(rows := table[table["quantity"] == quantity].set_index("survey")):
            panels[label.format(rows["scope"].iloc[0].partition(", ")[0])] = rows.reindex(
                leads.index
            )
    size = {"width": PAGE, "height": 1.1 + 0.36 * len(leads)}
    figure, grid = new_figure(
        1, len(panels), simulated=leads["simulated"].all(), sharey=True, **size
    )
    positions = np.arange(len(leads))
    for axes, (label, rows) in zip(grid, panels.items(), strict=True):
        # One survey with hardly an upper bound would squash the rest.
        end = 2.5 * rows["reported"].max() if label.startswith("Species") else np.inf
        upper = rows["upper"].fillna(np.inf).clip(upper=end).where(rows["lower"].notna())
        axes.hlines(positions, rows["lower"], upper, color=BLUE)
        axes.plot(upper.where(upper == end), positions, ">", color=BLUE)
        axes.plot(rows["reported"], positions, "o", color=BLUE, label="Estimated")
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.grid(axis="y", color="0.93", linewidth=0.5)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.tick_params(axis="y", length=0)
        axes.set_xlabel(label)
    grid[0].plot(leads["detected"], positions, "x", color=INK, label="Detected")
    names = [_label(name, row, not leads["simulated"].all()) for name, row in leads.iterrows()]
    grid[0].set(yticks=positions, yticklabels=names, ylim=(len(leads) - 0.4, -0.6))
    legend_below(figure, 2)
    return figure


def _label(name: object, row: pd.Series, marks_simulated: bool) -> str:
    numbers = row[["sites", "visits", "warnings"]].dropna()
    counts = (counted(int(count), str(noun)[:-1]) for noun, count in numbers.items() if count)
    return f"{titled(literal(name, 26), marks_simulated and row['simulated'])}\n{', '.join(counts)}"
