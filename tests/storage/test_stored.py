"""Results that earlier releases wrote still open."""

import json
from pathlib import Path

import pandas as pd
import pytest

import unseen
from unseen.core.estimate import Estimate
from unseen.storage.comparison_files import load_comparison, save_comparison
from unseen.storage.fit_file import load_fit
from unseen.storage.netcdf import FORMAT_VERSION
from unseen.storage.survey_file import load_survey

STORED = Path(__file__).parents[1] / "stored"
VERSIONS = [STORED / f"format-{version}" for version in range(1, FORMAT_VERSION + 1)]


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_survey_opens_whole(folder):
    survey = load_survey(folder / "detections.nc")
    assert survey.totals() == json.loads((folder / "mle/fit.json").read_text())["survey"]
    assert survey.simulated
    assert survey.site_table.loc["site_02"].to_dict() == {"stratum": "edge", "x": 4, "y": 1}
    assert survey.visit_log.covariates["effort"].tolist()[:2] == [-0.507, 0.866]
    assert len(survey.visit_log.detections) == survey.counts.sum()


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize("analysis", ["strata", "covariates", "mle"])
@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_fit_opens_whole_and_can_be_used(folder, analysis):
    fit = load_fit(folder / analysis, load_survey(folder / "detections.nc"))
    written = pd.read_csv(folder / analysis / "summary.csv", index_col="quantity")
    pd.testing.assert_frame_equal(unseen.summarise(fit), written, check_dtype=False, rtol=1e-4)
    assert list(fit.draws) == ([] if analysis == "mle" else list(written.index))
    for name, draws in fit.draws.items():
        assert Estimate.from_draws(draws).median == pytest.approx(fit.estimates[name].median)
    sites = unseen.summarise(fit, "site_richness")
    assert len(sites) == 12
    assert (sites["estimate"] >= sites["observed"]).all()


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize(
    ("analysis", "table"),
    [
        ("one-season/averaged", "accumulation"),
        ("one-season/spatial", "site_effects"),
        ("seasons/dynamic", "species_trends"),
    ],
)
def test_the_later_models_of_format_2_open_whole(analysis, table):
    folder = STORED / "ed92608" / analysis
    fit = load_fit(folder, load_survey(folder.parent / "detections.nc"))
    stored = json.loads((folder / "fit.json").read_text())
    for key in ("survey", "model", "estimates", "diagnostics", "warnings", "warning_codes"):
        assert fit.as_json()[key] == stored[key]
    for name, estimate in fit.estimates.items():
        assert Estimate.from_draws(fit.draws[name]).median == pytest.approx(estimate.median)
    assert unseen.summarise(fit, table)["median"].notna().all()


@pytest.mark.parametrize("kind", ["sites", "individuals"])
def test_a_comparison_opens_whole(kind, tmp_path):
    folder = STORED / "ed92608/comparisons" / kind
    save_comparison(found := load_comparison(folder), tmp_path)
    for file in [*folder.glob("*.csv"), folder / "comparison.json"]:
        assert (tmp_path / file.name).read_text() == file.read_text()
    assert unseen.plot(found, "profiles").axes
