"""Summaries of many quantities' draws at once."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SUMMARY = ["estimate", "se", "lower", "median", "upper"]


def summarise(draws: NDArray, level: float = 0.95) -> pd.DataFrame:
    """A row for each column of draws, as `Estimate.from_draws` gives. NaN draws are left out."""
    ordered = np.sort(
        np.array(draws.reshape(len(draws), draws[0].size).T, float, order="C"), axis=1
    )
    valid = ~np.isnan(ordered)
    count = valid.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = ordered.sum(axis=1, where=valid) / count
        squares = np.square(ordered - mean[:, None]).sum(axis=1, where=valid)
        sd = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
    shares = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    ranks = np.ceil(np.outer(count, shares) - 1e-9).astype(int) - 1
    quantiles = np.take_along_axis(ordered, ranks.clip(0), axis=1)
    return pd.DataFrame(np.column_stack([mean, sd, quantiles]), columns=SUMMARY)
