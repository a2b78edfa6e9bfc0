"""Whole communities drawn from a fit: the effects of every species, detected or not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.core.errors import InputError
from unseen.inference.fit import Fit
from unseen.integrate.choice import integrator_for
from unseen.integrate.interface import Integrator
from unseen.model.model import Model, draw_species
from unseen.model.spread import Spread

_MOST_MISSED = 5_000_000
_MOST_CANDIDATES = 400_000


@dataclass(frozen=True, eq=False)
class Communities:
    """Exact conditional draws of species' effects. Its length is the number of draws.

    Attributes
    ----------
    draws
        The fit's draws that were used, by name.
    detected
        Draws × detected species × effects.
    missed, missed_draw
        Every draw's undetected species × effects, and each one's draw, in order. In a finite
        region they are known to be somewhere in it.
    """

    model: Model
    draws: Mapping[str, NDArray]
    detected: Floats
    missed: Floats
    missed_draw: Integers

    def __len__(self) -> int:
        return len(self.detected)

    @property
    def by_area(self) -> Floats:
        """`detected` as draws × species × areas × (logit occupancy, logit detection, slopes)."""
        return self.detected.reshape(*self.detected.shape[:2], len(self.model.areas), -1)

    def effects(self, draw: int) -> Floats:
        """Species × effects: the detected, and then this draw's undetected."""
        own = slice(*np.searchsorted(self.missed_draw, [draw, draw + 1]))
        return np.vstack([self.detected[draw], self.missed[own]])


def draw_communities(
    fit: Fit, count: int, rng: np.random.Generator, missed_only: bool = False
) -> Communities:
    """Communities for at most `count` evenly spaced draws of a Bayesian fit.

    With `missed_only` they hold no detected species, which are most of the cost.
    """
    if not fit.draws:
        raise InputError("This needs posterior draws. Fit by method bayes.", fit.survey.source)
    draws = fit.spaced_draws(min(count, fit.draws["richness"].size))
    counts = draws["richness"] - fit.survey.detected
    if counts.sum() > _MOST_MISSED:
        raise InputError(
            "Richness is too uncertain to say anything of single species or sites. Give a prior "
            "on richness, the size of the region or a species list.",
            fit.survey.source,
        )
    integrator, spreads = integrator_for(fit.model), fit.model.spreads(draws)
    detected: Floats = np.empty((len(counts), 0, fit.model.observation.occupancy.shape[1]))
    if not missed_only:
        detected = integrator.draw_detected(spreads, rng)
    missed_draw = np.repeat(np.arange(len(counts)), counts)
    missed = draw_missed(integrator, spreads, missed_draw, rng)
    return Communities(fit.model, draws, detected, missed, missed_draw)


def draw_missed(
    integrator: Integrator, spreads: Sequence[Spread], draws: Integers, rng: np.random.Generator
) -> Floats:
    """Species × effects: one undetected species for each of `draws`.

    By rejection: a species from the community is kept with its chance of going undetected.
    """
    effects = np.empty((len(draws), integrator.model.observation.occupancy.shape[1]))
    waiting, tries = np.arange(len(draws)), 2
    while len(waiting):
        batch = waiting[: max(_MOST_CANDIDATES // tries, 1)]
        candidates = draw_species(spreads, np.repeat(draws[batch], tries), rng)
        kept = rng.random(len(candidates)) < integrator.chance_missed(candidates)
        kept = kept.reshape(-1, tries)
        found = np.flatnonzero(kept.any(axis=1))
        effects[batch[found]] = candidates[found * tries + kept[found].argmax(axis=1)]
        waiting, tries = np.delete(waiting, found), min(2 * tries, 4096)
    return effects
