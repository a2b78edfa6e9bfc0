"""Figures of covariates keep every label whole and apart, however many or long they are."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import unseen
from unseen.analysis.derived.distributions import community_densities
from unseen.core.estimate import Estimate
from unseen.report.plots.covariates import responses_plot, species_plot
from unseen.report.plots.forest import species_forest
from unseen.report.plots.maps import sites_map
from unseen.report.plots.slopes import slopes_plot
from unseen.report.plots.species import community_plot
from unseen.report.plots.style import literal

LONG = "A Very Long $Name$ WWWWWWWWWWWW " * 5
pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.xdist_group("formula_fit")]


def assert_whole(figure):
    """Matplotlib warns if its layout collapses, which is an error here."""
    FigureCanvasAgg(figure).draw()
    used, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(used.x0, used.y0, width - used.x1, height - used.y1) > -0.02


def summaries(count):
    middle = np.linspace(-3, 3, count)
    return pd.DataFrame(
        {"estimate": middle, "se": 1, "lower": middle - 1, "median": middle, "upper": middle + 1}
    )


@pytest.mark.parametrize("count", [3, 47, 200])
def test_a_forest_plot_names_every_species_on_one_page(count):
    effects = summaries(count).set_axis([f"{LONG} {number}" for number in range(count)])
    figure = species_forest(effects, literal(LONG, 36), True, Estimate(0, 1, -1, 0, 1))
    assert_whole(figure)
    names = [axes.get_yticklabels() for axes in figure.axes]
    assert sum(map(len, names)) == count and figure.get_figheight() < 9.5
    for upper, lower in (pair for column in names for pair in pairwise(column)):
        assert (
            not upper.get_window_extent().overlaps(lower.get_window_extent())
            and upper.get_size() >= 6
        )


def test_long_names_of_covariates_categories_and_species(formula_fit):
    responses, slopes = (unseen.summarise(formula_fit, name) for name in ("responses", "slopes"))
    responses = responses.assign(covariate=LONG + responses["covariate"], category=LONG)
    survey = replace(
        formula_fit.survey, common_names=dict.fromkeys(formula_fit.survey.species, LONG)
    )
    assert_whole(responses_plot(responses, True))
    assert_whole(species_plot(responses, survey))
    assert_whole(slopes_plot(formula_fit, slopes.assign(term=LONG + slopes["term"])))


@pytest.mark.parametrize(
    ("x", "y"), [(9e4, 1), (1, 9e4), (0, 0)], ids=["wide", "tall", "one point"]
)
def test_a_map_of_any_shape_shows_the_sites(x, y):
    sites = summaries(12).assign(
        site=[LONG + str(n) for n in range(12)],
        x=4e5 + x * np.arange(12),
        y=5e6 + y * np.arange(12),
    )
    figure = sites_map(sites, ("easting", "northing"), "Predicted species at a site", False)
    assert_whole(figure)
    assert figure.axes[0].has_data() and min(figure.axes[0].get_position().size) > 0.25


def test_the_peak_of_a_wide_community_is_shown(formula_fit):
    """At the spread of the papers' birds."""
    wide = {"occupancy_mean": np.array([[-1.5]]), "occupancy_sd": np.array([[2.3]])}
    densities = community_densities(replace(formula_fit, draws={**formula_fit.draws, **wide}))
    axes = community_plot(densities, False).axes[0]
    assert axes.get_ylim()[1] > axes.lines[0].get_ydata().max()
