"""Simulate surveys, and estimate richness from each by maximum likelihood."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.derived.plug_in import plug_in_sampled
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate
from unseen.inference.fit import Fit
from unseen.inference.mle import FINE, delta_method, fit_mle, richness_estimate
from unseen.inference.profile_likelihood import STEP, Surface
from unseen.integrate.lattice.integrator import likelihood_of
from unseen.model.model import build_model
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.sampling.peaks import derivatives
from unseen.studies.simulate import Simulation, simulate_community

MODELS = ("dr2005", "logistic-normal")
_ESTIMATES = ("richness", "richness_sampled", "richness_sampled_plugin")
_COLUMNS = [
    *("replicate", "model", "true_richness", "true_richness_sampled", "detected"),
    *(f"{name}{end}" for name in _ESTIMATES for end in ("", "_lower", "_upper")),
    *("converged", "warnings"),
]


def run_replicates(truth: SimulateOptions, replicates: Iterable[int]) -> pd.DataFrame:
    """A row for each replicate and model, whatever became of the fit.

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
    for name in MODELS:
        try:
            fit = fit_mle(build_model(simulation.survey(), FitOptions(model=name, method="mle")))
        except (InputError, ArithmeticError) as error:
            yield {"model": name, "converged": False, "warnings": str(error)}
            continue
        estimates = {quantity: fit.estimates[quantity] for quantity in _ESTIMATES[:2]}
        if "log_cholesky" in fit.details:
            estimates["richness_sampled_plugin"] = _by_equation_12(fit)
        row = {"model": name, "converged": fit.diagnostics["converged"]}
        for quantity, estimate in estimates.items():
            row[quantity] = estimate.estimate
            row[f"{quantity}_lower"], row[f"{quantity}_upper"] = estimate.lower, estimate.upper
        yield row | {"warnings": " ".join(fit.warnings)}


def _by_equation_12(fit: Fit) -> Estimate:
    """The paper's estimate of M. It gives no interval, so this is built as the exact one's is."""
    gamma = [fit.details["log_cholesky"][f"gamma{k}"]["estimate"] for k in (1, 2, 3)]
    means = [fit.estimates[f"{part}_mean"].estimate for part in ("occupancy", "detection")]
    point = np.array([*means, np.exp(gamma[0]), np.exp(gamma[2]), gamma[1]])
    surface = Surface(fit.model, likelihood_of(fit.model, FINE))
    value, variance = delta_method(
        lambda points: {"M": plug_in_sampled(fit.model, surface.spread(points))},
        point,
        -derivatives(surface.conditional, point, STEP)[2],
    )["M"]
    if fit.estimates["richness_sampled"].se is None:
        return Estimate(value)
    return richness_estimate(value, variance, fit.survey.detected)
