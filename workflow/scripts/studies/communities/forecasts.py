"""Each estimator's forecast of the species that a survey of part of a real community missed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from studies.communities.community import RealCommunity
from studies.communities.rivals import BUFFET, WIDER_BUFFET, rivals
from studies.validation.held_out import extrapolate
from studies.validation.robustness import CLASSICAL
from studies.validation.study import CHAINS, stream_for
from unseen.analysis.planning.forecast import Forecast
from unseen.classical.analysis import estimate_classical
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.fitting import fit_model
from unseen.model.building import build_model
from unseen.model.community import SHIFT
from unseen.model.shapes.shape import CHOICE
from unseen.model.site_variation import ALLOWANCE, Allowance
from unseen.options.fit import FitOptions
from unseen.options.validation import CommunitiesOptions

# `PAPERS` is dr2005 for a survey, and finite for a census.
AVERAGED, PAPERS = "averaged", "papers"
ALLOWANCES = {
    f"allowance[{multiple:g} {floor:g}]": Allowance(multiple, floor)
    for multiple, floor in product((0, 0.5, 1, 2), (0, 0.05, 0.1, 0.15, 0.2))
}
COLUMNS = [
    *("community", "sites", "replicate", "detected", "new_species"),
    *("estimator", "estimate", "lower", "upper", "converged", "error"),
]


def forecast_community(
    community: RealCommunity, options: CommunitiesOptions, replicates: Iterable[int]
) -> pd.DataFrame:
    """Survey parts of a community, and forecast the species that the other sites would add.

    Parameters
    ----------
    community
        The real community.
    options
        The study's seed, and the draws of each fit.
    replicates
        The numbers of the surveys to make at each size.

    Returns
    -------
    DataFrame
        One row for each estimator on each survey. A fit that crashes has a row with its error.
    """
    rows = []
    with threadpool_limits(1):
        for size, replicate in product(community.sizes, replicates):
            rng = stream_for(options.seed, f"{community.name} {size}", replicate)
            survey = community.survey(size, rng)
            about = {
                "community": community.name,
                "sites": size,
                "replicate": replicate,
                "detected": survey.detected,
                "new_species": len(community.counts) - survey.detected,
            }
            rows += [about | row for row in _forecasts(community, survey, options.draws, rng)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _forecasts(
    community: RealCommunity, survey: Survey, draws: int, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    quadrats = community.sites if community.visits is None else None
    more_sites = community.sites - len(survey.sites)
    shared = FitOptions(draws=draws, chains=CHAINS, seed=int(rng.integers(2**31)))
    # Their own stream keeps the rivals' scores the same when a model changes.
    of_rivals = rivals(survey, community.sites, np.random.default_rng(shared.seed))
    for name, model in ((AVERAGED, AVERAGED), (PAPERS, "finite" if quadrats else "dr2005")):
        try:
            fit = fit_model(build_model(survey, replace(shared, model=model, quadrats=quadrats)))
            by_estimator = _draws_of_new_species(name, fit, more_sites, rng)
        except Exception as error:
            yield {"estimator": name, "converged": 0, "error": repr(error)}
            continue
        about = {"converged": int(fit.diagnostics["converged"])}
        if name == AVERAGED:
            own = by_estimator[name]
            yield row_of_draws(f"{name}, its mean", own) | about | {"estimate": own.mean()}
            as_a_shape = of_rivals[WIDER_BUFFET][: len(own) // len(fit.model.members)]
            by_estimator[f"{name}, pooled with {BUFFET}"] = np.append(own, as_a_shape)
        yield from (row_of_draws(label, new) | about for label, new in by_estimator.items())
    classical = estimate_classical(survey).estimates
    for name in CLASSICAL:
        bounds = classical[name].estimate, classical[name].lower, classical[name].upper
        yield _row(name, *(end and extrapolate(survey, end, more_sites) for end in bounds))
    yield from (row_of_draws(name, new) for name, new in of_rivals.items())


def row_of_draws(estimator: str, new: NDArray) -> dict[str, Any]:
    """The median and the central 95% of an estimator's draws of new species."""
    return _row(estimator, *np.quantile(new, [0.5, 0.025, 0.975], method="inverted_cdf"))


def _row(estimator: str, estimate: Any, lower: Any, upper: Any) -> dict[str, Any]:
    return {"estimator": estimator, "estimate": estimate, "lower": lower, "upper": upper}


def _draws_of_new_species(
    name: str, fit: Fit, more_sites: int, rng: np.random.Generator
) -> dict[str, NDArray]:
    """The fit's own and, of an average, each shape's and each other allowance's."""
    if fit.model.quadrats:
        draws = {key: values.ravel() for key, values in fit.draws.items()}
        new = draws["richness"] - fit.survey.detected
    else:
        forecast = Forecast.of(fit, rng)
        found = rng.binomial(forecast.missed.species, forecast.odds(0).found(more_sites))
        draws, new = dict(forecast.draws), forecast.per_draw(found)
    by_estimator = {name: new}
    for index, shape in enumerate(fit.model.members):
        by_estimator[f"{name}[{shape}]"] = new[draws[CHOICE] == index]
    for label, allowance in ALLOWANCES.items() if SHIFT in draws else ():
        # The shift multiplies the undetected and is independent of the rest, so it can be rescaled.
        ratio = allowance.sd(fit.survey) / ALLOWANCE.sd(fit.survey)
        by_estimator[label] = np.round(new * np.exp((ratio - 1) * draws[SHIFT]))
    return by_estimator
