"""Species' chances at the sampled sites: all that the derived quantities need of a model."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_expit

from unseen.arrays import Floats, Integers
from unseen.inference.species_effects import Communities
from unseen.models.model import Model


class SiteKinds(NamedTuple):
    """Sites at which every species has the same chances are of one kind.

    Attributes
    ----------
    example
        One site of each kind.
    of_site
        Each site's kind.
    """

    example: Integers
    of_site: Integers


def site_kinds(model: Model) -> SiteKinds:
    """Sites are alike if they share a stratum and a number of visits, and have no covariates."""
    traits = np.column_stack([area_of_sites(model), model.survey.visits])
    if model.design:
        traits = np.argsort(np.argsort(model.survey.sites))[:, None]
    _, example, of_site = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    return SiteKinds(example, of_site.ravel())


def site_chances(communities: Communities, draw: int, sites: Integers) -> tuple[Floats, Floats]:
    """Logit occupancy, and the log chance of being missed on every visit if present.

    Each is species × `sites`: the detected species, and then this draw's undetected ones.
    """
    model, effects = communities.model, communities.effects(draw)
    if model.design:
        return model.design.chances_at(effects, sites)
    occupancy, detection = np.hsplit(effects, 2)
    area = area_of_sites(model)[sites]
    return occupancy[:, area], log_expit(-detection)[:, area] * model.survey.visits[sites]


def area_of_sites(model: Model) -> Integers:
    """Each site's position in `model.areas`."""
    area = np.zeros(len(model.survey.sites), int)
    for index, own in enumerate(model.areas):
        area[own.sites] = index
    return area
