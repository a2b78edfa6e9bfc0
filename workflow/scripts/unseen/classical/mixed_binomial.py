"""Model Mh: incidence as binomial, with chances of detection that vary among species.

References
----------
Burnham, K. P. (1972). PhD thesis, Oregon State University.
Pledger, S. (2000). Biometrics 56, 434–442.
"""

import math

import numpy as np
from scipy.special import betaln, expit, log_expit, logit

from unseen.classical.finding import Finding
from unseen.classical.likelihood import Mixture, fit_mixture, given_detection
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts


def log_choose(units: int, times: Integers) -> Floats:
    return -math.log(units + 1) - betaln(times + 1, units - times + 1)


def beta_binomial(counts: Counts, unconditional: bool = False) -> Finding:
    if unconditional:
        # The full likelihood's binomial part can put a slight bump on a ridge that runs off.
        fit_mixture(counts, beta(counts))
    return fit_mixture(counts, beta(counts), unconditional)


def two_class(counts: Counts) -> Finding:
    return fit_mixture(counts, two_classes(counts), unconditional=True)


def beta(counts: Counts) -> Mixture:
    units = counts.size

    def log_chances(at: Floats, times: Integers) -> tuple[float, Floats]:
        a, b = np.exp(at)
        every = np.append(0, times)
        logs = log_choose(units, every) + betaln(a + every, b + (units - every)) - betaln(a, b)
        return given_detection(logs[0], logs[1:])

    log_odds = _mean_log_odds(counts)
    return Mixture(
        log_chances,
        starts=[(0, -log_odds), (3, 3 - log_odds)],
        bounds=[(-14, 7), (-14, 8 + max(-log_odds, 0))],
        describe=lambda at: {"alpha": math.exp(at[0]), "beta": math.exp(at[1])},
    )


def two_classes(counts: Counts) -> Mixture:
    units = counts.size

    def log_chances(at: Floats, times: Integers) -> tuple[float, Floats]:
        every = np.append(0, times)
        first, second = (
            log_expit(share) + every * log_expit(chance) + (units - every) * log_expit(-chance)
            for share, chance in ((at[0], at[1]), (-at[0], at[2]))
        )
        logs = log_choose(units, every) + np.logaddexp(first, second)
        return given_detection(logs[0], logs[1:])

    mean = _mean_log_odds(counts)
    rare, common = logit(np.array([0.7, counts.times[-1]]) / (units + 1))
    return Mixture(
        log_chances,
        starts=[(0, mean - 1, mean + 1), (3, mean - 0.5, common), (-1, rare, mean)],
        bounds=[(-15, 15), (-30, 15), (-30, 15)],
        describe=lambda at: dict(zip(("share", "first", "second"), expit(at), strict=True)),
    )


def _mean_log_odds(counts: Counts) -> float:
    return float(logit(counts.total / (counts.detected * counts.size + 1)))
