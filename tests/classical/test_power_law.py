"""The forecasts, against integrals of their intensities and against simulated communities."""

import numpy as np
import pytest
from scipy import special, stats

from unseen.classical import power_law
from unseen.classical.grid import DRAWS, draw_from_grid
from unseen.core.counts import Counts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HELD = [1] * 14 + [2] * 6 + [3, 3, 3, 4, 5, 5, 7, 8, 8]
DISCOUNTS = np.linspace(-1, 1, 81)[1::2, None, None]


def assert_mean(draws, log_posterior, values):
    expected = (special.softmax(log_posterior) * values).sum()
    assert draws.mean() == pytest.approx(expected, abs=4 * draws.std() / np.sqrt(DRAWS))


def test_the_grid_finds_a_narrow_posterior():
    draws = draw_from_grid(
        lambda x, y: stats.norm.logpdf(x, 0.3, 1e-3) + stats.norm.logpdf(y, -7, 2),
        (-1, 1),
        (-30, 30),
        np.random.default_rng(0),
    )
    standard = (np.array(draws).T - [0.3, -7]) / [1e-3, 2]
    assert np.abs([standard.mean(axis=0), standard.std(axis=0) - 1]).max() < 4 / np.sqrt(DRAWS)


def test_the_indian_buffet_is_its_sequential_scheme():
    """Unit i + 1 takes a species of m earlier units with chance (m − discount)/(concentration + i),
    and brings a Poisson number of new ones.
    """
    log_strength, i = np.linspace(-8, 8, 161)[None, :, None], np.arange(30)
    strength = np.exp(log_strength)
    concentration = strength - DISCOUNTS
    rates = special.poch(strength, i) / special.poch(concentration + 1, i)
    now, later = rates[..., :8].sum(axis=2), rates[..., 8:].sum(axis=2)
    logs = stats.norm.logpdf(log_strength[..., 0], 0, 2) - len(HELD) * np.log(now)
    for held in HELD:  # The units are exchangeable, so each species may be in the first ones.
        taken = (np.minimum(i[1:8], held) - DISCOUNTS) / (concentration + i[1:8])
        logs += np.log(np.where(i[1:8] < held, taken, 1 - taken)).sum(axis=2)
    draws = power_law.indian_buffet(Counts.from_list(HELD, 8), 30, np.random.default_rng(0))
    assert_mean(draws, logs, len(HELD) * later / now)


def test_the_extended_negative_binomial_is_the_integral_of_its_intensity():
    """The species of 40 individuals is not rare, and counts only towards the sample's size."""
    counts = Counts.from_list([*HELD, 40])
    log_scale, rates = np.linspace(-4, 35, 118)[None, :, None], np.exp(np.arange(-250, 5, 0.25))
    weights = rates**-DISCOUNTS * np.exp(-rates / np.exp(log_scale))
    rare = weights @ stats.poisson.pmf(np.arange(1, 11), rates[:, None])
    logs = np.log(rare / rare.sum(axis=2, keepdims=True)) @ counts.up_to(10)[1:]
    logs += stats.norm.logpdf(DISCOUNTS[..., 0], 0, power_law.DISCOUNT_SD)
    logs += stats.norm.logpdf(log_scale[..., 0], 0, 10)
    new = weights @ (np.exp(-rates) * -np.expm1(-3 * rates))
    draws = power_law.extended_negative_binomial(counts, 4 * counts.size, np.random.default_rng(0))
    assert_mean(draws, logs, len(HELD) * new / rare.sum(axis=2))


@pytest.mark.parametrize("name", ["indian_buffet", "extended_negative_binomial"])
def test_intervals_hold_the_species_of_larger_samples(find, name):
    rng, covered, trials = np.random.default_rng(0), 0, 60
    for _ in range(trials):
        if name == "indian_buffet":
            first, rest = rng.binomial([[10], [30]], rng.beta(0.2, 3, 300))
            counts = Counts.from_list(first, 10)
        else:
            shares = rng.dirichlet(np.full(300, 0.2))
            first, rest = rng.multinomial(500, shares), rng.multinomial(1500, shares)
            counts = Counts.from_list(first)
        found = find(counts, name, extrapolate_to=4 * counts.size).estimate
        covered += found.lower <= np.count_nonzero(first + rest) <= found.upper
        assert counts.detected < found.lower < found.upper < 2 * found.lower
    assert covered >= stats.binom.ppf(0.001, trials, 0.95)
