"""The likelihood of the n detected species' effects, with the undetected species summed out.

    Σ log p(record | effects) + n·log(counted / seen) + richness.log_marginal(counted)

`seen` and `counted` are as in `inference.posterior`. Every array has chains first.
"""

from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.core.threads import in_parts
from unseen.inference.hmc.differences import STEP
from unseen.inference.hmc.observation import Predictors, evaluate
from unseen.inference.hmc.quadrature import Rule
from unseen.model.cells import Cells, Frame, Records
from unseen.model.model import Model

_CACHED_CELLS = 32_000  # rows × lanes whose tables stay in the processor's cache
_IS_CHANCE, _MOVES = np.array([True, True, False]), np.eye(4, 3, -1)
_WORTH_THREADS = 200_000  # rows × species, over all chains


class State(NamedTuple):
    """All that the likelihood depends on, or the derivatives by it.

    Attributes
    ----------
    effects, mixture
        The effects that vary among species, and their spread: see `species`.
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


class Evaluated(NamedTuple):
    """Each species' value, and the derivatives of their weighted sum."""

    values: Floats
    by_effects: Floats
    by_shared: Floats
    by_levels: Floats


def which_vary(model: Model) -> Booleans:
    """For each of a species' effects, whether it has its own."""
    return np.array([True, True, *(bool(effect.sd) for effect in model.community.effects)])


class Sites:
    """Some cells as the kernels take them, with or without the detected species' records."""

    def __init__(self, cells: Cells, varies: Booleans, records: Records | None = None) -> None:
        self._predictors = Predictors(
            np.ascontiguousarray(cells.loadings[:, varies]),
            np.ascontiguousarray(cells.loadings[:, ~varies]),
            np.ascontiguousarray(cells.stretch[:, ~varies]),
            cells.indicators.indptr.astype(np.int64),
            cells.indicators.indices.astype(np.int64),
        )
        self._of_records = records is not None
        self._lanes = int(np.clip(_CACHED_CELLS // len(cells.loadings) // 32 * 32, 32, 128))
        # Through seasons, sites that are alike can still have records that are not.
        is_merged = not records or cells.indices.place.shape[1] == 1
        self._indices = (cells.merged() if is_merged else cells).indices
        if not records:
            sizes = len(cells.loadings), len(cells.loadings), self._indices.place.size
            self._records = tuple(np.zeros((1, size, self._lanes), np.float32) for size in sizes)
            return
        if is_merged:
            found = np.zeros((len(self._indices.place), records.found.shape[1]), np.float32)
            np.add.at(found, cells.kind, records.found)
            records = records._replace(found=found)
        species = records.found.shape[1]
        blocks = -(-species // self._lanes)
        padding = (0, 0), (0, -species % (16 * blocks))
        self._records = tuple(np.array(np.hsplit(np.pad(t, padding), blocks)) for t in records)

    def __call__(
        self, effects: Floats, shared: Floats, levels: Floats, weights: Floats | None = None
    ) -> Evaluated:
        """Log-likelihoods or, without records, chances of being detected at all.

        Only with `weights`, as chains × species, are there derivatives, and then no logs.
        """
        chains, _, species = effects.shape
        gradient = weights is not None
        given = [
            np.ascontiguousarray(each)
            for each in (effects, shared, levels, weights if gradient else shared)
        ]
        fixed = self._indices, self._records, self._predictors

        def of_chains(some: slice) -> Evaluated:
            return evaluate(*fixed, *[each[some] for each in given], self._of_records, gradient)

        cells = max(len(self._predictors.varying), self._indices.place.size)
        first, *others = in_parts(of_chains, chains, chains * species * cells > _WORTH_THREADS)
        return Evaluated(
            *(map(np.concatenate, zip(first, *others, strict=True)) if others else first)
        )


class Likelihood:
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
        self.detected = Sites(self.frame.surveyed, self.varies, self.frame.records())
        self.blank, self.region = Sites(self.frame.surveyed, self.varies), None
        self._conditional = model.preset.conditional
        if self._conditional or model.prior_is_of_region:
            self.region = Sites(self.frame.occupied(model.quadrats), self.varies)

    def all_effects(self, effects: Floats, shared: Floats) -> Floats:
        """Chains × species × every effect, in the model's order."""
        every = np.empty((len(effects), effects.shape[2], len(self.varies)))
        every[:, :, self.varies], every[:, :, ~self.varies] = effects.mT, shared[:, None]
        return every

    def log_records(self, effects: Floats, shared: Floats, levels: Floats) -> Floats:
        """Chains × species. In a finite region, given that each species is in it."""
        logs = self.detected(effects, shared, levels).values
        if self.region and self._conditional:
            logs -= np.log(self.region(effects, shared, levels).values)
        return logs

    def records_gradient(self, effects: Floats, shared: Floats, levels: Floats) -> Evaluated:
        """Of the sum of `log_records`."""
        found = self.detected(effects, shared, levels, np.ones(effects.shape[::2]))
        if self.region and self._conditional:
            inside = self.region(effects, shared, levels).values
            divisor = self.region(effects, shared, levels, -1 / inside)
            found = Evaluated(*map(np.add, found, divisor))
        return found

    def chances(self, state: State, rule: Rule) -> Floats:
        """Chains × (`seen`, the chance of being in the region that richness counts, the shift)."""
        nodes, weights, _ = rule.place(state.mixture)
        found = self.blank(nodes, state.shared, state.levels).values
        somewhere = self.region(nodes, state.shared, state.levels).values if self.region else 1.0
        return self.averages(weights, found, somewhere, state.shift)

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
        given, (nodes, weights, to_mixture) = state[2:4], rule.place(state.mixture)
        somewhere: Floats | float = self.region(nodes, *given).values if self.region else 1.0
        divisor = somewhere if self._conditional else 1.0
        blank = self.blank(nodes, *given, weights / divisor)
        chances = self.averages(weights, blank.values, somewhere, state.shift)
        # The steps are relative, to suit a chance however small.
        steps = STEP * (chances * _IS_CHANCE + ~_IS_CHANCE)
        moved = (chances[:, None] - _MOVES * steps[:, None]).reshape(-1, 3)
        logs = self.log_undetected(moved).reshape(-1, 4)
        by = (logs[:, :1] - logs[:, 1:]) / steps
        by_seen, by_inside = by[:, :1], by[:, 1:2]
        by_weights, by_nodes = by_seen * blank.values / divisor, by_seen[:, None] * blank.by_effects
        _, by_effects, by_shared, by_levels = self.records_gradient(state.effects, *given)
        by_shared, by_levels = (
            by_shared + by_seen * blank.by_shared,
            by_levels + by_seen * blank.by_levels,
        )
        if self.region:
            by_somewhere = -by_weights / somewhere if self._conditional else by_inside
            by_weights = by_weights if self._conditional else by_weights + by_inside * somewhere
            region = self.region(nodes, *given, weights * by_somewhere)
            by_nodes, by_shared, by_levels = map(
                np.add, (by_nodes, by_shared, by_levels), region[1:]
            )
        return State(by_effects, to_mixture(by_nodes, by_weights), by_shared, by_levels, by[:, 2])

    def averages(
        self, weights: Floats, found: Floats, somewhere: Floats | float, shift: Floats
    ) -> Floats:
        """As `chances`, from the nodes' chances of being detected and of being in the region."""
        chances = np.ones((len(shift), 3))
        chances[:, 0] = np.vecdot(weights, found / somewhere if self._conditional else found)
        if self.region and not self._conditional:
            chances[:, 1] = np.vecdot(weights, somewhere)
        chances[:, 2] = shift
        return chances
