"""Whole communities drawn from a fit: the effects of every species, detected or not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_expit

from unseen.arrays import Floats, Integers
from unseen.engine.conditional import draw_detected_effects
from unseen.engine.normals import Normals
from unseen.errors import InputError
from unseen.fitted import Fit
from unseen.models.model import Model, build_model

_MOST_MISSED = 5_000_000
_MOST_CANDIDATES = 400_000


@dataclass(frozen=True, eq=False)
class Communities:
    """Exact conditional draws of species' logits, for some of a fit's draws.

    Attributes
    ----------
    model
        Its `areas` are the strata, with their sites and sizes.
    positions
        Which of the fit's draws, counted through the flattened chains.
    occupancy, detection
        Draws × detected species × strata.
    missed_draw
        For each undetected species of each draw, the draw's row. In order.
    missed_occupancy, missed_detection
        Those species × strata. In a finite region they are known to be somewhere in it.
    slopes, missed_slopes
        Draws × detected species × slopes, and undetected species × slopes. With covariates there
        is one stratum, and the logits above are the intercepts.
    """

    model: Model
    positions: Integers
    occupancy: Floats
    detection: Floats
    missed_draw: Integers
    missed_occupancy: Floats
    missed_detection: Floats
    slopes: Floats
    missed_slopes: Floats

    def effects(self, draw: int) -> Floats:
        """Species × (occupancy logits, detection logits, slopes): the detected, then the missed."""
        missed = slice(*np.searchsorted(self.missed_draw, [draw, draw + 1]))
        undetected = self.missed_occupancy, self.missed_detection, self.missed_slopes
        return np.block(
            [
                [self.occupancy[draw], self.detection[draw], self.slopes[draw]],
                [part[missed] for part in undetected],
            ]
        )


def draw_communities(
    fit: Fit, count: int, rng: np.random.Generator, missed_only: bool = False
) -> Communities:
    """Communities for at most `count` evenly spaced draws of a Bayesian fit.

    With `missed_only` they hold no detected species, which are most of the cost.
    """
    if not fit.draws:
        raise InputError("This needs posterior draws. Fit by method bayes.", fit.survey.source)
    model, total = build_model(fit.survey, fit.options), fit.draws["richness"].size
    positions = np.linspace(0, total - 1, min(count, total)).astype(int)
    chosen = {name: values.ravel()[positions] for name, values in fit.draws.items()}
    missed = chosen["richness"] - fit.survey.detected
    if missed.sum() > _MOST_MISSED:
        raise InputError(
            "Richness is too uncertain to say anything of single species or sites. Give a prior "
            "on richness, the size of the region or a species list.",
            fit.survey.source,
        )
    missed_draw, strata = np.repeat(np.arange(len(positions)), missed), len(model.areas)
    size = 2 * strata + (len(model.design.slopes) if model.design else 0)
    detected: Floats = np.empty((len(positions), 0, size))
    if model.design:
        from unseen.covariates.species import SpeciesModel

        species = SpeciesModel.of(model, chosen)
        detected = detected if missed_only else species.draw_detected(rng)
        undetected = _draw_missed(
            species.spread.draw, species.chance_missed, missed_draw, size, rng
        )
    else:
        normals, ranks = model.normals(chosen), np.argsort(np.argsort(fit.survey.species))
        if not missed_only:
            logits = draw_detected_effects(model.likelihood(), normals, ranks, rng)
            detected = np.concatenate(logits, axis=2)
        steps = partial(_draw_new, normals), partial(_chance_missed, model)
        undetected = _draw_missed(*steps, missed_draw, size, rng)
    occupancy, detection, slopes = np.split(detected, [strata, 2 * strata], axis=2)
    missed_occupancy, missed_detection, missed_slopes = np.hsplit(undetected, [strata, 2 * strata])
    return Communities(
        model,
        positions,
        occupancy,
        detection,
        missed_draw,
        missed_occupancy,
        missed_detection,
        slopes,
        missed_slopes,
    )


def _draw_missed(
    draw_new: Callable[[Integers, np.random.Generator], Floats],
    chance_missed: Callable[[Floats], Floats],
    draw: Integers,
    size: int,
    rng: np.random.Generator,
) -> Floats:
    """By rejection: a species from the community is kept with its chance of going undetected."""
    effects = np.empty((len(draw), size))
    waiting, tries = np.arange(len(draw)), 2
    while len(waiting):
        batch = waiting[: max(_MOST_CANDIDATES // tries, 1)]
        candidates = draw_new(np.repeat(draw[batch], tries), rng)
        kept = (rng.random(len(candidates)) < chance_missed(candidates)).reshape(-1, tries)
        found = np.flatnonzero(kept.any(axis=1))
        effects[batch[found]] = candidates[found * tries + kept[found].argmax(axis=1)]
        waiting, tries = np.delete(waiting, found), min(2 * tries, 4096)
    return effects


def _draw_new(normals: list[Normals], draws: Integers, rng: np.random.Generator) -> Floats:
    centre, spread, line, slope, residual = np.moveaxis(np.array(normals), 0, 2)[:, draws]
    offset = spread * rng.standard_normal(centre.shape)
    detection = line + slope * offset + residual * rng.standard_normal(centre.shape)
    return np.hstack([centre + offset, detection])


def _chance_missed(model: Model, effects: Floats) -> Floats:
    """The chance of being in the region, and undetected."""
    u, v = np.hsplit(effects, 2)
    log_absent, log_blank = log_expit(-u), np.zeros(len(u))
    for index, area in enumerate(model.areas):
        kinds = np.unique(model.survey.visits[area.sites], return_counts=True)
        for visits, sites in zip(*kinds, strict=True):
            hidden = np.logaddexp(0, u[:, index] + visits * log_expit(-v[:, index]))
            log_blank += sites * (log_absent[:, index] + hidden)
    if model.areas[0].quadrats is None:
        return np.exp(log_blank)
    log_outside = log_absent @ [area.quadrats for area in model.areas]
    chance = -np.exp(log_blank) * np.expm1(log_outside - log_blank)
    return chance / -np.expm1(log_outside) if model.conditional else chance
