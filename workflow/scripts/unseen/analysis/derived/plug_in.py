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

from unseen.analysis.derived.accumulation import at_new_sites
from unseen.analysis.derived.exact import SiteDraws
from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.core.arrays import Floats, Integers
from unseen.engines.communities import Communities
from unseen.engines.lattice.integrals import log_integrals
from unseen.engines.lattice.integrator import likelihood_of
from unseen.engines.lattice.tallies import BLANK
from unseen.model.mixture import NormalMixture, Normals
from unseen.model.model import Model

_ACCURACY = 14.0
_STEP = 0.01  # in standard deviations


def undetected_species(model: Model, mixture: NormalMixture) -> tuple[Floats, Floats]:
    """Their number by equation 10, and the mean of their logit occupancy by equation 16.

    Under a normal, that mean is the community's plus the covariance times the gradient of log q0
    in the means.
    """
    tallies = likelihood_of(model).strata[0].tallies.take(slice(BLANK, None))
    (means, scales, shear), moves = mixture.normals, np.array([[0], [_STEP], [-_STEP]])
    moved = means[:, 0] + moves * scales[:, 0], means[:, 1] + moves * shear
    together = NormalMixture.of(Normals.of_intercepts(moved, (scales[:, 0], scales[:, 1]), shear))
    blank, seen = log_integrals(tallies, together, _ACCURACY).reshape(2, 3, -1)
    mean = means[:, 0] + scales[:, 0] * (blank[1] - blank[2]) / (2 * _STEP)
    log_blank, log_seen = mixture.mix_logs(np.array([blank[0], seen[0]]))
    shares = np.exp(blank[0] - log_blank[mixture.draw_of_normal])
    return model.survey.detected * np.exp(log_blank - log_seen), mixture.mix(shares * mean)


def plug_in_sampled(model: Model, mixture: NormalMixture) -> Floats:
    """Richness at the sampled sites of `model` by equation 12, for each draw of `mixture`."""
    missed, logit = undetected_species(model, mixture)
    return model.survey.detected - missed * np.expm1(len(model.survey.sites) * log_expit(-logit))


def plug_in_sites(
    communities: Communities, ordered: SortedSurvey, sizes: Integers, rng: np.random.Generator
) -> SiteDraws:
    """Equations 11 and 14, and the 2006 curve, in which every species' occupancy is drawn anew."""
    (mixture,) = communities.model.mixtures(communities.draws)
    missed, logit = undetected_species(communities.model, mixture)
    occupancy, typical = expit(communities.detected[:, ordered.species, 0]), expit(logit)

    def expected(weight: Floats, of_missed: Floats) -> Floats:
        """The sum over species of a weight times the presence, known or expected, at each site."""
        everywhere = (weight * occupancy).sum(axis=1) + missed * of_missed * typical
        return everywhere[:, None] + (weight * (1 - occupancy)) @ ordered.found

    def shared_with(site: int) -> NDArray:
        return expected(np.where(ordered.found[:, site], 1, occupancy), typical)

    curve = []
    for draw, richness in enumerate(communities.draws["richness"]):
        logits = mixture.draw(np.full(richness, draw), rng)[:, 0]
        curve.append(at_new_sites(-log_expit(-logits.clip(-300)), sizes, rng))
    return SiteDraws(expected(np.ones(1), np.ones(1)), shared_with, np.array(curve))
