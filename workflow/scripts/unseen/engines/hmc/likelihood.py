"""The likelihood of the n detected species' effects, with the undetected species summed out.

    Σ log p(record | effects) + n·log(counted / seen) + richness.log_marginal(counted)

`seen` and `counted` are as in `engines.lattice.posterior`. Every array has chains first.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from unseen.core.arrays import Booleans, Floats
from unseen.core.compiling import njit
from unseen.core.threads import in_parts
from unseen.engines.hmc.lanes import WIDTH
from unseen.engines.hmc.predictors import Predictors, Sites, evaluate
from unseen.engines.hmc.quadrature import Rule, nodes_pull_back, place_nodes
from unseen.model.cells import Cells, DetectionCounts, Frame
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


def sites_of(cells: Cells, varies: Booleans, records: DetectionCounts | None = None) -> Sites:
    """These cells as the kernels take them."""
    own = np.hstack([cells.loadings[:, varies], cells.stretch[:, ~varies]])
    patterns, pattern = np.unique(own, axis=0, return_inverse=True)
    predictors = Predictors(
        *map(np.ascontiguousarray, np.hsplit(patterns, [varies.sum()])),
        pattern.ravel(),
        np.ascontiguousarray(cells.loadings[:, ~varies]),
        cells.indicators.indptr.astype(np.int64),
        cells.indicators.indices.astype(np.int64),
    )
    rows, indices = len(cells.loadings), cells.merged().indices
    if not records:
        none, found = (
            np.zeros((1, size, WIDTH), np.float32) for size in (rows, indices.place.size)
        )
        return Sites(indices, predictors, none, none, found, False)
    species = records.found.shape[1]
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
    return Sites(indices, predictors, successes, failures, found, True)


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
        self.detected = sites_of(self.frame.surveyed, self.varies, self.frame.records())
        self.region = self.blank = sites_of(self.frame.surveyed, self.varies)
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

    def all_effects(self, effects: Floats, shared: Floats) -> Floats:
        """Chains × species × every effect, in the model's order."""
        every = np.empty((len(effects), effects.shape[2], len(self.varies)))
        every[:, :, self.varies], every[:, :, ~self.varies] = effects.mT, shared[:, None]
        return every

    def log_records(self, effects: Floats, shared: Floats, levels: Floats) -> Floats:
        """Chains × species. In a finite region, given that each species is in it."""
        logs = values_at(self.detected, effects, shared, levels)
        if self._kind == _CONDITIONAL:
            logs -= np.log(values_at(self.region, effects, shared, levels))
        return logs

    def chances(self, state: State, rule: Rule) -> Floats:
        """Chains × (`seen`, the chance of being in the region that richness counts, the shift)."""
        nodes, weights = place_nodes(rule, state.mixture)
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
        fixed = self.detected, self.blank, self.region, self._kind, self._slopes, rule
        species = state.effects.shape[2] + rule.weights.size
        return State(
            *_by_chains(lambda *some: _gradient(*fixed, *some), state, self.detected, species)
        )


@njit(cache=True, error_model="numpy")
def _gradient(
    detected: Sites,
    blank: Sites,
    region: Sites,
    kind: int,
    slopes: Floats,
    rule: Rule,
    effects: Floats,
    mixture: Floats,
    shared: Floats,
    levels: Floats,
    shift: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The fields of `State`."""
    (chains, _, species), (nodes, weights) = effects.shape, place_nodes(rule, mixture)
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
    terms = [(detected, effects, np.ones((chains, species)), grad_effects)]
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
        nodes_pull_back(rule, grad_nodes, grad_weights),
        grad_shared,
        grad_levels,
        grad_shift,
    )
