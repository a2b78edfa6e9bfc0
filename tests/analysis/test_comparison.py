"""Whole comparisons of simulated groups."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import unseen
from studies.comparisons.contrasts import Contrast, in_two
from unseen.analysis.comparison.checks import check_groups, comparison_warnings
from unseen.analysis.comparison.compare import compare_groups
from unseen.analysis.comparison.fresh_sites import at_fresh_sites
from unseen.analysis.comparison.groups_fit import ORDERS, Diversity, hill_numbers
from unseen.core.groups import Group, Groups
from unseen.options.compare import CompareOptions
from unseen.report.comparison_sentences import pair_sentence
from unseen.storage.comparison_files import load_comparison, save_comparison
from unseen.storage.groups_file import load_groups, save_groups

QUICK = CompareOptions(draws=150, chains=2)
pytestmark = pytest.mark.xdist_group("comparison")


@pytest.fixture(scope="module")
def poorer():
    """b lacks two fifths of the species, but its own are much easier to detect."""
    groups, truth = Contrast((30, 20), detection=2.5, lacking=0.4).draw(np.random.default_rng(0))
    return groups, truth, compare_groups(groups, QUICK)


def test_it_tells_absence_from_poor_detection(poorer):
    _, truth, found = poorer
    # Chains this short miss an R-hat of 1.01 by chance, in about one fit in six.
    assert found.diagnostics["rhat_max"] < 1.05 and found.diagnostics["ess_min"] > 100
    assert found.about["within"] == 30
    for key, true in (
        ("difference[a,b]", truth["expected"]),
        ("detection_shift[b]", 1.25),
        ("lacking[b]", 0.4),
    ):
        assert abs(found.estimates[key].estimate - true) < 4 * found.estimates[key].se
    assert found.of("classical_difference", "a", "b").estimate > truth["expected"] + 10
    assert found.chance_positive["difference[a,b]"] < 0.01
    assert pair_sentence(found, "a", "b").startswith("a is richer than b, by about")


def test_the_parts_add_up(poorer):
    found = poorer[2]
    a, b = (found.of("richness", name).estimate for name in "ab")
    names = "difference", "shared", "only_first", "only_second", "sorensen", "jaccard"
    gap, both, first, second, dice, jaccard = (found.of(name, "a", "b").estimate for name in names)
    assert (gap, both + first, both + second) == pytest.approx((b - a, a, b))
    assert (dice, jaccard) == pytest.approx((2 * both / (a + b), both / (a + b - both)), rel=0.02)
    for _, profile in found.tables["profiles"].groupby("group"):
        assert profile["estimate"].is_monotonic_decreasing


def test_the_species_that_differ_most_are_common_ones_that_b_lacks(poorer):
    groups, _, found = poorer
    rows = [groups.species.index(name) for name in found.tables["species"]["species"][:5]]
    a, b = (group.frequencies[rows] for group in groups.members)
    assert (a > np.median(groups.members[0].frequencies)).all() and not b.any()


def test_groups_and_comparisons_are_stored_whole(poorer, tmp_path):
    groups, _, found = poorer
    save_groups(groups, tmp_path / "groups.nc")
    for group, other in zip(
        groups.members, load_groups(tmp_path / "groups.nc").members, strict=True
    ):
        np.testing.assert_equal(tuple(group), tuple(other))
    save_comparison(found, tmp_path)
    loaded = load_comparison(tmp_path)
    assert loaded.as_json() == json.loads(json.dumps(found.as_json()))
    for name, table in found.tables.items():
        pd.testing.assert_frame_equal(unseen.summarise(loaded, name), table, check_dtype=False)


@pytest.mark.parametrize("same_sites", [False, True])
def test_fresh_sites_add_the_variance_between_samples(same_sites):
    """With certain detection the posterior has no width, and a closed form gives the variance."""
    rng, sites, draws = np.random.default_rng(1), 400, 4000
    occupancy = rng.beta(0.4, 40, 3000)
    counts = (rng.random((3000, 2 * sites)) < occupancy[:, None]).astype(int)
    groups = in_two(counts, np.ones(2 * sites, int), sites)
    if same_sites:
        groups = replace(groups, members=(groups.members[0], groups.members[0]._replace(name="b")))
    detected = np.array([group.detected for group in groups.members], float)
    profile = np.tile(detected[:, None] / (1 + ORDERS), (draws, 1, 1))
    shared = np.zeros((draws, 2, 2))
    counted, found = (
        np.zeros((len(groups.species), 2)),
        np.hstack([g.counts for g in groups.members]),
    )
    drawn = Diversity(profile, shared, shared, shared, shared[:, 0], counted, (found > 0) * 1.0)
    richness = at_fresh_sites(groups, drawn, rng)[0][..., 0]
    # The jackknife's variance is the number of species expected at just one site.
    jackknife = (sites * occupancy * (1 - occupancy) ** (sites - 1)).sum()
    error = np.sqrt(2 / sites + 1 / jackknife + 2 / draws)
    assert richness.var(axis=0) == pytest.approx([jackknife] * 2, rel=4 * error)
    assert (np.ptp(richness, axis=1).max() < 1e-6) == same_sites


def made_up(sizes, visits=2, species=8):
    members = tuple(
        Group(
            name,
            np.ones((species, size), int),
            tuple(f"{name}{at}" for at in range(size)),
            np.full(size, visits),
        )
        for name, size in sizes.items()
    )
    return Groups("habitat", tuple(map(str, range(species))), members, "plots.csv")


@pytest.mark.parametrize(
    ("groups", "within", "message"),
    [
        (made_up({"fen": 5, "bog": 2}), None, "plots.csv, habitat 'bog': This group has 2 sites"),
        (made_up({"fen": 5, "bog": 9}), 7, "within is 7, and 'bog' has 9 sites"),
        (made_up({"fen": 5, "bog": 9}, species=2), None, "2 species in all"),
        (made_up(dict.fromkeys(["a", "a,b", "b,c", "c"], 3)), None, "commas"),
    ],
)
def test_what_can_t_be_compared_is_named(groups, within, message):
    with pytest.raises(unseen.InputError, match=message):
        check_groups(groups, CompareOptions(within=within))


def test_doubts_about_the_design():
    def codes(groups, size):
        return [warning.code for warning in comparison_warnings(groups, size)]

    assert codes(made_up({"fen": 4, "bog": 9}), 12) == []
    assert codes(made_up({"fen": 4, "bog": 9}), 13) == ["extrapolation-far"]
    assert codes(made_up({"fen": 4, "bog": 9}, visits=1), 9) == ["detection-not-separated"]


def test_hill_numbers_weigh_species_by_occupancy():
    occupancy = np.array([[0.6, 0.2], [0.1, 0.2], [0.5, 0.0]])
    numbers = hill_numbers(occupancy, np.array([[1, 1], [4, 4], [0, 0]]))
    shares = np.array([0.6, 0.1, 0.1, 0.1, 0.1])
    whole = [5, np.exp(stats.entropy(shares)), 1 / (shares**2).sum()]
    np.testing.assert_allclose(numbers[0, np.isin(ORDERS, [0, 1, 2])], whole)
    np.testing.assert_allclose(numbers[1], 5)
