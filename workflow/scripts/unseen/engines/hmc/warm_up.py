"""The warm-up: each chain finds a mode, and then the sampler and the integration are tuned."""

from dataclasses import replace

import numpy as np

from unseen.core.arrays import Floats, Integers, evenly
from unseen.core.progress import progress_bar
from unseen.engines.hmc.centring import centred_at, fit_centring
from unseen.engines.hmc.marginal import log_marginal
from unseen.engines.hmc.posterior import Centring, Posterior
from unseen.engines.hmc.refinement import refined
from unseen.engines.sampling.hamiltonian import Hamiltonian

# The moves of each window: with each chain centred for itself; then together; then with the
# centring fixed. The last tunes only the step size.
_APART, _TOGETHER, _FIXED = (10, 15, 10), (20, 25), (50, 20)
_CENTRING_DRAWS, AUDITED = 5, 12
# How far a mode's log density must fall short of the best: in the few draws of the warm-up, and
# in those of a run whose chains have stayed apart.
_NEGLIGIBLE_MODE, _MINOR_MODE, _WEIGHED = 10.0, 2.0, 24


def warm_up(
    posterior: Posterior, points: Floats, rng: np.random.Generator
) -> tuple[Posterior, Hamiltonian]:
    """The posterior, centred for all the chains, and chains from `points` that can sample it."""
    bar = progress_bar("Warming up", sum((*_APART, *_TOGETHER, *_FIXED)), "move")
    chains = Hamiltonian(
        _steered(posterior), points, _rough_scales(posterior, points), posterior.leading, rng
    )
    for window, moves in enumerate((*_APART, *_TOGETHER), 1):
        draws, gradients = chains.adapt(moves, window > len(_APART), most_steps=8 * window)
        _learn(chains, draws, gradients)
        chains.scales[posterior.leading :] = 1
        draws, pooled = evenly(draws, _CENTRING_DRAWS), window >= len(_APART)
        at = posterior.transform(draws[-1])
        kept = [at.parameters, at.values, at.state.effects]
        if window == len(_APART):
            logs = _log_marginals(posterior, draws, rng)
            followed = _followed(
                logs.max(axis=0), _NEGLIGIBLE_MODE + 2 * np.median(logs.std(axis=0))
            )
            posterior = replace(
                posterior, centring=Centring(*(each[followed] for each in posterior.centring))
            )
            draws, chains.step_size = draws[:, followed], chains.step_size[followed]
            kept = [each[followed] for each in kept]
        posterior = refined(posterior, draws, rng, afresh=True) if pooled else posterior
        posterior = replace(posterior, centring=fit_centring(posterior, list(draws), pooled))
        chains.restart(_steered(posterior), posterior.points_of(*kept))
        bar.update(moves)
    for moves in _FIXED:
        draws, gradients = chains.adapt(moves, True)
        if moves != _FIXED[-1]:
            _learn(chains, draws, gradients)
            posterior = refined(posterior, evenly(draws, AUDITED), rng, afresh=True)
            chains.restart(_steered(posterior), chains.points)
        bar.update(moves)
    bar.close()
    chains.restart(posterior, chains.points)
    return posterior, chains


def _steered(posterior: Posterior) -> Posterior:
    """By the coarse rule alone. Its error costs acceptance that no shorter step would win back."""
    return replace(posterior, fine=posterior.coarse)


def _learn(chains: Hamiltonian, draws: Floats, gradients: Floats) -> None:
    chains.learn_mass_matrix(*(np.vstack(each - each.mean(axis=0)) for each in (draws, gradients)))


def _rough_scales(posterior: Posterior, points: Floats) -> Floats:
    """By the curvature along each leading coordinate. The others are about standard already."""
    scales, here = np.ones(points.shape[1]), posterior.gradient(points)
    for at, move in enumerate(0.01 * np.eye(posterior.leading, len(scales))):
        curvature = np.abs(here - posterior.gradient(points + move))[:, at].mean() / 0.01
        scales[at] = np.fmax(curvature, 4) ** -0.5
    return scales


def regrouped(
    posterior: Posterior, draws: Floats, rng: np.random.Generator
) -> tuple[Posterior, Floats] | None:
    """A new start for `warm_up`, if some chains of these draws × chains keep to a minor mode."""
    followed = _followed(
        _log_marginals(posterior, evenly(draws, _WEIGHED), rng).mean(axis=0), _MINOR_MODE
    )
    if len(set(followed)) == len(followed):
        return None
    at = posterior.transform(draws[-1, followed])
    return centred_at(posterior.likelihood, posterior.random, at.parameters, at.values, rng)


def _log_marginals(posterior: Posterior, draws: Floats, rng: np.random.Generator) -> Floats:
    """Draws × chains, with each chain centred for its own mode."""
    centred = replace(posterior, centring=fit_centring(posterior, list(draws), False))
    logs = [log_marginal(centred, points, rng) for points in draws]
    return np.nan_to_num(logs, nan=-1e30, neginf=-1e30)


def _followed(logs: Floats, gap: float) -> Integers:
    """For each chain: itself, or the best chain if its own log density is lower by this `gap`."""
    return np.where(logs.max() - logs > gap, logs.argmax(), np.arange(len(logs)))
