"""Forecasts of a real community's total from bare counts of a random part of its individuals."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from studies.communities.community import SHARES, RealCommunity
from studies.communities.forecasts import row_of_draws
from studies.communities.rivals import log_series
from studies.validation.study import stream_for
from unseen.classical import power_law
from unseen.classical.finding import NoEstimate
from unseen.classical.resampling import extrapolation
from unseen.core.counts import Counts

FORECAST = "extended negative binomial"
_FITS, _MISFIT_SDS = list(product((5, 10, 30), (0.15, 0.3, 0.6))), (0, 0.15, 0.3)
CONSTANTS = {
    (*fit, sd): "constants[{} {:g} {:g}]".format(*fit, sd) for fit in _FITS for sd in _MISFIT_SDS
}
COLUMNS = [
    *("community", "individuals", "replicate", "detected", "new_species"),
    *("estimator", "estimate", "lower", "upper"),
]


def forecast_individuals(
    community: RealCommunity, seed: int, replicates: Iterable[int]
) -> pd.DataFrame:
    """One row for each estimator on each sample. None if the community has no counts."""
    rows, individuals = [], community.individuals
    if individuals is not None:
        total = int(individuals.sum())
        for share, replicate in product(SHARES, replicates):
            size = max(round(share * total), 1)
            rng = stream_for(seed, f"{community.name} {size} individuals", replicate)
            counts = Counts.from_list(rng.multivariate_hypergeometric(individuals, size))
            new = np.count_nonzero(individuals) - counts.detected
            values = community.name, size, replicate, counts.detected, new
            about = dict(zip(COLUMNS[:5], values, strict=True))
            rows += [about | row for row in _forecasts(counts, total, rng)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _forecasts(counts: Counts, total: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Where unseen gives no forecast, it is scored as one of no new species."""
    try:
        ours = power_law.forecast(counts, total, int(rng.integers(2**31))).estimate
    except NoEstimate:
        yield from (row_of_draws(name, np.zeros(1)) for name in (FORECAST, *CONSTANTS.values()))
    else:
        yield _row(FORECAST, counts, ours.median, ours.lower, ours.upper)
        for fit in _FITS:
            expected = power_law.extended_negative_binomial(counts, total, rng, *fit)
            for sd in _MISFIT_SDS:
                yield row_of_draws(CONSTANTS[*fit, sd], power_law.draw_new(expected, sd, rng))
    yield row_of_draws("log-series", log_series(counts, total, rng))
    chao = extrapolation(counts, total).estimate
    yield _row("chao1", counts, chao.estimate, chao.lower, chao.upper)


def _row(estimator: str, counts: Counts, *richness: Any) -> dict[str, Any]:
    new = (value - counts.detected for value in richness)
    return dict(zip(COLUMNS[-4:], (estimator, *new), strict=True))
