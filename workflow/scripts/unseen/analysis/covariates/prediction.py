"""Richness and occupancy at any places, from their covariates and effects.

Every place is given the same random numbers. So its prediction depends on nothing but its own
covariates, whatever block or table it comes in, and a map has no speckle.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import log_expit, logit

from unseen.analysis.covariates.places import Places
from unseen.analysis.effects import joint_draws
from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.core.estimate import summarise
from unseen.core.streams import Stream
from unseen.core.threads import side_by_side
from unseen.engines.communities import draw_communities
from unseen.engines.fit import Fit
from unseen.model.covariates.design import random_sd
from unseen.model.covariates.predictor import Levels
from unseen.model.field import RANGE, SMOOTH_SHARE
from unseen.model.model import Model
from unseen.model.observation import Observation

_PLACES_AT_ONCE, _VALUES_AT_ONCE = 1024, 4_000_000


class Prediction:
    """The communities of a Bayesian fit, ready to be set down at any place."""

    def __init__(self, fit: Fit) -> None:
        model, rng = fit.model, Stream.PREDICTION.of(fit.options.seed)
        # Without covariates all sites are alike, so a region of them holds all that matters.
        is_open = model.within and not (model.quadrats or model.design.slopes)
        within = 2 * len(fit.survey.sites) if is_open else None
        self.communities = communities = draw_communities(fit, joint_draws(fit), rng, within)
        self.model, count, detected = communities.model, len(communities), fit.survey.detected
        effects = [communities.effects(draw) for draw in range(count)]
        self._first = np.cumsum([0, *map(len, effects)])
        draw = np.arange(count).repeat(np.diff(self._first))

        # By name, so that the order of the file changes no draw.
        rows, by_name = np.arange(len(draw)), np.argsort(np.argsort(fit.survey.species))
        rows[self._first[:-1, None] + np.arange(detected)] = self._first[:-1, None] + by_name
        # A term's last column is for a level that the fit never saw.
        fresh = [
            rng.standard_normal(len(draw))[rows] * self._sd(levels)[draw]
            for process, levels, _ in model.design.of_species()
            if process == "occupancy"
        ]
        self._effects = np.column_stack([np.vstack(effects), *fresh]).astype(np.float32)
        self._normals = rng.standard_normal((2 + len(model.design.occupancy.random), count, 1))
        self._of_factors = rng.standard_normal((model.design.factors, 2, count, 1))

        # A species is present where its linear predictor passes a random threshold.
        uniform = rng.random(len(draw))[rows]
        factor = np.ones(len(draw))
        factor[np.arange(len(draw)) - self._first[draw] >= detected] = np.concatenate(
            [
                _conditioning_factor(communities.observation(at), drawn[detected:])
                for at, drawn in enumerate(effects)
            ]
        )
        observing = model.observation_model(communities.draws, draw)
        self._thresholds = observing.linear_at(logit([uniform / factor, uniform])).astype(
            np.float32
        )

    def at(self, places: Places, species: Integers) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Summaries of richness at `places`, and of places × these `species`' occupancy."""
        size = min(
            _VALUES_AT_ONCE // len(self.communities) // max(len(species), 1), _PLACES_AT_ONCE
        )
        every = np.arange(len(places.position))
        blocks = np.array_split(every, 1 + len(every) // max(size, 1))
        parts = side_by_side(lambda at: self._at(places.take(at), species), blocks)
        richness, occupancy = zip(*parts, strict=True)
        return pd.concat(richness, ignore_index=True), pd.concat(occupancy, ignore_index=True)

    def _at(self, places: Places, species: Integers) -> tuple[pd.DataFrame, pd.DataFrame]:
        loadings, offsets = self._terms(places)
        model, draws, factors = self.model, self.communities.draws, self.model.design.factor_columns
        scores = site_scores(model, draws, places.position, places.points, self._of_factors)
        counts = np.empty(offsets.shape, np.int32)
        for is_surveyed, thresholds in enumerate(self._thresholds):
            if (some := (places.position >= 0) == is_surveyed).any():
                given = (
                    np.ascontiguousarray(each[..., some], np.float32)
                    for each in (loadings.T, offsets, scores)
                )
                counts[:, some] = _count_present(
                    self._effects, thresholds, self._first, factors, *given
                )
        effects = self._effects[self._first[:-1, None] + species].mT
        linear = loadings @ effects + offsets[..., None] + scores.mT @ effects[:, factors]
        observing = model.observation_model(draws, np.s_[:, None, None])
        return summarise(counts), summarise(observing.occupancy(linear))

    def _terms(self, places: Places) -> tuple[Floats, Floats]:
        """Places × each species' effects, and draws × places of the effects that all share."""
        model, draws, loadings = self.model, self.communities.draws, places.loadings.copy()
        offsets = site_offsets(model, draws, places.position, places.points, self._normals[:2])
        own = {
            levels.label: at
            for process, levels, at in model.design.of_species()
            if process == "occupancy"
        }
        shared = {
            e.levels.label: e.name for e in model.shared if e.levels and e.process == "occupancy"
        }
        terms = zip(model.design.occupancy.random, places.levels, self._normals[2:], strict=True)
        for levels, level, normal in terms:
            if levels.term.by_species:
                loadings[:, own[levels.label]] = level[:, None] == np.arange(len(levels.names))
                loadings = np.column_stack([loadings, level < 0])
            else:
                fresh = self._sd(levels)[:, None] * normal
                offsets = offsets + np.hstack([draws[shared[levels.label]], fresh])[:, level]
        return loadings, offsets

    def _sd(self, levels: Levels) -> Floats:
        return self.communities.draws[random_sd("occupancy", levels).name]


@njit(cache=True)
def _count_present(
    effects: Floats,
    thresholds: Floats,
    first: Integers,
    factors: Integers,
    loadings: Floats,
    offsets: Floats,
    scores: Floats,
) -> Integers:
    """Draws × places: how many species have effects · loadings + offset above their threshold.

    `effects` is every draw's species × effects, and `first` is where each draw's begin. `loadings`
    is effects × places, and `offsets` draws × places. The loadings of the effects `factors` are
    `scores`, which are draws × factors × places.
    """
    counts, logits = np.zeros(offsets.shape, np.int32), np.empty(offsets.shape[1], np.float32)
    loadings = loadings.copy()
    low = np.array([row.min() for row in loadings])
    high = np.array([row.max() for row in loadings])
    for draw in range(len(offsets)):
        for factor, at in enumerate(factors):
            loadings[at] = scores[draw, factor]
            low[at], high[at] = loadings[at].min(), loadings[at].max()
        used = np.flatnonzero((low != 0) | (high != 0))
        count, offset, largest = counts[draw], offsets[draw], offsets[draw].max()
        for species in range(first[draw], first[draw + 1]):
            best, threshold = largest + 1e-3, thresholds[species]
            for at in used:
                best += max(effects[species, at] * low[at], effects[species, at] * high[at])
            if best < threshold:  # Most species are too rare to be at any of the places.
                continue
            for place in range(len(logits)):
                logits[place] = offset[place]
            for at in used:
                effect, loading = effects[species, at], loadings[at]
                for place in range(len(logits)):
                    logits[place] += effect * loading[place]
            for place in range(len(logits)):
                count[place] += logits[place] > threshold
    return counts


def draw_field(
    model: Model, draws: Mapping[str, NDArray], points: Floats, normals: Floats
) -> Floats:
    """Draws × `points`: the field of `model` in these `draws`, from standard `normals`."""
    assert model.field is not None
    effects = draws["occupancy_site"][:, np.argsort(model.survey.sites)]
    noise, sd, spatial_range = (draws[parameter.name] for parameter in model.shared[0].parameters)
    return model.field.predict(points, effects, noise, sd, spatial_range, normals)


def site_offsets(
    model: Model, draws: Mapping[str, NDArray], position: Integers, points: Floats, normals: Floats
) -> Floats:
    """Draws × places: their effects on occupancy, if the model has any.

    Parameters
    ----------
    model, draws
        As in `Communities`.
    position, points
        As in `Places`.
    normals
        Standard normal, as 2 × draws × (1 or places): for a new site's own effect, and the field.
    """
    if not model.has_site_effects:
        return np.zeros((len(draws["richness"]), len(position)))
    effects, new = draws["occupancy_site"][:, position], position < 0
    own, of_field = np.broadcast_to(normals, (2, *effects.shape))[:, :, new]
    effects[:, new] = draws["occupancy_site_sd"][:, None] * own
    if model.field and new.any():
        effects[:, new] += draw_field(model, draws, points[new], of_field)
    return effects


def site_scores(
    model: Model, draws: Mapping[str, NDArray], position: Integers, points: Floats, normals: Floats
) -> Floats:
    """Draws × latent factors × places: their scores.

    The arguments `model`, `draws`, `position` and `points` are as for `site_offsets`, and `normals`
    has those for each factor.
    """
    count, new, field = len(draws["richness"]), position < 0, model.field
    scores = np.empty((count, model.design.factors, len(position)))
    for at, name in enumerate(each.name for each in model.shared if each.number):
        fresh, of_field = np.broadcast_to(normals[at], (2, count, len(position)))[:, :, new]
        if field and new.any():
            noise, sd = np.sqrt([1 - SMOOTH_SHARE, SMOOTH_SHARE])[:, None].repeat(count, axis=1)
            known = draws[name][:, np.argsort(model.survey.sites)]
            smooth = field.predict(points[new], known, noise, sd, draws[RANGE], of_field)
            fresh = smooth + noise[:, None] * fresh
        scores[:, at], scores[:, at, new] = draws[name][:, position], fresh
    return scores


def _conditioning_factor(observation: Observation, missed: Floats) -> Floats:
    """An undetected species of a finite region must be somewhere, which raises its chances."""
    if not observation.finite:
        return np.ones(len(missed))
    hidden = observation.hidden(missed)
    log_nowhere = (log_expit(-hidden) @ observation.sampled - observation.rates_elsewhere(missed))[
        :, 0
    ]
    return 1 / np.maximum(-np.expm1(log_nowhere), 1e-300)
