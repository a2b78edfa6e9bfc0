"""A test on real surveys: fit some of the sites, and predict how many species the rest will add."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from studies.validation.robustness import CLASSICAL
from studies.validation.study import CHAINS, stream_for
from unseen.analysis.fitting import fit_survey
from unseen.classical.analysis import estimate_classical
from unseen.core.arrays import Integers
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.lattice.integrator import likelihood_of
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.validation import RobustnessOptions

SHARES = (0.2, 0.5)
COLUMNS = [
    *("survey", "sites_fitted", "split", "detected", "new_species"),
    *("estimator", "estimate", "lower", "upper", "converged"),
]


def predict_held_out(name: str, survey: Survey, options: RobustnessOptions) -> pd.DataFrame:
    """One row for each estimator, on each random division of the sites."""
    rows = []
    for share in SHARES:
        size = round(share * len(survey.sites))
        for split in range(1, options.splits + 1):
            rng = stream_for(options.seed, f"{name} {size}", split)
            part = survey.at_sites(rng.choice(len(survey.sites), size, replace=False))
            about = name, size, split, part.detected, survey.detected - part.detected
            rows += [(*about, *row) for row in _predictions(part, survey, options.draws, rng)]
    return pd.DataFrame(rows, columns=COLUMNS)


def draw_new_species(fit: Fit, visits: Integers, rng: np.random.Generator) -> Integers:
    """For each draw of an unbounded region's fit, the species added by sites with these visits."""
    draws = {name: values.ravel() for name, values in fit.draws.items()}

    def chance_missed(design: Integers) -> Any:
        # The chance depends on the design alone, so any one species will do.
        counts = np.eye(1, len(design), dtype=int)
        survey = Survey(("any",), tuple(map(str, range(len(design)))), design, counts)
        model = build_model(survey, fit.options)
        return np.maximum(1 - likelihood_of(model).evaluate(model.mixtures(draws))[1], 1e-300)

    still_missed = chance_missed(np.append(fit.survey.visits, visits)) / chance_missed(
        fit.survey.visits
    )
    return rng.binomial(draws["richness"] - fit.survey.detected, np.clip(1 - still_missed, 0, 1))


def extrapolate(part: Survey, richness: float, sites: int) -> float:
    """The species that more sites add, by Chao and others (2014), given an estimated richness."""
    missed, uniques = richness - part.detected, np.sum((part.counts > 0).sum(axis=1) == 1)
    if missed <= 0:
        return 0.0
    return missed * (1 - (1 - uniques / (uniques + len(part.sites) * missed)) ** sites)


def _predictions(
    part: Survey, whole: Survey, draws: int, rng: np.random.Generator
) -> Iterator[tuple[Any, ...]]:
    rest = whole.visits[~np.isin(whole.sites, part.sites)]
    options = FitOptions(draws=draws, chains=CHAINS, seed=int(rng.integers(2**31)))
    for model in ("dr2005", "supercommunity"):
        fit = fit_survey(part, replace(options, model=model))
        new = Estimate.from_draws(draw_new_species(fit, rest, rng))
        yield model, new.median, new.lower, new.upper, int(fit.diagnostics["converged"])
    classical = estimate_classical(part).estimates
    for name in CLASSICAL:
        richness = classical[name].estimate
        yield name, richness and extrapolate(part, richness, len(rest)), None, None, None


def summarise_held_out(splits: pd.DataFrame) -> pd.DataFrame:
    """One row for each survey, number of sites fitted and estimator."""
    numbers = splits[["new_species", "estimate", "lower", "upper"]].astype(float)
    off = numbers["estimate"] - numbers["new_species"]
    covered = numbers["new_species"].between(numbers["lower"], numbers["upper"]).astype(float)
    rows = splits.assign(off=off, covered=covered.where(numbers["lower"].notna()))
    table = rows.groupby(["survey", "sites_fitted", "estimator"], sort=False).agg(
        splits=("off", "count"),
        new_species=("new_species", "mean"),
        bias=("off", "mean"),
        rmse=("off", lambda off: np.sqrt((off**2).mean())),
        coverage=("covered", "mean"),
        unconverged=("converged", lambda converged: (converged == 0).sum()),
    )
    return table.reset_index()
