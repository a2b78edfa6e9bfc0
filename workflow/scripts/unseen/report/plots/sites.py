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
    legend_above,
    literal,
    new_figure,
    styled,
    whole_ticks,
)

_MOST_NAMED = 20
_MOST_BARS = 100


@styled
def site_richness_plot(derived: Derived, survey: Survey) -> Figure:
    figure, (axes,) = new_figure(simulated=survey.simulated)
    _draw_sites(axes, derived.site_richness.set_index("site"), survey)
    axes.set_ylabel("Species at the site")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(whole_ticks())
    return figure


@styled
def similarity_plot(derived: Derived, survey: Survey, name: str | None = None) -> Figure:
    """Dice's index between one site, which may be given another `name`, and each of the others."""
    figure, (axes,) = new_figure(simulated=survey.simulated)
    pairs, site = derived.similarity, derived.similarity_to
    pairs = pairs[(pairs["site"] == site) | (pairs["other_site"] == site)]
    other = pairs["other_site"].where(pairs["site"] == site, pairs["site"])
    _draw_sites(axes, pairs.set_index(other), survey)
    axes.set_ylabel(f"Similarity to {literal(name or site, 20)}")
    return figure


@styled
def accumulation_plot(
    derived: Derived, survey: Survey, finite: bool = False, level: float = 0.95
) -> Figure:
    """The mean of the curve, with its interval. `level` is the one that `derive` was given."""
    figure, (axes,) = new_figure(simulated=survey.simulated)
    curve, sampled = derived.accumulation, len(survey.sites)
    sizes, interval, centre = curve["sites"], f"{level:.0%} interval", _centre(curve)
    name = "Mean" if centre.name == "estimate" else "Median"
    if sizes.max() <= _MOST_BARS:
        axes.vlines(sizes, curve["lower"], curve["upper"], color=GREY, lw=0.5, label=interval)
        size = 3.5 if len(curve) <= 40 else 1.6
        axes.plot(sizes, centre, "o", color=BLUE, markersize=size, label=name)
    else:
        axes.fill_between(sizes, curve["lower"], curve["upper"], color=PALE, lw=0, label=interval)
        axes.plot(sizes, centre, color=BLUE, label=name)
    if sampled <= sizes.max():
        axes.plot(sampled, survey.detected, "x", color=INK, markersize=5, label="Detected")
    if sizes.max() > 20 * sampled:
        axes.set_xscale("log")
    else:
        axes.set_xlim(left=0)
        axes.xaxis.set_major_locator(whole_ticks(5))
    axes.set(xlabel="Quadrats of the region" if finite else "Sites", ylabel="Species present")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(whole_ticks())
    legend_above(axes)
    return figure


def _centre(table: pd.DataFrame) -> pd.Series:
    """The means, or the medians where the posterior has no mean."""
    return table["estimate" if table["estimate"].notna().any() else "median"]


def _draw_sites(axes: Axes, table: pd.DataFrame, survey: Survey) -> None:
    """Sites stand in the order of the survey while bars can be told apart, and then by estimate."""
    table = table.assign(estimate=_centre(table)).reindex(survey.sites)
    crowded = len(table) > _MOST_BARS
    if crowded:
        table = table.sort_values("estimate", kind="stable")
    place, size = np.arange(1, len(table) + 1), float(np.clip(130 / len(table), 0.9, 4))
    bars, face = (PALE, BLUE) if crowded else (BLUE, "white")
    axes.vlines(place, table["lower"], table["upper"], bars, lw=0.6, label="95% interval")
    axes.plot(place, table["estimate"], "o", c=BLUE, mfc=face, ms=size, mew=0.6, label="Estimated")
    # A little smaller, so that the ring still shows where the two coincide.
    axes.plot(place, table["observed"], "o", c=INK, ms=0.85 * size, mew=0, label="Observed")
    for marks in (*axes.collections, *axes.lines):
        marks.set_rasterized(crowded)
    if len(table) <= _MOST_NAMED:
        axes.set_xticks(place, [literal(site, 14) for site in table.index], rotation=90)
        axes.set_xlabel("Site")
    else:
        axes.set_xlabel("Sites, in order of the estimate" if crowded else "Site number")
    axes.set_xlim(0, len(table) + 1)
    legend_above(axes, markerscale=4 / size)
