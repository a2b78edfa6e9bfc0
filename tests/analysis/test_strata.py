import pytest

from projects import ROOT
from unseen.analysis.fitting import fit_survey
from unseen.analysis.strata import strata_table
from unseen.core.estimate import Estimate
from unseen.core.files import write_csv
from unseen.engines.fit_warnings import stratum_warnings
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey
from unseen.report.html.regions import strata_section

MONTECH = ROOT / "data/examples/montech"
SETTINGS = {"model": "finite", "draws": 300, "prior_mean": 40, "prior_sd": 9}


@pytest.fixture(scope="module")
def joint():
    survey = read_survey(MONTECH / "detections.csv", ReadOptions(4, str(MONTECH / "sites.csv")))
    return fit_survey(survey, FitOptions(quadrats={"inner": 22, "edge": 18}, **SETTINGS))


@pytest.fixture(scope="module")
def table(joint):
    return strata_table(joint)


def test_each_row_is_the_fit_that_it_names(joint, table):
    pooled = fit_survey(joint.survey, FitOptions(quadrats=40, **SETTINGS))
    means = table.set_index(["fit", "stratum", "quantity"]).estimate
    assert means["pooled", "", "richness"] == pooled.estimates["richness"].estimate
    for name in ("inner", "edge"):
        for fit, quantity in (("joint", "richness_joint"), ("separate", "richness")):
            assert means[fit, name, "richness"] == joint.estimates[f"{quantity}[{name}]"].estimate
        assert ("separate", name, "detection_sd") in means
    assert table.simulated.all()


def test_the_report_shows_the_table(table, tmp_path):
    write_csv(table, tmp_path / "strata.csv")
    assert strata_section(tmp_path).blocks[-1].rows()[0][:2] == ["pooled", "whole region"]


def test_a_joint_model_that_contradicts_a_separate_fit_is_named():
    alone = Estimate(20, 1, 20, 20, 22)
    assert not stratum_warnings("fen", alone, Estimate(25, 3, 21, 24, 33))
    (warning,) = stratum_warnings("fen", alone, Estimate(64, 9, 46, 63, 87))
    assert warning.code == "strata-conflict" and "46–87" in warning
