from dataclasses import replace

import pytest

from unseen.analysis.checks.reliability import UNRELIABLE, reliability_warnings
from unseen.analysis.fitting import fit_survey
from unseen.core.estimate import Estimate
from unseen.engines.fit_warnings import unbounded
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.options.simulate import SimulateOptions
from unseen.readers.read import read_survey
from unseen.simulation.simulate import simulate_community

QUICK = FitOptions(model="dr2005", draws=1000, chains=2)


def is_warned(fit):
    return any(text.code == UNRELIABLE for text in fit.warnings)


@pytest.fixture(scope="module")
def sparse_fit():
    design = SimulateOptions(richness=400, sites=10, visits=4, occupancy_mean=-2, occupancy_sd=1.2)
    return fit_survey(simulate_community(design).survey(), QUICK)


def test_a_sparse_survey_is_warned_unless_it_has_a_prior(sparse_fit):
    assert is_warned(sparse_fit)
    assert not is_warned(fit_survey(sparse_fit.survey, replace(QUICK, prior_mean=400, prior_sd=40)))


@pytest.mark.parametrize(("missed", "warnings"), [(0.19, 0), (0.21, 1)])
def test_the_warning_starts_at_a_fifth_missed(sparse_fit, missed, warnings):
    richness = Estimate(sparse_fit.survey.detected / (1 - missed))
    fit = replace(sparse_fit, estimates={"richness": richness})
    assert len(reliability_warnings(fit)) == warnings


def test_it_gives_way_to_a_graver_warning(sparse_fit):
    assert reliability_warnings(replace(sparse_fit, warnings=(unbounded(),))) == []


def test_the_published_birds_are_not_warned(real_data):
    survey = read_survey(real_data / "published/breedingBirdData.txt", ReadOptions(visits=11))
    assert not is_warned(fit_survey(survey, QUICK))
