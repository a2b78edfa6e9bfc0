"""Likelihoods against brute force, and fits against simulated truth."""

import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from unseen.classical import loglinear, mixed_binomial, mixed_poisson, npmle
from unseen.core.counts import Counts

ANY_COUNTS = Counts.from_list([1, 2, 3])


def gig(a, b, p):
    return stats.geninvgauss(p, np.sqrt(a * b), scale=np.sqrt(b / a))


# A family, its parameters, and the same distribution of rates from SciPy.
RATES = {
    "gamma_poisson": (mixed_poisson.gamma, np.log([0.8, 6]), stats.gamma(0.8, scale=6)),
    "exponential_poisson": (mixed_poisson.exponential, np.log([4]), stats.expon(scale=4)),
    "poisson_lognormal": (
        mixed_poisson.lognormal,
        [1, np.log(1.3)],
        stats.lognorm(1.3, scale=np.e),
    ),
    "poisson_inverse_gaussian": (
        mixed_poisson.inverse_gaussian,
        np.log([2 / 25, 2]),
        stats.invgauss(5 / 2, scale=2),
    ),
    "poisson_gig": (
        mixed_poisson.generalised_inverse_gaussian,
        [np.log(0.2), np.log(1.5), 0.2],
        gig(0.2, 1.5, 0.2),
    ),
}


def assert_recovers(estimate, truth, detected):
    """Within four standard errors, which are too small for the detected count to pass."""
    assert abs(estimate.estimate - truth) < 4 * estimate.se < truth - detected


@pytest.mark.parametrize("name", RATES)
def test_mixed_poisson_probabilities_are_their_integrals(name):
    family, parameters, rates = RATES[name]
    times, logs = np.array([0, 1, 2, 17, 250]), np.linspace(-40, 9, 20001)
    weights = rates.pdf(np.exp(logs)) * np.exp(logs)
    probabilities = integrate.trapezoid(
        stats.poisson.pmf(times[:, None], np.exp(logs)) * weights, logs
    )
    log_odds, log_probabilities = family(ANY_COUNTS).log_probabilities(*parameters, times=times[1:])
    expected = np.log(probabilities / (1 - probabilities[0]))
    assert np.append(log_odds, log_probabilities) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("mu", "sigma"), [(-15, 6), (2, 0.02), (5, 3)])
def test_lognormal_probabilities_hold_at_the_extremes(mu, sigma):
    times, logs = np.array([1, 2, 40]), mu + sigma * np.linspace(-12, 15, 100001)
    rates, weights = np.exp(logs), stats.norm.pdf(logs, mu, sigma)
    probabilities = (
        stats.poisson.pmf(times[:, None], rates) @ weights / (-np.expm1(-rates) @ weights)
    )
    ours = mixed_poisson.lognormal(ANY_COUNTS).log_probabilities(mu, np.log(sigma), times)
    assert ours[1] == pytest.approx(np.log(probabilities), abs=1e-5)


@pytest.mark.parametrize("fit", ["cmle", "umle"])
@pytest.mark.parametrize("name", RATES)
def test_mixed_poisson_recovers_the_truth(find, name, fit):
    rng = np.random.default_rng(1)
    counts = Counts.from_list(rng.poisson(RATES[name][2].rvs(20_000, random_state=rng)))
    finding = find(counts, f"{name}_{fit}")
    assert_recovers(finding.estimate, 20_000, counts.detected)
    assert finding.details["fit_p"] > 1e-4


def test_unconditional_fit_is_the_maximum_of_the_full_likelihood(find):
    rng = np.random.default_rng(1)
    counts = Counts.from_list(rng.negative_binomial(1.5, 0.3, 150))

    def negative_log_likelihood(logs):
        unseen, shape, mean = np.exp(logs)
        model, total = stats.nbinom(shape, shape / (shape + mean)), counts.detected + unseen
        orders = special.gammaln(total + 1) - special.gammaln(unseen + 1)
        return -(orders + unseen * model.logpmf(0) + counts.species @ model.logpmf(counts.times))

    best = optimize.minimize(
        negative_log_likelihood, [3, 0, 1], method="Nelder-Mead", options={"xatol": 1e-6}
    )
    found = find(counts, "gamma_poisson_umle").estimate.estimate
    assert found == pytest.approx(counts.detected + np.exp(best.x[0]), abs=1e-3)


def test_intervals_and_fit_tests_are_calibrated(find):
    rng, replicates = np.random.default_rng(1), 200
    samples = (Counts.from_list(row) for row in rng.geometric(0.3, (replicates, 300)) - 1)
    fits = [find(counts, "exponential_poisson_cmle") for counts in samples]
    covered = np.mean([fit.estimate.lower <= 300 <= fit.estimate.upper for fit in fits])
    assert abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / replicates)
    assert stats.kstest([fit.details["fit_p"] for fit in fits], "uniform").pvalue > 1e-3


def test_a_wrong_model_is_said_to_fit_poorly(find):
    rng = np.random.default_rng(1)
    counts = Counts.from_list(rng.poisson(rng.lognormal(1, 2, 500)))
    assert "fits the counts poorly" in find(counts, "exponential_poisson_cmle").warnings[0]


def test_a_tail_heavier_than_the_log_series_runs_off(find):
    counts = Counts.from_list(np.random.default_rng(1).zipf(2.2, 400))
    assert "runs off" in find(counts, "gamma_poisson_cmle").warnings[0]


