"""Abundance and latent factors, from the options to the tables. The surveys are simulated."""

import json

import numpy as np
import pandas as pd
import pytest

import unseen
from surveys import simulated
from unseen.options.fit import NEGBIN, POISSON
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
QUICK = {"draws": 200, "chains": 2}
TRUTH = {"richness": 40, "sites": 30, "visits": 4, "observation": NEGBIN, "detection_mean": -1.2}
TRUTH |= {"abundance_mean": -0.7, "detection_sd": 0.5}


@pytest.fixture(scope="module")
def community():
    return simulate_community(SimulateOptions(**TRUTH))


@pytest.fixture(scope="module")
def default(community):
    return unseen.fit(community.survey(), draws=400)


@pytest.mark.xdist_group("abundance")
def test_the_default_tables_hold_the_truth_and_agree_with_the_headline(community, default):
    sites, true = unseen.summarise(default, "site_richness"), community.present.sum(axis=0)
    assert "abundances" in sites.attrs["fit"] and default.model.on_lattice
    # Of 30 intervals, more than five miss once in 300 surveys.
    assert ((sites["lower"] <= true) & (true <= sites["upper"])).sum() >= 25
    assert (sites["observed"] <= sites["lower"]).all()
    assert sites["upper"].max() <= default.estimates["richness_sampled"].upper
    species = unseen.summarise(default, "species").set_index(["quantity", "species"])
    assert (species["upper"]["occupancy"] >= species["observed"]["occupancy"]).all()
    assert (species["estimate"]["abundance"] >= species["estimate"]["occupancy"]).all()


@pytest.mark.xdist_group("abundance")
def test_a_plan_s_new_records_are_the_chances_of_presence_in_the_end(default):
    hidden = unseen.summarise(default, "site_richness").eval("estimate - observed").sum()
    records = [
        unseen.plan(default, more_visits=visits).asked["new_site_records"] for visits in (1, 4, 80)
    ]
    assert records == sorted(records) and records[-1] == pytest.approx(hidden, rel=0.1)


def test_a_named_model_keeps_plain_occupancy(community):
    for model in ("averaged", "dr2005"):
        fit = unseen.fit(community.survey(), model=model, **QUICK)
        assert set(unseen.summarise(fit, "species")["quantity"]) == {"occupancy", "detection"}


def test_one_visit_never_gets_abundances():
    assert not unseen.fit(simulated(**TRUTH | {"visits": 1}), **QUICK).options.species_by_second_fit


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ({"visits": 1}, {"observation": POISSON}, "one visit, which can't tell abundance"),
        ({}, {"observation": POISSON, "method": "mle"}, "mle can't fit observation royle"),
        ({}, {"factors": 1, "method": "mle"}, "mle can't fit factors"),
        ({"seasons": 3, "stacked": True}, {"observation": NEGBIN, "model": "dynamic"}, "dynamic"),
        ({"seasons": 3, "stacked": True}, {"observation": NEGBIN}, "use model stacked"),
        ({"sites": 14}, {"factors": 3}, "factors is 3.* Give at most 2"),
        ({"sites": 4}, {"factors": 1}, "Drop factors"),
    ],
)
def test_what_can_not_be_fitted_is_refused_by_name(design, options, message):
    with pytest.raises(unseen.InputError, match=message):
        unseen.fit(simulated(**TRUTH | design), **options)


def test_factors_find_which_species_go_together(run_unseen, tmp_path):
    """Half of the species keep to the first sites, and half to the last."""
    rng, side = np.random.default_rng(0), np.repeat([1, -1], 10)
    logits = 2.5 * np.outer(side, np.linspace(-1.7, 1.7, 40))
    counts = rng.binomial(4 * (rng.logistic(size=logits.shape) < logits), 0.5)
    names = [f"bird {at:02}" for at in range(20)]
    pd.DataFrame(counts, pd.Index(names, name="species")).add_prefix("s").to_csv(tmp_path / "t.csv")
    arguments = ["--visits", "4", "--model", "dr2005", "--factors", "2", "--out"]
    out = tmp_path / "out"
    assert run_unseen("fit", tmp_path / "t.csv", *arguments, out)[0] == 0

    pairs, side = pd.read_csv(out / "correlations.csv"), dict(zip(names, side, strict=True))
    alike = pairs["species"].map(side) * pairs["other_species"].map(side)
    assert len(pairs) == 190 and (np.sign(pairs["estimate"]) == alike).all()
    assert (out / "figures/correlations.png").exists()
    stored = json.loads((out / "fit.json").read_text())
    assert stored["diagnostics"]["converged"]
    assert [name for name in stored["estimates"] if "factor" in name] == ["factor_sd"]
    occupancy = pd.read_csv(out / "species.csv").query("quantity == 'occupancy'")
    # Each is truly at half of the sites. Over four of 20 intervals miss once in 400 surveys.
    assert ((occupancy["lower"] < 0.5) & (occupancy["upper"] > 0.5)).sum() >= 16
