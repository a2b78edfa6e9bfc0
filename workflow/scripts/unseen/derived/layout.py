"""A survey in the order that random draws are made in, which is not that of its file."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from unseen.arrays import Booleans, Floats, Integers
from unseen.derived.chances import area_of_sites, site_chances, site_kinds
from unseen.inference.species_effects import Communities
from unseen.models.model import Model


@dataclass(frozen=True, eq=False)
class Layout:
    """Species and sites in order of name, so that the order of the file changes no draw.

    Attributes
    ----------
    species, sites
        Their positions in the survey.
    found
        Species × sites: whether the species was detected there.
    example, kind
        The position in the survey of one site of each kind, and each site's kind.
    by_area
        Kinds × strata: the number of sampled sites.
    unsampled
        The quadrats of each stratum that weren't sampled. None in an unbounded region.
    """

    species: Integers
    sites: Integers
    found: Booleans
    example: Integers
    kind: Integers
    by_area: Floats
    unsampled: Integers | None

    @classmethod
    def of(cls, model: Model) -> Self:
        survey, kinds = model.survey, site_kinds(model)
        species, sites = np.argsort(survey.species), np.argsort(survey.sites)
        by_area = np.zeros((len(kinds.example), len(model.areas)))
        np.add.at(by_area, (kinds.of_site, area_of_sites(model)), 1)
        left = [area.quadrats - len(area.sites) for area in model.areas if area.quadrats]
        found = (survey.counts > 0)[np.ix_(species, sites)]
        unsampled = np.array(left) if left else None
        return cls(species, sites, found, kinds.example, kinds.of_site[sites], by_area, unsampled)

    def chances(self, communities: Communities, draw: int) -> tuple[Floats, Floats]:
        """One draw's chances, for the detected species in our order and then the undetected.

        Returns
        -------
        hidden
            Species × kinds: the logit of being at a site where the species wasn't detected.
        rate
            Species × strata: −log of the chance of being absent from a new site.
        """
        occupancy, log_missed = site_chances(communities, draw, self.example)
        order = np.append(self.species, np.arange(len(self.species), len(occupancy)))
        # Held off 0 and 1, where the rate would be 0 or infinite.
        mean = expit(occupancy.clip(-300, 30)) @ (self.by_area / self.by_area.sum(axis=0))
        rate, design = -np.log1p(-mean), communities.model.design
        if design and design.quadrats.any():
            # The other quadrats have covariates of their own.
            elsewhere = design.rate_elsewhere(communities.effects(draw))
            rate = np.maximum(elsewhere / design.quadrats.sum(), 1e-130)[:, None]
        return np.maximum(occupancy + log_missed, -300)[order], rate[order]
