"""All the figures of one fit."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from unseen.analysis.derived.distributions import community_densities
from unseen.analysis.derived.tables import Derived
from unseen.engines.fit import Fit
from unseen.report.plots.captions import NEED_TABLES
from unseen.report.plots.detections import detections_plot
from unseen.report.plots.distributions import distributions_plot
from unseen.report.plots.richness import richness_plot
from unseen.report.plots.sites import accumulation_plot, similarity_plot, site_richness_plot
from unseen.report.plots.species import community_plot, species_plot
from unseen.report.plots.style import new_figure, save_figure, styled


def fit_figures(fit: Fit, derived: Derived) -> Iterator[tuple[str, Figure]]:
    """Those of `captions.SURVEY_FIGURES`, one at a time. One that can't be drawn says why."""
    survey = fit.survey
    yield "detections", detections_plot(survey)
    yield "posterior", _posterior_plot(fit)
    yield "community", community_plot(community_densities(fit), survey.simulated)
    if not derived.draws:
        for name in NEED_TABLES:
            yield name, notice(" ".join(derived.notes), survey.simulated)
        return
    yield "species", species_plot(derived, survey.simulated)
    for name, plot in (("site_richness", site_richness_plot), ("similarity", similarity_plot)):
        if derived.site_richness.empty:
            yield name, notice("The fit for single sites failed.", survey.simulated)
        elif name == "similarity" and len(survey.sites) < 2:
            yield name, notice("One site has no other to be compared with.", survey.simulated)
        else:
            yield name, plot(derived, survey)
    yield "accumulation", accumulation_plot(derived, survey, bool(fit.model.quadrats))


def _posterior_plot(fit: Fit) -> Figure:
    if not fit.draws or fit.model.preset.everywhere:
        return richness_plot({f"{fit.model.name} ({fit.options.chosen_method})": fit})
    model = fit.model
    labels = {
        "richness_sampled": "Sampled sites",
        "richness_within": f"{model.within:,} sites",
        "richness": "Region" if model.quadrats else "Whole community",
    }
    if model.within:
        # A whole community with no bound would squash the others.
        shown = model.told_apart if fit.lead == "richness" else model.told_apart[:-1] or [fit.lead]
        labels = {name: label for name, label in labels.items() if name in shown}
    draws = {label: fit.draws[name] for name, label in labels.items() if name in fit.draws}
    return distributions_plot(draws, fit.survey.detected, "Detected", fit.survey.simulated)


@styled
def notice(text: str, simulated: bool) -> Figure:
    figure, (axes,) = new_figure(simulated=simulated, height=1.4)
    axes.text(0, 0.5, textwrap.fill(text, 52).replace("$", r"\$"), va="center")
    axes.set_axis_off()
    return figure


def save_notice(text: str, path: Path) -> None:
    """In place of a figure that has nothing to show."""
    save_figure(notice(text, False), path)
