"""Which model best predicts a species that it hasn't seen: leave-one-species-out, by ArviZ.

A species is scored by the probability of its record, given that it was detected. So models are
compared on how occupancy and detection vary, and not on what they assume about richness.

References
----------
Vehtari, Gelman and Gabry (2017). Statistics and Computing 27:1413–1432.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from unseen.core.arrays import Floats
from unseen.core.streams import Stream
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit

_MOST_DRAWS = 1000
_LOWEST_ESS = 50  # with fewer, there is no tail to smooth
_COLUMNS = ["analysis", "elpd", "se", "p_loo", "elpd_diff", "diff_se", "pareto_k_max", "note"]
# A smaller difference is no evidence, whatever its standard error.
_NEGLIGIBLE = 4


class Scores(NamedTuple):
    """For each species: its log predictive probability, and ArviZ's two diagnostics."""

    elpd: Floats
    pareto_k: Floats
    p_loo: Floats
    highest_good_k: float


def log_records(fit: Fit, draws: Mapping[str, Floats]) -> Floats:
    """Draws × detected species: each record's log probability, given a detection at all.

    `draws` are from `spaced_draws` of this `fit`.
    """
    rng = Stream.LEAVE_ONE_OUT.of(fit.options.seed)
    return Conditional(fit.model, draws).log_records(rng)


def score_species(fit: Fit) -> Scores:
    """Pareto-smoothed importance sampling, in place of a refit without each species."""
    count = min(fit.draws["richness"].size, _MOST_DRAWS)
    logs = log_records(fit, fit.spaced_draws(count))
    efficiency = min(fit.diagnostics["ess_min"] / count, 1.0)
    elpd, pareto_k, p_loo = array_stats.loo(logs.T[:, None, :], r_eff=efficiency)
    return Scores(elpd, pareto_k, p_loo, min(1 - 1 / math.log10(count), 0.7))


def compare_by_species(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each of `fits`, which are of one survey and by name, with the best first.

    `elpd_diff` is the difference from the best.
    """
    scores, left_out = {}, {}
    for name, fit in fits.items():
        if not fit.draws:
            left_out[name] = "Not compared: this needs posterior draws. Fit it by method bayes."
        elif fit.model.shared:
            left_out[name] = "Not compared: its species share the effects of sites or seasons."
        elif fit.model.traits or fit.model.seasons:
            left_out[name] = "Not compared: it has traits or seasons. Give folds."
        elif fit.diagnostics["ess_min"] < _LOWEST_ESS:
            left_out[name] = "Not compared: it has too few effective draws. Raise draws."
        else:
            scores[name] = score_species(fit)
    ranked = sorted(scores, key=lambda name: -scores[name].elpd.sum())
    rows = [
        _row(name, scores[name], scores[ranked[0]], fits[name].diagnostics["converged"])
        for name in ranked
    ]
    rows += [{"analysis": name, "note": note} for name, note in left_out.items()]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _row(name: str, scores: Scores, best: Scores, converged: bool) -> dict[str, Any]:
    difference, error = (scores.elpd - best.elpd).sum(), _error_of_sum(scores.elpd - best.elpd)
    if scores is best:
        note = "Predicts best."
    elif -difference > max(2 * error, _NEGLIGIBLE):
        note = "Predicts clearly worse than the best."
    else:
        note = "Can't be told from the best."
    if doubtful := np.sum(~(scores.pareto_k <= scores.highest_good_k)):
        note += f" The score is unreliable for {doubtful} species, which sway the fit."
    if not converged:
        note += " The fit has not converged."
    values = scores.elpd.sum(), _error_of_sum(scores.elpd), scores.p_loo.sum(), difference, error
    return dict(zip(_COLUMNS, (name, *values, scores.pareto_k.max(), note), strict=True))


def _error_of_sum(values: Floats) -> float:
    return math.sqrt(len(values) * values.var())
