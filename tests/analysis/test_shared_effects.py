"""What follows from fits with site effects or seasons, on surveys with a known truth."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import unseen
from unseen.analysis.checks.predictive import check_fit
from unseen.analysis.derived.quantities import derive
from unseen.analysis.planning.plan import plan_survey
from unseen.analysis.site_fit import site_warnings
from unseen.core.coded_warnings import CodedWarning, codes_of
from unseen.options.derived import DerivedOptions
from unseen.options.plan import PlanOptions
from unseen.options.simulate import SimulateOptions
from unseen.report.fit_folder import save_tables_and_figures
from unseen.simulation.simulate import simulate_community
from unseen.storage.fit_file import load_fit, save_fit

pytestmark = [
    pytest.mark.xdist_group("joint"),
    pytest.mark.filterwarnings("ignore::unseen.UnseenWarning"),
]

QUICK = {"draws": 150, "chains": 2}
PATCHY = simulate_community(
    SimulateOptions(
        richness=70, sites=80, visits=2, detection_mean=-0.8, spatial_sd=1.3, spatial_range=7
    )
)
WITH_FORMULA = {"model": "dr2005", "occupancy": "x", "second_fit": True} | QUICK
HALF = np.arange(40)
YEARS = simulate_community(
    SimulateOptions(
        richness=40, sites=14, visits=3, detection_mean=-0.5, seasons=5, occupancy_trend=-0.8
    )
)


def covers(table, truth):
    """Whether the 95% intervals miss no more often than chance allows."""
    misses = ((truth < table["lower"]) | (truth > table["upper"])).sum()
    return misses <= binom.ppf(0.999, len(table), 0.05)


@pytest.fixture(scope="module")
def spatial():
    return unseen.fit(PATCHY.survey().at_sites(HALF), model="dr2005", spatial=True, **QUICK)


def test_sites_intervals_hold_only_with_site_effects(spatial):
    plain, truth = (
        unseen.fit(spatial.survey, model="dr2005", second_fit=True, draws=500),
        PATCHY.present[:, HALF].sum(axis=0),
    )
    assert "second fit" in next(
        warning for warning in plain.warnings if warning.code == "sites-misfit"
    )
    assert "sites-misfit" not in codes_of(spatial.warnings)
    assert covers(unseen.summarise(spatial, "site_richness"), truth)
    assert not covers(derive(plain).site_richness, truth)


def test_the_field_predicts_unsurveyed_sites_and_the_plan_their_species(spatial):
    places = unseen.summarise(spatial, "predicted_richness").query("not surveyed")
    truth = PATCHY.present[:, len(HALF) :].sum(axis=0)
    assert covers(places, truth)
    assert np.mean((places["estimate"] - truth) ** 2) < truth.var() / 2
    asked = plan_survey(spatial, PlanOptions(more_sites=40)).asked
    new = PATCHY.survey().detected - spatial.survey.detected
    assert asked["new_species_lower"] <= new <= asked["new_species_upper"]


def test_a_stored_fit_gives_the_same_tables(spatial, tmp_path):
    save_fit(spatial, tmp_path)
    stored = load_fit(tmp_path, spatial.survey)
    for table in ("site_richness", "site_effects"):
        pd.testing.assert_frame_equal(
            unseen.summarise(stored, table), unseen.summarise(spatial, table)
        )


def test_estimate_turns_site_effects_on_for_single_sites_and_says_so(spatial):
    answer = unseen.estimate(spatial.survey, quadrats=80, **QUICK)
    assert answer.as_json()["site_effects"] and "sites-misfit" in codes_of(answer.warnings)
    assert "occupancy_site_sd" not in answer.estimates
    assert covers(
        unseen.summarise(answer.site_fit, "site_richness"), PATCHY.present[:, HALF].sum(axis=0)
    )
    curve = unseen.summarise(answer.site_fit, "accumulation")["estimate"]
    assert curve.iloc[-1] == pytest.approx(answer.site_fit.estimates["richness"].estimate, rel=0.02)


def test_the_second_fits_warnings_join_the_answers(spatial, monkeypatch):
    answer = unseen.estimate(spatial.survey, **WITH_FORMULA)
    before, doubt = codes_of(answer.warnings), CodedWarning("not-converged", "It is too short.")
    monkeypatch.setattr(
        "unseen.analysis.site_fit.checked_fit", lambda *_: replace(spatial, warnings=(doubt,))
    )
    with pytest.warns(unseen.UnseenWarning, match="In the fit for the tables: It is too short"):
        assert answer.site_fit.model.has_site_effects
    assert answer.as_json()["warning_codes"] == [*before, "not-converged"]


def test_a_second_fit_brings_no_empty_files_of_covariates(spatial, tmp_path):
    fit = unseen.fit(spatial.survey, model="dr2005", second_fit=True, **QUICK)
    save_tables_and_figures(fit, DerivedOptions(), tmp_path)
    written = {file.stem for file in tmp_path.rglob("*")}
    assert {"site_effects", "predicted_richness", "map"} <= written
    assert not {"slopes", "responses", "species_responses"} & written


def test_with_a_formula_the_second_fit_has_it_on_abundance(spatial):
    answer = unseen.estimate(spatial.survey, **WITH_FORMULA)
    options, truth = answer.site_fit.options, PATCHY.present[:, HALF].sum(axis=0)
    assert options.occupancy == "x" and options.by_abundance and options.site_effects
    assert answer.site_fit.estimates["richness"].upper <= answer.estimates["richness"].upper
    assert unseen.summarise(answer, "site_richness").attrs["fit"] == answer.site_fit.model.title
    assert unseen.summarise(answer, "slopes").attrs["fit"] == answer.fit.model.title
    assert covers(unseen.summarise(answer, "site_richness"), truth)


def test_a_second_fit_that_fails_costs_only_the_tables_of_sites(spatial, monkeypatch, tmp_path):
    fit = unseen.fit(spatial.survey, model="dr2005", second_fit=True, **QUICK)
    failed = spatial.warned(CodedWarning("no-peak", "There is a higher peak."))
    monkeypatch.setattr("unseen.analysis.fitting.fit_survey", lambda *_: failed)
    save_tables_and_figures(fit, DerivedOptions(), tmp_path)
    assert pd.read_csv(tmp_path / "site_richness.csv").empty
    assert len(pd.read_csv(tmp_path / "species.csv")) == 2 * fit.survey.detected
    save_fit(fit, tmp_path)
    stored = load_fit(tmp_path, fit.survey)
    assert codes_of(site_warnings(stored)) == ["no-site-tables"]
    with pytest.raises(unseen.ComputationError, match="higher peak"):
        unseen.summarise(stored, "site_richness")


@pytest.fixture(scope="module")
def dynamic():
    return unseen.fit(YEARS.survey(), model="dynamic", **QUICK)


def test_the_seasons_tables_agree_with_the_truth_and_with_each_other(dynamic):
    table = dict(list(unseen.summarise(dynamic, "seasons").groupby("quantity")))
    richness = table["richness"].iloc[:-1]
    assert covers(richness, YEARS.by_season) and (richness["lower"] >= richness["observed"]).all()
    net = table["gained"]["estimate"].to_numpy() - table["lost"]["estimate"].to_numpy()
    np.testing.assert_allclose(net, np.diff(richness["estimate"]), atol=1e-3)
    trend, truth = dynamic.estimates["richness_trend"], np.polyfit(range(5), YEARS.by_season, 1)[0]
    assert trend.lower <= truth <= trend.upper and dynamic.details["chance_of_decline"] > 0.5
    shares = unseen.summarise(dynamic, "species_seasons").dropna()
    assert (shares["lower"] >= shares["observed"] - 1e-9).all()
    assert not check_fit(dynamic).warnings


def test_the_check_notices_a_season_that_the_model_was_not_shown(dynamic):
    effects = dict(dynamic.effects)
    effects["detection_season"] = effects["detection_season"] - [0, 0, 6, 0, 0]
    assert "seasons-misfit" in codes_of(check_fit(replace(dynamic, effects=effects)).warnings)


def test_estimate_chooses_by_the_number_of_seasons(run_unseen, tmp_path):
    run_unseen(
        "simulate",
        "--seasons",
        3,
        "--richness",
        25,
        "--sites",
        8,
        "--visits",
        3,
        "--detection-mean",
        0,
        "--out",
        tmp_path,
    )
    survey = [
        tmp_path / "detections.csv",
        "--visits",
        tmp_path / "visits.csv",
        "--draws",
        100,
        "--chains",
        2,
    ]
    status, output, _ = run_unseen("estimate", *survey, "--out", tmp_path / "out")
    assert status == 0 and "species a season" in output and "several years" not in output
    assert "Turnover" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    two = json.loads(run_unseen("estimate", *survey, "--where", "season<3", "--json")[1])
    assert two["model"] == "averaged" and "difference[1,2]" in two["estimates"]
    status, _, errors = run_unseen("plan", *survey, "--model", "dynamic")
    assert status == 2 and "one season" in errors
