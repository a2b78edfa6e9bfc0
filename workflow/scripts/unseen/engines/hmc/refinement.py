"""How many nodes the two rules of `quadrature` need, and where, judged at draws × chains."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from unseen.core.arrays import Floats
from unseen.engines.hmc.likelihood import State, values_at
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.quadrature import Rule

# Limits on the sd of a rule's error in the log density. The coarse rule's only costs acceptance, so
# it may be larger once its nodes cost more than the detected species do.
_FINE_TOLERANCE, _COARSE_TOLERANCE, _COSTLY_TOLERANCE = 0.25, 0.3, 0.6
_FAILED = 99.0  # the error of an integral that fails outright: JSON has no infinity
_FEWEST_COARSE = 32  # nodes for each component
_MOST_COARSE, _MOST_FINE = 2**10, 2**14
_FINER = 4  # the fine rule has at least so many times the coarse one's nodes


def first_rules(
    components: int, effects: int, rng: np.random.Generator, centres: Floats | None = None
) -> tuple[Rule, Rule]:
    """The smallest coarse and fine rules. The arguments are as for `Rule.of`."""
    coarse = Rule.of(components, effects, _FEWEST_COARSE, rng, centres)
    return coarse, coarse.redrawn(rng, _FINER)


def fine_error(posterior: Posterior, draws: Floats, rng: np.random.Generator) -> float:
    """The sd among the `draws` of the fine rule's error in the log density, at a random shift."""
    logs = [_logs(posterior, draws, posterior.fine.redrawn(rng)) for _ in range(3)]
    return _sd(np.diff(logs, axis=0) / 2**0.5)


def refined(
    posterior: Posterior, draws: Floats, rng: np.random.Generator, afresh: bool = False
) -> Posterior:
    """With rules that are fine enough for these `draws`, if any are.

    They only grow, unless they are chosen `afresh`: chains that have settled may need fewer nodes.
    """
    coarse, fine = posterior.coarse, posterior.fine
    if not posterior.model.has_undetected:
        return posterior
    if afresh:
        components, effects, _ = fine.standard.shape
        coarse, fine = first_rules(components, effects, rng, _centres(posterior, draws))
    while fine.nodes < _MOST_FINE and (
        fine_error(replace(posterior, fine=fine), draws, rng) > _FINE_TOLERANCE
    ):
        fine = fine.redrawn(rng, 2)
    exact = _logs(posterior, draws, fine)
    # The coarse rule's error depends much on its shift, which is kept, so a size gets three tries.
    for times in cycle((1, 1, 2)):
        if fine.nodes < _FINER * coarse.nodes:
            exact = _logs(posterior, draws, fine := fine.redrawn(rng, 2))
        is_costly = coarse.weights.size > 2 * posterior.model.survey.detected
        error = _sd(_logs(posterior, draws, coarse) - exact)
        if coarse.nodes >= _MOST_COARSE or error <= (
            _COSTLY_TOLERANCE if is_costly else _COARSE_TOLERANCE
        ):
            break
        coarse = coarse.redrawn(rng, times)
    return replace(posterior, coarse=coarse, fine=fine)


def _centres(posterior: Posterior, draws: Floats) -> Floats:
    """Halfway to the mean of the species that are seen, since the rule must integrate both them
    and the whole normal."""
    states = [posterior.transform(points).state for points in draws]
    rule, state = posterior.fine, State(*map(np.concatenate, zip(*states, strict=True)))
    nodes, weights = posterior.likelihood.nodes(state, rule)
    seen = weights * values_at(posterior.likelihood.blank, nodes, state.shared, state.levels)
    seen = (seen / seen.sum(axis=1, keepdims=True)).sum(axis=0).reshape(len(rule.weights), 1, -1)
    return np.nan_to_num(np.vecdot(seen, rule.standard[:, :2]) / seen.sum(axis=2) / 2)


def _logs(posterior: Posterior, draws: Floats, rule: Rule) -> Floats:
    """The undetected species' part of the log density at each of the draws, by this `rule`."""
    likelihood, states = posterior.likelihood, (posterior.transform(each).state for each in draws)
    return np.concatenate(
        [likelihood.log_undetected(likelihood.chances(state, rule)) for state in states]
    )


def _sd(errors: Floats) -> float:
    return float(np.fmin(np.sqrt(errors.var(axis=-1).mean()), _FAILED))
