"""The unbiased estimator, the laws of abundance, the Dirichlet model, and models Mtb and Mtbh."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from unseen.classical import abundance_laws
from unseen.classical.bayes import PRIOR_SDS
from unseen.classical.grid import DRAWS
from unseen.core.counts import Counts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = np.array([1, 2, 17, 250])


def spread(total, detected):
    """Counts with this total. The homogeneous model looks at nothing else."""
    return Counts.from_list([1] * (detected - 1) + [total - detected + 1])


@pytest.mark.parametrize(("total", "detected"), [(5, 4), (42, 41), (60, 12), (900, 400), (400, 90)])
def test_the_unbiased_estimator_is_a_ratio_of_stirling_numbers(find, total, detected):
    more, fewer = (int(special.stirling2(n, detected, exact=True)) for n in (total + 1, total))
    found = find(spread(total, detected), "homogeneous_mvue").estimate
    assert found.estimate == pytest.approx(more / fewer, rel=1e-9)


def test_it_is_unbiased_over_all_samples(find):
    richness, total, mean = 6, 9, 6 * 6.0**-9  # One species detected gives 1.
    for detected in range(2, richness + 1):
        ways = math.perm(richness, detected) * special.stirling2(total, detected, exact=True)
        found = find(spread(total, detected), "homogeneous_mvue").estimate
        mean += ways / richness**total * found.estimate
    assert mean == pytest.approx(richness, rel=1e-9)


def test_prestons_classes_are_a_lognormals():
    family = abundance_laws.preston(Counts.from_list([1, 2, 3]))
    found = np.append(*family.log_probabilities(1, np.log(1.7), times=TIMES))
    law = stats.lognorm(1.7, scale=np.e)
    expected = np.append(law.cdf(0.5), law.sf(TIMES - 0.5) - law.sf(TIMES + 0.5)) / law.sf(0.5)
    assert found == pytest.approx(np.log(expected), abs=1e-8)


@pytest.mark.parametrize(
    ("family", "further", "rate"),
    [
        (abundance_laws.geometric_series, [], lambda rank: 300 * 1e-4**rank),
        (abundance_laws.zipf_mandelbrot, [np.log(2)], lambda rank: 300 * (1 + 99 * rank) ** -2),
    ],
)
def test_a_law_of_ranks_is_the_mean_over_them(family, further, rate):
    mixture = family(Counts.from_list([1, 2, 3]))
    found = mixture.log_probabilities(np.log(300), np.log(np.log(1e4)), *further, times=TIMES)
    ranks = np.linspace(0, 1, 200_001)
    means = integrate.simpson(stats.poisson.pmf(np.append(0, TIMES)[:, None], rate(ranks)), x=ranks)
    assert np.append(*found) == pytest.approx(np.log(means / (1 - means[0])), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "draw"),
    [
        ("preston_lognormal", lambda rng, ranks: rng.lognormal(0.5, 1.5, len(ranks)).round()),
        ("geometric_series", lambda rng, ranks: rng.poisson(100 * 0.9985**ranks)),
        ("zipf_mandelbrot", lambda rng, ranks: rng.poisson(2e5 * (ranks + 50) ** -1.5)),
    ],
)
def test_the_laws_recover_a_communitys_richness(find, name, draw):
    counts = Counts.from_list(draw(np.random.default_rng(0), np.arange(4000)))
    found = find(counts, name).estimate
    assert abs(found.estimate - 4000) < 4 * found.se < 4000 - counts.detected


@pytest.mark.parametrize("mean", [3, 25])
def test_the_dirichlet_posterior_is_a_sum_over_richness(find, mean):
    each = np.append(1, np.random.default_rng(1).negative_binomial(2, 2 / (2 + mean), 60))
    counts, log_shapes = Counts.from_list(each), np.linspace(-5, 7, 121)
    richness = counts.detected + np.arange(400)
    logs = np.array(
        [
            stats.dirichlet_multinomial.logpmf(
                np.pad(each[each > 0], (0, size - counts.detected)),
                np.exp(log_shapes)[:, None] * np.ones(size),
                counts.total,
            )
            + np.log(special.comb(size, counts.detected) / size)
            for size in richness
        ]
    )
    chances = special.softmax(logs + stats.norm.logpdf(log_shapes, 0, PRIOR_SDS[0])).sum(axis=1)
    found = find(counts, "dirichlet_multinomial").estimate
    # Besides Monte Carlo error, a smooth curve stands for the steps of a whole number.
    error = 4 * found.se / np.sqrt(DRAWS) + 0.05
    assert found.estimate == pytest.approx(chances @ richness, abs=error)


@pytest.mark.parametrize("name", ["mtb", "mtbh"])
def test_behavioural_models_match_a_fit_to_every_history(find, small_table, name):
    histories = np.array(list(itertools.product((0, 1), repeat=5)))
    earlier, seen = histories.cumsum(axis=1) > histories, small_table @ 2 ** np.arange(4, -1, -1)
    z, weights = np.polynomial.hermite_e.hermegauss(40)

    def chances(x):
        logits = x[:5] + x[5] * earlier + (name == "mtbh") * x[6] * z[:, None, None]
        return weights @ special.expit(logits * (2 * histories - 1)).prod(axis=2) / weights.sum()

    def loss(x):
        each = chances(x)
        return -np.log(each[seen] / (1 - each[0])).sum()

    best = optimize.minimize(loss, np.append(np.zeros(6), 1))
    finding = find(Counts.from_table(small_table), name)
    assert finding.details["log_likelihood"] == pytest.approx(-best.fun, abs=1e-5)
    assert finding.estimate.estimate == pytest.approx(len(seen) / (1 - chances(best.x)[0]), 1e-3)

    # The delta method, from differences of the listed histories' likelihood.
    steps = 1e-3 * np.eye(7)[: 6 + (name == "mtbh")]

    def gradient(function, x):
        return np.array([function(x + step) - function(x - step) for step in steps]) / 2e-3

    slopes = gradient(lambda x: len(seen) / (1 - chances(x)[0]), best.x)
    information = gradient(lambda x: gradient(loss, x), best.x)
    missed = chances(best.x)[0]
    variance = len(seen) * missed / (1 - missed) ** 2 + slopes @ np.linalg.solve(
        information, slopes
    )
    assert finding.estimate.se == pytest.approx(np.sqrt(variance), rel=0.01)


@pytest.mark.parametrize(("name", "sd"), [("mtb", 0), ("mtbh", 1)])
def test_behavioural_models_recover_richness_where_known_species_are_easier(find, name, sd):
    rng, table = np.random.default_rng(0), np.zeros((20_000, 10), bool)
    species = rng.normal(-2, sd, len(table))
    for unit, effect in enumerate(rng.normal(0, 0.5, 10)):
        table[:, unit] = rng.logistic(size=len(table)) < species + effect + table.any(axis=1)
    counts = Counts.from_table(table)
    found = find(counts, name).estimate
    assert abs(found.estimate - len(table)) < 4 * found.se < len(table) - counts.detected
