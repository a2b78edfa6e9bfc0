"""Bias, error and coverage of the models and the classical estimators, scenario by scenario."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from studies.validation.scenarios import QUADRATS, SCENARIOS
from studies.validation.study import CHAINS, chosen, stream_for
from unseen.analysis.checks import predictive, reliability
from unseen.analysis.fitting import fit_survey
from unseen.classical.analysis import estimate_classical
from unseen.core.coded_warnings import codes_of
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.options.fit import FitOptions
from unseen.options.validation import RobustnessOptions

# Each model with its default priors, and the richness that it is about.
MODELS = {
    "averaged": (FitOptions(model="averaged", quadrats=QUADRATS), "region"),
    "dr2005": (FitOptions(model="dr2005"), "community"),
    "supercommunity": (FitOptions(model="supercommunity"), "community"),
    "finite": (FitOptions(model="finite", quadrats=QUADRATS), "region"),
    "logistic-normal": (FitOptions(model="logistic-normal"), "sampled"),
}
# The other richnesses that a model gives, and their names in its fit.
_FURTHER = {
    "averaged": {"community": "richness_community", "sampled": "richness_sampled"},
    "dr2005": {"sampled": "richness_sampled"},
}
CLASSICAL = ("chao2", "ichao2", "jackknife1", "jackknife2")

# The code of the warning that each column counts.
_WARNINGS = {
    "species_misfit": predictive.SPECIES_MISFIT,
    "sites_misfit": predictive.SITES_MISFIT,
}
_BANDS = [0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5]
_COLUMNS = [
    *("scenario", "replicate", "detected", "estimator", "target", "truth"),
    *("estimate", "lower", "upper", "converged", *_WARNINGS, "error"),
]


def try_scenarios(options: RobustnessOptions, replicates: Iterable[int]) -> pd.DataFrame:
    """One row for each estimate of each survey. A fit that crashes has a row with its error."""
    names, rows = chosen(options.scenarios, SCENARIOS, "robustness: scenarios"), []
    models = chosen(options.models, MODELS, "robustness: models")
    for replicate in replicates:
        for name in names:
            rng = stream_for(options.seed, name, replicate)
            survey, truth = SCENARIOS[name].draw(rng)
            about = {"scenario": name, "replicate": replicate, "detected": survey.detected}
            rows += [
                about | row | {"truth": truth[row["target"]]}
                for row in _estimates(survey, models, options.draws, int(rng.integers(2**31)))
            ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _estimates(
    survey: Survey, models: list[str], draws: int, seed: int
) -> Iterator[dict[str, Any]]:
    for name in models:
        options, target = MODELS[name]
        row: dict[str, Any] = {"estimator": name, "target": target}
        try:
            fit = fit_survey(survey, replace(options, draws=draws, chains=CHAINS, seed=seed))
        except Exception as error:
            yield row | {"converged": 0, "error": repr(error)}
            continue
        row |= {"converged": int(fit.diagnostics["converged"])}
        for kind, code in _WARNINGS.items():
            row[kind] = int(code in codes_of(fit.warnings))
        yield row | _reported(fit.estimates["richness"])
        for further, quantity in _FURTHER.get(name, {}).items():
            yield row | {"target": further} | _reported(fit.estimates[quantity])
    classical = estimate_classical(survey).estimates
    for name in CLASSICAL:
        # These don't say which richness they are about, so they are set against both.
        for target in ("community", "region"):
            yield {"estimator": name, "target": target} | _reported(classical[name])


def _reported(estimate: Estimate) -> dict[str, float | None]:
    return {"estimate": estimate.centre, "lower": estimate.lower, "upper": estimate.upper}


def summarise_scenarios(replicates: pd.DataFrame) -> pd.DataFrame:
    """One row for each scenario, estimator and target. Errors are in species.

    An estimate that doesn't exist counts in `no_estimate`, and its interval as not covering.
    """
    rows = _scored(replicates)
    table = rows.groupby(["scenario", "estimator", "target"], sort=False).agg(
        surveys=("truth", "size"),
        truth=("truth", "mean"),
        detected=("detected", "mean"),
        bias=("off", "mean"),
        bias_se=("off", "sem"),
        rmse=("off", lambda off: np.sqrt((off**2).mean())),
        median_error=("distance", "median"),
        coverage=("covered", "mean"),
        coverage_se=("covered", "sem"),
        median_width=("width", "median"),
        no_estimate=("off", lambda off: off.isna().sum()),
        unconverged=("converged", lambda converged: (converged == 0).sum()),
        crashed=("error", "count"),
        **{kind: (kind, "mean") for kind in ("unreliable", *_WARNINGS)},
    )
    return table.reset_index()


def summarise_by_missed(replicates: pd.DataFrame) -> pd.DataFrame:
    """The models' errors by the share of species that they say were missed, over all scenarios.

    A user can't know the scenario, but does know this share. Errors are shares of the truth.
    """
    rows = _scored(replicates)[_is_models_own(replicates)]
    missed = 1 - rows["detected"] / rows["estimate"]
    rows = rows.assign(
        missed_from=pd.cut(missed, [*_BANDS, 1], right=False, labels=_BANDS),
        off=rows["off"] / rows["truth"],
        distance=rows["distance"] / rows["truth"],
    )
    table = rows.groupby(["estimator", "missed_from"], observed=True).agg(
        surveys=("truth", "size"),
        median_bias=("off", "median"),
        median_error=("distance", "median"),
        off_by_a_fifth=("distance", lambda distance: (distance > 0.2).mean()),
        too_high=("off", lambda off: (off > 0).mean()),
        coverage=("covered", "mean"),
    )
    return table.reset_index()


def _scored(rows: pd.DataFrame) -> pd.DataFrame:
    off, upper = rows["estimate"] - rows["truth"], rows["upper"].fillna(np.inf)
    covered = rows["truth"].between(rows["lower"], upper).astype(float)
    warned = rows["detected"].combine(rows["estimate"], reliability.is_unreliable).astype(float)
    return rows.assign(
        off=off,
        distance=off.abs(),
        covered=covered,
        width=upper - rows["lower"],
        unreliable=warned.where(_is_models_own(rows)),
    )


def _is_models_own(rows: pd.DataFrame) -> pd.Series:
    return (
        rows["estimator"].map({name: label for name, (_, label) in MODELS.items()})
        == rows["target"]
    )
