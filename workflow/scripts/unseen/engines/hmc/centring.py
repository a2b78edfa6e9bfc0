"""Where the chains begin, and the normal approximations that standardise the effects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logit

from unseen.core.arrays import Floats
from unseen.engines.hmc.factors import first_scores, main_gradients
from unseen.engines.hmc.likelihood import JointLikelihood, State
from unseen.engines.hmc.parameters import ParameterMap, Shapes
from unseen.engines.hmc.posterior import Centring, Posterior, Transformed
from unseen.engines.hmc.random_effects import RandomEffects
from unseen.engines.hmc.refinement import first_rules
from unseen.engines.hmc.straightening import straightened, straightened_gradient
from unseen.model.model import Model
from unseen.model.priors import SOFTPLUS

_NEWTON_STEPS = 6
_NUDGE = 0.05
_LONGEST_STEP = 1.5
# Chain by chain, the sd of the sites' effects on detection along the records' main gradient.
_TILTS = (0.0, 2.0, -2.0, 0.5)


def start(model: Model, chains: int, rng: np.random.Generator) -> tuple[Posterior, Floats]:
    """A posterior that is centred for each chain, and points that lie far apart.

    The chains take turns among the shape's starts, and each is then moved at random.
    """
    likelihood, starts = JointLikelihood(model), model.starts[0]
    random, frame = RandomEffects.of(likelihood.frame), likelihood.frame
    parameters = starts[np.arange(chains) % len(starts)]
    parameters = parameters + rng.uniform(-0.5, 0.5, parameters.shape)
    levels = _tilted_levels(likelihood, np.resize(_TILTS, chains))
    for sd, of_effect in zip(
        random.sd[len(random.basis) :], np.hsplit(levels, frame.starts[1:]), strict=False
    ):
        if sd >= 0:
            spread = of_effect.std(axis=1) + rng.uniform(0.2, 0.8, chains)
            parameters[:, sd] = SOFTPLUS.unconstrain(spread)
    if factors := model.design.factors:
        aliased = random.basis[: len(random.to_means), frame.starts[-2] :]
        scores = first_scores(frame, aliased[aliased.any(axis=1)], chains, rng)
        levels[:, frame.starts[-1 - factors] :] = scores
    low, high = model.community.limits
    parameters = parameters.clip(low + 0.3, high - 0.3)
    posterior, points = centred_at(likelihood, random, parameters, random.values_of(levels), rng)
    effects = points[:, posterior.leading :]
    effects += 0.5 * rng.standard_normal(effects.shape)
    return posterior, points


def centred_at(
    likelihood: JointLikelihood,
    random: RandomEffects,
    parameters: Floats,
    values: Floats,
    rng: np.random.Generator,
) -> tuple[Posterior, Floats]:
    """The posterior and the points of the effects' mode, for each chain's parameters.

    It is found by damped Newton steps, with any random effects starting from these `values`.
    """
    model, frame, chains = likelihood.model, likelihood.frame, len(parameters)
    components = len(model.mixtures(model.values(parameters[:1]))[0].weights)
    size, species = int(likelihood.varies.sum()), model.survey.detected
    drivers = 1 + len(likelihood.varies) - size + len(random.to_means)
    precision, linear = (
        np.zeros((chains, size, size, species)),
        np.zeros((chains, drivers, size, species)),
    )
    share = ((model.survey.counts > 0).sum(axis=1)[frame.species] + 0.5) / (len(frame.sites) + 1)
    precision[:, 0, 0], linear[:, 0, 0] = 4, 4 * logit(share)
    centring = Centring(
        np.full((chains, components, species), 1 / components),
        precision,
        linear.reshape(chains, drivers, -1),
        np.zeros((chains, 2, values.shape[1])),
        np.zeros((chains, 0)),
    )
    traits = likelihood.traits
    copies, axes = (traits.copies, traits.axes) if traits else (1, 0)
    posterior = Posterior(
        likelihood,
        Shapes(model.community),
        ParameterMap.of(model.community),
        random,
        centring,
        *first_rules(components * copies, size + axes, rng),
    )
    points = posterior.points_of(parameters, values, None)
    for step in range(_NEWTON_STEPS):
        posterior = replace(posterior, centring=fit_centring(posterior, [points], False, 1.0))
        points = posterior.points_of(parameters, values, None)
        # The species settle first, so that the sites' effects don't take up what is theirs.
        if step >= _NEWTON_STEPS // 2:
            points[:, posterior.leading :] = 0
            values = posterior.transform(points).values
    return posterior, points


def _tilted_levels(likelihood: JointLikelihood, tilts: Floats) -> Floats:
    """Chains × levels. Where species replace each other along a gradient, site effects can mimic
    that at a second mode, with detection rising along the gradient as occupancy falls."""
    frame, model = likelihood.frame, likelihood.model
    levels = np.zeros((len(tilts), frame.starts[-1]))
    if model.has_site_effects and not model.design.factors:
        (gradient,) = main_gradients(frame, 1)
        tilted = np.outer(tilts, gradient * np.sqrt(len(gradient)))
        both = np.hstack([-tilted / 2, *[tilted] * model.has_detection_site_effects])
        levels[:, : both.shape[1]] = both
    return levels


def fit_centring(
    posterior: Posterior, draws: Sequence[Floats], pooled: bool, least_precision: float = 0.02
) -> Centring:
    """From the log-likelihood's mean slope and curvature at some draws of every chain.

    Species are independent given the rest, and so are the levels of a random effect. So one nudge
    to them all gives each one's curvature.

    Parameters
    ----------
    pooled
        Whether to give one centring for all the chains.
    least_precision
        A larger one damps the step to the approximate mode, for draws that may lie far from it.
    """
    transformed = [posterior.transform(points) for points in draws]
    typical = np.mean([at.state.effects[:, 1] for at in transformed], axis=0)
    typical = typical.mean(axis=0, keepdims=True) if pooled else typical
    typical = np.ascontiguousarray(
        typical if posterior.model.options.by_abundance else typical[:, :0]
    )
    each = [_derivatives(posterior, at, typical) for at in transformed]
    means = [np.mean(part, axis=0) for part in zip(*each, strict=True)]
    if pooled:
        means = [part.mean(axis=0, keepdims=True) for part in means]
    shares, effects, drivers, slope, bends, levels, level_slope, curvature = means

    size = effects.shape[1]
    hessian = bends[:, :size].transpose(0, 3, 1, 2)
    values, axes = np.linalg.eigh(-(hessian + hessian.mT) / 2)
    precision = ((axes * values.clip(least_precision)[:, :, None]) @ axes.mT).transpose(0, 2, 3, 1)
    steps = np.linalg.norm(np.einsum("cjs,csjk->csk", slope, axes) / values.clip(1), axis=2)
    slope = slope / np.maximum(steps / _LONGEST_STEP, 1)[:, None]
    curvature = curvature.clip(least_precision)
    level_slope = level_slope.clip(*np.multiply.outer([-1, 1], _LONGEST_STEP * curvature.clip(1)))
    cross = bends[:, size:].reshape(len(bends), drivers.shape[1], slope[0].size)
    linear = (slope + np.einsum("cjks,cks->cjs", precision, effects)).reshape(len(bends), 1, -1)
    linear = np.concatenate([linear - drivers[:, None] @ cross, cross], axis=1)
    rough = posterior.random.approximate(levels, level_slope, curvature)
    return Centring(*map(np.ascontiguousarray, (shares, precision, linear, rough, typical)))


def _derivatives(posterior: Posterior, at: Transformed, typical: Floats) -> tuple[Floats, ...]:
    """The arrays that `fit_centring` averages."""
    likelihood, random = posterior.likelihood, posterior.random
    effects, _, shared, levels, _ = state = at.state
    effects = straightened(effects, typical)

    def gradient(state: State) -> State:
        grad = likelihood.gradient(state, posterior.coarse)
        return grad._replace(effects=straightened_gradient(grad.effects, state.effects, typical))

    here, aliased = gradient(state), random.basis[: len(random.to_means)]
    nudged: list[State] = [
        *(
            state._replace(effects=straightened(effects + _NUDGE * x[:, None], typical, -1.0))
            for x in np.eye(effects.shape[1])
        ),
        *(state._replace(shared=shared + _NUDGE * x) for x in np.eye(shared.shape[1])),
        *(state._replace(levels=levels + _NUDGE * x) for x in aliased),
    ]
    slopes = [gradient(x).effects for x in nudged]
    bends = (np.stack(slopes, axis=1) - here.effects[:, None]) / _NUDGE
    curvature = 0 * levels
    starts = likelihood.frame.starts
    for x in np.eye(len(starts) - 1).repeat(np.diff(starts), axis=1):
        moved = likelihood.gradient(state._replace(levels=levels + _NUDGE * x), posterior.coarse)
        curvature += x * (here.levels - moved.levels) / _NUDGE
    drivers = np.hstack([shared, at.values[:, : len(aliased)]])
    return at.shares, effects, drivers, here.effects, bends, levels, here.levels, curvature
