"""Richness and the rest of what a fit reports, from points of the posterior."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats
from unseen.core.estimate import labelled
from unseen.engines.fit import GAINED, LOST, SPECIES
from unseen.engines.hmc.likelihood import JointLikelihood, State, sites_of, values_at
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.presences import draw_occupied
from unseen.engines.richness_draws import draw_companions, draw_counts
from unseen.model.frame import Frame
from unseen.model.richness import Undetected
from unseen.model.seasons import FORECAST, RICHNESS_TREND

COUNTED = "counted"
_MOST_PLACED = 1000  # undetected species in one draw; beyond, each stands for several

Named = dict[str, NDArray]


class GeneratedQuantities:
    """Gives a fit's draws and its effects, each by name with the points first."""

    def __init__(self, likelihood: JointLikelihood, rng: np.random.Generator) -> None:
        self._likelihood, self._model, self._rng = likelihood, likelihood.model, rng
        self._frame = Frame(self._model, ahead=self._model.preset.dynamics)
        sizes = {0, self._model.within, self._model.quadrats}
        self._occupied = {
            size: sites_of(self._frame.occupied(size), likelihood.varies) for size in sizes
        }

    def __call__(self, posterior: Posterior, points: Floats) -> tuple[Named, Named]:
        likelihood, model, at = self._likelihood, self._model, posterior.transform(points)
        state, parameters = at.state, model.community.values(at.parameters)
        species = likelihood.all_effects(
            likelihood.with_traits(state.effects, state.shared), state.shared
        )
        effects = likelihood.frame.named(state.levels)
        effects[SPECIES] = species[:, np.argsort(likelihood.frame.species)]
        # A new rule each time, so that their errors cancel among the draws.
        rule = posterior.coarse.redrawn(self._rng, 2)
        nodes, weights = likelihood.nodes(state, rule)
        found = values_at(likelihood.blank, nodes, state.shared, state.levels)
        if model.preset.dynamics:
            state = state._replace(levels=self._with_next_season(effects, parameters))
        somewhere = {
            size: values_at(sites, nodes, state.shared, state.levels)
            for size, sites in self._occupied.items()
        }
        chances = likelihood.averages(weights, found, somewhere[model.quadrats], state.shift)
        seen, counted = chances[:, 0], likelihood.counted(chances)
        if model.preset.conditional:
            weights = weights / somewhere[model.quadrats]
        hidden = {size: weights * (each - found).clip(0) for size, each in somewhere.items()}
        anywhere = (1 - seen).clip(1e-12)
        in_region = hidden[model.quadrats].sum(axis=1) if model.quadrats else anywhere
        within = hidden[model.within].sum(axis=1) if model.within else in_region
        undetected = Undetected(anywhere, in_region, within, hidden[0].sum(axis=1))
        draws = draw_counts(model, undetected, seen, counted, self._rng)
        if model.seasons:
            others = likelihood.all_effects(nodes, state.shared), hidden[0]
            effects |= self._count_by_season(draws, state, species, *others)
        if likelihood.traits and not model.options.detected_only:
            unseen = hidden[model.quadrats] if model.quadrats else weights * (1 - found)
            missed = draws["richness"] - model.survey.detected
            guilds = likelihood.traits.by_guild(rule, unseen, missed, self._rng)
            draws |= {labelled("richness", label): counts for label, counts in guilds.items()}
        draws |= draw_companions(model, draws["richness"], counted, self._rng)
        small = {name: values.astype(np.float32) for name, values in effects.items()}
        return draws | parameters | {COUNTED: counted}, small

    def _with_next_season(self, effects: Named, parameters: Named) -> Floats:
        every, count = effects | parameters, len(effects[SPECIES])
        return np.array([self._frame.levels(every, at, self._rng) for at in range(count)])

    def _count_by_season(
        self, draws: Named, state: State, species: Floats, nodes: Floats, hidden: Floats
    ) -> Named:
        """Add each season's richness to `draws`, and return the species gained and lost.

        `draws` come with the species of the sampled sites, in any season ahead too. The
        undetected among them are picked from the `nodes`, by their chances of being `hidden` there.
        """
        seasons, cells, rng = self._model.seasons, self._frame.surveyed, self._rng
        assert seasons is not None
        detected, totals = species.shape[1], []
        for at, count in enumerate(draws["richness_sampled"] - detected):
            running = hidden[at].cumsum()
            picked = np.searchsorted(running, rng.random(min(count, _MOST_PLACED)) * running[-1])
            logits = cells.logits(np.vstack([species[at], nodes[at, picked]]), state.levels[at])
            present = draw_occupied(cells, self._found, logits, rng) > 0
            shown = present[:, seasons.surveyed]
            changes = shown[:, 1:] > shown[:, :-1], shown[:, 1:] < shown[:, :-1]
            each = np.column_stack(
                [present[:, : len(seasons)].any(axis=1), present[:, -1], shown, *changes]
            )
            others = each[detected:].sum(axis=0) * max(count / _MOST_PLACED, 1)
            totals.append(each[:detected].sum(axis=0) + np.round(others).astype(int))
        draws["richness_sampled"], forecast, *rest = np.transpose(totals)
        richness, gained, lost = np.split(
            np.array(rest), [len(seasons.names), 2 * len(seasons.names) - 1]
        )
        draws |= zip((labelled("richness", name) for name in seasons.names), richness, strict=True)
        if seasons.ordered:
            draws[RICHNESS_TREND] = seasons.slope(richness)
        if self._model.preset.dynamics:
            draws[FORECAST] = forecast
        return {GAINED: gained.T, LOST: lost.T}

    @cached_property
    def _found(self) -> Floats:
        return self._frame.records().found
