"""Every kind of result can be saved, loaded and pickled; and so opens every release's folder."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import unseen
from projects import ROOT
from unseen.report.plots.style import figure_bytes

STORED = ROOT / "tests/stored"
pytestmark = [
    pytest.mark.filterwarnings("ignore::unseen.UnseenWarning"),
    pytest.mark.xdist_group("formula_fit"),
]


def plain(result):
    return json.loads(json.dumps(result.as_json()))


@pytest.fixture(scope="module")
def saved(formula_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    unseen.save(formula_fit, folder, title="<b>Hills</b> & dales", author="<script>A. Team")
    return folder


def test_a_loaded_or_pickled_fit_gives_the_same_tables_and_figures(formula_fit, saved):
    for other in unseen.load(saved), pickle.loads(pickle.dumps(formula_fit)):
        assert plain(other) == plain(formula_fit)
        for table in "site_richness", "slopes", "predicted_richness":
            pd.testing.assert_frame_equal(
                *(unseen.summarise(fit, table) for fit in (other, formula_fit))
            )
        name = "occupancy_slope[elevation]"
        assert figure_bytes(unseen.plot(other, name)) == figure_bytes(
            unseen.plot(formula_fit, name)
        )


def test_the_file_of_draws_has_those_of_python(formula_fit, saved):
    with xr.open_datatree(saved / "draws.nc", engine="h5netcdf") as tree:
        assert {"presence", "site_richness", "slopes", "random_effects"} < set(tree.children)
        for table in tree.children:
            stored, drawn = tree[table]["draws"], unseen.draws(formula_fit, table)
            np.testing.assert_allclose(stored, drawn, rtol=1e-6)
            assert all(
                list(stored[name].values) == list(drawn[name].values) for name in drawn.coords
            )


def test_the_report_has_its_title_names_forest_plot_and_appendix(saved):
    page = (saved / "report.html").read_text(encoding="utf-8")
    for text in (
        "&lt;b&gt;Hills&lt;/b&gt; &amp; dales</h1>",
        "&lt;script&gt;A. Team",
        "Lesser &lt;i&gt;",
    ):
        assert text in page
    assert "slope of occupancy on elevation" in page and len([*saved.glob("figures/slopes/*")]) == 2
    methods, appendix = page.split("<h3>Methods</h3>")[1].split("<h3>Appendix: priors</h3>")
    assert "half-normal" in appendix.lower() and "half-normal" not in methods.lower()


def test_every_other_kind_of_result_comes_back(small_survey, tmp_path):
    counts = pd.DataFrame({"species": list("ABCD"), "dry": [9, 4, 1, 0], "wet": [5, 1, 2, 2]})
    results = {
        "answer": unseen.estimate(small_survey, model="dr2005"),
        "counts": unseen.estimate([1, 1, 1, 2, 2, 3, 5, 9], abundance=True),
        "comparison": unseen.compare(counts, by="site", abundance=True),
        "plan": unseen.plan(small_survey, model="dr2005", target_share=0.9, more_sites=3),
    }
    for name, result in results.items():
        unseen.save(result, tmp_path / name)
        for other in unseen.load(tmp_path / name), pickle.loads(pickle.dumps(result)):
            assert type(other) is type(result) and plain(other) == plain(result), name
    assert (
        unseen.load(tmp_path / "answer/planning").fit.estimates == results["answer"].fit.estimates
    )
    loaded = unseen.load(tmp_path / "answer")
    assert vars(loaded)["without_singletons"] == results["answer"].without_singletons


def test_a_fit_keeps_its_survey_when_its_folder_is_used_again(
    saved, small_survey, tmp_path, run_unseen
):
    with pytest.raises(unseen.InputError, match="holds a model's result"):
        unseen.save(small_survey, saved)
    hills = ROOT / "data/examples/hills"
    files = (
        hills / "detections.csv",
        "--visits",
        hills / "visits.csv",
        "--sites",
        hills / "sites.csv",
    )
    model = "--model", "dr2005", "--occupancy", "elevation", "--draws", 100, "--chains", 2
    assert run_unseen("fit", *files, *model, "--out", tmp_path)[0] == 0
    assert run_unseen("check", *files, "--out", tmp_path)[0] == 0
    assert "occupancy_slope[elevation]" in unseen.load(tmp_path).estimates


def test_saving_replaces_no_file_of_the_users(small_survey, tmp_path):
    (tmp_path / "detections.nc").write_text("mine")
    with pytest.raises(unseen.InputError, match="unseen didn't write"):
        unseen.save(small_survey, tmp_path)
    assert (tmp_path / "detections.nc").read_text() == "mine"


@pytest.mark.parametrize(
    "record",
    sorted([*STORED.rglob("fit.json"), *STORED.rglob("comparison.json")]),
    ids=lambda path: str(path.relative_to(STORED)),
)
def test_every_releases_folders_load(record):
    loaded, stored = unseen.load(record.parent), json.loads(record.read_text())
    assert isinstance(loaded, unseen.Fit | unseen.Comparison)
    assert plain(pickle.loads(pickle.dumps(loaded)))["estimates"] == stored["estimates"]


def test_a_fit_that_was_stored_without_its_survey_has_its_numbers_and_asks_for_that(tmp_path):
    home = STORED / "project/results/example-wood"
    folder = shutil.copytree(home / "dr2005", tmp_path / "fit")
    whole, alone = unseen.load(home)["dr2005"], unseen.load(folder)
    assert (alone.estimates, alone.diagnostics) == (whole.estimates, whole.diagnostics)
    assert list(unseen.summarise(alone, "site_richness")["site"]) == list(whole.survey.sites)
    with pytest.raises(unseen.InputError, match="without its survey"):
        unseen.draws(alone, "species")
    xr.testing.assert_equal(
        unseen.draws(unseen.load(folder, whole.survey), "species"), unseen.draws(whole, "species")
    )
