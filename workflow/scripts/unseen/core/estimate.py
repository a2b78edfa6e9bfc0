"""One estimated quantity, in the shape that every table and JSON result uses."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SUMMARY = ["estimate", "se", "lower", "median", "upper"]


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and 95% interval. What doesn't exist is None, never NaN."""

    estimate: float | None = None
    se: float | None = None
    lower: float | None = None
    median: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                plain = int(value) if isinstance(value, int | np.integer) else float(value)
                object.__setattr__(self, name, plain if math.isfinite(plain) else None)

    @property
    def centre(self) -> float | None:
        """The figure that users are given: the median if there is one, since richness is skewed."""
        return self.estimate if self.median is None else self.median

    @classmethod
    def from_draws(cls, draws: NDArray) -> "Estimate":
        """Mean, standard deviation and central 95%. Whole-number draws give whole bounds."""
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], method="inverted_cdf")
        return cls(draws.mean(), draws.std(ddof=1), lower, median, upper)


def chance_below_zero(draws: NDArray) -> float:
    """The share of `draws` below 0. One that is 0, to rounding, is not below it."""
    return float((np.round(draws, 9) < 0).mean())


def estimates_table(estimates: Mapping[str, Estimate]) -> pd.DataFrame:
    """A row for each of `estimates`, by name, with the columns of `summary.csv`."""
    rows = [asdict(estimate) for estimate in estimates.values()]
    table = pd.DataFrame(rows, columns=SUMMARY, dtype=float)
    table.insert(0, "quantity", list(estimates))
    return table


def labelled(quantity: str, label: str) -> str:
    """The name of a `quantity` for the stratum or term with this `label`: `richness[edge]`."""
    return f"{quantity}[{label}]"


def summarise(draws: NDArray, level: float = 0.95) -> pd.DataFrame:
    """A row for each column of `draws`, as `Estimate.from_draws` gives. NaN draws are left out.

    `level` is that of the central credible interval.
    """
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
