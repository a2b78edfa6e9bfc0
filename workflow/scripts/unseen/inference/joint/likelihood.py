"""The likelihood of the n detected species' effects, with the undetected summed out.

    Σ log p(record | effects, offsets) − n·log seen + n·log counted + richness.log_marginal(counted)

`seen` and `counted` are as in `inference.posterior`, and here depend on the offsets too. Arrays
have chains first, and `effects` and `nodes` are as in `species`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from unseen.core.arrays import Floats
from unseen.core.compiling import njit
from unseen.core.threads import in_parts
from unseen.inference.joint import records
from unseen.inference.joint.lines import Curves
from unseen.inference.joint.species import Nodes
from unseen.model.cells import Cells, Frame
from unseen.model.model import Model

_LEAST_SEEN, _MOST_SEEN = 1e-9, 1 - 1e-7
_NEGLIGIBLE = 3e-5  # a node's pull on the gradient, in species


class Seen(NamedTuple):
    """The terms in `seen`, and their derivatives.

    The last three are by each node's log chance of going undetected, and by each node's and each
    detected species' log chance of being outside the region.
    """

    height: Floats
    counted: Floats
    by_shift: Floats
    by_log_weights: Floats
    by_blank: Floats
    by_outside: Floats
    by_own_outside: Floats | None


class Derivatives(NamedTuple):
    by_effects: Floats
    by_nodes: Floats
    by_offsets: Floats


class JointLikelihood:
    """`region` has cells only if some species may be outside it, and that matters."""

    def __init__(self, model: Model) -> None:
        self.frame, self._conditional = Frame(model), model.preset.conditional
        self.surveyed, self.detections = self.frame.surveyed(), self.frame.detections()
        self.blank, self.region = self.surveyed.merged(), None
        if self._conditional or model.prior_is_of_region:
            self.region = self.frame.occupied(model.quadrats)

        def terms(logit: Floats) -> Floats:
            return model.survey.detected * log_expit(logit) + model.richness.log_marginal(
                expit(logit)
            )

        self._richness = Curves([terms], np.array([[-24.0, 20.0]]))

    def log_records(self, effects: Floats, offsets: Floats) -> Floats:
        found, totals, hits = self.detections
        linear = np.einsum("ces,se->c", effects, totals) + offsets @ hits
        return linear + records.log_records(self.surveyed, found, effects, offsets)

    def seen(self, effects: Floats, nodes: Nodes, offsets: Floats, shift: Floats) -> Seen:
        def chance(cells: Cells) -> Floats:
            def of_chains(some: slice) -> Floats:
                return records.detectable(
                    cells, nodes.effects[some], nodes.counts[some], offsets[some]
                )

            return np.concatenate(
                in_parts(of_chains, len(offsets), _is_large(cells, nodes.effects))
            )

        detected, found, weights = effects.shape[2], chance(self.blank), nodes.weights
        somewhere = chance(self.region) + 1e-30 if self.region else found
        if self._conditional:
            weights = weights / somewhere
        divides = bool(self.region) and not self._conditional
        seen, inside, logit = _totals(weights, found, somewhere, divides)
        height, slope = (own[:, 0] for own in self._richness((logit - shift)[:, None]))
        counted, *by_nodes = _by_nodes(
            weights,
            found,
            somewhere,
            seen,
            inside,
            shift,
            slope,
            detected,
            divides,
            self._conditional,
            height,
        )
        by_own = None
        if self.region and self._conditional:
            each = records.detectable(self.region, effects, np.full(len(shift), detected), offsets)
            height, by_own = height - np.log(each).sum(axis=1), 1 / each - 1
        return Seen(height, counted, -slope, by_nodes[0], by_nodes[1], by_nodes[2], by_own)

    def derivatives(
        self, effects: Floats, nodes: Nodes, offsets: Floats, seen: Seen
    ) -> Derivatives:
        """Of the whole likelihood, but for those by the nodes' weights and by the shift."""
        found, totals, hits = self.detections
        by = Derivatives(
            np.zeros(effects.shape), np.zeros(nodes.effects.shape), np.zeros(offsets.shape)
        )
        passes = (
            (self.surveyed, found, effects, np.ones(effects.shape[::2]), by.by_effects),
            (self.blank, found[:0], nodes.effects, seen.by_blank, by.by_nodes),
            (self.region, found[:0], nodes.effects, seen.by_outside, by.by_nodes),
            (self.region, found[:0], effects, seen.by_own_outside, by.by_effects),
        )

        def of_chains(some: slice) -> None:
            for cells, record, own, weights, by_own in passes:
                if cells and weights is not None:
                    given = own[some], weights[some], offsets[some]
                    records.add_derivatives(
                        cells, record, *given, by_own[some], by.by_offsets[some]
                    )

        in_parts(of_chains, len(offsets), _is_large(self.surveyed, effects))
        return Derivatives(by.by_effects + totals.T, by.by_nodes, by.by_offsets + hits)


def _is_large(cells: Cells, effects: Floats) -> bool:
    """Whether the kernels take longer than handing them to threads does."""
    return cells.place.size * effects[:, 0].size > 100_000


@njit(cache=True, error_model="numpy")
def _totals(
    weights: Floats, found: Floats, somewhere: Floats, divides: bool
) -> tuple[Floats, Floats, Floats]:
    """The chances of being seen and of being in any region, and their ratio's logit."""
    seen, inside, logit = np.zeros(len(found)), np.zeros(len(found)), np.empty(len(found))
    for chain in range(len(found)):
        for node in range(found.shape[1]):
            seen[chain] += weights[chain, node] * found[chain, node]
            inside[chain] += weights[chain, node] * somewhere[chain, node]
        inside[chain] = inside[chain] if divides else 1.0
        part = min(seen[chain] / inside[chain], _MOST_SEEN)
        logit[chain] = math.log(part / (1 - part))
    return seen, inside, logit


@njit(cache=True, error_model="numpy")
def _by_nodes(
    weights: Floats,
    found: Floats,
    somewhere: Floats,
    seen: Floats,
    inside: Floats,
    shift: Floats,
    slope: Floats,
    detected: int,
    divides: bool,
    conditional: bool,
    height: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Takes n·log seen from `height`, and returns `counted` and the nodes' part of `Seen`."""
    counted, by = np.empty(len(found)), np.zeros((3, found.shape[0], found.shape[1]))
    for chain in range(len(found)):
        part = min(seen[chain] / inside[chain], _MOST_SEEN)
        counted[chain] = part / (part + (1 - part) * math.exp(shift[chain]))
        height[chain] -= detected * math.log(seen[chain]) if seen[chain] > _LEAST_SEEN else np.inf
        by_log_part = slope[chain] / (1 - part)
        by_seen, by_inside = (
            (by_log_part - detected) / seen[chain],
            -int(divides) * by_log_part / inside[chain],
        )
        for node in range(found.shape[1]):
            weight, chance, within = (
                weights[chain, node],
                found[chain, node],
                somewhere[chain, node],
            )
            by[0, chain, node] = weight * (by_seen * chance + by_inside * within)
            if abs(weight * by_seen * chance * (1 - chance)) > _NEGLIGIBLE:
                by[1, chain, node] = weight * by_seen * (chance - 1)
            by_within = -by_seen * chance / within if conditional else by_inside
            by[2, chain, node] = weight * by_within * (within - 1)
    return counted, by[0], by[1], by[2]
