"""Maximum conditional likelihood, as in Dorazio and Royle (2005)."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import Estimate
from unseen.engines import fit_warnings
from unseen.engines.fit import Fit
from unseen.engines.lattice.integrator import (
    REFINEMENTS,
    LatticeIntegrator,
    likelihood_of,
)
from unseen.engines.profile_likelihood import STEP, Surface, profile_interval
from unseen.engines.sampling.modes import Mode, find_mode, find_modes
from unseen.model.model import Model
from unseen.model.priors import IDENTITY, LOG, Transform

FINE = 1e-7  # second differences magnify the integration error
_SIDES = ndtri([0.025, 0.975])
_EDGE = 0.02
_LEAST_SEEN = 1e-3
_FLATTEST = 1e-3


class Maximum(NamedTuple):
    """The highest mode, and the integration's error there."""

    integrator: LatticeIntegrator
    surface: Surface
    mode: Mode
    error: float


def fit_mle(model: Model, profile: bool = True) -> Fit:
    """The estimates of `model` with delta-method standard errors.

    With `profile`, richness gets a profile-likelihood interval.
    """
    return fit_at(maximise(model), profile)


def maximise(model: Model) -> Maximum:
    """The maximum of the conditional likelihood of `model`, integrated as finely as it takes."""
    integrator = LatticeIntegrator(model, likelihood_of(model, FINE))
    for refinement in range(REFINEMENTS):
        surface = Surface(model, integrator.likelihood.refined(refinement))
        starts = surface.points(model.values(model.starts[0]))
        near = find_modes(surface.rough.conditional, starts, STEP, 1e-4)[0]
        best = find_mode(surface.conditional, near.point, STEP, 1e-7)
        # The rough surface's error is the larger, so if it is small there is no need of a third.
        for other in (surface.rough, Surface(model, surface.likelihood.refined(2), reach=0)):
            error = float(abs(other.conditional(best.point[None])[0] - best.log_density))
            if error < integrator.aim:
                return Maximum(integrator, surface, best, error)
    return Maximum(integrator, surface, best, error)


def fit_at(maximum: Maximum, profile: bool = True) -> Fit:
    """As `fit_mle`, with or without `profile`, from a `maximum` that has been found."""
    integrator, surface, best, error = maximum
    model, detected = surface.model, surface.detected
    peaked = best.shortfall(1e-7) < 1e-4 and np.linalg.eigvalsh(best.curvature)[0] > _FLATTEST
    estimates, cholesky = _wald_estimates(surface, best, peaked)
    richness = estimates["richness"].estimate or math.inf
    bounded = detected / richness > _LEAST_SEEN
    warnings = [*model.warnings, *integrator.warnings(error)]
    if not bounded:
        estimates = dict.fromkeys(estimates, Estimate())
        warnings.append(
            fit_warnings.unbounded("The estimate runs off to infinity, so none is given.")
        )
    elif not peaked:
        text = (
            "The likelihood has no single peak: it is flat, or still rising, along some parameter. "
            "Use method bayes."
        )
        warnings.append(CodedWarning("no-peak", text))
    else:
        warnings += _edge_warnings(model, estimates)
    if bounded and profile:
        lower, upper = profile_interval(surface, best, richness - detected)
        estimates["richness"] = replace(estimates["richness"], lower=lower, upper=upper)
        sampled = estimates["richness_sampled"]
        if model.preset.everywhere:
            estimates["richness_sampled"] = estimates["richness"]
        elif upper and sampled.upper and sampled.upper > upper:
            estimates["richness_sampled"] = replace(sampled, upper=upper)
        if fit_warnings.has_no_useful_bound(model, estimates["richness"]):
            warnings.append(fit_warnings.unbounded(after="Each of these needs method bayes."))

    diagnostics = {
        "ess_min": None,
        "rhat_max": None,
        "converged": bool(bounded and peaked) and error <= integrator.tolerance,
        "integration_error": error,
        "log_likelihood": float(best.log_density),
    }
    gammas = {name: asdict(estimate) for name, estimate in cholesky.items()}
    details = {"log_cholesky": gammas} if gammas and bounded else {}
    return Fit(model, estimates, {}, diagnostics, details, tuple(warnings))


