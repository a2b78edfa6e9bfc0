"""Made-up covariates and fields for simulated surveys."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats

_WAVES, _FIELD_WAVES = 6, 400
_ROUGHNESS = 0.3
_DECIMALS = 3


def make_landscape(
    names: Iterable[str], size: int, sampled: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Cells of a square grid in random order, with covariates that vary smoothly across it.

    Each covariate is standardised over the first `sampled` cells, so that a true slope is on the
    scale of a fitted one.
    """
    side = math.ceil(math.sqrt(size))
    y, x = np.divmod(rng.permutation(size), side)
    table = pd.DataFrame({"x": x + 1, "y": y + 1})
    for name in names:
        across, down = rng.normal(0, 4 / side, (2, _WAVES, 1))
        waves = np.cos(across * x + down * y + rng.uniform(0, 2 * np.pi, (_WAVES, 1))).sum(axis=0)
        values = waves / (waves.std() or 1) + _ROUGHNESS * rng.standard_normal(size)
        table[name] = standardised(values, sampled)
    return table


def make_field(table: pd.DataFrame, field_range: float, rng: np.random.Generator) -> Floats:
    """A Matérn 3/2 field of variance 1 at the table's x and y, as a sum of random waves."""
    frequencies = rng.standard_normal((2, _FIELD_WAVES)) / np.sqrt(rng.chisquare(3, _FIELD_WAVES))
    phases = table[["x", "y"]].to_numpy() @ frequencies * (math.sqrt(12) / field_range)
    cosines, sines = rng.standard_normal((2, _FIELD_WAVES))
    return (np.cos(phases) @ cosines + np.sin(phases) @ sines) / math.sqrt(_FIELD_WAVES)


def standardised(values: Floats, sampled: int | None = None) -> Floats:
    """`values` with mean 0 and standard deviation 1 over the first `sampled`, rounded."""
    surveyed = values[:sampled]
    return np.round((values - surveyed.mean()) / surveyed.std(ddof=1), _DECIMALS)
