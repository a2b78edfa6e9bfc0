"""Maximum conditional likelihood, as in Dorazio and Royle (2005)."""

import math
from dataclasses import asdict, replace

import numpy as np
from scipy.special import ndtri

from unseen.arrays import Floats
from unseen.estimate import Estimate
from unseen.fitted import Fit
from unseen.inference import cautions
from unseen.inference.accuracy import REFINEMENTS, accuracy_warnings, is_accurate
from unseen.inference.profile_likelihood import STEP, Surface, profile_interval
from unseen.inference.starts import starting_points
from unseen.models.model import Model
from unseen.options.fit import FitOptions
from unseen.sampling.peaks import Peak, find_peaks

_Z = float(ndtri(0.975))
_FINE = 1e-7  # second differences magnify the integration error
_EDGE = 0.02
_LEAST_SEEN = 1e-3
_FLATTEST = 1e-3


def fit_mle(model: Model, options: FitOptions, profile: bool = True) -> Fit:
    """Estimates with delta-method standard errors and, if `profile`, an interval for richness."""
    likelihood, detected = model.likelihood(_FINE), model.survey.detected
    for refinement in range(REFINEMENTS):
        surface = Surface(likelihood.refined(refinement), model.effects, detected)
        starts = surface.from_sampling_scale(starting_points(likelihood.strata[0], model.effects))
        best = find_peaks(surface.conditional, starts, STEP, 1e-7)[0]
        finer = replace(surface, likelihood=surface.likelihood.refined(2))
        error = float(abs(finer.conditional(best.point[None])[0] - best.height))
        if is_accurate(error):
            break

    values, errors = _delta_method(surface, best)
    seen = detected / values["richness"]
    bounded = seen > _LEAST_SEEN
    peaked = best.shortfall < 1e-4 and np.linalg.eigvalsh(best.curvature)[0] > _FLATTEST
    warnings = [*model.warnings, *accuracy_warnings(error)]
    if not peaked:
        errors = dict.fromkeys(errors, math.nan)
    estimates = {
        name: _with_interval(name, values[name], errors[name], detected) for name in values
    }
    cholesky = {
        name: asdict(estimates.pop(name)) for name in list(estimates) if name.startswith("gamma")
    }
    if options.model != "dr2005":
        del estimates["richness_plugin"]

    if not bounded:
        estimates = dict.fromkeys(estimates, Estimate())
        warnings.append(
            f"The estimate runs off to infinity, so none is given. {cautions.UNBOUNDED}"
        )
    elif not peaked:
        warnings.append(
            "The likelihood has no single peak: it is flat, or still rising, along some parameter. "
            "The estimates have no standard errors and may be arbitrary. Use method bayes."
        )
    else:
        warnings += _edge_warnings(estimates)
    if bounded and profile:
        lower, upper = profile_interval(surface, best, values["richness"] - detected)
        estimates["richness"] = replace(estimates["richness"], lower=lower, upper=upper)
        sampled = estimates["richness_sampled"]
        if model.effects.everywhere:
            estimates["richness_sampled"] = estimates["richness"]
        elif upper and sampled.upper and sampled.upper > upper:
            estimates["richness_sampled"] = replace(sampled, upper=upper)
        if cautions.has_no_useful_bound(model, estimates["richness"]):
            warnings.append(f"{cautions.UNBOUNDED} Each of these needs method bayes.")

    diagnostics = {
        "ess_min": None,
        "rhat_max": None,
        "converged": bool(bounded and peaked) and not accuracy_warnings(error),
        "integration_error": error,
        "log_likelihood": float(best.height),
    }
    details = {"log_cholesky": cholesky} if cholesky and bounded else {}
    return Fit(model.survey, options, estimates, {}, diagnostics, details, tuple(warnings))


def _quantities(surface: Surface, points: Floats) -> dict[str, Floats]:
    """Everything that is reported. The gammas are the paper's log-Cholesky parameters."""
    normals, likelihood = surface.normals(points), surface.likelihood
    seen = np.maximum(likelihood.evaluate([normals])[1], 1e-15)
    sites = likelihood.strata[0].records.blank_sites[-1].sum()
    sampled = 1.0 if surface.effects.everywhere else likelihood.occupies([normals], [sites])
    shared = normals.slope * normals.spread
    detection_sd = np.hypot(shared, normals.residual)
    parameters = (normals.centre, normals.line, normals.spread, detection_sd, shared / detection_sd)
    quantities = {
        "richness": surface.detected / seen,
        "richness_sampled": surface.detected * np.clip(sampled, seen, 1) / seen,
        "richness_plugin": surface.detected / seen,
    }
    quantities |= {
        name: parameters[k]
        for name, k in zip(surface.effects.names, surface.effects.free, strict=True)
    }
    if surface.effects.correlated:
        quantities |= {
            "gamma1": np.log(normals.spread),
            "gamma2": shared,
            "gamma3": np.log(normals.residual),
        }
    return quantities


def _delta_method(surface: Surface, best: Peak) -> tuple[dict[str, float], dict[str, float]]:
    moves = STEP * np.eye(len(best.point))
    nearby = _quantities(surface, best.point + np.vstack([0 * best.point, moves, -moves]))
    covariance = np.linalg.pinv(best.curvature)
    values, errors = {}, {}
    for name, around in nearby.items():
        forward, backward = around[1:].reshape(2, -1)
        gradient = (forward - backward) / (2 * STEP)
        value, variance = float(around[0]), float(gradient @ covariance @ gradient)
        if name in ("richness", "richness_sampled"):
            # The number detected is itself a binomial draw (Sanathanan 1972).
            variance += value * (value / surface.detected - 1)
        values[name], errors[name] = value, math.sqrt(max(variance, 0))
    return values, errors


def _with_interval(name: str, value: float, error: float, detected: int) -> Estimate:
    """A Wald interval, on a scale that keeps it within the quantity's range."""
    sides = np.array([-_Z, _Z]) * error
    with np.errstate(all="ignore"):
        if name == "correlation":
            lower, upper = np.tanh(np.arctanh(value) + sides / (1 - value**2))
        elif name.endswith("_sd"):
            lower, upper = value * np.exp(sides / value)
        elif name.startswith("richness"):
            missed = max(value - detected, 1e-12)
            log_error = np.sqrt(np.log1p((error / missed) ** 2))
            lower, upper = detected + missed * np.exp(np.array([-_Z, _Z]) * log_error)
        else:
            lower, upper = value + sides
    return Estimate(value, error, lower, None, upper)


def _edge_warnings(estimates: dict[str, Estimate]) -> list[str]:
    """Take the standard errors from estimates at the end of their range, where they don't hold."""
    values = {name: estimate.estimate or 0.0 for name, estimate in estimates.items()}
    at_edge = [name for name in values if name.endswith("_sd") and values[name] < _EDGE]
    if "correlation" in values and at_edge:
        estimates["correlation"] = Estimate()
    elif 1 - values.get("correlation", 0) ** 2 < _EDGE**2:
        at_edge.append("correlation")
    for name in at_edge:
        estimates[name] = Estimate(values[name])
    return [
        f"The estimate of {name} is at the end of its range, so it has no standard error"
        f"{'' if name == 'correlation' else ' and no correlation can be estimated'}. Method bayes "
        "gives an interval."
        for name in at_edge
    ]
