"""Each detected species' effects integrated out, given draws of the community's parameters.

Leaving one species out needs that, and so do the tables of a stored fit that has no species'
effects. The rule of `quadrature` is laid over each species' standardised effects.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.core.progress import progress_bar
from unseen.engines.hmc.centring import centred_at
from unseen.engines.hmc.likelihood import JointLikelihood, State
from unseen.engines.hmc.quadrature import Rule
from unseen.engines.hmc.random_effects import RandomEffects
from unseen.model.model import Model
from unseen.model.shapes.shape import CHOICE

_NODES, _SEEN_NODES = 64, 512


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
    logs, drawn, species = [], [], np.arange(model.survey.detected)
    with progress_bar("Integrating the species", len(parameters), "draw") as bar:
        for point in parameters:
            # New rules for each draw, so that their errors cancel.
            rule = Rule.of(1, size, _NODES * (1 + (size > 2)), rng)
            x = rule.standard[0].T
            at = posterior.transform(
                np.hstack([np.tile(point, (len(x), 1)), x.repeat(len(species), 1)])
            )
            effects, _, shared, levels, _ = at.state
            terms = likelihood.log_records(effects, shared, levels) + at.log_species
            terms += (np.log(rule.weights[0]) + (x**2).sum(axis=1) / 2)[:, None]
            first = State(*(each[:1] for each in at.state))
            seen = likelihood.chances(first, Rule.of(components, size, _SEEN_NODES, rng))[0, 0]
            logs.append(logsumexp(terms, axis=0) - np.log(seen))
            picked = (terms + rng.gumbel(size=terms.shape)).argmax(axis=0)
            drawn.append(likelihood.all_effects(effects[picked, :, species].T[None], shared[:1])[0])
            bar.update()
    order = np.argsort(likelihood.frame.species)
    return np.array(logs)[:, order], np.array(drawn)[:, order]
