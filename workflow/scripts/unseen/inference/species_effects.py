"""Whole communities drawn from a fit: the effects of every species, detected or not."""

from dataclasses import dataclass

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
    """

    model: Model
    positions: Integers
    occupancy: Floats
    detection: Floats
    missed_draw: Integers
    missed_occupancy: Floats
    missed_detection: Floats


def draw_communities(fit: Fit, count: int, rng: np.random.Generator) -> Communities:
    """Communities for at most `count` evenly spaced draws of a Bayesian fit."""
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
    normals, ranks = model.normals(chosen), np.argsort(np.argsort(fit.survey.species))
    occupancy, detection = draw_detected_effects(model.likelihood(), normals, ranks, rng)
    missed_draw = np.repeat(np.arange(len(positions)), missed)
    return Communities(
        model,
        positions,
        occupancy,
        detection,
        missed_draw,
        *_draw_missed(model, normals, missed_draw, rng),
    )


def _draw_missed(
    model: Model, normals: list[Normals], draw: Integers, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """By rejection: a species from the community is kept with its chance of going undetected."""
    effects = np.empty((2, len(draw), len(normals)))
    waiting, tries = np.arange(len(draw)), 2
    while len(waiting):
        batch = waiting[: max(_MOST_CANDIDATES // tries, 1)]
        centre, spread, line, slope, residual = np.moveaxis(np.array(normals), 0, 2)[
            :, np.repeat(draw[batch], tries)
        ]
        offset = spread * rng.standard_normal(centre.shape)
        u, v = centre + offset, line + slope * offset + residual * rng.standard_normal(centre.shape)
        kept = (rng.random(len(u)) < _chance_missed(model, u, v)).reshape(-1, tries)
        found = np.flatnonzero(kept.any(axis=1))
        first = found * tries + kept[found].argmax(axis=1)
        effects[:, batch[found]] = u[first], v[first]
        waiting, tries = np.delete(waiting, found), min(2 * tries, 4096)
    return effects[0], effects[1]


def _chance_missed(model: Model, u: Floats, v: Floats) -> Floats:
    """The chance of being in the region, and undetected."""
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
