"""All the figures of one fit."""

import textwrap
from collections.abc import Container
from pathlib import Path

from matplotlib.figure import Figure

from unseen.analysis.derived.distributions import community_densities
from unseen.analysis.derived.tables import Derived
from unseen.engines.fit import Fit
from unseen.report.plots.detections import detections_plot
from unseen.report.plots.distributions import distributions_plot
from unseen.report.plots.richness import richness_plot
from unseen.report.plots.sites import accumulation_plot, similarity_plot, site_richness_plot
from unseen.report.plots.species import community_plot, species_plot
from unseen.report.plots.style import (
    new_figure,
    save_figure,
    styled,
)


def fit_figure(fit: Fit, derived: Derived, name: str) -> Figure:
    """One of `captions.SURVEY_FIGURES`. If it can't be drawn, it says why."""
    survey, simulated = fit.survey, fit.survey.simulated
    if name == "detections":
        return detections_plot(survey)
    if name == "posterior":
        return _posterior_plot(fit)
    if name == "community":
        return community_plot(community_densities(fit), simulated)
    if not derived.draws:
        return notice(" ".join(derived.notes), simulated)
    if name == "species":
        return species_plot(derived, survey)
    if name == "accumulation":
        return accumulation_plot(derived, survey, bool(fit.model.quadrats))
    if derived.site_richness.empty:
        return notice("The fit for single sites failed.", simulated)
    if name == "site_richness":
        return site_richness_plot(derived, survey)
    if len(survey.sites) < 2:
        return notice("One site has no other to be compared with.", simulated)
    return similarity_plot(derived, survey)


def _posterior_plot(fit: Fit) -> Figure:
    model = fit.model
    if not fit.draws or model.preset.everywhere or fit.options.detected_only:
        return richness_plot({f"{model.name} ({fit.options.chosen_method})": fit})
    labels = {
        "richness_sampled": "Sampled sites",
        "richness_within": f"{model.within:,} sites",
        "richness": "Region" if model.quadrats else "Whole community",
    }
    shown: Container[str] = fit.draws
    if model.within:
        # A whole community with no bound would squash the others.
        shown = model.told_apart if fit.lead == "richness" else model.told_apart[:-1] or [fit.lead]
    draws = {label: fit.draws[name] for name, label in labels.items() if name in shown}
    return distributions_plot(draws, fit.survey.detected, "Detected", fit.survey.simulated)


@styled
def notice(text: str, simulated: bool) -> Figure:
    """A figure that holds only `text`."""
    lines = textwrap.wrap(text, 52)
    figure, (axes,) = new_figure(simulated=simulated, height=0.9 + 0.15 * len(lines))
    axes.text(0, 0.5, "\n".join(lines).replace("$", r"\$"), va="center")
    axes.set_axis_off()
    return figure


def save_notice(text: str, path: Path) -> None:
    """Write `text` to `path`, in place of a figure that has nothing to show."""
    save_figure(notice(text, False), path)
