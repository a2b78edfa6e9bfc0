from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from unseen.analysis.derived import presences, quantities, species
from unseen.analysis.derived.quantities import derive, derive_what_can_be
from unseen.analysis.derived.tables import COLUMNS
from unseen.analysis.fitting import fit_survey
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate, summarise
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.model.building import build_model
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community
from unseen.storage.derived_files import load_derived, save_derived

DESIGN = SimulateOptions(richness=90, sites=12, visits=4, fewest_visits=2, detection_mean=-0.7)


@pytest.fixture(scope="module")
def fit():
    return fit_survey(simulate_community(DESIGN).survey(), FitOptions(model="dr2005", draws=250))


def fixed_fit(survey, missed, **options):
    """A fit whose draws all have the same parameters."""
    values = {"occupancy_mean": -0.5, "detection_mean": -1.0, "occupancy_sd": 1.5}
    values |= {"detection_sd": 1.0, "correlation": 0.3, "richness": survey.detected + missed}
    draws = {name: np.full((1, 40), value) for name, value in values.items()}
    return Fit(
        build_model(survey, FitOptions(**{"model": "dr2005"} | options)),
        {"richness": Estimate(values["richness"])},
        draws,
    )


def survey_of(counts, species=None, sites=None):
    species = species or [f"s{row}" for row in range(counts.shape[0])]
    sites = sites or [f"q{column}" for column in range(counts.shape[1])]
    return Survey(species, sites, np.full(len(sites), 3), counts)


tables = arrays(int, st.tuples(st.integers(1, 5), st.integers(1, 5)), elements=st.integers(0, 3))


@settings(max_examples=20)
@given(tables.filter(np.any), st.integers(0, 3), st.sampled_from([None, 0, 3, 10**6, 10**10]))
def test_what_holds_of_any_survey(counts, missed, unsampled):
    survey = survey_of(counts[counts.any(axis=1)])
    quadrats = None if unsampled is None else len(survey.sites) + unsampled
    fit = fixed_fit(survey, missed, **{"model": "finite", "quadrats": quadrats} if quadrats else {})
    derived = derive(fit, DerivedOptions(all_pairs=True))
    sites, curve, richness = derived.site_richness, derived.accumulation, survey.detected + missed
    assert sites["observed"].tolist() == (counts > 0).sum(axis=0).tolist()
    assert (sites["lower"] >= sites["observed"]).all() and (sites["upper"] <= richness).all()
    assert len(derived.similarity) == len(sites) * (len(sites) - 1) // 2
    assert derived.similarity["estimate"].dropna().between(0, 1).all()
    assert len(derived.presence) == (survey.counts == 0).sum()
    assert curve["estimate"].is_monotonic_increasing and curve["upper"].max() <= richness
    if quadrats:
        assert curve[["sites", "estimate"]].iloc[-1].tolist() == [quadrats, richness]


@pytest.mark.parametrize("options", [{}, {"model": "finite", "quadrats": 30}])
def test_the_order_of_the_file_changes_nothing(fit, options):
    survey, rng = fit.survey, np.random.default_rng(0)
    rows, columns = rng.permutation(survey.detected), rng.permutation(len(survey.sites))
    shuffled = Survey(
        np.array(survey.species)[rows].tolist(),
        np.array(survey.sites)[columns].tolist(),
        survey.visits[columns],
        survey.counts[rows][:, columns],
    )
    one, other = (derive(fixed_fit(each, 9, **options)) for each in (survey, shuffled))
    for name, header in COLUMNS.items():
        first, second = (getattr(derived, name).sort_values(header[:3]) for derived in (one, other))
        pd.testing.assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True))


@pytest.mark.parametrize("plug_in", [False, True])
def test_all_pairs_hold_the_pairs_of_one_site(fit, plug_in, monkeypatch):
    monkeypatch.setattr(presences, "_CELLS_AT_ONCE", 70 * 12)
    first = DerivedOptions(similarity_to=fit.survey.sites[0], plug_in=plug_in)
    one, pairs = (
        derive(fit, options, 60).similarity for options in (first, replace(first, all_pairs=True))
    )
    assert (len(one), len(pairs)) == (11, 66)
    pd.testing.assert_frame_equal(one, pairs.head(11))


def test_blocks_of_species_keep_every_missed_one_in_the_region(monkeypatch):
    monkeypatch.setattr(presences, "_CELLS_AT_ONCE", 2)
    fit = fixed_fit(survey_of(np.array([[1], [2], [1]])), 4, model="finite", quadrats=1)
    assert derive(fit).site_richness["estimate"].tolist() == [7]


