import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gammaln, logsumexp

from unseen.model.elicitation import Belief, match_belief
from unseen.model.richness import Improper, NegativeBinomial, Supercommunity


def log_terms(detected, richness, log_prior, seen):
    """The prior times the likelihood's terms in richness, for each richness."""
    missed = richness - detected
    return log_prior + gammaln(richness + 1) - gammaln(missed + 1) + missed * np.log1p(-seen)


RICHNESS = np.arange(12, 4000)
PRIORS = {
    "jeffreys": (Improper(12), -np.log(RICHNESS)),
    "flat": (Improper(12, flat=True), 0 * RICHNESS),
    "negbin": (NegativeBinomial(12, Belief(26, 4)), stats.nbinom(6.5, 0.2).logpmf(RICHNESS)),
    "loose bound": (Supercommunity(12, 300), np.where(RICHNESS <= 300, 0, -np.inf)),
    "tight bound": (Supercommunity(12, 17), np.where(RICHNESS <= 17, 0, -np.inf)),
}


@pytest.mark.parametrize("name", PRIORS)
def test_summing_out_and_drawing_match_a_plain_sum(name):
    prior, log_prior = PRIORS[name]
    seen = np.array([0.03, 0.4, 0.8, 0.999])
    sums = np.array([logsumexp(log_terms(12, RICHNESS, log_prior, p)) for p in seen])
    assert np.diff(prior.log_marginal(seen)) == pytest.approx(np.diff(sums))

    expected = np.exp(log_terms(12, RICHNESS, log_prior, 0.4) - sums[1]).cumsum()
    draws = prior.draw_missed(np.full(20_000, 0.4), np.random.default_rng(1))
    found = np.bincount(draws, minlength=len(RICHNESS)).cumsum() / len(draws)
    assert np.abs(found - expected).max() < stats.kstwo(len(draws)).isf(1e-4)


@given(st.integers(1, 5000), st.integers(0, 300), st.floats(1e-9, 0.999))
def test_a_bounded_sum_survives_underflow(detected, spare, seen):
    richness, both = np.arange(detected, detected + spare + 1), np.array([seen, 0.9])
    sums = [logsumexp(log_terms(detected, richness, 0, p)) for p in both]
    prior = Supercommunity(detected, detected + spare)
    assert np.diff(prior.log_marginal(both)) == pytest.approx(np.diff(sums), abs=1e-5)
    assert prior.draw_missed(both, np.random.default_rng(1)).max() <= spare


def test_a_belief_from_a_mean_and_sd():
    belief, warnings = match_belief(110, 12, None)
    reached = stats.nbinom(belief.size, belief.probability)
    assert (reached.mean(), reached.std()) == pytest.approx((110, 12))
    assert belief.interval == reached.interval(0.95)
    assert not warnings


@given(st.integers(30, 2000), st.floats(2.2, 5), st.floats(2.2, 20))
def test_a_belief_from_an_interval_holds_95_percent(mean, below, above):
    low, high = int(mean - below * mean**0.5), int(mean + above * mean**0.5) + 1
    belief, warnings = match_belief(mean, None, (low, high))
    reached = stats.nbinom(belief.size, belief.probability)
    assert reached.cdf(high) - reached.cdf(low - 1) == pytest.approx(0.95)
    assert reached.mean() == pytest.approx(mean)
    assert not warnings


@pytest.mark.parametrize("spread", [(5, None), (10, None), (None, (95, 105))])
def test_too_narrow_a_belief_gets_the_narrowest_there_is(spread):
    belief, (warning,) = match_belief(100, *spread)
    assert belief.sd == pytest.approx(10, rel=1e-4)
    assert "too narrow" in warning
    assert "{:.0f}–{:.0f}".format(*stats.poisson(100).interval(0.95)) in warning
