"""Formulas against their definitions, worked out the slow way."""

import itertools
import math

import numpy as np
import pytest

from unseen.classical import curves, resampling
from unseen.classical.intervals import delta_method
from unseen.core.counts import Counts

ABUNDANCES = [1, 1, 1, 2, 2, 3]


def richness(finding):
    return finding.estimate.estimate


def individuals_as_units(abundances):
    return np.repeat(np.eye(len(abundances), dtype=bool), abundances, axis=1)


def species_in_subsets(table, size):
    subsets = itertools.combinations(range(table.shape[1]), size)
    return np.array([table[:, subset].any(axis=1).sum() for subset in subsets])


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_jackknives_extrapolate_the_leave_out_means_in_one_over_the_size(find, order):
    table = individuals_as_units([1, 1, 1, 1, 2, 3])
    sizes = np.arange(9 - order, 10)
    means = [species_in_subsets(table, size).mean() for size in sizes]
    at_infinity = np.polyfit(1 / sizes, means, order)[-1]
    assert richness(find(Counts.from_table(table), f"jackknife{order}")) == pytest.approx(
        at_infinity
    )


@pytest.mark.parametrize("size", [1, 2, 4])
@pytest.mark.parametrize("abundance", [False, True])
def test_rarefaction_is_the_mean_and_sd_of_all_subsamples(small_table, size, abundance):
    table = individuals_as_units(ABUNDANCES) if abundance else small_table
    counts = Counts.from_list(ABUNDANCES) if abundance else Counts.from_table(table)
    found, estimate = species_in_subsets(table, size), resampling.rarefaction(counts, size).estimate
    assert estimate.estimate == pytest.approx(found.mean())
    assert estimate.se == pytest.approx(found.std(), abs=1e-6)


def test_bootstrap_is_the_mean_and_sd_of_all_resamples(small_table, find):
    resamples = itertools.product(range(5), repeat=5)
    missed = np.array([(~small_table[:, units].any(axis=1)).sum() for units in resamples])
    estimate = find(Counts.from_table(small_table), "bootstrap").estimate
    assert estimate.estimate == pytest.approx(len(small_table) + missed.mean())
    assert estimate.se == pytest.approx(missed.std())


def test_frequencies_alone_warn_that_species_are_taken_as_independent(find):
    assert "independently" in find(Counts.from_list(ABUNDANCES, 6), "bootstrap").warnings[0]


def test_delta_method_is_the_multinomial_quadratic_form():
    counts = Counts.from_list(ABUNDANCES)
    unseen, variance = delta_method(counts, lambda f: f[0] ** 3 / (f[1] + f[2]))
    species, gradient = np.array([3, 2, 1]), 1 + np.array([9, -3, -3])
    covariance = np.diag(species) - np.outer(species, species) / 15
    assert (unseen, variance) == pytest.approx((9, gradient @ covariance @ gradient))


@pytest.mark.parametrize(("units", "size"), [(None, 10), (6, 6)])
def test_horvitz_thompson_in_both_forms(find, units, size):
    counts, expected = Counts.from_list(ABUNDANCES, units), np.array(ABUNDANCES) * (1 - 3 / 10)
    multinomial = np.sum(1 / (1 - (1 - expected / size) ** size))
    assert richness(find(counts, "horvitz_thompson")) == pytest.approx(multinomial)
    poisson = np.sum(1 / (1 - np.exp(-expected)))
    assert richness(find(counts, "horvitz_thompson_poisson")) == pytest.approx(poisson)


def test_homogeneous_estimates_solve_their_equations(find):
    counts = Counts.from_list(ABUNDANCES)
    exact, poisson, multinomial = (
        richness(find(counts, f"homogeneous_mle{form}")) for form in ("_exact", "", "_multinomial")
    )
    assert sum(1 / (exact - j) for j in range(6)) == pytest.approx(10 / exact)
    assert poisson * (1 - math.exp(-10 / poisson)) == pytest.approx(6)
    assert multinomial * (1 - (1 - 1 / multinomial) ** 10) == pytest.approx(6)


def test_mth_coverage_is_lee_and_chaos_formula(small_table, find):
    counts, held, by_unit = Counts.from_table(small_table), small_table.sum(1), small_table.sum(0)
    coverage = richness(find(counts, "coverage"))
    across = sum(2 * a * b for a, b in itertools.combinations(by_unit, 2))
    squared_cv = len(held) / coverage * (held @ (held - 1)) / across - 1
    assert squared_cv > 0
    expected = (len(held) + (held == 1).sum() * squared_cv) / coverage
    assert richness(find(counts, "mth_coverage")) == pytest.approx(expected)


def test_cutoff_sets_common_species_aside(find):
    with_common = find(Counts.from_list([*ABUNDANCES, 5, 9]), "ace", cutoff=4)
    assert richness(with_common) == pytest.approx(
        2 + richness(find(Counts.from_list(ABUNDANCES), "ace"))
    )


EFFORT = np.arange(1.0, 41)
TRUE_CURVES = {
    "power": 90 * (EFFORT / 40) ** 0.4,
    "logarithmic": 90 + 12 * np.log(EFFORT / 40),
    "exponential": 90 * (1 - np.exp(-0.05 * EFFORT)),
    "exponential_power": 90 * (1 - np.exp(-0.04 * EFFORT)) ** 0.7,
    "weibull": 90 * (1 - np.exp(-0.2 * (EFFORT - 0.3) ** 0.6)),
    "michaelis_menten": 90 * EFFORT / (15 + EFFORT),
    "rational": (40 + 90 * EFFORT) / (15 + EFFORT),
    "logistic": 90 * EFFORT**0.7 / (6 + EFFORT**0.7),
    "geometric": 90 * (1 - 0.8 * 0.95**EFFORT),
    "beta_p": 90 * (1 - (1 + (EFFORT / 9) ** 0.8) ** -0.7),
}


@pytest.mark.parametrize("name", curves.CURVES)
def test_each_accumulation_function_recovers_its_own_curve(name):
    asymptote, _, error = curves.fit_points(curves.CURVES[name], EFFORT / 40, TRUE_CURVES[name])
    assert (asymptote, error) == pytest.approx((90, 0), abs=1e-4)


def test_curves_without_an_asymptote_are_read_at_the_chosen_size(small_table, find):
    counts, sizes = Counts.from_table(small_table), np.arange(1, 6)
    means = [species_in_subsets(small_table, size).mean() for size in sizes]
    line = np.polyfit(np.log(sizes), means, 1)
    estimate = find(counts, "curve_logarithmic", extrapolate_to=30).estimate
    assert estimate.estimate == pytest.approx(np.polyval(line, np.log(30)))
    assert estimate.se is estimate.lower is estimate.upper is None


def test_extrapolation_levels_off_at_chaos_bound(find):
    counts = Counts.from_list(ABUNDANCES)
    far, bound = resampling.extrapolation(counts, 10**6).estimate, find(counts, "chao1").estimate
    assert (far.estimate, far.se, far.upper) == pytest.approx(
        (bound.estimate, bound.se, bound.upper)
    )


def test_chao1_bc_with_no_doubletons_has_spaders_variance(find):
    singletons, factor = 4, 1 - 1 / 16
    found = find(Counts.from_list([1, 1, 1, 1, 5, 7]), "chao1_bc").estimate
    variance = (
        factor * singletons * (singletons - 1) / 2
        + factor**2 * singletons * (2 * singletons - 1) ** 2 / 4
    )
    variance -= factor**2 * singletons**4 / 4 / found.estimate
    assert found.se**2 == pytest.approx(variance)
