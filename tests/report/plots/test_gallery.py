import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

from unseen.analysis.derived.quantities import derive
from unseen.analysis.derived.tables import Derived
from unseen.analysis.fitting import fit_survey
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.report.plots.captions import NEED_TABLES, SURVEY_FIGURES
from unseen.report.plots.detections import detections_plot
from unseen.report.plots.distributions import distributions_plot
from unseen.report.plots.gallery import fit_figure
from unseen.report.plots.richness import richness_plot
from unseen.report.plots.sites import accumulation_plot, similarity_plot, site_richness_plot
from unseen.report.plots.style import COLUMN, figure_bytes, save_figure
from unseen.simulation.simulate import simulate_community

AWKWARD = ("$x_$", "<b>x</b>", "=1+1", "_hidden", "雀", "a very long name " * 9)


@pytest.fixture(scope="module")
def fit():
    design = SimulateOptions(richness=14, sites=9, visits=5, occupancy_mean=0, detection_mean=-0.5)
    survey = simulate_community(design).survey()
    names = {part: AWKWARD + getattr(survey, part)[6:] for part in ("species", "sites")}
    return fit_survey(replace(survey, **names), FitOptions(model="dr2005", draws=200))


def all_figures(fit, derived):
    return {name: fit_figure(fit, derived, name) for name in SURVEY_FIGURES}


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def line(figure, label):
    return next(line for line in figure.axes[0].lines if line.get_label() == label)


@pytest.mark.filterwarnings("error")
def test_every_figure_fits_a_column_is_marked_and_draws_any_name(fit):
    figures = all_figures(fit, derive(fit, DerivedOptions(similarity_to="$x_$"), 50))
    for figure in figures.values():
        assert imread(io.BytesIO(figure_bytes(figure, dpi=100))).shape[1] == 100 * COLUMN
        assert "Simulated data" in texts(figure)
    assert r"\$x_\$" in texts(figures["species"])


def test_real_data_are_not_marked(fit):
    assert "Simulated data" not in texts(detections_plot(replace(fit.survey, simulated=False)))


def test_figures_without_tables_say_why(fit):
    figures = all_figures(fit, Derived(notes=("Too uncertain.",)))
    assert [name for name in figures if "Too uncertain." in texts(figures[name])] == [*NEED_TABLES]


def test_sites_stand_where_the_survey_has_them(fit):
    derived = derive(fit, DerivedOptions(all_pairs=True, similarity_to=fit.survey.sites[4]), 50)
    found = fit.survey.counts > 0
    observed = line(site_richness_plot(derived, fit.survey), "Observed").get_ydata()
    assert observed.tolist() == found.sum(axis=0).tolist()
    dice = 2 * found[found[:, 4]].sum(axis=0) / (observed + observed[4])
    dice[4] = np.nan
    shown = line(similarity_plot(derived, fit.survey), "Observed").get_ydata()
    np.testing.assert_allclose(shown, dice)


def test_medians_stand_in_for_means_that_do_not_exist(fit):
    derived = derive(replace(fit, estimates={"richness": Estimate(median=15)}), draws=30)
    shown = line(site_richness_plot(derived, fit.survey), "Estimated").get_ydata()
    assert shown.tolist() == derived.site_richness["median"].tolist()
    assert "Median" in texts(accumulation_plot(derived, fit.survey))


def test_no_rare_species_vanishes_from_a_large_survey():
    counts = np.zeros((1000, 3000), int)
    counts[np.arange(1000), 3 * np.arange(1000)] = 1
    names = [f"{number:04d}" for number in range(3000)]
    figure = detections_plot(Survey(names[:1000], names, np.full(3000, 2), counts))
    assert figure.axes[0].images[0].get_array().count(axis=1).min() > 0


def test_a_smoothed_distribution_has_the_density_of_its_draws():
    draws = np.random.default_rng(0).normal(100, 5, 100_000)
    x, density = line(distributions_plot({"N": draws}, 80, "Detected", False), "N").get_data()
    expected = np.exp(-0.5 * ((x - 100) / 5) ** 2) / (5 * np.sqrt(2 * np.pi))
    assert np.abs(density - expected).max() < 0.04 * expected.max()


@pytest.mark.parametrize(
    ("estimate", "arrow", "words"),
    [(Estimate(20.0, 9.0, 15.0), True, False), (Estimate(), False, True)],
)
def test_richness_without_a_bound_or_an_estimate_shows_it(fit, estimate, arrow, words):
    figure = richness_plot(
        {"a": fit, "b": replace(fit, draws={}, estimates={"richness": estimate})}
    )
    lowest = [line for line in figure.axes[0].lines if line.get_ydata()[0] == -1]
    assert any(line.get_marker() == ">" for line in lowest) == arrow
    assert ("no estimate" in texts(figure)) == words


def test_saving_gives_the_same_bytes_whatever_the_users_style(fit, tmp_path):
    save_figure(richness_plot({"a": fit}), tmp_path / "one")
    with matplotlib.rc_context({"font.size": 30, "savefig.bbox": "tight"}):
        save_figure(richness_plot({"a": fit}), tmp_path / "two")
        assert matplotlib.rcParams["font.size"] == 30
    for kind in ("png", "pdf"):
        assert (tmp_path / f"one.{kind}").read_bytes() == (tmp_path / f"two.{kind}").read_bytes()
    assert len(list(tmp_path.iterdir())) == 4
