"""Simulate surveys, and estimate richness from each by maximum likelihood."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.derived.plug_in import plug_in_sampled
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate
from unseen.engines.fit import Fit
from unseen.engines.mle import Maximum, delta_method, fit_at, maximise, richness_estimate
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import Simulation, simulate_community

MODELS = ("dr2005", "logistic-normal")
_ESTIMATES = ("richness", "richness_sampled", "richness_sampled_plugin")
_COLUMNS = [
    *("replicate", "model", "true_richness", "true_richness_sampled", "detected"),
    *(f"{name}{end}" for name in _ESTIMATES for end in ("", "_lower", "_upper")),
    *("converged", "warnings"),
]


def run_replicates(truth: SimulateOptions, replicates: Iterable[int]) -> pd.DataFrame:
    """A table of the numbered `replicates` of `truth`, with a row for each model, failed or not.

    A replicate's survey depends only on the seed and its own number.
    """
    rows = []
    with threadpool_limits(1):
        for replicate in replicates:
            simulation = simulate_community(truth, np.random.default_rng([truth.seed, replicate]))
            known = {
                "replicate": replicate,
                "true_richness": truth.richness,
                "true_richness_sampled": simulation.richness_sampled,
                "detected": int(simulation.counts.any(axis=1).sum()),
            }
            rows += [known | row for row in _fit_both(simulation)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _fit_both(simulation: Simulation) -> Iterator[dict[str, Any]]:
    survey = cache(simulation.survey)
    for name in MODELS:
        try:
            maximum = maximise(build_model(survey(), FitOptions(model=name, method="mle")))
            fit = fit_at(maximum)
        except (InputError, ArithmeticError) as error:
            yield {"model": name, "converged": False, "warnings": str(error)}
            continue
        estimates = {quantity: fit.estimates[quantity] for quantity in _ESTIMATES[:2]}
        if "log_cholesky" in fit.details:
            estimates["richness_sampled_plugin"] = _by_equation_12(fit, maximum)
        row = {"model": name, "converged": fit.diagnostics["converged"]}
        for quantity, estimate in estimates.items():
            row[quantity] = estimate.estimate
            row[f"{quantity}_lower"], row[f"{quantity}_upper"] = estimate.lower, estimate.upper
        yield row | {"warnings": " ".join(fit.warnings)}


def _by_equation_12(fit: Fit, maximum: Maximum) -> Estimate:
    """The paper's estimate of M. It gives no interval, so this is built as the exact one's is."""
    value, variance = delta_method(
        lambda points: {"M": plug_in_sampled(fit.model, maximum.surface.mixture(points))},
        maximum.mode.point,
        maximum.mode.curvature,
    )["M"]
    if fit.estimates["richness_sampled"].se is None:
        return Estimate(value)
    return richness_estimate(value, variance, fit.survey.detected)
