"""Whether a survey's counts deny that detection rises with abundance.

Where it does, a species is detected on many visits at some sites and on few at others. Where it
doesn't, the Royle–Nichols model puts species at far too many sites. So each species' counts are
fitted alone by that model and by plain occupancy, each with two parameters. The models differ only
from the third visit on.
"""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_expit, logit

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.model.observation_models import Occupancy, RoyleNichols

# The usual marks of clear and of decisive support: differences of 4 and 10 in AIC. Short of them,
# abundance has the benefit of the doubt, since real communities favour it.
CLEAR, DECISIVE = 2.0, 5.0
_OCCUPANCY, _DETECTION = np.arange(-8, 4.6, 0.25), np.arange(-7, 4.1, 0.25)  # logits
_COUNTS_AT_ONCE = 50


def denies_abundance(survey: Survey, sites_differ: bool = False) -> bool:
    """Whether plain occupancy fits the counts of `survey` clearly better.

    If `sites_differ` it must be decisive, since site effects alone forecast real surveys badly.
    """
    return support_for_occupancy(survey) > (DECISIVE if sites_differ else CLEAR)


@lru_cache(maxsize=2)
def support_for_occupancy(survey: Survey) -> float:
    """The log-likelihood of `survey` by occupancy, less that by Poisson abundance, at their peaks.

    Both are sought on one grid of the chances of being missed on one visit and on two, so that the
    grid's own error cancels.
    """
    occupancy, detection = (each.ravel() for each in np.meshgrid(_OCCUPANCY, _DETECTION))
    once, twice = (-Occupancy().log_blank(occupancy, k * log_expit(-detection)) for k in (1, 2))
    individual = 2 - twice / once  # since those are λ·r and λ·r·(2 − r)
    base = int(survey.visits.max()) + 1
    kinds, kind = np.unique(survey.visits * base + survey.counts, return_inverse=True)
    species = np.arange(survey.detected).repeat(len(survey.sites))
    tally = csr_array((np.ones(kind.size), (species, kind.ravel())))
    batches = np.array_split(kinds, -(-len(kinds) // _COUNTS_AT_ONCE))

    def peak(observing: Occupancy, linear: Floats, logits: Floats) -> float:
        """The sum of each species' highest log-likelihood among these pairs of predictors."""
        logs = [_log_chances(observing, linear, logits, *np.divmod(some, base)) for some in batches]
        return float((tally @ np.vstack(logs)).max(axis=1).sum())

    plain = peak(Occupancy(), occupancy, detection)
    return plain - peak(RoyleNichols(), np.log(once / individual), logit(individual))


def _log_chances(
    observing: Occupancy, linear: Floats, detection: Floats, visits: Integers, counts: Integers
) -> Floats:
    """Counts × pairs of predictors: the log chance of so many detections in so many visits."""
    log_m = visits[:, None] * log_expit(-detection)
    logs = observing.log_blank(linear, log_m)
    row, at = np.nonzero(np.broadcast_to(counts[:, None], logs.shape))
    if len(row):
        given = linear[at], log_m[row, at], np.arange(len(at)), detection[at], counts[row]
        logs[row, at] = np.log(observing.occupancy(linear))[at] + observing.log_found(*given)
    return logs
