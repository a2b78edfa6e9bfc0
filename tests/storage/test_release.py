"""The project in stored/ still runs, and gives the numbers that its release did."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import unseen
from projects import ROOT, Project
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

STORED = ROOT / "tests/stored/project"
FITS = sorted(str(file.parent.relative_to(STORED)) for file in STORED.rglob("fit.json"))

pytestmark = pytest.mark.xdist_group("release")


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The release's project, run again by today's code."""
    folder = shutil.copytree(STORED, tmp_path_factory.mktemp("release") / "project")
    shutil.rmtree(folder / "results")
    project, fits = Project(folder), [f"{fit}/fit.json" for fit in FITS]
    project.snakemake(*fits, *map("results/example-{}/detections.nc".format, ("wood", "hill")))
    # The reports and the experiment have their own tests.
    assert {"describe_survey", "run_replicates"} < {job[0] for job in project.pending()}
    return folder


@pytest.mark.parametrize("fit", FITS)
def test_estimates_are_the_same_within_monte_carlo_error(rerun, fit):
    old, new = (json.loads((top / fit / "fit.json").read_text()) for top in (STORED, rerun))
    for key in ("survey", "model", "method"):
        assert new[key] == old[key]
    assert new["options"] == old["options"] | {"model": old["model"]}
    for name, was in old["estimates"].items():
        joint = name.replace("richness[", "richness_joint[")
        now = new["estimates"].get(joint) or new["estimates"][name]
        if old["method"] == "mle":
            if name == "richness" and now["upper"] is None:
                # That release gave the place where a parameter's limit cut the profile short.
                assert was["upper"] > 100 * was["estimate"] and "unbounded" in new["warning_codes"]
                was = was | {"upper": None}
            pair = (np.array(list(each.values()), float) for each in (now, was))
            np.testing.assert_allclose(*pair, rtol=2e-3, atol=2e-3, err_msg=name)
        else:
            # A separate fit has diagnostics of its own, and is held to 400 effective draws.
            ess = (
                400 if "separate" in name else min(x["diagnostics"]["ess_min"] for x in (old, new))
            )
            error = np.hypot(was["se"], now["se"]) / np.sqrt(ess)
            assert now["estimate"] == pytest.approx(was["estimate"], abs=4.5 * error), name


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize("fit", FITS)
def test_a_stored_fit_has_the_model_of_todays_and_gives_its_old_tables(rerun, fit):
    old, new = (
        load_fit(top / fit, load_survey((top / fit).parent / "detections.nc"))
        for top in (STORED, rerun)
    )
    assert replace(old.options, map=False) == new.options
    assert old.survey.fingerprint == new.survey.fingerprint
    if (table := STORED / fit / "site_richness.csv").exists():
        was, now = pd.read_csv(table), unseen.summarise(old, "site_richness")
        error = np.hypot(was["se"], now["se"]) / np.sqrt(1000)
        assert (np.abs(now["estimate"] - was["estimate"]) < 4.5 * error).all()


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize(
    ("survey", "analysis"), [("example-wood", "dr2005"), ("example-hill", "slopes")]
)
def test_plans_are_the_same_within_monte_carlo_error(rerun, survey, analysis):
    folder = rerun / "results" / survey
    was = pd.read_csv(STORED / "results" / survey / "planning/designs.csv")
    now = unseen.plan(load_fit(folder / analysis, load_survey(folder / "detections.nc"))).designs
    sd = (was["new_species_upper"] - was["new_species_lower"] + 1) / 3.92
    assert (np.abs(now["new_species"] - was["new_species"]) < 4.5 * sd * np.sqrt(2 / 400)).all()
