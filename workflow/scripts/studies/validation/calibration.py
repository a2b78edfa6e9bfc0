"""Simulation-based calibration: draw a truth from the prior, survey it, fit, and rank the truth.

If the posterior is right, the truth's rank among its draws is uniform. Parameters alone would pass
with a fit that ignored the data, so the log-likelihood is ranked too.

References
----------
Talts, Betancourt, Simpson, Vehtari and Gelman (2018). arXiv:1804.06788.
Modrák and others (2025). Bayesian Analysis 20:461–488.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from studies.validation.cases import CASES, Truth
from studies.validation.study import CHAINS, chosen, stream_for
from unseen.analysis.checks.leave_one_out import log_records
from unseen.analysis.checks.predictive import check_fit
from unseen.core.estimate import Estimate
from unseen.core.streams import Stream
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.mle import fit_mle
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.validation import CalibrationOptions

RANKED_DRAWS = 99
# The chance that a run of correct models fails, over all of its tests together.
FALSE_FAILURE = 0.01

_CHECKED_EVERY = 5
_COLUMNS = [
    *("case", "replicate", "quantity", "truth", "lower", "upper", "rank", "detected"),
    *("converged", "fits_badly", "mle_fits_badly", "error"),
]


def calibrate(options: CalibrationOptions, replicates: Iterable[int]) -> pd.DataFrame:
    """One row for each quantity of each survey. A fit that crashes has one row, with its error."""
    names = chosen(options.cases, CASES, "calibration: cases")
    rows = [
        {"case": name, "replicate": replicate} | row
        for replicate in replicates
        for name in names
        # Spread evenly, so that a case with a share of the surveys has some in every batch.
        if _position(name, replicate) > _position(name, replicate - 1)
        for row in _replicate(name, replicate, options)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _position(name: str, replicate: int) -> int:
    """How many surveys a case has had, up to this replicate."""
    return math.ceil(replicate * CASES[name].share)


def draw_survey(
    name: str, replicate: int, options: CalibrationOptions
) -> tuple[Survey, Truth, FitOptions]:
    """One replicate's survey, its truth and the options of its fit."""
    case, rng = CASES[name], stream_for(options.seed, name, replicate)
    # A survey with no species can't be fitted. Choosing surveys by their data leaves ranks uniform.
    while (drawn := case.draw(case.options, rng)) is None:
        pass
    seed = int(rng.integers(2**31))
    draws = max(options.draws // 2, 100) if case.options.needs_hmc else options.draws
    return *drawn, replace(case.options, draws=draws, chains=CHAINS, seed=seed)


def _replicate(name: str, replicate: int, options: CalibrationOptions) -> list[dict[str, Any]]:
    survey, truth, fit_options = draw_survey(name, replicate, options)
    try:
        fit = CASES[name].fit(survey, fit_options)
        about = {"detected": survey.detected, "converged": fit.diagnostics["converged"]}
        if _position(name, replicate) % _CHECKED_EVERY == 0 and not CASES[name].wrong:
            about |= _false_alarms(name, fit)
        return [row | about for row in _ranks(fit, truth)]
    except Exception as error:
        return [{"detected": survey.detected, "converged": False, "error": repr(error)}]


def _ranks(fit: Fit, truth: Truth) -> Iterator[dict[str, Any]]:
    rng, draws = Stream.TIED_RANKS.of(fit.options.seed), fit.spaced_draws(RANKED_DRAWS)
    series = {name: np.append(value, draws[name]) for name, value in truth.items()}
    if not (fit.model.shared or fit.model.traits):
        series["log_likelihood"] = log_records(fit, series).sum(axis=1)
    for name, values in series.items():
        differences = np.round(values[1:] - values[0], 9)
        below, ties = np.sum(differences < 0), np.sum(differences == 0)
        # Breaking ties at random, and spreading each rank over its cell, makes it exactly uniform.
        rank = (below + (ties + 1) * rng.random()) / (RANKED_DRAWS + 1)
        interval = fit.estimates.get(name, Estimate())
        bounds = {"lower": interval.lower, "upper": interval.upper}
        yield {"quantity": name, "truth": values[0], "rank": rank, **bounds}


def _false_alarms(name: str, fit: Fit) -> dict[str, float]:
    """Whether the predictive check objects to a true model, also when fitted by its maximum."""
    fits = {"fits_badly": fit}
    if name == fit.model.name and "mle" in fit.model.preset.methods:
        options = FitOptions(model=name, method="mle", seed=fit.options.seed)
        fits["mle_fits_badly"] = fit_mle(build_model(fit.survey, options), profile=False)
    checks = {key: check_fit(each) for key, each in fits.items()}
    return {key: float(bool(check.warnings)) for key, check in checks.items() if check}


def summarise_ranks(replicates: pd.DataFrame) -> pd.DataFrame:
    """One row for each quantity of each case, with a test of its ranks and one of its coverage."""
    groups = replicates.groupby(["case", "quantity"], sort=False)
    rows = [
        {"case": case, "quantity": quantity, **_tests(quantity, rows)}
        for (case, quantity), rows in groups
    ]
    columns = ["case", "quantity", "surveys", "rank_p", "coverage", "coverage_se", "coverage_p"]
    table = pd.DataFrame(rows, columns=columns)
    p_values = table[["rank_p", "coverage_p"]]
    # Bonferroni's bound holds however the tests depend on each other.
    table["threshold"] = FALSE_FAILURE / max(p_values.count().sum(), 1)
    table["passes"] = p_values.min(axis=1) >= table["threshold"]
    return table


def _tests(quantity: str, rows: pd.DataFrame) -> dict[str, float]:
    count = len(rows)
    found = {"surveys": count, "rank_p": stats.kstest(rows["rank"], "uniform").pvalue}
    if rows["lower"].isna().all():
        return found
    covered = int(rows["truth"].between(rows["lower"], rows["upper"]).sum())
    # An interval for a whole number includes its ends, so it may cover more.
    side = "less" if quantity.startswith("richness") else "two-sided"
    return found | {
        "coverage": covered / count,
        "coverage_se": math.sqrt(0.95 * 0.05 / count),
        "coverage_p": stats.binomtest(covered, count, 0.95, side).pvalue,
    }


def summarise_cases(replicates: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """One row a case: whether it did as it should, and how its fits and their checks went."""
    rows = []
    for name, of_case in replicates.groupby("case", sort=False):
        fits, passes = of_case.drop_duplicates("replicate"), tests["passes"][tests["case"] == name]
        crashed = int(fits["error"].count())
        rows.append(
            {
                "case": name,
                "surveys": len(fits),
                "crashed": crashed,
                "unconverged": int((~fits["converged"]).sum()) - crashed,
                "quantities": len(passes),
                "miscalibrated": int((~passes).sum()),
                "as_expected": not crashed and passes.all() != CASES[name].wrong,
                "checked": fits["fits_badly"].count(),
                "false_alarms": int(fits["fits_badly"].sum()),
                "mle_checked": fits["mle_fits_badly"].count(),
                "mle_false_alarms": int(fits["mle_fits_badly"].sum()),
            }
        )
    return pd.DataFrame(rows)


def verdict(cases: pd.DataFrame) -> str:
    """A line for each case, and a last one that starts with PASSED or FAILED."""
    lines = [
        f"{row.case}: {row.miscalibrated} of {row.quantities} quantities miscalibrated"
        f"{' (some must be)' if CASES[row.case].wrong else ''} in {row.surveys:,} surveys; "
        f"{row.unconverged} fits unconverged, {row.crashed} crashed."
        for row in cases.itertuples()
    ]
    if failed := list(cases["case"][~cases["as_expected"]]):
        last = f"FAILED: {', '.join(failed)}. See summary.csv and replicates.csv."
    else:
        last = f"PASSED. Correct models fail at most {FALSE_FAILURE:.0%} of such runs."
    return "\n".join([*lines, last, ""])
