"""Models with formulas, from simulated files to a report."""

import json

import pandas as pd
import pytest

import unseen
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
TRUTH = "--richness 20 --sites 12 --visits 3 --occupancy-mean -0.5 --detection-mean 0 --levels 3"
QUICK = "--draws=100", "--chains=2"


@pytest.fixture
def files(run_unseen, tmp_path):
    def files(truth, *tables):
        assert run_unseen("simulate", *f"{TRUTH} {truth}".split(), "--out", tmp_path)[0] == 0
        given = (f"--{name}={tmp_path / name}.csv" for name in ("visits", "sites", *tables))
        return tmp_path / "detections.csv", *given

    return files


@pytest.fixture
def estimate(run_unseen, tmp_path):
    def estimate(*arguments):
        status, printed, error = run_unseen("estimate", *arguments, *QUICK, "--out", tmp_path / "o")
        assert status == 0, error
        fit = load_fit(tmp_path / "o", load_survey(tmp_path / "o/detections.nc"))
        return fit, printed, " ".join((tmp_path / "o/report.html").read_text().split())

    return estimate


def test_traits_and_random_effects(files, estimate):
    truth = "--occupancy-traits diet=seed=-1,mass=0.5 --occupancy-effect-sds region=1 "
    given = files(truth + "--detection-effect-sds observer=0.5 --unsurveyed-sites 3", "traits")
    formulas = "--occupancy=diet + mass + (1 | region:species)", "--detection=(1 | observer)"
    fit, printed, page = estimate(*given, *formulas, "--model=dr2005", "--folds=2")
    guilds = [fit.draws[f"richness[diet={name}]"] for name in ("base", "seed")]
    assert (sum(guilds) == fit.draws["richness"]).all() and "With diet=seed:" in printed
    assert "Dirichlet" in page and "random effects of observer" in page and "2-fold" in page
    assert "The baseline is diet=base." in printed and page.count("baseline is diet=base") > 2
    levels = unseen.summarise(fit, "random_effects")
    assert len(levels) == 3 + 3 * fit.survey.detected
    assert len(unseen.summarise(fit, "predicted_richness")) == 15
    assert "richness_guild" in unseen.to_arviz(fit).posterior


def test_detected_only_says_nothing_of_the_undetected(files, estimate, run_unseen, tmp_path):
    given = files("--occupancy-slopes height=1")
    fit, printed, page = estimate(*given, "--detected-only")
    assert all("says nothing of undetected species" in text for text in (printed, page))
    assert "Chao" not in printed and "chao2" not in (tmp_path / "o/answer.json").read_text()
    assert all(
        value.estimate is None for name, value in fit.estimates.items() if "richness" in name
    )
    assert (pd.read_csv(tmp_path / "o/site_richness.csv")["upper"] <= fit.survey.detected).all()
    status, _, error = run_unseen("plan", *given, "--detected-only")
    assert status == 2 and "detected_only" in error


def test_listed_species_that_were_never_detected_lower_the_community_s_mean():
    survey, _ = unseen.simulate(richness=20, sites=12, visits=3, occupancy_mean=0, detection_mean=0)
    table = pd.DataFrame(survey.counts, pd.Index(survey.species, name="species"), survey.sites)
    listed = [*survey.species, *(f"rarity {letter}" for letter in "abcdefghijklmnopqrst")]
    alone, with_list = (
        unseen.fit(table, visits=3, detected_only=True, species_list=names).estimates
        for names in (None, listed)
    )
    # Species with no records are rare or hard to detect, and the survey can't say which.
    sums = [x["occupancy_mean"].median + x["detection_mean"].median for x in (with_list, alone)]
    assert sums[0] < sums[1] - 1


def test_stacked_seasons_need_no_order(files, estimate, tmp_path):
    given = files("--seasons 2 --stacked --impact -1")
    for name in ("detections", "visits", "sites"):
        table = pd.read_csv(tmp_path / f"{name}.csv", comment="#")
        table.assign(season=table["season"].map({1: "wet", 2: "dry"})).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    fit, _, page = estimate(*given, "--model=stacked", "--occupancy=season + impacted")
    assert {"richness[dry]", "occupancy_slope[season=wet]"} <= fit.estimates.keys()
    assert "richness_trend" not in fit.estimates and "seasons were independent" in page


def test_groups_that_differ_only_in_a_covariate(files, run_unseen, tmp_path):
    given = files("--sites 30 --occupancy-slopes height=1.5 --detection-slopes hour=0.3")
    sites = pd.read_csv(tmp_path / "sites.csv")
    sites.assign(zone=(sites["height"].rank() > 15).map({False: "low", True: "top"})).to_csv(
        tmp_path / "sites.csv", index=False
    )
    plain, adjusted = (
        json.loads(run_unseen("compare", *given, "--by=zone", *QUICK, "--json", *more)[1])
        for more in ((), ("--occupancy=height", "--detection=hour", "--supercommunity=40"))
    )
    before, after = (x["estimates"]["site_richness_difference[low,top]"] for x in (plain, adjusted))
    assert before["lower"] > 0 and abs(after["estimate"]) < 3 * after["se"]
    assert adjusted["estimates"]["occupancy_slope[height]"]["lower"] > 0
    status, _, error = run_unseen("compare", *given, "--by=zone", "--occupancy=zone")
    assert status == 2 and "have effects already" in error


def test_two_seasons_are_compared_with_their_covariates(files, run_unseen):
    given = files("--seasons 2 --stacked --impact -1")
    formula = "--occupancy=impacted + (1 | site)"
    status, printed, error = run_unseen("fit", *given, formula, *QUICK)
    assert status == 0 and "at a site with the same covariates" in printed, error


def test_stacked_seasons_of_faithful_species_are_told_what_is_missing():
    truth = {"richness": 30, "sites": 15, "visits": 3, "seasons": 4, "detection_mean": 1}
    survey, _ = unseen.simulate(**truth, memory_mean=4, occupancy_mean=-1, occupancy_sd=0.5)
    fit = unseen.fit(survey, model="stacked", draws=100, chains=2)
    [warning] = (each for each in fit.warnings if each.code == "seasons-misfit")
    assert "(1 | site:species)" in warning and "methods changed" not in warning


def test_stacked_seasons_with_no_formula_are_so_many_more_sites():
    survey, _ = unseen.simulate(richness=30, sites=8, visits=3, seasons=3, stacked=True)
    stacked = unseen.fit(survey, model="stacked")
    apart = stacked.model.seasons.detected(survey).reshape(survey.detected, -1)
    plain = unseen.fit(apart, visits=3, layout="species-by-site", model="dr2005")
    error = sum(1 / fit.diagnostics["ess_min"] for fit in (stacked, plain)) ** 0.5
    for name in ("occupancy_mean", "occupancy_sd", "detection_mean", "detection_sd"):
        ours, theirs = stacked.estimates[name], plain.estimates[name]
        assert abs(ours.estimate - theirs.estimate) < 4 * error * theirs.se
