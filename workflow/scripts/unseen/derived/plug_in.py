"""The papers' own formulas, kept so that their numbers can be reproduced.

They take a species' occupancy for its chance of being at a site where it wasn't detected, and give
all undetected species one occupancy. The first overstates richness, since a species that was
looked for and not found is less likely to be there.

References
----------
Dorazio and Royle (2005), Journal of the American Statistical Association 100:389–398,
equations 10 to 16. Dorazio, Royle, Söderström and Glimskär (2006), Ecology 87:842–854, equation 6.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from unseen.arrays import Floats, Integers
from unseen.derived.accumulation import at_new_sites
from unseen.derived.exact import SiteDraws
from unseen.derived.layout import Layout
from unseen.engine.integrate import log_integrals
from unseen.engine.normals import Normals
from unseen.fitted import Fit
from unseen.inference.species_effects import Communities
from unseen.models.model import Model

_ACCURACY = 14.0
_STEP = 0.01  # in standard deviations


def undetected_species(model: Model, normals: Normals) -> tuple[Floats, Floats]:
    """Their number by equation 10, and the mean of their logit occupancy by equation 16.

    That mean is the community's, plus the covariance times the gradient of log q0 in the means.
    """
    records = model.likelihood().strata[0].records.take(slice(-2, None))
    move = np.multiply.outer([0, _STEP, -_STEP], normals.spread)
    moved = normals._replace(centre=normals.centre + move, line=normals.line + move * normals.slope)
    together = Normals(*np.reshape(np.broadcast_arrays(*moved), (5, -1)))
    missed, seen = log_integrals(records, together, _ACCURACY).reshape(2, 3, -1)
    mean = normals.centre + normals.spread * (missed[1] - missed[2]) / (2 * _STEP)
    return model.survey.detected * np.exp(missed[0] - seen[0]), mean


def plug_in_sampled(model: Model, normals: Normals) -> Floats:
    """Richness at the sampled sites by equation 12."""
    missed, logit = undetected_species(model, normals)
    return model.survey.detected - missed * np.expm1(len(model.survey.sites) * log_expit(-logit))


def plug_in_sites(
    fit: Fit, communities: Communities, layout: Layout, sizes: Integers, rng: np.random.Generator
) -> SiteDraws:
    """Equations 11 and 14, and the 2006 curve, in which every species' occupancy is drawn anew."""
    model = communities.model
    chosen = {name: values.ravel()[communities.positions] for name, values in fit.draws.items()}
    (normals,) = model.normals(chosen)
    missed, logit = undetected_species(model, normals)
    occupancy, typical = expit(communities.occupancy[:, layout.species, 0]), expit(logit)

    def expected(weight: Floats, of_missed: Floats) -> Floats:
        """The sum over species of a weight times the presence, known or expected, at each site."""
        everywhere = (weight * occupancy).sum(axis=1) + missed * of_missed * typical
        return everywhere[:, None] + (weight * (1 - occupancy)) @ layout.found

    def shared_with(site: int) -> NDArray:
        return expected(np.where(layout.found[:, site], 1, occupancy), typical)

    curve = [
        at_new_sites(-log_expit(-rng.normal(centre, spread, richness).clip(-300)), sizes, rng)
        for centre, spread, richness in zip(*normals[:2], chosen["richness"], strict=True)
    ]
    return SiteDraws(expected(np.ones(1), np.ones(1)), shared_with, np.array(curve))
