"""The supercommunity posterior against the scheme of Dorazio et al. (2006), followed to the letter.

The chains here pad the survey with dummy species and sample each one's membership, presences and
effects. They share no code with the engine.
"""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, log_expit

from surveys import survey_of
from unseen.analysis.fitting import fit_survey
from unseen.options.fit import FitOptions

COUNTS = np.array(
    [
        [3, 2, 0, 3, 1],
        [1, 0, 2, 1, 0],
        [0, 1, 0, 0, 2],
        [2, 0, 0, 0, 0],
        [0, 0, 1, 1, 0],
        [0, 0, 0, 1, 0],
        [0, 1, 0, 0, 0],
    ]
)
VISITS, SIZE = np.array([3, 3, 2, 4, 3]), 14
SHAPE, RATE = 4.0, 3.0
CHAINS, WARM_UP, STEPS = 300, 500, 1500


def log_normal(effects, community):
    means, sds, rho = (
        community[:, None, :2],
        np.exp(community[:, None, 2:4]),
        np.tanh(community[:, 4:]),
    )
    a, b = np.moveaxis((effects - means) / sds, 2, 0)
    return -(a**2 - 2 * rho * a * b + b**2) / (2 - 2 * rho**2) - np.log(
        sds.prod(axis=2) * np.sqrt(1 - rho**2)
    )


def log_prior(community):
    precisions = np.exp(-2 * community[:, 2:4])
    each = stats.logistic.logpdf(community[:, :2]) + stats.gamma.logpdf(
        precisions, SHAPE, scale=1 / RATE
    )
    return (each + np.log(precisions)).sum(axis=1) + np.log1p(-(np.tanh(community[:, 4]) ** 2))


def literal_chain_means(rng):
    """Each chain's mean of every quantity, and of its square."""
    counts = np.vstack([COUNTS, np.zeros((SIZE - len(COUNTS), len(VISITS)))])
    effects, community = rng.normal(size=(CHAINS, SIZE, 2)), np.zeros((CHAINS, 5))
    member, omega, kept = np.ones((CHAINS, SIZE), bool), np.full(CHAINS, 0.5), []

    def accept(log_ratio):
        return np.log(rng.random(log_ratio.shape)) < log_ratio

    for _ in range(WARM_UP + STEPS):
        psi, theta = expit(effects[..., :1]), expit(effects[..., 1:])
        hidden = psi * (1 - theta) ** VISITS
        lucky = rng.random((CHAINS, *counts.shape)) < hidden / (hidden + 1 - psi)
        present = (counts > 0) | (member[..., None] & lucky)
        nowhere = omega[:, None] * (1 - psi[..., 0]) ** len(VISITS)
        member = present.any(axis=2) | (
            rng.random(member.shape) < nowhere / (nowhere + 1 - omega[:, None])
        )
        omega = rng.beta(1 + member.sum(axis=1), 1 + SIZE - member.sum(axis=1))

        successes = np.stack(
            [present.sum(axis=2), np.tile(counts.sum(axis=1), (CHAINS, 1))], axis=2
        )
        trials = np.stack([member * len(VISITS), present @ VISITS], axis=2)
        offer = effects + 0.9 * rng.normal(size=effects.shape)
        now, then = (
            (successes * x + trials * log_expit(-x)).sum(axis=2) + log_normal(x, community)
            for x in (effects, offer)
        )
        effects = np.where(accept(then - now)[..., None], offer, effects)
        offer = community + 0.2 * rng.normal(size=community.shape)
        now, then = (log_normal(effects, x).sum(axis=1) + log_prior(x) for x in (community, offer))
        community = np.where(accept(then - now)[:, None], offer, community)
        kept.append(
            [
                member.sum(axis=1),
                present.any(axis=2).sum(axis=1),
                omega,
                *community[:, :2].T,
                *np.exp(community[:, 2:4].T),
                np.tanh(community[:, 4]),
            ]
        )
    draws = np.array(kept[WARM_UP:])
    return draws.mean(axis=0), (draws**2).mean(axis=0)


def test_summing_out_the_latent_states_changes_nothing():
    priors = {f"{name}_precision_prior": (SHAPE, RATE) for name in ("occupancy", "detection")}
    options = FitOptions(model="supercommunity", supercommunity=SIZE, draws=10_000, **priors)
    fit = fit_survey(survey_of(COUNTS, VISITS), options)
    names = [
        "richness",
        "richness_sampled",
        "omega",
        "occupancy_mean",
        "detection_mean",
        "occupancy_sd",
        "detection_sd",
        "correlation",
    ]
    for power, moments in enumerate(literal_chain_means(np.random.default_rng(1)), start=1):
        for name, by_chain in zip(names, moments, strict=True):
            ours = fit.draws[name] ** power
            error = np.sqrt(by_chain.var() / CHAINS + ours.var() / fit.diagnostics["ess_min"])
            assert ours.mean() == pytest.approx(by_chain.mean(), abs=4 * error), name