def test_beta_binomial_probabilities_are_scipys():
    mixture = mixed_binomial.beta(Counts.from_list([1, 2], 50))
    probabilities = stats.betabinom.pmf(np.arange(51), 50, 0.7, 4)
    ours = np.append(*mixture.log_probabilities(*np.log([0.7, 4]), np.arange(1, 51)))
    assert ours == pytest.approx(np.log(probabilities / (1 - probabilities[0])))


def test_rasch_moments_are_sums_over_all_histories():
    parameters, psi = np.array([0.3, -1, -1, 2, 0.5, 1.7]), np.arange(6) ** 2 / 25
    histories = np.array(list(itertools.product([0, 1], repeat=5)))[1:]
    statistics = np.column_stack([histories, psi[histories.sum(axis=1)]])
    weights = np.exp(statistics @ parameters)
    log_sum, mean, covariance, probabilities = loglinear.history_moments(psi, parameters)
    assert log_sum == pytest.approx(np.log(weights.sum()))
    assert mean == pytest.approx(np.average(statistics, 0, weights))
    assert covariance == pytest.approx(np.cov(statistics.T, aweights=weights, ddof=0))
    assert probabilities == pytest.approx(
        np.bincount(histories.sum(1), weights)[1:] / weights.sum()
    )


def darroch_community(rng):
    """A Rasch model whose species effects are a normal tilted as the log-linear form implies."""
    effects, grid = np.linspace(-4.6, -3.6, 50), np.linspace(-3, 3, 601)
    weights = stats.norm.pdf(grid, 0, 0.25) * (1 + np.exp(grid[:, None] + effects)).prod(axis=1)
    return special.expit(rng.choice(grid, (8000, 1), p=weights / weights.sum()) + effects)


UNEQUAL_UNITS = np.linspace(0.3, 1.7, 50)
DETECTION_IN_50_UNITS = {
    "m0": lambda rng: 0.03,
    "mt": lambda rng: 0.03 * UNEQUAL_UNITS,
    "mb": lambda rng: 0.04,
    "mbh": lambda rng: np.append(0.3, np.full(49, 0.04)),
    "mh_beta_binomial": lambda rng: rng.beta(1.5, 20, (8000, 1)),
    "mh_beta_binomial_unconditional": lambda rng: rng.beta(1.5, 20, (8000, 1)),
    "mth_darroch": darroch_community,
    "mth_coverage": lambda rng: rng.uniform(0.04, 0.06, (8000, 1)) * UNEQUAL_UNITS,
}


@pytest.mark.parametrize("name", DETECTION_IN_50_UNITS)
def test_capture_recapture_recovers_the_truth_from_50_units(find, name):
    rng = np.random.default_rng(1)
    counts = Counts.from_table(rng.random((8000, 50)) < DETECTION_IN_50_UNITS[name](rng))
    assert_recovers(find(counts, name).estimate, 8000, counts.detected)


@pytest.mark.parametrize("name", ["mb", "mbh"])
def test_removal_errors_match_the_sd_of_replicates(find, name):
    rng, replicates = np.random.default_rng(1), 400
    tables = rng.random((replicates, 600, 6)) < 0.3
    fits = [find(Counts.from_table(table), name).estimate for table in tables]
    ratio = np.mean([fit.se for fit in fits]) / np.std([fit.estimate for fit in fits])
    assert abs(ratio - 1) < 4 / np.sqrt(2 * replicates)


def test_removal_runs_off_when_new_species_do_not_decline(find):
    table = np.repeat(np.eye(4, dtype=bool), [2, 3, 3, 4], axis=0)
    assert "runs off" in find(Counts.from_table(table), "mb").warnings[0]


@pytest.mark.parametrize("units", [None, 12])
def test_npmle_recovers_two_classes_and_beats_every_finite_mixture(units):
    rng, rates = np.random.default_rng(1), np.repeat([1.5, 6], [2000, 1000])
    seen = rng.binomial(units, rates / units) if units else rng.poisson(rates)
    kernel = npmle.count_probabilities(units)
    species = Counts.from_list(seen, units).up_to(len(kernel) - 1)
    unseen, weights = npmle.fit_npmle(kernel, species)

    def log_likelihood(unseen, probabilities):
        orders = special.gammaln(species.sum() + unseen + 1) - special.gammaln(unseen + 1)
        return orders + np.append(unseen, species[1:]) @ np.log(probabilities)

    def three_classes(parameters):
        times, means = np.arange(len(kernel))[:, None], 12 * special.expit(parameters[1:4])
        each = stats.binom.pmf(times, 12, means / 12) if units else stats.poisson.pmf(times, means)
        return -log_likelihood(np.exp(parameters[0]), each @ special.softmax([0, *parameters[4:]]))

    rival = optimize.minimize(three_classes, [6, -2.5, -1.5, 0, 0, 0])
    # The grid of rates costs a little likelihood.
    assert log_likelihood(unseen, kernel @ weights) > -rival.fun - 0.05
    assert abs(np.log(unseen / (seen == 0).sum())) < np.log(1.5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_log_linear_fit_survives_counts_that_its_start_calls_impossible(find):
    counts = Counts.from_list([1] * 30 + [2] * 20 + [3] * 10 + [1000], 1000)
    without_the_commonest = find(Counts.from_list([1] * 30 + [2] * 20 + [3] * 10, 1000), "m0")
    unseen = find(counts, "mh_poisson2").estimate.estimate - 61
    assert unseen == pytest.approx(without_the_commonest.estimate.estimate - 60, rel=1e-4)
