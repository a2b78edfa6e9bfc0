"""The likelihood of the n detected species' effects, with the undetected species summed out.

    Σ log p(record | effects) + n·log(counted / seen) + richness.log_marginal(counted)

`seen` and `counted` are as in `engines.lattice.posterior`. Every array has chains first.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.compiling import njit
from unseen.core.threads import in_parts
from unseen.engines.hmc.abundance import Finds
from unseen.engines.hmc.lanes import WIDTH
from unseen.engines.hmc.predictors import Predictors, Sites, evaluate
from unseen.engines.hmc.quadrature import Rule, nodes_pull_back, place_nodes
from unseen.engines.hmc.traits import TraitEffects
from unseen.model.cells import Cells
from unseen.model.frame import Frame
from unseen.model.model import Model

_WORTH_THREADS = 100_000  # rows × species, over all chains
# The logits of `counted` at which the slope of the last two terms is tabulated, for steering.
_FARTHEST, _KNOTS = 24.0, 9601
# How the region enters: not at all; by each species being in it; or by the prior counting its own.
_UNBOUNDED, _CONDITIONAL, _COUNTED_IN = range(3)


class State(NamedTuple):
    """All that the likelihood depends on, or the derivatives by it.

    Attributes
    ----------
    effects, mixture
        The effects that vary among species, and their distribution: see `species`.
    shared
        The effects that all species have in common.
    levels
        The random effects: see `model.cells`.
    shift
        Of the log odds of going undetected: see `model.site_variation`.
    """

    effects: Floats
    mixture: Floats
    shared: Floats
    levels: Floats
    shift: Floats


def which_vary(model: Model) -> Booleans:
    """For each of a species' effects, whether it has its own."""
    return np.array([True, True, *(bool(effect.sd) for effect in model.community.effects)])


def kernel_columns(cells: Cells, varies: Booleans) -> Integers:
    """The effects that the kernels take species by species: their own, then those of traits."""
    return np.append(np.flatnonzero(varies), cells.by_traits)


