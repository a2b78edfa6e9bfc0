from types import SimpleNamespace

import numpy as np
import pytest

from surveys import simulated
from unseen.analysis.checks.second_peak import second_peak_warnings
from unseen.analysis.fitting import fit_survey
from unseen.core.estimate import Estimate
from unseen.model.model import build_model
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey


def test_the_swiss_birds_have_the_peak_that_nutpie_finds(real_data):
    folder = real_data / "swiss-birds"
    survey = read_survey(folder / "detections.csv", ReadOptions(visits=folder / "visits.csv"))
    fit = fit_survey(survey, FitOptions(model="dr2005", site_effects=True, draws=100, chains=2))
    [warning] = (own for own in fit.warnings if own.code == "second-peak")
    assert fit.estimates["detection_site_sd"].upper < 0.6 and "about 1.4" in warning


@pytest.mark.parametrize("seed", range(6))
def test_a_survey_from_the_model_has_none(seed):
    sd = np.linspace(0.1, 1.2, 6)[seed]
    survey = simulated(
        richness=60, sites=60, visits=3, detection_mean=0, detection_site_sd=sd, seed=seed
    )
    # An upper end near 0 leaves the verdict to the search alone.
    fit = SimpleNamespace(
        model=build_model(survey, FitOptions(model="dr2005", site_effects=True)),
        survey=survey,
        estimates={"detection_site_sd": Estimate(upper=0.01)},
    )
    assert not second_peak_warnings(fit)
