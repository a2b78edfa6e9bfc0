import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import unseen
from unseen.analysis.covariates.fit_warnings import PUSHED_OUTSIDE, covariate_warnings
from unseen.analysis.covariates.tables import covariate_tables
from unseen.analysis.derived.quantities import derive
from unseen.analysis.fitting import fit_survey
from unseen.core.coded_warnings import codes_of
from unseen.core.survey import VisitLog
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

SMALL = FitOptions(
    occupancy="elevation",
    detection="effort",
    model="finite",
    quadrats=16,
    draws=400,
    chains=2,
)


@pytest.fixture(scope="module")
def small_fit(small_survey):
    return fit_survey(small_survey, SMALL)


def test_the_order_of_species_sites_and_visits_changes_nothing(small_survey, small_fit):
    rng, log = np.random.default_rng(0), small_survey.visit_log
    species, sites, visits = map(rng.permutation, (small_survey.detected, 10, len(log.site)))
    who, when = rng.permutation(log.detections).T
    shuffled = replace(
        small_survey,
        species=np.array(small_survey.species, object)[species],
        sites=np.array(small_survey.sites, object)[sites],
        visits=small_survey.visits[sites],
        counts=small_survey.counts[np.ix_(species, sites)],
        site_table=small_survey.site_table[::-1],
        visit_log=VisitLog(
            np.argsort(sites)[log.site[visits]],
            tuple(np.array(log.label)[visits]),
            np.column_stack([np.argsort(species)[who], np.argsort(visits)[when]]),
            log.covariates.iloc[visits].reset_index(drop=True),
        ),
    )
    assert fit_survey(shuffled, SMALL).estimates == small_fit.estimates


def test_a_list_of_candidates_bounds_richness(small_survey):
    size = small_survey.detected + 4
    fit = fit_survey(small_survey, replace(SMALL, model="unconditional", supercommunity=size))
    assert (fit.draws["richness_sampled"] <= fit.draws["richness"]).all()
    assert fit.draws["richness"].mean() < fit.draws["richness"].max() <= size


def test_squares_can_push_undetected_species_out_of_range(small_survey, small_fit):
    def warnings(sd):
        options = FitOptions(model="dr2005", occupancy="poly(elevation, 2)", species_slopes=True)
        values = {"occupancy_mean": -4, "occupancy_sd": 1, "detection_sd": 1}
        values |= {"occupancy_slope_sd[elevation^2]": sd, "occupancy_slope_sd[elevation]": 0.2}
        model = build_model(small_survey, options)
        draws = {name: np.full((1, 2), values.get(name, 0.0)) for name in model.parameters}
        return codes_of(
            covariate_warnings(replace(small_fit, model=model, draws=draws, effects={}))
        )

    assert PUSHED_OUTSIDE in warnings(0.8) and PUSHED_OUTSIDE not in warnings(0.02)


def test_tables_agree_with_each_other_and_with_the_fit(small_fit):
    tables, derived, survey = covariate_tables(small_fit), derive(small_fit), small_fit.survey
    # The curve of a finite region ends at its richness, whose draws are a part of the fit's.
    richness = small_fit.estimates["richness"]
    assert derived.accumulation["estimate"].iloc[-1] == pytest.approx(
        richness.estimate, abs=richness.se / 5
    )
    slope = tables.slopes.query("quantity == 'occupancy' and per == 'sd'")["estimate"].item()
    assert slope == pytest.approx(small_fit.estimates["occupancy_slope[elevation]"].estimate)
    curve = tables.responses.query("quantity == 'richness'")
    sites = tables.predicted_richness.set_index("site").loc[list(survey.sites)]
    expected = np.interp(survey.site_table["elevation"][:10], curve["value"], curve["estimate"])
    assert (np.abs(sites["estimate"] - expected) < 4 * sites["se"] / np.sqrt(800)).all()
    assert len(tables.predicted_occupancy) == 6 * survey.detected
    assert np.corrcoef(sites["estimate"], derived.site_richness["estimate"])[0, 1] > 0.5


def test_the_api_raises_the_tables_warnings(small_fit):
    for call, name in ((unseen.summarise, "slopes"), (unseen.plot, "map")):
        with pytest.warns(unseen.UnseenWarning, match="extrapolated") as raised:
            call(small_fit, name)
        assert raised[0].message.code == "prediction-extrapolated"


def test_the_command_gives_slopes_in_own_units(run_unseen, tmp_path):
    truth = "--richness 25 --sites 20 --unsurveyed-sites 5 --visits 3 --detection-mean 0"
    run_unseen("simulate", *truth.split(), "--occupancy-slopes", "z=1.5", "--out", tmp_path)
    sites = pd.read_csv(tmp_path / "sites.csv")
    sites.assign(**{"$m_$": 500 + 200 * sites["z"]}).to_csv(tmp_path / "sites.csv", index=False)
    files = [
        tmp_path / "detections.csv",
        *(f"--{n}={tmp_path / n}.csv" for n in ("visits", "sites")),
    ]
    status, output, _ = run_unseen(
        "fit",
        *files,
        "--model=dr2005",
        "--map",
        "--occupancy",
        "`$m_$`",
        "--chains",
        1,
        "--json",
        "--out",
        tmp_path / "out",
    )
    assert status == 0
    slope = json.loads(output)["estimates"]["occupancy_slope[$m_$]"]
    assert abs(slope["estimate"] - 1.5) < 4 * slope["se"]
    by_unit = pd.read_csv(tmp_path / "out/slopes.csv").set_index("per")["estimate"]
    assert by_unit["unit"] == pytest.approx(slope["estimate"] / 200, rel=1e-3)
    assert (tmp_path / "out/figures/map.png").exists()
    (tmp_path / "out/figures/responses.png").unlink()
    (tmp_path / "out/seasons.csv").write_text("season,observer\n")
    assert run_unseen("fit", *files, "--method", "mle", "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out/seasons.csv").read_text() == "season,observer\n"
    left = {file.stem for file in (tmp_path / "out").rglob("*")}
    assert "site_richness" in left and not left & {"slopes", "map", "responses", "covariates"}
    status, _, errors = run_unseen("fit", *files, "--occupancy", "zz")
    assert status == 2 and "'zz' is not a column" in errors


def test_the_workflow_describes_covariates_from_a_sheet(new_project):
    files = {name: f"data/hills/{name}.csv" for name in ("visits", "sites")}
    row = {"name": "example-hills", "table": "data/hills/detections.csv", "occupancy": "forest"}
    new_project.write_sheet(row | files)
    described = {job for job in new_project.pending() if job[0] == "describe_covariates"}
    assert described == {("describe_covariates", "example-hills", "dr2005")}
