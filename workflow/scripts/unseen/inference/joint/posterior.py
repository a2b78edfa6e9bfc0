"""The posterior of a model with shared effects, and its gradient.

The detected species' effects are parameters, and `likelihood` sums the undetected out. A *point*
holds the community's parameters, the blocks' leading coordinates, their others, and then each
species'.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.inference.joint import shared, species
from unseen.inference.joint.blocks import lay_blocks, swept
from unseen.inference.joint.likelihood import JointLikelihood, Seen
from unseen.inference.joint.lines import SOFTENED, Curves, log_sds, prior_curves, scale_of
from unseen.inference.joint.rules import rule_for
from unseen.model.community import SHIFT
from unseen.model.model import Model

_DIFFERENCE = 1e-6  # by which a shape's parameters are moved, for its derivatives


class State(NamedTuple):
    """What some points stand for, with chains first in every array."""

    parameters: Floats
    effects: Floats
    nodes: species.Nodes
    offsets: Floats
    counted: Floats


class Placed(NamedTuple):
    lines: Floats
    logged: Floats
    rises: Floats
    shifts: Floats
    along: list[Floats]
    offsets: Floats
    moves: Floats
    spreads: species.Spreads
    coordinates: Floats
    effects: Floats
    nodes: species.Nodes


@dataclass(frozen=True, eq=False)
class JointPosterior:
    """For one shape. `level` says how finely `seen` is integrated, from 0."""

    model: Model
    likelihood: JointLikelihood
    blocks: tuple[shared.Block, ...]
    centring: species.Centring
    level: int = 0

    @classmethod
    def of(cls, model: Model) -> Self:
        varies = [True, model.repeat_visits, *(bool(own.sd) for own in model.community.effects)]
        likelihood = JointLikelihood(model)
        flat = np.zeros((len(varies), model.survey.detected))
        # An error in `seen` counts once for each species.
        level = int(np.clip(np.log2(model.survey.detected / 60), 0, 3))
        return cls(
            model,
            likelihood,
            tuple(lay_blocks(likelihood.frame)),
            species.Centring(np.flatnonzero(varies), flat, flat, flat[0]),
            level,
        )

    @cached_property
    def names(self) -> list[str]:
        return [own.name for own in self.model.community.parameters]

    @property
    def leading(self) -> int:
        return self.blocks[0].coordinates

    @cached_property
    def first_species(self) -> int:
        return self.leading + int(self.likelihood.frame.starts[-1])

    def __call__(self, points: Floats, exact: bool = True) -> tuple[Floats, Floats]:
        """Each chain's log density and gradient. Unless `exact`, the first lacks the records."""
        count, shaping = len(self.names), self._shaping
        at, gradients = self.place(points), np.zeros(points.shape)
        seen = self.seen_terms(at)
        own = self.likelihood.derivatives(at.effects, at.nodes, at.offsets, seen)
        by = species.pull_back_nodes(
            at.nodes, at.spreads, self.rule, own.by_nodes, seen.by_log_weights
        )
        heights, by_species = species.pull_back(
            at.coordinates, at.spreads, self.centring, at.effects, own.by_effects, by
        )
        gradients[:, self.first_species :] = by_species.reshape(len(points), -1)
        true = at.lines - at.shifts.sum(axis=0) @ self._picks_means.T
        log_priors, by_priors = self.priors(true)
        gradients[:, :count] = (
            by.means @ self._picks_means.T
            + (by.sds * at.spreads.sds) @ self._picks_sds.T
            + seen.by_shift[:, None] * self._picks_shift
        )
        gradients[:, :shaping] += np.einsum("cpkj,ckj->cp", at.moves, by.mixtures)
        by_shifts = -by_priors @ self._picks_means
        by_shifts[:, :2] = by.mixtures[:, :, species.MEAN_U : species.MEAN_V + 1].sum(axis=1)
        for block, along in zip(self.blocks, at.along, strict=True):
            heights += shared.pull_back(
                at.logged, block, along, own.by_offsets, by_shifts, gradients
            )
        gradients[:, :count] = gradients[:, :count] * at.rises + by_priors
        heights += seen.height + log_priors.sum(axis=1)
        if exact:
            heights += self.likelihood.log_records(at.effects, at.offsets)
        inside = (at.lines == points[:, :count]).all(axis=1) & np.isfinite(heights)
        return np.where(inside, heights, -np.inf), gradients

    def place(self, points: Floats) -> Placed:
        """The effects as the likelihood sees them, with the shifts given to the species."""
        chains, shaping, blocks = len(points), self._shaping, self.blocks
        lines = self.priors.within(points[:, : len(self.names)])
        logs, rises = log_sds(lines, self.softened)
        logged = np.concatenate([logs, points[:, len(self.names) : self.first_species]], axis=1)
        offsets = np.zeros((chains, self.likelihood.frame.starts[-1] + 1))
        shifts = np.zeros((len(blocks), chains, len(self.centring.pull)))
        along = [shared.place(logged, b, offsets, s) for b, s in zip(blocks, shifts, strict=True)]
        moved = (lines[:, None, :shaping] + self._moves).reshape(-1, shaping)
        shape = self.model.community.shape
        pairs = zip(self._of_shape, moved.T, strict=True)
        spread = shape.spread({name: from_line(x) for (name, from_line), x in pairs})
        means, scales, shear = spread.normals
        table = np.concatenate([spread.weights[:, None], means, scales, shear[:, None]], axis=1)
        table = table.reshape(chains, shaping + 1, -1, len(species.COLUMNS))
        mixtures, moves = table[:, 0].copy(), (table[:, 1:] - table[:, :1]) / _DIFFERENCE
        mixtures[:, :, species.MEAN_U : species.MEAN_V + 1] += shifts.sum(axis=0)[:, None, :2]
        spreads = species.Spreads(
            mixtures, lines @ self._picks_means, np.exp(logs) @ self._picks_sds
        )
        coordinates = (
            points[:, self.first_species :].reshape(chains, -1, len(self.centring.own)).copy()
        )
        effects = species.place(coordinates, spreads, self.centring)
        nodes = species.lay_nodes(spreads, self.rule)
        return Placed(
            lines,
            logged,
            rises,
            shifts,
            along,
            offsets,
            moves,
            spreads,
            coordinates,
            effects,
            nodes,
        )

    def seen_terms(self, at: Placed) -> Seen:
        return self.likelihood.seen(at.effects, at.nodes, at.offsets, at.lines @ self._picks_shift)

    def state(self, points: Floats) -> State:
        """With the shifts taken back from the species, and given to the shared effects."""
        at = self.place(points)
        shifts = at.shifts.sum(axis=0)
        lines = zip(
            self.model.community.parameters,
            (at.lines - shifts @ self._picks_means.T).T,
            strict=True,
        )
        return State(
            np.column_stack([scale_of(parameter.prior).from_line(x) for parameter, x in lines]),
            at.effects - shifts[:, :, None],
            at.nodes._replace(effects=at.nodes.effects - shifts[:, :, None]),
            at.offsets + swept(self.likelihood.frame, at.shifts),
            self.seen_terms(at).counted,
        )

    @cached_property
    def priors(self) -> Curves:
        return prior_curves([own.prior for own in self.model.community.parameters])

    @cached_property
    def rule(self) -> species.OuterRule:
        return rule_for(self.centring.own, len(self.centring.pull), self.level)

    @cached_property
    def softened(self) -> Booleans:
        return np.array(
            [scale_of(own.prior) is SOFTENED for own in self.model.community.parameters]
        )

    @cached_property
    def _shaping(self) -> int:
        return len(self.model.community.shape.parameters)

    @cached_property
    def _of_shape(self) -> list[tuple[str, Any]]:
        own = self.model.community.parameters[: self._shaping]
        return [(each.name, scale_of(each.prior).from_line) for each in own]

    @cached_property
    def _moves(self) -> Floats:
        return _DIFFERENCE * np.eye(self._shaping + 1, self._shaping, -1)

    def _picks(self, names: list[str | None]) -> Floats:
        """Parameters × names, with a 1 where they agree."""
        return np.array([[own == name for name in names] for own in self.names], float)

    @cached_property
    def _picks_means(self) -> Floats:
        return self._picks([None, None, *(own.mean.name for own in self.model.community.effects)])

    @cached_property
    def _picks_sds(self) -> Floats:
        each = self.model.community.effects
        return self._picks([None, None, *(own.sd.name if own.sd else None for own in each)])

    @cached_property
    def _picks_shift(self) -> Floats:
        return self._picks([SHIFT])[:, 0]
