"""Scores of the forecasts, by cell and overall, and the cross-validation of constants.

A *cell* is one community surveyed at one number of sites, or of individuals.

References
----------
Gneiting and Raftery (2007). Journal of the American Statistical Association 102:359–378.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from studies.communities.forecasts import ALLOWANCES
from studies.communities.individuals import CONSTANTS, FORECAST

_MISS_PENALTY = 2 / 0.05
_NOMINAL = 0.95


def score_cells(forecasts: pd.DataFrame, size: str = "sites", chao: str = "chao2") -> pd.DataFrame:
    """One row for each cell and estimator, for cells with a new species or more on average.

    `error` is the root mean squared error over `chao`'s. `interval_score` is the width plus 40
    times any miss, over the mean number of new species. A missing interval counts as not covering.
    """
    truth, lower, upper = (forecasts[key] for key in ("new_species", "lower", "upper"))
    residual = forecasts["estimate"] - truth
    miss = (lower - truth).clip(lower=0) + (truth - upper).clip(lower=0)
    rows = forecasts.assign(
        residual=residual,
        squared=residual**2,
        covered=miss == 0,
        too_low=truth > upper,
        score=upper - lower + _MISS_PENALTY * miss,
        failed=forecasts.get("converged", 1) == 0,
    )
    cells = rows.groupby(["community", size, "estimator"], sort=False).agg(
        surveys=("residual", "count"),
        new_species=("new_species", "mean"),
        bias=("residual", "mean"),
        rmse=("squared", lambda squared: np.sqrt(squared.mean())),
        coverage=("covered", "mean"),
        too_low=("too_low", "mean"),
        interval_score=("score", "mean"),
        unconverged=("failed", "sum"),
    )
    bound = cells["rmse"].xs(chao, level="estimator").reindex(cells.index.droplevel("estimator"))
    cells["error"] = cells["rmse"] / bound.to_numpy()
    cells["interval_score"] /= cells["new_species"]
    return cells[cells["new_species"] >= 1].reset_index()


def summarise_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """One row an estimator. `error` and `interval_score` are geometric means over the cells."""
    return pd.DataFrame(
        {
            "estimator": name,
            "cells": len(rows),
            "error": np.exp(np.log(rows["error"]).mean()),
            "relative_bias": (rows["bias"] / rows["new_species"]).mean(),
            "coverage": rows["coverage"].mean(),
            "lowest_community": rows.groupby("community")["coverage"].mean().min(),
            "interval_score": np.exp(np.log(rows["interval_score"]).mean()),
            "unconverged": rows["unconverged"].sum(),
        }
        for name, rows in cells.groupby("estimator", sort=False)
    )


def cross_validate(cells: pd.DataFrame, tried: Collection[str] = ALLOWANCES) -> pd.DataFrame:
    """Each community's cells, under the one of those `tried` that the other communities choose.

    That is the one with the best interval score among those that reach 95% coverage, or else the
    one that comes nearest to it.
    """
    candidates, kept = cells[cells["estimator"].isin(tried)], [cells[:0]]
    for name, of_community in candidates.groupby("community", sort=False):
        if len(others := summarise_cells(candidates[candidates["community"] != name])):
            ranked = others.assign(short=(_NOMINAL - others["coverage"]).clip(lower=0))
            best = ranked.sort_values(["short", "interval_score"])["estimator"].iloc[0]
            kept.append(of_community[of_community["estimator"] == best])
    return pd.concat(kept, ignore_index=True)


def summarise_communities(forecasts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The study's tables, by name, from the rows of all `forecasts`."""
    cells = score_cells(forecasts)
    tried, chosen = cells["estimator"].isin(ALLOWANCES), cross_validate(cells)
    shown = pd.concat([cells[~tried], chosen.assign(estimator="averaged, cross-validated")])
    return {
        "cells": cells[~tried],
        "summary": summarise_cells(shown),
        "allowances": summarise_cells(cells[tried]),
        "cross_validation": chosen,
    }


def summarise_individuals(forecasts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The same for the `forecasts` from bare counts, of which there may be none."""
    if forecasts.empty:
        return {"individuals_cells": forecasts, "individuals_summary": forecasts}
    cells = score_cells(forecasts, "individuals", "chao1")
    chosen = cross_validate(cells, CONSTANTS.values())
    cells = pd.concat([chosen.assign(estimator=f"{FORECAST}, cross-validated"), cells])
    return {"individuals_cells": cells, "individuals_summary": summarise_cells(cells)}
