"""The effects of the undetected species, given draws of the community parameters."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit, softmax
from scipy.stats import qmc

from unseen.core.arrays import Floats, Integers
from unseen.engines.conditional import Conditional
from unseen.model.mixture import NormalMixture

POINTS = 240  # for each draw: a multiple of any number of components up to six
_MOST_CANDIDATES = 400_000
# Logistic points of this scale are a little wider than a standard normal, with longer tails.
_LOGISTIC_SCALE = 0.7
_HALTON = qmc.Halton(2, scramble=False).random(POINTS).T


class Missed(NamedTuple):
    """Groups of undetected species that are alike, in order of their draws.

    Attributes
    ----------
    effects
        Groups × effects. In a finite region these species are known to be somewhere in it.
    draw, species
        Each group's draw, and its number of species.
    """

    effects: Floats
    draw: Integers
    species: Integers


def draw_singly(given: Conditional, counts: Integers, rng: np.random.Generator) -> Missed:
    """Exact draws of the undetected species, at a cost that grows with their number.

    By rejection: a species from the community is kept with its chance of going undetected.

    Parameters
    ----------
    given, counts
        The posterior draws, and how many species to draw for each.
    rng
        The source of the draws.
    """
    draws = np.repeat(np.arange(len(counts)), counts)
    effects = np.empty(
        (len(draws), sum(mixture.normals.means.shape[1] for mixture in given.mixtures))
    )
    waiting, tries = np.arange(len(draws)), 2
    while len(waiting):
        batch = waiting[: max(_MOST_CANDIDATES // tries, 1)]
        whose = np.repeat(draws[batch], tries)
        candidates = given.model.draw_species(given.mixtures, whose, rng)
        kept = rng.random(len(candidates)) < given.chance_missed(candidates, whose)
        kept = kept.reshape(-1, tries)
        found = np.flatnonzero(kept.any(axis=1))
        effects[batch[found]] = candidates[found * tries + kept[found].argmax(axis=1)]
        waiting, tries = np.delete(waiting, found), min(2 * tries, 4096)
    return Missed(effects[:, : given.model.observation.width], draws, np.ones(len(draws), int))


def draw_in_groups(
    given: Conditional,
    counts: Integers,
    rng: np.random.Generator,
    part: Conditional | None = None,
) -> Missed:
    """Each draw's undetected species, shared among `POINTS` quadrature points however many they
    are.

    Parameters
    ----------
    given, counts, rng
        As for `draw_singly`.
    part
        A model of a smaller region. If it is given, only the species that are in that are kept.
    """
    step, found = max(_MOST_CANDIDATES // POINTS // 4, 1), []
    mixtures = given.mixtures
    for first in range(0, len(counts), step):
        some = slice(first, first + step)
        placed = [_points(mixture.take(some), len(mixtures) == 1, rng) for mixture in mixtures]
        effects = given.model.realised(np.hstack([points for points, _ in placed]), rng)
        whose = first + np.arange(len(effects)) // POINTS
        chance = given.chance_missed(effects, whose).clip(1e-300)
        logs = sum(logs for _, logs in placed) + np.log(chance)
        species = rng.multinomial(counts[some], softmax(logs.reshape(-1, POINTS), axis=1)).ravel()
        if part:
            species = rng.binomial(
                species, (part.chance_missed(effects, whose) / chance).clip(0, 1)
            )
        kept = np.flatnonzero(species)
        found.append((effects[kept, : given.model.observation.width], whose[kept], species[kept]))
    return Missed(*map(np.concatenate, zip(*found, strict=True)))


def _points(
    mixture: NormalMixture, widened: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """`POINTS` rows of effects for each draw, and their log weights up to a constant.

    Each component gets an equal number. Their intercepts are randomly shifted Halton
    points, `widened` to reach into the tails. Several areas' weights would multiply, so theirs
    are plain draws.
    """
    draw, point = np.divmod(np.arange(len(mixture) * POINTS), POINTS)
    components = np.diff(mixture.first)[draw]
    rank, component = np.divmod(point, components)
    chosen = mixture.first[draw] + component
    normals, logs = mixture.normals.take(chosen), np.log(mixture.weights[chosen].clip(1e-300))
    standard = rng.standard_normal(normals.means.shape)
    if widened:
        shifts = rng.random((2, len(mixture.weights)))[:, chosen]
        square = ((_HALTON[:, rank] + shifts) % 1).clip(1e-12, 1 - 1e-12)
        standard[:, :2] = _LOGISTIC_SCALE * logit(square).T
        logs -= (standard[:, :2] ** 2).sum(axis=1) / 2 + np.log(square * (1 - square)).sum(axis=0)
    return normals.at(standard), logs
