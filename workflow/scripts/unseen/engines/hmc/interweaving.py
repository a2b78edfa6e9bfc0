"""An interweaving step: a field's parameters are updated given the sites' effects.

Thousands of sites fix the variance of the remainder closely, but not how much of it is noise and
how much is fine detail of the field. So the two sds and the range lie near a curve, which
Hamiltonian steps follow slowly. This step keeps that variance and every effect as they are, and so
needs no likelihood. It picks among the present parameters and a cloud of others, by their density
given the effects.

References
----------
Yu and Meng (2011). To center or not to center. Journal of Computational and Graphical Statistics
20:531–570.
"""

import numpy as np

from unseen.core.arrays import Floats
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.random_effects import variances_at
from unseen.model.priors import SOFTPLUS

_CANDIDATES = 48
_CLOUD = np.array([0.1, 0.25])  # its sds, in the logs of the field's sd and range


def interweave_field(posterior: Posterior, points: Floats, rng: np.random.Generator) -> Floats:
    """The points with new parameters of the field and of the sites' effects on occupancy.

    The first candidate is the present point. The cloud's centre is drawn about that, which makes
    it one like any other.
    """
    random, community, chains = posterior.random, posterior.model.community, len(points)
    count, (noise, sd, reach) = len(community.parameters), random.sd[0] + np.arange(3)
    values = posterior.transform(points).values

    def variances_of(parameters: Floats) -> Floats:
        return variances_at(random, posterior.community, parameters)[:, 0]

    present = points[:, :count].repeat(_CANDIDATES, axis=0)
    steps = rng.standard_normal((chains, _CANDIDATES, 2))
    moves = (_CLOUD * (steps - steps[:, :1])).reshape(-1, 2)
    tried, patterns = present.copy(), len(random.basis)
    smooth = SOFTPLUS.constrain(present[:, sd]) * np.exp(moves[:, 0])
    tried[:, sd], tried[:, reach] = SOFTPLUS.unconstrain(smooth), present[:, reach] + moves[:, 1]
    gain = (variances_of(present) - variances_of(tried))[:, patterns]
    with np.errstate(all="ignore"):
        white = np.sqrt(SOFTPLUS.constrain(present[:, noise]) ** 2 + gain)
        tried[:, noise] = SOFTPLUS.unconstrain(white)
        variances = variances_of(tried)[:, :patterns]
        sizes = values[:, :patterns].repeat(_CANDIDATES, axis=0)
        # The density is of the remainder's variance and the two logs.
        stretch = SOFTPLUS.derivative(white) / white * SOFTPLUS.derivative(smooth) * smooth
        logs = community.log_prior(tried) + np.log(stretch)
        logs -= (np.log(variances) + sizes**2 / variances).sum(axis=1) / 2
    logs = np.where(np.isfinite(logs), logs, -np.inf) + rng.gumbel(size=len(logs))
    chosen = tried[logs.reshape(chains, -1).argmax(axis=1) + _CANDIDATES * np.arange(chains)]
    moved = random.standardise(posterior.community, chosen, values, posterior.centring.levels)
    return np.hstack([chosen, moved, points[:, posterior.first_species :]])
