import numpy as np
import pytest
from scipy import special, stats

from unseen.classical.bayes import PRIOR_SDS
from unseen.core.counts import Counts


def test_posterior_is_that_of_a_grid_over_richness_shape_and_scale(find):
    counts = Counts.from_list(np.random.default_rng(1).negative_binomial(2, 0.25, 150))
    log_shape, log_scale = np.meshgrid(np.linspace(-1, 3, 80), np.linspace(-1.5, 3, 80))
    model = stats.nbinom(np.exp(log_shape)[..., None], special.expit(-log_scale)[..., None])
    richness = counts.detected + np.arange(150)
    unseen = richness - counts.detected
    logs = special.gammaln(richness) - special.gammaln(unseen + 1) + unseen * model.logpmf(0)
    prior = stats.norm.logpdf(np.dstack([log_shape, log_scale]), 0, PRIOR_SDS).sum(axis=2)
    logs += (model.logpmf(counts.times) @ counts.species + prior)[..., None]
    chances = special.softmax(logs).sum(axis=(0, 1))
    mean = chances @ richness
    sd = np.sqrt(chances @ (richness - mean) ** 2)

    finding = find(counts, "gamma_poisson_bayes")
    error = sd / np.sqrt(finding.details["ess_min"])
    assert finding.estimate.estimate == pytest.approx(mean, abs=4 * error)
    assert finding.estimate.se == pytest.approx(sd, abs=6 * error)
    assert abs(mean - 150) < 4 * sd
    assert not finding.warnings


def test_counts_that_a_log_series_fits_leave_the_tail_to_the_prior(find):
    counts = Counts.from_list([1, 1, 1, 2, 2, 3, 4, 5, 9])
    assert "come from the prior" in find(counts, "gamma_poisson_bayes").warnings[0]