def test_intervals_cover_the_true_richness_of_sites():
    covered = []
    for seed in range(6):
        truth = simulate_community(replace(DESIGN, seed=seed))
        sites = derive(
            fit_survey(truth.survey(), FitOptions(model="dr2005", draws=150)), draws=150
        ).site_richness
        present = truth.present.sum(axis=0)
        covered.append(((sites["lower"] <= present) & (present <= sites["upper"])).mean())
    # A survey's sites err together, so the 72 count as about 24 trials: 0.95 less 3 errors.
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 24)


def test_maximum_likelihood_gives_tables_and_says_what_they_lack(fit):
    mle, bayes = derive(fit_survey(fit.survey, FitOptions(method="mle")), draws=200), derive(fit)
    assert "too narrow" in mle.notes[0]
    gap = mle.site_richness["estimate"] - bayes.site_richness["estimate"]
    assert (gap.abs() < bayes.site_richness["se"]).all()


def test_a_long_presence_table_keeps_one_site_of_each_kind(fit, monkeypatch):
    whole = derive(fit, draws=30).presence
    monkeypatch.setattr(species, "MOST_PRESENCE_ROWS", 10)
    monkeypatch.setattr(species, "_VALUES_AT_ONCE", 10)
    short = derive(fit, draws=30)
    visits = whole["site"].map(dict(zip(fit.survey.sites, fit.survey.visits, strict=True)))
    expected = whole.groupby(["species", visits]).head(1).reset_index(drop=True)
    pd.testing.assert_frame_equal(short.presence, expected)
    assert "stands for every site" in short.notes[0]


def test_a_large_survey_says_that_it_has_fewer_draws(fit, monkeypatch):
    monkeypatch.setattr("unseen.analysis.effects._MOST_CELLS", 1000)
    derived = derive(fit)
    assert derived.draws == 200 and "only 200 draws" in derived.notes[0]


@pytest.mark.parametrize(
    "option", [{"similarity_to": "x"}, {"plug_in": True}, {"accumulate_to": 9}]
)
def test_an_unsuitable_option_is_refused_or_noted(fit, option):
    finite, (name,) = fixed_fit(fit.survey, 2, model="finite", quadrats=30), option
    with pytest.raises(InputError, match=name):
        derive(finite, DerivedOptions(**option))
    derived = derive_what_can_be(finite, DerivedOptions(**option))
    assert derived.notes[0].startswith(f"{name} was not used") and len(derived.site_richness) == 12


def test_all_pairs_of_very_many_sites_are_refused():
    assert "all_pairs" in DerivedOptions(all_pairs=True).unsuitable(
        ["a"] * 2001, FitOptions(model="dr2005")
    )


def test_a_fit_that_says_too_little_leaves_empty_tables_and_a_note(fit, tmp_path):
    save_derived(derive_what_can_be(fixed_fit(fit.survey, 10**7), DerivedOptions()), tmp_path)
    derived = load_derived(tmp_path)
    assert "too uncertain" in derived.notes[0]
    assert derived.site_richness.empty and list(derived.species) == COLUMNS["species"]


def test_a_posterior_with_no_mean_gives_none_for_sites(fit):
    derived = derive(replace(fit, estimates={"richness": Estimate(median=90)}), draws=30)
    for table in (derived.site_richness, derived.accumulation):
        assert table[["estimate", "se"]].isna().all(axis=None) and table["median"].notna().all()
    assert "only medians" in derived.notes[0]


def test_one_enormous_community_is_refused_before_it_fills_the_memory(fit, monkeypatch):
    monkeypatch.setattr(quantities, "_MOST_CHANCES", 1000)
    with pytest.raises(InputError, match="too uncertain"):
        derive(fixed_fit(fit.survey, 50, model="finite", quadrats=100))


def test_names_come_back_from_disk_as_they_were(tmp_path):
    survey = survey_of(np.eye(3, dtype=int), ["=1+1", "NA", "$x_$"], ["007", "-1", "nan"])
    derived = derive(fixed_fit(survey, 1))
    save_derived(derived, tmp_path)
    assert "'=1+1" in (tmp_path / "species.csv").read_text()
    for name, header in COLUMNS.items():
        read, made = getattr(load_derived(tmp_path), name), getattr(derived, name)
        assert list(read) == header
        pd.testing.assert_frame_equal(read, made, check_dtype=False)


@given(arrays(int, st.integers(2, 90), elements=st.integers(0, 50)))
def test_a_summary_is_that_of_one_estimate_and_skips_what_is_undefined(draws):
    row = summarise(np.append(draws, [np.nan, np.nan])[:, None]).iloc[0]
    assert row.tolist() == pytest.approx(list(vars(Estimate.from_draws(draws)).values()))
