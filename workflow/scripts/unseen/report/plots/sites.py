"""Site by site: richness and similarity, estimated and observed. And the accumulation of sites."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from unseen.analysis.derived.tables import Derived
from unseen.core.survey import Survey
from unseen.report.plots.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    band,
    legend_above,
    literal,
    name_sites,
    new_figure,
    room_for_names,
    styled,
    whole_ticks,
)

_MOST_BARS = 100


@styled
def site_richness_plot(derived: Derived, survey: Survey) -> Figure:
    """A figure of the richness that `derived` gives each site of `survey`."""
    figure, axes = by_site(derived.site_richness.set_index("site"), survey.simulated)
    axes.set(ylabel="Species at the site", ylim=(0, None))
    whole_ticks(axes.yaxis)
    return figure


@styled
def similarity_plot(derived: Derived, survey: Survey, name: str | None = None) -> Figure:
    """A figure of Dice's index, in `derived`, between one site of `survey` and each other.

    `name` stands in for that site's own.
    """
    pairs, site = derived.similarity, derived.similarity_to
    pairs = pairs[(pairs["site"] == site) | (pairs["other_site"] == site)]
    other = pairs["other_site"].where(pairs["site"] == site, pairs["site"])
    figure, axes = by_site(pairs.set_index(other).reindex(survey.sites), survey.simulated)
    axes.set_ylabel(f"Similarity to {literal(name or site, 20)}")
    return figure


@styled
def accumulation_plot(
    derived: Derived, survey: Survey, finite: bool = False, level: float = 0.95
) -> Figure:
    """Draw the species accumulation curve, with its credible intervals.

    Parameters
    ----------
    derived, survey
        The tables, and the survey that they are of.
    finite
        Whether the sites are the quadrats of a finite region.
    level
        That of the intervals, as `derive` was given it.

    Returns
    -------
    Figure
    """
    figure, (axes,) = new_figure(simulated=survey.simulated)
    curve, sampled = derived.accumulation, len(survey.sites)
    sizes, interval, centre = curve["sites"], f"{level:.0%} interval", _centre(curve)
    name = "Mean" if centre.name == "estimate" else "Median"
    if sizes.max() <= _MOST_BARS:
        axes.vlines(sizes, curve["lower"], curve["upper"], color=GREY, lw=0.5, label=interval)
        size = 3.5 if len(curve) <= 40 else 1.6
        axes.plot(sizes, centre, "o", color=BLUE, markersize=size, label=name)
    else:
        band(axes, sizes, curve, label=interval)
        axes.plot(sizes, centre, color=BLUE, label=name)
    if sampled <= sizes.max():
        axes.plot(sampled, survey.detected, "x", color=INK, markersize=5, label="Detected")
    if sizes.max() > 20 * sampled:
        axes.set_xscale("log")
    else:
        axes.set_xlim(left=0)
        whole_ticks(axes.xaxis, 5)
    axes.set(
        xlabel="Quadrats of the region" if finite else "Sites",
        ylabel="Species present",
        ylim=(0, None),
    )
    whole_ticks(axes.yaxis)
    legend_above(axes)
    return figure


def _centre(table: pd.DataFrame) -> pd.Series:
    """The means, or the medians where the posterior has no mean."""
    return table["estimate" if table["estimate"].notna().any() else "median"]


def by_site(table: pd.DataFrame, simulated: bool, in_order: bool = False) -> tuple[Figure, Axes]:
    """Sites stand as in `table` while bars can be told apart, and then `in_order` of estimate."""
    figure, (axes,) = new_figure(simulated=simulated, **room_for_names(table.index, 2.5))
    table, crowded = table.assign(estimate=_centre(table)), len(table) > _MOST_BARS
    if crowded or in_order:
        table = table.sort_values("estimate", kind="stable")
    positions, size = (
        np.arange(1, len(table) + 1),
        float(np.clip(40 * figure.get_figwidth() / len(table), 0.9, 4)),
    )
    bars, face = (PALE, BLUE) if crowded else (BLUE, "white")
    axes.vlines(positions, table["lower"], table["upper"], bars, lw=0.6, label="95% interval")
    axes.plot(
        positions, table["estimate"], "o", c=BLUE, mfc=face, ms=size, mew=0.6, label="Estimated"
    )
    if "observed" in table:  # A little smaller, so that the ring shows where the two coincide.
        axes.plot(positions, table["observed"], "o", c=INK, ms=0.85 * size, mew=0, label="Observed")
    for marks in (*axes.collections, *axes.lines):
        marks.set_rasterized(crowded)
    name_sites(
        axes, table.index, "Sites, in order of the estimate" if crowded or in_order else "Site"
    )
    axes.set_xlim(0, len(table) + 1)
    legend_above(axes, markerscale=4 / size)
    return figure, axes
