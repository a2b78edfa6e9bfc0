"""One estimated quantity, in the shape that every table and JSON result uses."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray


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

    @classmethod
    def from_draws(cls, draws: NDArray) -> "Estimate":
        """Mean, standard deviation and central 95%. Whole-number draws give whole bounds."""
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], method="inverted_cdf")
        return cls(draws.mean(), draws.std(ddof=1), lower, median, upper)


def estimates_table(estimates: Mapping[str, Estimate]) -> pd.DataFrame:
    """One row a quantity, with the columns of `summary.csv`."""
    columns = [column.name for column in fields(Estimate)]
    rows = [asdict(estimate) for estimate in estimates.values()]
    table = pd.DataFrame(rows, columns=columns, dtype=float)
    table.insert(0, "quantity", list(estimates))
    return table
