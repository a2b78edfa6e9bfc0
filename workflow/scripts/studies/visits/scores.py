"""The models' scores on held-out visits, and the choice among them."""

import numpy as np
import pandas as pd

from studies.visits.trials import MODELS, PLAIN, QUADRATS, RECORDS, SCORE

DEFAULT = "default"


def score_communities(trials: pd.DataFrame) -> pd.DataFrame:
    """A row for each community and model, from the rows of `try_models`.

    `gain` is in the log score of one visit, over the plain model's. Its error is among sites.
    """
    trials = pd.concat([trials, trials[trials["is_default"]].assign(model=DEFAULT)])
    trials["holds"] = trials["actual"].between(trials["lower"], trials["upper"]).astype(float)
    records, scores, quadrats = (
        trials[trials["test"] == test].set_index(["community", "model"])
        for test in (RECORDS, SCORE, QUADRATS)
    )
    by_site = scores.groupby(["community", "site", "model"])["estimate"].mean().unstack()
    plain = by_site.reindex(columns=[PLAIN])[PLAIN]
    gains = by_site.sub(plain, axis=0).stack().groupby(["community", "model"])
    totals = records.groupby(level=[0, 1])[["estimate", "actual"]].sum()
    fits = trials.drop_duplicates(["community", "model", "split", "test"]).groupby(
        ["community", "model"]
    )
    table = {
        "records_ratio": totals["estimate"] / totals["actual"],
        "records_coverage": records["holds"].groupby(level=[0, 1]).mean(),
        "gain": gains.sum(),
        "gain_se": gains.std() * np.sqrt(gains.count()),
        "quadrat_coverage": quadrats["holds"].groupby(level=[0, 1]).mean(),
        "converged": fits["converged"].mean(),
        "cpu_seconds": fits["cpu_seconds"].mean(),
    }
    return pd.DataFrame(table).reset_index()


def score_models(communities: pd.DataFrame) -> pd.DataFrame:
    """A row for each model, from `score_communities`. `holds` is whether it may be the default."""
    rows = communities.assign(gain_z=communities["gain"] / communities["gain_se"])
    table = rows.groupby("model").agg(
        records_ratio=("records_ratio", lambda ratios: np.exp(np.log(ratios).mean())),
        lowest_ratio=("records_ratio", "min"),
        records_coverage=("records_coverage", "mean"),
        gain=("gain", "sum"),
        lowest_gain_z=("gain_z", "min"),
        quadrat_coverage=("quadrat_coverage", "mean"),
        lowest_quadrat_coverage=("quadrat_coverage", "min"),
        cpu_seconds=("cpu_seconds", "mean"),
    )
    fails = (
        ((table["records_ratio"] - 1).abs() > 0.15)
        | (table["lowest_ratio"] < 0.7)
        | (table["lowest_gain_z"] < -2)
        | (table["lowest_quadrat_coverage"] < 0.9)
    )
    return table.assign(holds=~fails).reset_index()


def cross_validate(communities: pd.DataFrame) -> pd.DataFrame:
    """Each community's row of `communities`, for the model that the others choose.

    That has the highest gain among those that hold, if any does. Latent factors take too long for
    a default, so they are left out.
    """
    quick = [name for name, changes in MODELS.items() if not changes.get("factors")]
    candidates, rows = communities[communities["model"].isin(quick)], []
    for name, own in candidates.groupby("community"):
        others = score_models(candidates[candidates["community"] != name])
        best = others.sort_values(["holds", "gain"])["model"][-1:]
        rows.append(own[own["model"].isin(best)])
    return pd.concat(rows, ignore_index=True)
