"""Richness and the rest of what a fit reports, from points of the joint posterior."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.inference.fit import GAINED, LOST, SPECIES
from unseen.inference.joint.posterior import JointPosterior, State
from unseen.inference.joint.records import detectable
from unseen.inference.richness_draws import draw_companions, draw_counts
from unseen.integrate.interface import Undetected
from unseen.model.cells import Cells, Frame
from unseen.model.model import Model
from unseen.model.seasons import FORECAST, RICHNESS_TREND

COUNTED = "counted"
_MOST_PLACED = 1000  # undetected species in one draw; beyond, each stands for several

Named = dict[str, NDArray]


class JointQuantities:
    """Gives a fit's draws and its effects, each by name with the points first."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        self._frame = Frame(model, ahead=bool(model.seasons))
        sizes = {0, model.within, model.quadrats}
        self._occupied = {size: self._frame.occupied(size).merged() for size in sizes}

    def __call__(self, posterior: JointPosterior, points: Floats) -> tuple[Named, Named]:
        model, state, frame = self._model, posterior.state(points), posterior.likelihood.frame
        effects = frame.named(state.offsets)
        effects[SPECIES] = state.effects.transpose(0, 2, 1)[:, np.argsort(frame.species)]
        parameters = dict(zip(posterior.names, state.parameters.T, strict=True))
        found = _chance(posterior.likelihood.blank, state, state.offsets)
        if model.seasons:
            draws, changes = self._by_season(state, found, parameters["occupancy_season_sd"])
            effects |= changes
        else:
            draws = self._counts(state, found)
        draws |= draw_companions(model, draws["richness"], state.counted, self._rng)
        small = {name: own.astype(np.float32) for name, own in effects.items()}
        return draws | parameters | {COUNTED: state.counted}, small

    def _counts(self, state: State, found: Floats) -> Named:
        model, weights = self._model, state.nodes.weights
        somewhere = {
            size: _chance(own, state, state.offsets) for size, own in self._occupied.items()
        }
        if model.preset.conditional:
            weights = weights / (somewhere[model.quadrats] + 1e-30)
        seen = (weights * found).sum(axis=1)
        hidden = {
            size: (weights * (own - found).clip(0)).sum(axis=1) for size, own in somewhere.items()
        }
        anywhere = (1 - seen).clip(1e-12)
        in_region = hidden[model.quadrats] if model.quadrats else anywhere
        within = hidden[model.within] if model.within else in_region
        chances = Undetected(anywhere, in_region, within, hidden[0])
        return draw_counts(model, chances, seen, state.counted, self._rng)

    def _by_season(self, state: State, found: Floats, sd: Floats) -> tuple[Named, Named]:
        """Count the species in draws of every presence, up to the season after the last."""
        from unseen.inference.joint.presences import draw_seasons

        model, rng, seasons = self._model, self._rng, self._model.seasons
        assert seasons is not None
        # The seasons' effects come last, with the occupancy's first. Nothing is detected ahead.
        offsets = np.insert(state.offsets, [-1 - len(seasons), -1], 0, axis=1)
        offsets[:, -len(seasons) - 3] = rng.normal(0, sd)
        weights = state.nodes.weights
        hidden = weights * (_chance(self._occupied[0], state, offsets) - found).clip(0)
        missed = model.richness.draw_missed(state.counted, rng)
        anywhere = (1 - (weights * found).sum(axis=1)).clip(1e-12)
        counts = rng.binomial(missed, (hidden.sum(axis=1) / anywhere).clip(0, 1))
        (cells, record), totals = self._ahead, []
        for at, count in enumerate(counts):
            running = hidden[at].cumsum()
            nodes = np.searchsorted(running, rng.random(min(count, _MOST_PLACED)) * running[-1])
            kinds = ((record, state.effects[at].T), (record[:0], state.nodes.effects[at].T[nodes]))
            known, others = (
                _tally(draw_seasons(cells, own, effects.copy(), offsets[at], rng), seasons.surveyed)
                for own, effects in kinds
            )
            totals.append(known + np.round(others * max(count / _MOST_PLACED, 1)).astype(int))
        sampled, forecast, *rest = np.transpose(totals)
        richness, gained, lost = np.split(
            np.array(rest), [len(seasons.names), 2 * len(seasons.names) - 1]
        )
        draws = {"richness": model.survey.detected + missed, "richness_sampled": sampled}
        draws |= {
            labelled("richness", n): own for n, own in zip(seasons.names, richness, strict=True)
        }
        draws |= {RICHNESS_TREND: seasons.slope(richness), FORECAST: forecast}
        return draws, {GAINED: gained.T, LOST: lost.T}

    @cached_property
    def _ahead(self) -> tuple[Cells, NDArray]:
        return self._frame.surveyed(), self._frame.detections().found


def _chance(cells: Cells, state: State, offsets: Floats) -> Floats:
    return detectable(cells, state.nodes.effects, state.nodes.counts, offsets)


def _tally(present: NDArray, surveyed: NDArray) -> NDArray:
    """The species of any season so far and of the next; of each; gained by each; and lost."""
    own = present[:, surveyed]
    parts = (
        present[:, :-1].any(axis=1),
        present[:, -1],
        own,
        own[:, 1:] > own[:, :-1],
        own[:, 1:] < own[:, :-1],
    )
    return np.column_stack(parts).sum(axis=0)
