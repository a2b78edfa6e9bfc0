import os

import pytest

from projects import ROOT
from unseen.analysis.fitting import fit_survey
from unseen.analysis.strata import strata_table
from unseen.core.files import write_csv
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.present.report.regions import strata_section
from unseen.readers.read import read_survey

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
        for fit, quantity in (("joint", "richness"), ("separate", "richness_separate")):
            assert means[fit, name, "richness"] == joint.estimates[f"{quantity}[{name}]"].estimate
        assert ("separate", name, "detection_sd") in means
    assert table.simulated.all()


def test_the_report_shows_the_table_unless_the_survey_was_read_again(table, tmp_path):
    (tmp_path / "detections.nc").touch()
    write_csv(table, tmp_path / "strata.csv")
    assert strata_section(tmp_path).blocks[-1].rows()[0][:2] == ["pooled", "whole region"]
    os.utime(tmp_path / "strata.csv", (0, 0))
    assert strata_section(tmp_path) is None