def sites_of(cells: Cells, varies: Booleans, frame: Frame | None = None) -> Sites:
    """These cells as the kernels take them, with the records of any `frame`."""
    varying, shared = kernel_columns(cells, varies), cells.loadings.copy()
    shared[:, varying] = 0
    own = np.hstack([cells.loadings[:, varying], cells.stretch[:, ~varies], cells.scores])
    patterns, pattern = np.unique(own, axis=0, return_inverse=True)
    loadings, stretch, scores = np.hsplit(patterns, [len(varying), len(varying) + sum(~varies)])
    predictors = Predictors(
        np.ascontiguousarray(loadings),
        np.ascontiguousarray(stretch),
        pattern.ravel(),
        np.ascontiguousarray(shared[:, ~varies]),
        cells.indicators.indptr.astype(np.int64),
        cells.indicators.indices.astype(np.int64),
        varies.cumsum()[cells.factors] - 1,
        np.ascontiguousarray(scores, np.int64),
    )
    rows, indices = len(cells.loadings), cells.merged().indices
    if not frame:
        none, found = (
            np.zeros((1, size, WIDTH), np.float32) for size in (rows, indices.place.size)
        )
        return Sites(indices, predictors, none, none, found, False, Finds.none())
    records, species = frame.records(), len(frame.species)
    if indices.place.shape[1] > 1:
        # Through seasons, sites that are alike have records that aren't.
        indices = cells.indices
    else:
        found = np.zeros((len(indices.place), species), np.float32)
        np.add.at(found, cells.kind, records.found)
        records = records._replace(found=found)
    blocks = -(-species // WIDTH)
    padding = (0, 0), (0, -species % WIDTH)
    successes, failures, found = (np.array(np.hsplit(np.pad(t, padding), blocks)) for t in records)
    finds = Finds.of(frame) if indices.by_abundance else Finds.none()
    return Sites(indices, predictors, successes, failures, found, True, finds)


def values_at(sites: Sites, effects: Floats, shared: Floats, levels: Floats) -> Floats:
    """Chains × species: log-likelihoods or, without records, chances of being detected at all."""
    given = effects, shared, levels, shared[:, :0]
    return _by_chains(lambda *some: evaluate(sites, *some), given, sites, effects.shape[2])[0]


def _by_chains(
    kernel: Callable[..., Any], arrays: tuple[Floats, ...], sites: Sites, species: int
) -> Any:
    """The kernel's results for these arrays, with the chains shared among threads if that pays."""
    chains, cells = len(arrays[0]), max(len(sites.predictors.pattern), sites.found.shape[1])
    first, *others = in_parts(
        lambda some: kernel(*[np.ascontiguousarray(each[some]) for each in arrays]),
        chains,
        chains * species * cells > _WORTH_THREADS,
    )
    return (
        [np.concatenate(parts) for parts in zip(first, *others, strict=True)] if others else first
    )


class JointLikelihood:
    """Of one model's survey.

    Attributes
    ----------
    detected, blank
        The sampled sites, with the species' records and without.
    region
        Its quadrats, if some species may be outside it and that matters.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.frame, self.varies = model, Frame(model), which_vary(model)
        self.detected = sites_of(self.frame.surveyed, self.varies, self.frame)
        self.region = self.blank = sites_of(self.frame.surveyed, self.varies)
        traits = model.traits
        self.traits = TraitEffects(traits, self.varies, self.frame.species) if traits else None
        self._kind = (
            _CONDITIONAL if model.preset.conditional else _COUNTED_IN * model.prior_is_of_region
        )
        if self._kind:
            self.region = sites_of(self.frame.occupied(model.quadrats), self.varies)
        logits = np.linspace(-_FARTHEST, _FARTHEST, _KNOTS)
        logs = model.survey.detected * log_expit(logits) + model.richness.log_marginal(
            expit(logits)
        )
        self._slopes = np.gradient(logs, logits)

    def with_traits(self, effects: Floats, shared: Floats) -> Floats:
        """The detected species' `effects`, as the kernels take them."""
        return self.traits.of_detected(effects, shared) if self.traits else effects

    def nodes(self, state: State, rule: Rule) -> tuple[Floats, Floats]:
        """A `rule`'s nodes as the kernels take them, and their weights."""
        if self.traits and self.model.has_undetected:
            return self.traits.nodes(rule, state.mixture, state.shared)[:2]
        nodes, weights = place_nodes(rule, state.mixture)
        if self.traits:  # No species is undetected, so any slopes will do.
            nodes = np.pad(nodes, ((0, 0), (0, len(self.frame.surveyed.by_traits)), (0, 0)))
        return nodes, weights

    def all_effects(self, effects: Floats, shared: Floats) -> Floats:
        """Chains × species × every effect in the model's order, from the kernels' `effects`."""
        every = np.empty((len(effects), effects.shape[2], len(self.varies)))
        every[:, :, ~self.varies] = shared[:, None]
        every[:, :, kernel_columns(self.frame.surveyed, self.varies)] = effects.mT
        return every

    def log_records(self, effects: Floats, shared: Floats, levels: Floats) -> Floats:
        """Chains × species. In a finite region, given that each species is in it."""
        effects = self.with_traits(effects, shared)
        logs = values_at(self.detected, effects, shared, levels)
        if self._kind == _CONDITIONAL:
            logs -= np.log(values_at(self.region, effects, shared, levels))
        return logs

    def log_community(self, state: State, rule: Rule) -> Floats | float:
        """All of the log-likelihood but the records'."""
        if not self.model.has_undetected:
            return 0.0
        of_traits = self.traits.log_density(state.shared) if self.traits else 0.0
        return of_traits + self.log_undetected(self.chances(state, rule))

    def chances(self, state: State, rule: Rule) -> Floats:
        """Chains × (`seen`, the chance of being in the region that richness counts, the shift)."""
        nodes, weights = self.nodes(state, rule)
        found = values_at(self.blank, nodes, state.shared, state.levels)
        somewhere = (
            values_at(self.region, nodes, state.shared, state.levels) if self._kind else found
        )
        return self.averages(weights, found, somewhere, state.shift)

    def averages(self, weights: Floats, found: Floats, somewhere: Floats, shift: Floats) -> Floats:
        """As `chances`, from the nodes' chances of being detected and of being in the region."""
        seen = np.vecdot(weights, found / somewhere if self._kind == _CONDITIONAL else found)
        inside = np.vecdot(weights, somewhere) if self._kind == _COUNTED_IN else np.ones(len(seen))
        return np.column_stack([seen, inside, shift])

    def counted(self, chances: Floats) -> Floats:
        """From `chances`: the chance of being seen that richness is drawn with."""
        seen, inside, shift = chances.T
        part = (seen / inside).clip(1e-150, 1)
        return part / (part + (1 - part) * np.exp(shift))

    def log_undetected(self, chances: Floats) -> Floats:
        """From `chances`: the terms after the records'."""
        model, counted = self.model, self.counted(chances)
        ratio = np.log(counted / chances[:, 0])
        return model.survey.detected * ratio + model.richness.log_marginal(counted)

    def gradient(self, state: State, rule: Rule) -> State:
        """Of the whole log-likelihood."""
        traits, (effects, mixture, shared, levels, shift) = self.traits, state
        effects = self.with_traits(effects, shared)
        if not self.model.has_undetected:
            given = effects, shared, levels, np.ones(effects[:, 0].shape)
            kernel = partial(evaluate, self.detected)
            _, grad_effects, *grads = _by_chains(kernel, given, self.detected, effects.shape[2])
            grad = State(grad_effects, 0 * mixture, grads[0], grads[1], 0 * shift)
        else:
            nodes, weights, *values = (
                traits.nodes(rule, mixture, shared) if traits else place_nodes(rule, mixture)
            )
            fixed = self.detected, self.blank, self.region, self._kind, self._slopes
            grad_effects, grad_nodes, grad_weights, *grads = _by_chains(
                partial(_gradient, *fixed),
                (effects, nodes, weights, shared, levels, shift),
                self.detected,
                effects.shape[2] + weights.shape[1],
            )
            if traits:
                of_nodes = grad_nodes, grad_weights, grads[0]
                grad_mixture = traits.pull_back_nodes(rule, mixture, shared, values[0], of_nodes)
            else:
                grad_mixture = nodes_pull_back(rule, grad_nodes, grad_weights)
            grad = State(grad_effects, grad_mixture, *grads)
        if traits:
            return grad._replace(effects=traits.pull_back_detected(grad.effects, grad.shared))
        return grad


@njit(cache=True, error_model="numpy")
def _gradient(
    detected: Sites,
    blank: Sites,
    region: Sites,
    kind: int,
    slopes: Floats,
    effects: Floats,
    nodes: Floats,
    weights: Floats,
    shared: Floats,
    levels: Floats,
    shift: Floats,
) -> tuple[Floats, ...]:
    """The derivatives by each of the last six arguments."""
    chains, species = len(effects), effects.shape[2]
    none, is_conditional = np.zeros((chains, 0)), kind == _CONDITIONAL
    somewhere = evaluate(region, nodes, shared, levels, none)[0] if kind else np.ones(weights.shape)
    divided = weights / somewhere if is_conditional else weights
    found, grad_nodes, grad_shared, grad_levels = evaluate(blank, nodes, shared, levels, divided)
    grad_weights, grad_somewhere, grad_shift = (
        np.empty(weights.shape),
        np.empty(weights.shape),
        np.empty(chains),
    )
    for chain in range(chains):
        seen = np.dot(divided[chain], found[chain])
        inside = np.dot(weights[chain], somewhere[chain]) if kind == _COUNTED_IN else 1.0
        part = min(seen / inside, 1 - 1e-7)
        position = (
            (math.log(part / (1 - part)) - shift[chain] + _FARTHEST)
            / (2 * _FARTHEST)
            * (_KNOTS - 1)
        )
        below = min(int(position), _KNOTS - 2) if position > 0 else 0
        slope = slopes[below] + min(max(position - below, 0), 1) * (
            slopes[below + 1] - slopes[below]
        )
        grad_seen, grad_shift[chain] = (slope / (1 - part) - species) / seen, -slope
        grad_inside = -slope / (1 - part) / inside if kind == _COUNTED_IN else 0.0
        for node in range(weights.shape[1]):
            grad_weight = (
                grad_seen * found[chain, node] / (somewhere[chain, node] if is_conditional else 1.0)
            )
            grad_weights[chain, node] = grad_weight + grad_inside * somewhere[chain, node]
            grad_somewhere[chain, node] = weights[chain, node] * (
                -grad_weight / somewhere[chain, node] if is_conditional else grad_inside
            )
        for grad in (grad_nodes[chain].ravel(), grad_shared[chain], grad_levels[chain]):
            for at in range(len(grad)):
                grad[at] *= grad_seen

    grad_effects = np.zeros(effects.shape)
    terms: Any = [(detected, effects, np.ones((chains, species)), grad_effects)]
    if kind:
        terms.append((region, nodes, grad_somewhere, grad_nodes))
    if is_conditional:
        terms.append(
            (region, effects, -1 / evaluate(region, effects, shared, levels, none)[0], grad_effects)
        )
    for sites, whose, weight, grad_whose in terms:
        more = evaluate(sites, whose, shared, levels, weight)
        for total, term in (
            (grad_whose.ravel(), more[1].ravel()),
            (grad_shared.ravel(), more[2].ravel()),
            (grad_levels.ravel(), more[3].ravel()),
        ):
            for at in range(len(total)):
                total[at] += term[at]
    return (
        grad_effects,
        grad_nodes,
        grad_weights,
        grad_shared,
        grad_levels,
        grad_shift,
    )
