import numpy as np
import pytest

from unseen.analysis.side_by_side import beside_models
from unseen.classical.analysis import estimate_classical
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.report.plots.classical import estimates_plot, rarefaction_plot
from unseen.report.plots.style import figure_bytes

COUNTS = np.array([[1, 0, 0, 0, 0], [0, 2, 0, 0, 0], [0, 3, 1, 0, 0], [1, 2, 3, 1, 1]])
SURVEY = Survey(tuple("abcd"), tuple("vwxyz"), np.full(5, 3), COUNTS, simulated=True)


def fit_with(richness):
    return Fit(build_model(SURVEY, FitOptions(model="dr2005")), {"richness": richness})


def test_models_stand_beside_the_classical_estimates():
    result = estimate_classical(SURVEY)
    fits = {"$x_$": fit_with(Estimate(9, 2, 5, 8, 14)), "failed": fit_with(Estimate())}
    table = beside_models(result, fits | {"wild": fit_with(Estimate(5000, 9, 900, 5000, 9000))})
    assert table["analysis"].tolist() == ["classical"] * 5 + ["$x_$", "failed", "wild"]

    figure = estimates_plot(result, table)
    (axes,) = figure.axes
    points = {line.get_marker(): line.get_xydata()[0].tolist() for line in axes.lines[::-1]}
    assert points["D"] == pytest.approx([5.6, 0])
    assert points["s"] == [8, 5]
    assert [text.get_text() for text in axes.texts] == ["no estimate", "5,000"]
    assert figure.get_suptitle() == "Simulated data"
    assert figure_bytes(figure, dpi=30).startswith(b"\x89PNG")


def test_rarefaction_and_extrapolation_meet_at_the_sample():
    smaller, larger, sample = rarefaction_plot(estimate_classical(SURVEY)).axes[0].lines
    assert smaller.get_xydata()[-1].tolist() == larger.get_xydata()[0].tolist() == [5, 4]
    assert sample.get_xydata().tolist() == [[5, 4]]
    assert larger.get_xdata()[-1] == 10
