"""Model Mh: incidence as binomial, with detection probabilities that vary among species.

References
----------
Burnham, K. P. (1972). PhD thesis, Oregon State University.
Pledger, S. (2000). Biometrics 56, 434–442.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import betaln, expit, log_expit, logit

from unseen.classical.likelihood import Mixture, log_choose, zero_truncated
from unseen.core.arrays import Floats, Integers
from unseen.core.counts import Counts


def beta(counts: Counts) -> Mixture:
    """Burnham's (1972) beta-binomial model, in the logs of α and β."""

    def log_probabilities(log_a: float, log_b: float, times: Integers) -> tuple[float, Floats]:
        a, b = np.exp([log_a, log_b])
        return _truncated_binomial(
            counts.size, times, lambda hits, misses: betaln(a + hits, b + misses) - betaln(a, b)
        )

    log_odds = mean_log_odds(counts)
    return Mixture(
        log_probabilities,
        starts=[(0, -log_odds), (3, 3 - log_odds)],
        bounds=[(-14, 7), (-14, 8 + max(-log_odds, 0))],
        describe=lambda log_a, log_b: {"alpha": math.exp(log_a), "beta": math.exp(log_b)},
    )


def two_classes(counts: Counts) -> Mixture:
    """Pledger's (2000) model, in the logits of one class's share and of both probabilities."""

    def log_probabilities(
        share: float, first: float, second: float, times: Integers
    ) -> tuple[float, Floats]:
        def log_history(hits: Integers, misses: Integers) -> Floats:
            classes = (
                log_expit(weight) + hits * log_expit(log_odds) + misses * log_expit(-log_odds)
                for weight, log_odds in ((share, first), (-share, second))
            )
            return np.logaddexp(*classes)

        return _truncated_binomial(counts.size, times, log_history)

    mean = mean_log_odds(counts)
    rare, common = logit(np.array([0.7, counts.times[-1]]) / (counts.size + 1))
    return Mixture(
        log_probabilities,
        starts=[(0, mean - 1, mean + 1), (3, mean - 0.5, common), (-1, rare, mean)],
        bounds=[(-15, 15), (-30, 15), (-30, 15)],
        describe=lambda *logits: dict(
            zip(("share", "first", "second"), expit(logits), strict=True)
        ),
    )


def _truncated_binomial(
    units: int, times: Integers, log_history: Callable[[Integers, Integers], Floats]
) -> tuple[float, Floats]:
    """From the log probability of one detection history with so many hits and misses."""
    hits = np.append(0, times)
    logs = log_choose(units, hits) + log_history(hits, units - hits)
    return zero_truncated(logs[0], logs[1:])


def mean_log_odds(counts: Counts) -> float:
    """The logit of the detected species' mean detection probability, as a starting value."""
    return logit(counts.total / (counts.detected * counts.size + 1))
