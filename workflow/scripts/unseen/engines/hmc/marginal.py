"""Each detected species' effects integrated out, given draws of the community's parameters.

That weighs the posterior's modes, leaves one species out, and gives the tables of a stored fit that
has no species' effects. The rule of `quadrature` is laid over each species' standardised effects.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.core.progress import progress_bar
from unseen.engines.hmc.centring import centred_at
from unseen.engines.hmc.likelihood import JointLikelihood
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.quadrature import Rule
from unseen.engines.hmc.random_effects import RandomEffects
from unseen.model.model import Model
from unseen.model.shapes.shape import CHOICE

# Fewer nodes cut off the tail of a species' occupancy, which matters little to a mode's weight.
_NODES, _WEIGHING_NODES, _SEEN_NODES = 128, 32, 512
_DRAWS_AT_ONCE = 50


def integrate_species(
    model: Model, draws: Mapping[str, NDArray], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """For a model with no random effects, with species in the survey's order.

    Returns
    -------
    log_records
        Draws × species: each record's log probability, given a detection at all.
    effects
        Draws × species × effects: one node each, picked in proportion to its weight.
    """
    if not model.members:
        return _of_one_shape(model, draws, rng)
    count, species = len(draws[CHOICE]), model.survey.detected
    found = np.empty((count, species)), np.empty((count, species, 2 + len(model.community.effects)))
    for at, (label, member) in enumerate(model.members.items()):
        if (chosen := draws[CHOICE] == at).any():
            values = {
                name: draws[name if name in model.parameters else labelled(name, label)][chosen]
                for name in member.parameters
            }
            found[0][chosen], found[1][chosen] = _of_one_shape(member, values, rng)
    return found


def _of_one_shape(
    model: Model, draws: Mapping[str, NDArray], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    likelihood, parameters = JointLikelihood(model), model.community.points(draws)
    typical = np.median(parameters, axis=0, keepdims=True)
    posterior, _ = centred_at(
        likelihood, RandomEffects.of(likelihood.frame), typical, typical[:, :0], rng
    )
    components, size, _ = posterior.fine.standard.shape
    logs, drawn = [], []
    with progress_bar("Integrating the species", len(parameters), "draw") as bar:
        for some in np.array_split(parameters, -(-len(parameters) // _DRAWS_AT_ONCE)):
            points = np.pad(some, ((0, 0), (0, size * model.survey.detected)))
            log_records, effects = _integrate(posterior, points, _NODES, rng)
            state = posterior.transform(points).state
            seen = likelihood.chances(state, Rule.of(components, size, _SEEN_NODES, rng))[:, :1]
            logs.append(log_records - np.log(seen))
            drawn.append(likelihood.all_effects(effects, state.shared))
            bar.update(len(some))
    order = np.argsort(likelihood.frame.species)
    return np.vstack(logs)[:, order], np.vstack(drawn)[:, order]


def log_marginal(posterior: Posterior, points: Floats, rng: np.random.Generator) -> Floats:
    """The log density of the community's parameters in `points`, up to a constant.

    Any random effects are integrated by Laplace's method. For the species that would be far out,
    since a mixture's components each give one a mode.
    """
    points = points * (np.arange(points.shape[1]) < posterior.leading)
    nodes = _WEIGHING_NODES * 2 ** min(posterior.community.size - 2, 2)
    of_species = _log_terms(posterior, points)[0] - _integrate(posterior, points, nodes, rng)[0]
    return posterior.log_density(points) - of_species.sum(axis=1)


def _integrate(
    posterior: Posterior, points: Floats, nodes: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Points × species of log integrals, and the effects at one node each, picked by its weight."""
    points, size, species = points.copy(), posterior.community.size, posterior.model.survey.detected
    # Each point has a rule of its own, so that their errors cancel.
    rule = Rule.of(len(points), size, nodes, rng)
    total, picked = np.full((len(points), species), -np.inf), np.zeros((len(points), size, species))
    for standard, weight in zip(np.moveaxis(rule.standard, 2, 0), rule.weights.T, strict=True):
        points[:, posterior.first_species :] = standard.repeat(species, axis=1)
        terms, effects = _log_terms(posterior, points)
        terms += (np.log(weight) + (standard**2).sum(axis=1) / 2)[:, None]
        total = np.logaddexp(total, terms)
        picked = np.where(
            (rng.random(total.shape) < np.exp(terms - total))[:, None], effects, picked
        )
    return total, picked


def _log_terms(posterior: Posterior, points: Floats) -> tuple[Floats, Floats]:
    """Points × species: each one's part of the log density. And their effects."""
    at = posterior.transform(points)
    effects, _, shared, levels, _ = at.state
    return posterior.likelihood.log_records(effects, shared, levels) + at.log_species, effects
