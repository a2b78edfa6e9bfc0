"""How the estimators did, with the Monte Carlo error of each measure.

References
----------
Morris, White and Crowther (2019), Statistics in Medicine 38:2074–2102.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betainc

from unseen.core.arrays import Floats

# What is estimated and by which estimator, with the model and column that hold the estimate.
_ESTIMATORS = {
    ("richness", "dr2005"): ("dr2005", "richness"),
    ("richness", "logistic-normal"): ("logistic-normal", "richness"),
    ("richness_sampled", "dr2005"): ("dr2005", "richness_sampled"),
    ("richness_sampled", "dr2005-plugin"): ("dr2005", "richness_sampled_plugin"),
    ("richness_sampled", "logistic-normal"): ("logistic-normal", "richness_sampled"),
}


class Measure(NamedTuple):
    measure: str
    value: float
    mc_error: float
    replicates: int


def summarise_experiment(replicates: pd.DataFrame) -> pd.DataFrame:
    """One row a measure of `replicates`. A fit that didn't converge counts, and is noted.

    One with no estimate is infinite in a median, and one with no interval misses the truth. Only
    bias and MSE must do without it, and their `replicates` then says so.
    """
    models = {str(name): rows.set_index("replicate") for name, rows in replicates.groupby("model")}
    errors = {
        key: models[model][column].astype(float) - models[model][f"true_{key[0]}"]
        for key, (model, column) in _ESTIMATORS.items()
    }
    rows = []
    for (target, estimator), (model, column) in _ESTIMATORS.items():
        fits, error = models[model], errors[target, estimator]
        truth, upper = fits[f"true_{target}"], fits[f"{column}_upper"].astype(float).fillna(np.inf)
        covered = (fits[f"{column}_lower"].astype(float) <= truth) & (truth <= upper)
        coverage = _mean("coverage", covered)
        if target == "richness":
            median = _median(estimates_of_richness(replicates)[model])
            measures = [median, coverage, _mean("converged", fits["converged"])]
        else:
            measures = [_mean("bias", error), _mean("mse", error**2), coverage]
            if model == "logistic-normal":
                measures += _ratios(error, errors)
        rows += [
            {
                "target": target,
                "estimator": estimator,
                **measure._asdict(),
                "note": _note(model, fits),
            }
            for measure in measures
        ]
    return pd.DataFrame(rows).replace([np.inf, -np.inf], np.nan)


def estimates_of_richness(replicates: pd.DataFrame) -> dict[str, Floats]:
    """Each model's estimates. A fit that gave none counts as infinite, which is the usual cause."""
    return {
        str(model): fits["richness"].astype(float).fillna(np.inf).to_numpy()
        for model, fits in replicates.groupby("model")
    }


def _mean(measure: str, values: pd.Series) -> Measure:
    return Measure(measure, values.mean(), values.sem(), values.count())


def _median(values: Floats) -> Measure:
    """Its error is the bootstrap's, worked out exactly (Maritz and Jarrett 1978)."""
    ordered, count, middle = np.sort(values), len(values), (len(values) + 1) / 2
    weights = np.diff(betainc(middle, middle, np.arange(count + 1) / count))
    ordered, weights = ordered[weights > 1e-12], weights[weights > 1e-12]
    with np.errstate(invalid="ignore"):
        error = np.sqrt(weights @ (ordered - weights @ ordered) ** 2) if count > 1 else np.nan
    return Measure("median", float(np.median(values)), error, count)


def _ratios(error: pd.Series, errors: dict[tuple[str, str], pd.Series]) -> Iterator[Measure]:
    """An MSE over each of the occupancy model's, in the same surveys, by the delta method."""
    for other in ("dr2005", "dr2005-plugin"):
        numerator, denominator = (
            (error**2)
            .dropna()
            .align((errors["richness_sampled", other] ** 2).dropna(), join="inner")
        )
        scale = denominator.mean() or np.nan
        ratio = numerator.mean() / scale
        yield Measure(
            f"mse over {other}",
            ratio,
            (numerator - ratio * denominator).sem() / scale,
            len(numerator),
        )


def _note(model: str, fits: pd.DataFrame) -> str:
    failed, missing = (~fits["converged"]).sum(), fits["richness"].isna().sum()
    if not failed:
        return ""
    return (
        f"{failed} of the {len(fits)} fits of {model} did not converge, and {missing} of those "
        "gave no estimate. replicates.csv says which."
    )
