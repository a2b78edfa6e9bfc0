"""A move of a field's parameters along the ridge that a Hamiltonian path can't follow.

Thousands of sites fix the variance of the remainder closely, but not how much of it is noise and
how much is fine detail of the field. So the two sds and the range lie on a thin, curved ridge.
This move keeps that variance and every effect as they are, and so needs no likelihood. It picks
among the present parameters and a cloud of others, by their density given the effects.

References
----------
Yu and Meng (2011). To center or not to center. Journal of Computational and Graphical Statistics
20:531–570.
"""

import numpy as np

from unseen.core.arrays import Floats
from unseen.inference.joint import shared
from unseen.inference.joint.lines import SOFTENED, log_sds
from unseen.inference.joint.posterior import JointPosterior

_CANDIDATES = 48
_CLOUD = np.array([0.1, 0.25])  # its sds, in the logs of the field's sd and range


def slide(
    posterior: JointPosterior, block: shared.Block, points: Floats, rng: np.random.Generator
) -> Floats:
    """The points with new parameters for this block, which has a field."""
    lines, variances, log_priors = _candidates(posterior, block, points, rng)
    fixed, (patterns, count) = len(block.to_shifts), block.basis.shape
    leading = slice(block.leading, block.leading + fixed)
    own = slice(block.coordinates, block.coordinates + count)
    x = np.hstack([points[:, leading], points[:, own] @ block.basis[fixed:].T])
    spread = variances / (1 + variances * block.precision * (np.arange(patterns) >= fixed))
    centre = spread * np.append(np.zeros(fixed), block.pull[count + fixed :])
    sizes = centre[:, 0] + np.sqrt(spread[:, 0]) * x
    heights = log_priors - (np.log(variances) + sizes[:, None] ** 2 / variances).sum(axis=2) / 2
    chosen = np.arange(len(points)), (heights + rng.gumbel(size=heights.shape)).argmax(axis=1)
    change = (sizes - centre[chosen]) / np.sqrt(spread[chosen]) - x
    moved = points.copy()
    moved[:, : lines.shape[2]] = lines[chosen]
    moved[:, leading] += change[:, :fixed]
    moved[:, own] += change[:, fixed:] @ block.basis[fixed:]
    return moved


def _candidates(
    posterior: JointPosterior, block: shared.Block, points: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Chains × candidates of lines, patterns' variances and log priors. The first is the present.

    The cloud's centre is drawn about the present point, which makes that one like any other.
    """
    chains, (noise, sd, reach) = len(points), range(block.sd, block.sd + 3)
    present = np.repeat(points[:, : len(posterior.names)], _CANDIDATES, axis=0)
    logs = log_sds(present, posterior.softened)[0]
    steps = rng.standard_normal((chains, _CANDIDATES, 2))
    logs[:, sd : reach + 1] += (_CLOUD * (steps - steps[:, :1])).reshape(-1, 2)
    variances = shared.variances_at(logs, block)
    gain = np.repeat(variances[::_CANDIDATES, -1], _CANDIDATES) - variances[:, -1]
    white, lines = np.exp(2 * logs[:, noise]) + gain, present.copy()
    with np.errstate(all="ignore"):
        lines[:, noise] = SOFTENED.to_line(np.sqrt(white))
    lines[:, sd], lines[:, reach] = SOFTENED.to_line(np.exp(logs[:, sd])), logs[:, reach]
    lines[::_CANDIDATES] = present[::_CANDIDATES]
    inside = (posterior.priors.within(lines) == lines).all(axis=1)
    lines[~inside], white[~inside] = present[~inside], 1
    # The density is of the remainder's variance and the two logs.
    rises = log_sds(lines, posterior.softened)[1]
    stretch = white * rises[:, noise] * rises[:, sd]
    log_priors = np.where(inside, posterior.priors(lines)[0].sum(axis=1) - np.log(stretch), -np.inf)
    variances = np.where(inside[:, None], variances[:, :-1] + gain[:, None], 1)
    shape = chains, _CANDIDATES
    return lines.reshape(*shape, -1), variances.reshape(*shape, -1), log_priors.reshape(shape)
