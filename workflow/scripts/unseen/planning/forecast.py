"""The chance that each undetected species would be detected by more surveying.

A design adds `sites` new sites, and `visits` more visits to every site, old and new. New sites
repeat the mix of the sampled ones or, in a finite region, that of the unsampled quadrats. Further
visits to a site are like its earlier ones.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from unseen.arrays import Floats, Integers
from unseen.derived.chances import area_of_sites, site_kinds
from unseen.fitted import Fit
from unseen.inference.species_effects import Communities, draw_communities
from unseen.models.model import Model

DRAWS = 2000
_FEWEST_DRAWS = 400
_MOST_CELLS = 1e7  # undetected species × kinds of site, over all draws
_CELLS_AT_ONCE = 500_000


class Odds(NamedTuple):
    """For each undetected species, the log chances of staying so, at some number of visits.

    Attributes
    ----------
    old, each_new
        Through the further visits to the old sites, and through one new site.
    nowhere
        The chance that a species with its effects and no detections is outside the region. An
        undetected species is known not to be, so that chance is taken out.
    """

    old: Floats
    each_new: Floats
    nowhere: Floats

    def found(self, sites: int) -> Floats:
        found = -np.expm1(self.old + sites * self.each_new)
        return np.clip(found / np.maximum(-np.expm1(self.nowhere), 1e-300), 0, 1)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Draws of the undetected species, and each draw's richness."""

    communities: Communities
    richness: Integers

    @classmethod
    def of(cls, fit: Fit, rng: np.random.Generator) -> "Forecast":
        survey = fit.survey
        kinds = len(survey.sites) if fit.options.has_covariates else len(set(survey.visits))
        cells = kinds * max(fit.draws["richness"].mean() - survey.detected, 1)
        count = int(np.clip(_MOST_CELLS / cells, _FEWEST_DRAWS, DRAWS))
        communities = draw_communities(fit, count, rng, missed_only=True)
        return cls(communities, fit.draws["richness"].ravel()[communities.positions])

    @property
    def room(self) -> int | None:
        """The quadrats that haven't been sampled. None in an unbounded region."""
        areas = self.communities.model.areas
        return (
            sum(a.quadrats - len(a.sites) for a in areas if a.quadrats)
            if areas[0].quadrats
            else None
        )

    def odds(self, visits: int) -> Odds:
        own, model = self.communities, self.communities.model
        effects = np.hstack([own.missed_occupancy, own.missed_detection, own.missed_slopes])
        width = len(site_kinds(model).example) + (len(model.design.quadrats) if model.design else 0)
        batches = np.array_split(effects, 1 + len(effects) * width // _CELLS_AT_ONCE)
        return Odds(*np.hstack([_odds(model, some, visits, self.room) for some in batches]))

    def per_draw(self, values: NDArray) -> Floats:
        """Sum a value of each undetected species within each draw."""
        return np.bincount(self.communities.missed_draw, values, len(self.richness)).astype(float)

    def share(self, new_species: Floats) -> Floats:
        """The share of each draw's species that would have been detected in the end."""
        return (self.communities.model.survey.detected + new_species) / self.richness


def _odds(model: Model, effects: Floats, visits: int, room: int | None) -> Floats:
    kinds, design = site_kinds(model), model.design
    copies, made = np.bincount(kinds.of_site), model.survey.visits[kinds.example]
    area = area_of_sites(model)[kinds.example]
    if design:
        logits, log_missed = design.chances_at(effects, kinds.example)
    else:
        logits, detection = (part[:, area] for part in np.hsplit(effects, 2))
        log_missed = log_expit(-detection) * made
    hidden, further = logits + log_missed, log_missed * (visits / made)
    old = _log_blank(hidden, -np.expm1(further)) @ copies
    detectable = -np.expm1(log_missed + further)
    if room is None:
        each_new = _log_blank(logits, detectable) @ copies / copies.sum()
        return np.array([old, each_new, np.full(len(old), -np.inf)])

    # An unsampled quadrat is as easy to survey as a random sampled site of its stratum.
    by_area = np.eye(len(model.areas))[area] * copies[:, None]
    detectable = detectable @ (by_area / by_area.sum(axis=0))
    if design and design.unsampled is not None:
        elsewhere, quadrats = design.occupancy_logits(effects, design.unsampled), design.quadrats
    else:
        elsewhere = effects[:, : len(model.areas)]
        quadrats = np.array([(a.quadrats or 0) - len(a.sites) for a in model.areas], float)
    nowhere = log_expit(-hidden) @ copies + log_expit(-elsewhere) @ quadrats
    return np.array([old, _log_blank(elsewhere, detectable) @ quadrats / max(room, 1), nowhere])


def _log_blank(logit_present: Floats, detectable: Floats) -> Floats:
    return np.log1p(-np.minimum(expit(logit_present) * detectable, 1 - 1e-16))
