"""All that the release in stored/project gave a program is still there, and says the same."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import surface
import unseen
from projects import ROOT, Project
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

STORED = ROOT / "tests/stored/project"
RELEASED = yaml.safe_load((STORED / "surface.yaml").read_text())
FITS = sorted(str(file.parent.relative_to(STORED)) for file in STORED.rglob("fit.json"))

pytestmark = pytest.mark.xdist_group("release")


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The release's project, run again by today's code."""
    folder = shutil.copytree(STORED, tmp_path_factory.mktemp("release") / "project")
    shutil.rmtree(folder / "results")
    Project(folder).snakemake()
    surface.run_commands(folder)
    return folder


def lost(released, found):
    gone = {key: set(own) - set(found.get(key, ())) for key, own in released.items()}
    return {key: names for key, names in gone.items() if names or key not in found}


def test_flags_and_config_keys():
    assert not lost(RELEASED["flags"], surface.flags())
    assert not lost(RELEASED["config"], surface.config_keys(ROOT))


def test_files_keys_and_columns(rerun):
    found = surface.results(rerun)
    assert not lost(RELEASED["results"], found)
    for file, columns in RELEASED["results"].items():
        assert not file.endswith(".csv") or found[file][: len(columns)] == columns, file


@pytest.mark.parametrize("fit", FITS)
def test_estimates_are_the_same_within_monte_carlo_error(rerun, fit):
    old, new = (json.loads((top / fit / "fit.json").read_text()) for top in (STORED, rerun))
    for key in ("survey", "model", "method", "options"):
        assert new[key] == old[key]
    for name, was in old["estimates"].items():
        now = new["estimates"][name]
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
    assert old.options == new.options
    assert old.survey.fingerprint == new.survey.fingerprint
    if (table := STORED / fit / "site_richness.csv").exists():
        was, now = pd.read_csv(table), unseen.summarise(old, "site_richness")
        error = np.hypot(was["se"], now["se"]) / np.sqrt(1000)
        assert (np.abs(now["estimate"] - was["estimate"]) < 4.5 * error).all()


@pytest.mark.parametrize("survey", ["example-wood", "example-hill"])
def test_plans_are_the_same_within_monte_carlo_error(rerun, survey):
    file = f"results/{survey}/planning/designs.csv"
    was, now = pd.read_csv(STORED / file), pd.read_csv(rerun / file)
    sd = (was["new_species_upper"] - was["new_species_lower"] + 1) / 3.92
    assert (np.abs(now["new_species"] - was["new_species"]) < 4.5 * sd * np.sqrt(2 / 400)).all()
