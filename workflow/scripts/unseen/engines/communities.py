"""Whole communities drawn from a fit: the effects of every species, detected or not."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.streams import Stream
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit
from unseen.engines.missed import draw_in_groups, draw_singly
from unseen.model.model import Model
from unseen.model.observation import Observation
from unseen.model.region import place_in_region

_MOST_MISSED = 5_000_000


@dataclass(frozen=True, eq=False)
class Communities:
    """Conditional draws of species' effects. Its length is the number of draws.

    Trends and memories are left out, so with seasons these are the species midway through them.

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

    def observation(self, draw: int) -> Observation:
        return self.model.observation_at(self.draws, draw)

    def effects(self, draw: int) -> Floats:
        """Species × effects: the detected, and then this draw's undetected."""
        of_draw = slice(*np.searchsorted(self.missed_draw, [draw, draw + 1]))
        return np.vstack([self.detected[draw], self.missed[of_draw]])


@lru_cache(maxsize=2)
def draw_detected(fit: Fit, count: int) -> Communities:
    """The detected species alone, in at most `count` evenly spaced draws of a Bayesian `fit`.

    They are the same for every caller, which makes the draws behind different tables joint.
    """
    if not fit.draws:
        raise InputError("This needs posterior draws. Fit by method bayes.", fit.survey.source)
    model, draws = fit.model, fit.spaced_draws(min(count, fit.draws["richness"].size))
    effects = Conditional(model, draws).detected(Stream.DETECTED.of(fit.options.seed))
    effects = effects[:, :, : model.observation.width]
    return Communities(model, draws, effects, effects[0, :0], np.empty(0, int))


def draw_communities(
    fit: Fit, count: int, rng: np.random.Generator, within: int | None = None
) -> Communities:
    """Every species' effects, in evenly spaced draws of a Bayesian `fit`.

    Parameters
    ----------
    count, rng
        The most draws to use, and the source of the undetected species.
    within
        For a nested model, the number of sites whose species are wanted. Default: all.
    """
    known, model = draw_detected(fit, count), fit.model
    draws, counts = known.draws, known.draws["richness"] - fit.survey.detected
    given = Conditional(model, draws)
    if model.preset.nested:
        model = model.of_region(within) if within else model
        missed = draw_in_groups(given, counts, rng, Conditional(model, draws))
        counts = np.bincount(missed.draw, missed.species, len(counts)).astype(int)
    if counts.sum() > _MOST_MISSED:
        raise InputError(
            "Richness is too uncertain to say anything of single species or sites. Give a prior "
            "on richness, the size of the region or a species list.",
            fit.survey.source,
        )
    if not model.preset.nested:
        missed = draw_singly(given, counts, rng)
    each = np.repeat(np.arange(len(missed.draw)), missed.species)
    draws = {**draws, "richness": fit.survey.detected + counts}
    return Communities(model, draws, known.detected, missed.effects[each], missed.draw[each])


def rates_by_group(model: Model, observation: Observation, effects: Floats) -> Floats:
    """Species × groups: −log of the chance of being in none of its quadrats, if undetected.

    `effects` is species × effects, as this `observation` of a `model` with groups takes them.
    """
    sampled, unsampled = model.sites_by_group
    hidden, elsewhere = observation.hidden(effects), observation.logits_elsewhere(effects)
    return -log_expit(-hidden) @ sampled - log_expit(-elsewhere) @ unsampled


def draw_groups(communities: Communities, draw: int, rng: np.random.Generator) -> Booleans:
    """Species × groups: whether each is in any quadrat, drawn with `rng`.

    The species are those of one `draw` of `communities`, in the order of `Communities.effects`.
    """
    model, detected = communities.model, communities.model.survey.detected
    rates = rates_by_group(model, communities.observation(draw), communities.effects(draw))
    present = rng.standard_exponential(rates.shape) < rates
    present[:detected] |= model.found_by_group > 0
    place_in_region(present[detected:], rates[detected:], rates[detected:].sum(axis=1), rng)
    return present