def delta_method(
    quantities: Callable[[Floats], dict[str, Floats]], point: Floats, curvature: Floats
) -> dict[str, tuple[float, float]]:
    """Each quantity's value and variance, by its name.

    Parameters
    ----------
    quantities
        Gives them for points × parameters.
    point, curvature
        The maximum of the log-likelihood, and its negated Hessian there.
    """
    moves, covariance = STEP * np.eye(len(point)), np.linalg.pinv(curvature)
    found = {}
    for name, around in quantities(point + np.vstack([0 * point, moves, -moves])).items():
        gradient = np.subtract(*around[1:].reshape(2, -1)) / (2 * STEP)
        found[name] = float(around[0]), max(float(gradient @ covariance @ gradient), 0)
    return found


def richness_estimate(
    value: float, variance: float, detected: int, counted: bool = True
) -> Estimate:
    """An estimate of richness with a log-normal interval for the species missed.

    Parameters
    ----------
    value, variance
        From the delta method.
    detected, counted
        The number of species detected, and whether that is itself taken for a binomial draw
        (Sanathanan 1972).
    """
    missed = max(value - detected, 1e-12)
    error = math.sqrt(variance + counted * value * missed / detected)
    with np.errstate(all="ignore"):
        lower, upper = detected + missed * np.exp(_SIDES * np.sqrt(np.log1p((error / missed) ** 2)))
    return Estimate(value, error, lower, None, upper)


def _wald_estimates(
    surface: Surface, best: Mode, peaked: bool
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """Richness and the parameters; and apart, the paper's log-Cholesky parameters."""
    model = surface.model

    def moments(
        quantities: Callable[[Floats], dict[str, Floats]],
    ) -> dict[str, tuple[float, float]]:
        each = delta_method(quantities, best.point, best.curvature).items()
        return {name: (value, variance if peaked else math.nan) for name, (value, variance) in each}

    counts = moments(partial(_richness, surface))
    estimates = {
        name: richness_estimate(*count, surface.detected) for name, count in counts.items()
    }
    if model.preset.plug_in:
        estimates["richness_plugin"] = richness_estimate(
            *counts["richness"], surface.detected, False
        )
    for name, moment in moments(surface.values).items():
        estimates[name] = _wald(*moment, model.parameters[name].prior.scale)
    gammas = moments(surface.log_cholesky).items()
    return estimates, {name: _wald(*gamma, IDENTITY) for name, gamma in gammas}


def _richness(surface: Surface, points: Floats) -> dict[str, Floats]:
    mixture, sites = surface.mixture(points), len(surface.model.survey.sites)
    seen = np.maximum(surface.nearby.evaluate(mixture)[1], 1e-15)
    everywhere = surface.model.preset.everywhere
    sampled = 1 if everywhere else surface.likelihood.occupies([mixture], [sites])
    richness = surface.detected / seen
    return {"richness": richness, "richness_sampled": richness * np.clip(sampled, seen, 1)}


def _wald(value: float, variance: float, scale: Transform) -> Estimate:
    """With a Wald interval, on a scale that keeps it within the quantity's range."""
    error, at = math.sqrt(variance), np.float64(value)
    with np.errstate(all="ignore"):
        lower, upper = scale.constrain(
            scale.unconstrain(at) + _SIDES * error * scale.derivative(at)
        )
    return Estimate(value, error, lower, None, upper)


def _edge_warnings(model: Model, estimates: dict[str, Estimate]) -> list[CodedWarning]:
    """Take the standard errors from estimates at the end of their range, where they don't hold."""
    values = {name: estimates[name].estimate or 0.0 for name in model.parameters}
    sds = [name for name, parameter in model.parameters.items() if parameter.prior.scale is LOG]
    at_edge = [name for name in sds if values[name] < _EDGE]
    if "correlation" in values and at_edge:
        estimates["correlation"] = Estimate()
    elif 1 - values.get("correlation", 0) ** 2 < _EDGE**2:
        at_edge.append("correlation")
    for name in at_edge:
        estimates[name] = Estimate(values[name])
    return [
        CodedWarning(
            "estimate-at-edge",
            f"The estimate of {name} is at the end of its range, so it has no standard error"
            f"{' and no correlation can be estimated' if name in sds else ''}. Method bayes "
            "gives an interval.",
        )
        for name in at_edge
    ]
