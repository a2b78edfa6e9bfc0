"""The chance that each undetected species would be detected by more surveying.

A design adds `sites` new sites, and `visits` more visits to every site, old and new. New sites
repeat the mix of the sampled ones or, in a finite region, that of the unsampled quadrats. Further
visits to a site are like its earlier ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from unseen.core.arrays import Floats, Integers
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit
from unseen.engines.missed import POINTS, Missed, draw_in_groups, draw_singly
from unseen.model.model import Model
from unseen.model.observation import Observation

DRAWS = 2000
_FEWEST = 400
# Groups × (kinds of site + what each costs besides), over all draws.
_MOST_CELLS, _FIXED_COST = 5e6, 15
_CELLS_AT_ONCE = 500_000


class StillUndetected(NamedTuple):
    """Each group's log chances of staying undetected, at some number of further visits.

    Attributes
    ----------
    old, each_new
        Through the further visits to the old sites, and through one new site.
    nowhere
        The chance that a species with its effects and no detections is outside the region. An
        undetected species is known not to be, so that chance is taken out.
    inside
        How many new sites lie within the region. Further ones may find what is outside it too.
    """

    old: Floats
    each_new: Floats
    nowhere: Floats
    inside: float = np.inf

    def found(self, sites: int) -> Floats:
        found = -np.expm1(self.old + sites * self.each_new)
        found += np.exp(self.nowhere) * np.expm1(max(sites - self.inside, 0) * self.each_new)
        return np.clip(found / np.maximum(-np.expm1(self.nowhere), 1e-300), 0, 1)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Draws of richness, and of the undetected species in at most `POINTS` groups a draw.

    `draws` are the fit's that were used, by name, and `source` says which each group came from.
    With `within`, the species are only those of so many sites.
    """

    model: Model
    richness: Integers
    missed: Missed
    draws: Mapping[str, NDArray]
    source: Integers
    within: int | None = None

    @classmethod
    def of(cls, fit: Fit, rng: np.random.Generator, most: int = DRAWS) -> "Forecast":
        model, detected = fit.model, fit.survey.detected
        # A region's species are picked from the whole community's, which is then the cost.
        few = fit.draws[model.whole].mean() - detected <= POINTS / 2
        groups = np.minimum(fit.draws["richness"] - detected, POINTS).mean() + 1
        count = int(np.clip(_MOST_CELLS / (groups * (_FIXED_COST + _width(model))), _FEWEST, DRAWS))
        draws = fit.spaced_draws(min(count, most, fit.draws["richness"].size))
        given = Conditional(model, draws), draws["richness"] - detected, rng
        missed = (draw_singly if few else draw_in_groups)(*given)
        return cls(model, draws["richness"], missed, draws, missed.draw)

    def of_sites(self, within: int, rng: np.random.Generator) -> "Forecast":
        """For the species of so many sites, which are the sampled ones and then the first new."""
        part = replace(self, within=within)
        inside, anywhere = (-np.expm1(each.odds(0).nowhere) for each in (part, self))
        species = rng.binomial(self.missed.species, (inside / anywhere.clip(1e-300)).clip(0, 1))
        missed = Missed(
            self.missed.effects[kept := species > 0], self.missed.draw[kept], species[kept]
        )
        counts = np.bincount(missed.draw, missed.species, len(self.richness)).astype(int)
        richness = self.model.survey.detected + counts
        return replace(part, richness=richness, missed=missed, source=missed.draw)

    @property
    def room(self) -> int | None:
        """The quadrats that haven't been sampled. None in an unbounded region."""
        observation = self.model.observation
        return int(observation.quadrats.sum()) if observation.finite else None

    def odds(self, visits: int) -> StillUndetected:
        model, effects, parts = self.model, self.missed.effects, []
        inside = None if self.within is None else self.within - len(model.survey.sites)
        batches = 1 + len(effects) * _width(model) // _CELLS_AT_ONCE
        for some in np.array_split(np.arange(len(effects)), batches):
            observation = model.observation_at(self.draws, self.source[some])
            parts.append(_odds(observation, model.survey.visits, effects[some], visits, inside))
        old, each_new, nowhere = np.hstack(parts)
        return StillUndetected(old, each_new, nowhere, np.inf if inside is None else inside)

    def per_draw(self, values: NDArray) -> Floats:
        """Sum a value of each group within each draw."""
        return np.bincount(self.missed.draw, values, len(self.richness)).astype(float)

    def share(self, new_species: Floats) -> Floats:
        """The share of each draw's species that would have been detected in the end."""
        return (self.model.survey.detected + new_species) / self.richness

    def thinned(self, count: int, rng: np.random.Generator) -> "Forecast":
        """At most so many groups, as one draw with nearly the same expected share."""
        if len(self.missed.draw) <= count:
            return self
        weights = self.missed.species / self.richness[self.missed.draw] / len(self.richness)
        # In order of occupancy, evenly spaced picks err far less than random ones.
        order = np.argsort(self.missed.effects[:, 0])
        levels = (np.arange(count) + rng.random()) / count * weights.sum()
        picked = order[np.searchsorted(weights[order].cumsum(), levels).clip(max=len(order) - 1)]
        richness = self.model.survey.detected / (1 - weights.sum())
        species = np.full(count, richness * weights.sum() / count)
        one = Missed(self.missed.effects[picked], np.zeros(count, int), species)
        return replace(self, richness=np.array([richness]), missed=one, source=self.source[picked])


def _width(model: Model) -> int:
    return len(model.observation.example) + len(model.observation.unsampled)


def _odds(
    observation: Observation, so_far: Integers, effects: Floats, visits: int, inside: int | None
) -> Floats:
    """The rows of `StillUndetected`, for species × effects. `inside` narrows the region."""
    copies, made = observation.sampled.sum(axis=1), so_far[observation.example]
    logits, log_missed = observation.chances(effects)
    hidden, further = logits + log_missed, 0 * logits
    if visits:
        further = observation.chances(effects, effort=1 + visits / made)[1] - log_missed
    old = _log_blank(hidden, -np.expm1(further)) @ copies
    detectable = -np.expm1(log_missed + further)
    if not observation.finite:
        each_new = _log_blank(logits, detectable) @ copies / copies.sum()
        nowhere = np.full(len(old), -np.inf)
        if inside is not None:
            nowhere = (log_expit(-hidden) + inside / copies.sum() * log_expit(-logits)) @ copies
        return np.array([old, each_new, nowhere])

    # An unsampled quadrat is as easy to survey as a random sampled site of its stratum.
    by_area = detectable @ (observation.sampled / observation.sampled.sum(axis=0))
    elsewhere, quadrats = observation.logits_elsewhere(effects), observation.quadrats.sum(axis=1)
    each_new = _log_blank(elsewhere, by_area @ (observation.quadrats > 0).T) @ quadrats
    share = 1 if inside is None else inside / max(quadrats.sum(), 1)
    nowhere = log_expit(-hidden) @ copies + share * log_expit(-elsewhere) @ quadrats
    return np.array([old, each_new / max(quadrats.sum(), 1), nowhere])


def _log_blank(logit_present: Floats, detectable: Floats) -> Floats:
    return np.log1p(-np.minimum(expit(logit_present) * detectable, 1 - 1e-16))
