"""Labelled draws: they are those behind the tables, and they belong together."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.special import expit

import unseen
from unseen.analysis.derived.presences import balanced_presences

pytestmark = [
    pytest.mark.filterwarnings("ignore::unseen.UnseenWarning"),
    pytest.mark.xdist_group("formula_fit"),
]


def test_the_means_of_the_draws_are_the_tables(formula_fit):
    for table, keys in {
        "site_richness": ["site"],
        "species": ["species", "quantity"],
        "accumulation": ["sites"],
        "slopes": ["species", "quantity", "term"],
        "summary": ["quantity"],
    }.items():
        rows = unseen.summarise(formula_fit, table).reset_index().dropna(subset="estimate")
        if table == "slopes":
            rows = rows[(rows["per"] == "sd") & (rows["species"] != "")]
        means = unseen.draws(formula_fit, table).mean("draw")
        found = means.sel({key: xr.DataArray(rows[key].to_numpy(), dims="row") for key in keys})
        assert len(rows)
        np.testing.assert_allclose(found, rows["estimate"], rtol=1e-6, atol=1e-9, err_msg=table)
    levels, rows = (
        unseen.draws(formula_fit, "random_effects"),
        unseen.summarise(formula_fit, "random_effects"),
    )
    np.testing.assert_allclose(levels.mean("draw"), rows["estimate"], atol=1e-9)
    assert list(levels["level"].values) == list(rows["level"]) and set(levels["group"].values) == {
        "valley",
        "valley:species",
    }


def test_the_share_of_draws_with_a_presence_is_its_chance(formula_fit):
    present, rows = unseen.draws(formula_fit, "presence"), unseen.summarise(formula_fit, "presence")
    at = {key: xr.DataArray(rows[key].to_numpy(), dims="row") for key in ("species", "site")}
    np.testing.assert_allclose(
        present.mean("draw").sel(at), rows["estimate"], atol=1.01 / len(present)
    )
    assert present.values[:, formula_fit.survey.counts > 0].all()


def test_draws_of_different_tables_belong_together(formula_fit):
    names = "summary", "intercepts", "species", "slopes", "presence", "site_richness"
    summary, intercepts, species, slopes, present, richness = xr.align(
        *(unseen.draws(formula_fit, name) for name in names), exclude=["quantity"]
    )
    np.testing.assert_allclose(expit(intercepts), species)
    undetected = richness - present.sum("species", dtype=int)
    assert (undetected >= 0).all()
    assert (undetected <= summary.sel(quantity="richness") - formula_fit.survey.detected).all()
    shared = slopes.sel(quantity="detection", term="effort").isel(species=0)
    np.testing.assert_array_equal(shared, summary.sel(quantity="detection_slope[effort]"))
    # A species is at more sites in the draws that give it a higher intercept.
    together = xr.corr(intercepts.sel(quantity="occupancy"), present.sum("site"), "draw")
    assert together.mean() > 4 / np.sqrt(len(present))
    own = slopes.sel(quantity="occupancy", term="elevation").mean("species")
    assert xr.corr(own, summary.sel(quantity="occupancy_slope[elevation]")) > 4 / np.sqrt(len(own))


@pytest.mark.parametrize("spread", [0, 1.5])
def test_balanced_presences_are_independent_draws_with_their_chances(spread):
    """With equal chances, cells that moved in step would give sites' totals the wrong variance."""
    rng, count = np.random.default_rng(1), 4000
    chances = expit(rng.normal(0, spread, (count, 30))).astype(np.float32)
    present = balanced_presences(chances, count, rng)
    assert np.abs(present.sum(axis=0) - chances.sum(axis=0, dtype=float)).max() < 1.01
    standard = (present - chances).sum(axis=1) / np.sqrt((chances * (1 - chances)).sum(axis=1))
    assert standard.var() == pytest.approx(1, abs=4 * np.sqrt(4 / count))  # Pairs may mirror.
    likely = chances >= 0.5
    assert (present - chances)[likely].mean() == pytest.approx(0, abs=2 / np.sqrt(likely.sum()))


def test_what_has_no_draws_says_so(formula_fit, small_survey):
    for fit, table, words in (
        (formula_fit, "similarity", "Give one of summary"),
        (formula_fit, "site_effects", "no site effects"),
        (formula_fit, "species_trends", "pools any seasons"),
        (replace(formula_fit, draws={}), "species", "maximum-likelihood"),
        (small_survey, "species", "no single fit"),
    ):
        with pytest.raises(unseen.InputError, match=words):
            unseen.draws(fit, table)


def test_a_slopes_chance_is_its_share_of_draws_and_a_category_has_no_sd(formula_fit):
    rows = (
        unseen.summarise(formula_fit, "slopes").set_index(["term", "per", "species"]).sort_index()
    )
    own = unseen.draws(formula_fit, "slopes").sel(quantity="occupancy", term="elevation")
    expected = (own > 0).mean("draw").to_series()
    np.testing.assert_allclose(
        rows.loc["elevation", "sd"]["chance_positive"][expected.index], expected
    )
    assert set(rows.loc["cover=2"].index.get_level_values("per")) == {"unit"}
