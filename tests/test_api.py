import doctest
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import unseen
from projects import ROOT

TABLE = ROOT / "data/examples/butterflies/detections.csv"


@pytest.fixture(scope="module")
def fit():
    return unseen.fit(TABLE, visits=18, model="dr2005", draws=500)


def test_a_path_a_frame_an_array_and_the_command_agree(fit, run_unseen):
    frame = pd.read_csv(TABLE, comment="#", index_col="species")
    expected = unseen.summarise(fit)
    for table in (frame, frame.to_numpy()):
        assert unseen.summarise(
            unseen.fit(unseen.read(table, visits=18), model="dr2005", draws=500)
        ).equals(expected)
    printed = run_unseen("fit", TABLE, "--visits", 18, "--model=dr2005", "--draws", 500, "--json")[
        1
    ]
    assert json.loads(printed)["estimates"]["richness"] == expected.loc["richness"].to_dict()


def test_results_are_pandas_arviz_and_matplotlib_objects(fit):
    draws = unseen.to_arviz(fit).posterior["richness"]
    assert float(draws.mean()) == unseen.summarise({"mine": fit}).loc["mine", "estimate"]
    sites = unseen.summarise(fit, "site_richness")
    assert np.array_equal(sites["observed"], (fit.survey.counts > 0).sum(axis=0))
    assert "species" in unseen.plot(fit, "accumulation").axes[0].get_ylabel().lower()
    by_hand = 4 + (5 - 1) / 5 * 2**2 / (2 * 1)
    assert unseen.classic([1, 1, 2, 5], units=5).loc["chao2", "estimate"] == pytest.approx(by_hand)


def test_a_fits_warnings_are_raised(fit):
    with pytest.warns(unseen.UnseenWarning, match="shaping the answer"):
        unseen.fit(
            fit.survey, model="supercommunity", supercommunity=fit.survey.detected, draws=500
        )


def test_mistakes_are_named(fit):
    for call, words in [
        (lambda: unseen.fit(TABLE, visits=18, modle="finite"), "Did you mean 'model'"),
        (lambda: unseen.fit(fit.survey, visits=3), "Give visits to unseen.read"),
        (lambda: unseen.summarise(fit, "sites"), "site_richness"),
        (lambda: unseen.plot({"a": fit}, "species"), "Give one of richness"),
    ]:
        with pytest.raises(unseen.InputError, match=words):
            call()


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize(
    "name", sorted({*unseen.__all__} - {"ComputationError", "InputError", "UnseenWarning"})
)
def test_each_public_name_has_an_example_that_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    parser, text = doctest.DocTestParser(), getattr(unseen, name).__doc__
    results = doctest.DocTestRunner().run(parser.get_doctest(text, {"unseen": unseen}, name, "", 0))
    assert results.attempted and not results.failed


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({"sites": 10}, {"model": "averaged"}),
        ({"sites": 40, "occupancy_slopes": "z=1"}, {"occupancy": "z", "species_slopes": True}),
        ({"sites": 800, "occupancy_site_sd": 0.5}, {"site_effects": True}),
    ],
)
def test_the_draws_are_the_same_with_any_number_of_threads(design, options):
    survey, _ = unseen.simulate(richness=50, visits=2, detection_mean=0, **design)
    one, three = (
        unseen.fit(survey, draws=100, chains=3, threads=n, **{"model": "dr2005"} | options)
        for n in (1, 3)
    )
    assert one.estimates == three.estimates


def test_a_notebook_shows_results_as_tables_and_names_as_text(fit):
    named = replace(fit, model=replace(fit.model, survey=replace(fit.survey, source="<b>x")))
    for result in (named, named.survey, unseen.plan(named)):
        assert "<table" in result._repr_html_() and "&lt;b&gt;x" in result._repr_html_()
    assert "chao1" in unseen.estimate([1, 1, 2, 5, 9], abundance=True)._repr_html_()
