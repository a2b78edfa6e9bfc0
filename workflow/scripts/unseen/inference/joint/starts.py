"""Where the chains begin, and the rough likelihoods that standardise the effects."""

from dataclasses import replace

import numpy as np

from unseen.core.arrays import Floats
from unseen.inference.joint import species
from unseen.inference.joint.blocks import centred
from unseen.inference.joint.likelihood import Derivatives
from unseen.inference.joint.lines import scale_of
from unseen.inference.joint.posterior import JointPosterior

_NEWTON_STEPS = 6
_NUDGE = 0.05
_LEAST_PRECISION = 0.02
_CLOSEST = 0.95  # correlation that a likelihood is taken to have
_FIRST_SD = 0.4


def start(
    posterior: JointPosterior, chains: int, rng: np.random.Generator
) -> tuple[JointPosterior, Floats, Floats]:
    """The posterior once centred; points that lie apart, so that R-hat can tell; and rough scales.

    The effects are found by damped Newton steps, with the community's parameters held still.
    """
    model, frame, count = posterior.model, posterior.likelihood.frame, len(posterior.names)
    first, width = posterior.first_species, len(posterior.centring.own)
    values = model.community.values(model.starts[0][0])
    point = np.zeros((1, first + width * model.survey.detected))
    point[0, :count] = [
        scale_of(own.prior).to_line(values[own.name]) for own in model.community.parameters
    ]
    for block in posterior.blocks:
        point[0, block.sd : block.sd + 1 + bool(len(block.shares))] = _FIRST_SD
    point[:, :count] = point[:, :count].clip(
        posterior.priors.low + 0.5, posterior.priors.high - 0.5
    )
    found = posterior.likelihood.detections.found[:, : model.survey.detected].sum(axis=0) + 0.5
    pull, precision = np.zeros((2, *posterior.centring.pull.shape))
    pull[0], precision[0] = 4 * np.log(found / (len(frame.sites) * frame.seasons + 1 - found)), 4
    posterior = replace(
        posterior, centring=posterior.centring._replace(pull=pull, precision=precision)
    )
    means = [posterior.names.index(own.mean.name) for own in model.community.effects]
    for _ in range(_NEWTON_STEPS):
        posterior = recentred(posterior, point)
        gradient, precision = posterior(point)[1], posterior.centring.precision
        point[0, means] += (0.5 * gradient[0, means] / (precision[2:].sum(axis=1) + 1)).clip(
            -0.5, 0.5
        )
    scales = np.ones(point.shape[1])
    scales[: posterior.leading] = model.survey.detected**-0.5
    scales[count : posterior.leading] = 0.3
    for at, own, effect in zip(means, precision[2:], model.community.effects, strict=True):
        scales[at] = scales[at] if effect.sd else (own.sum() + 1) ** -0.5
    for block in posterior.blocks:
        scales[block.sd] = min(0.5 * block.basis.shape[1] ** -0.5, 0.15)
    points = point + scales * rng.uniform(-1.5, 1.5, (chains, len(scales)))
    points[:, :count] = points[:, :count].clip(
        posterior.priors.low + 0.1, posterior.priors.high - 0.1
    )
    return posterior, points, scales


def recentred(posterior: JointPosterior, points: Floats) -> JointPosterior:
    """Standardised by the likelihood's slope and curvature at these points.

    Species are independent given the offsets, and sites given the species, so one nudge to them
    all gives each one's curvature.
    """
    at = posterior.place(points)

    def slopes(effects: Floats | float = 0.0, offsets: Floats | float = 0.0) -> Derivatives:
        moved = at._replace(effects=at.effects + effects, offsets=at.offsets + offsets)
        seen = posterior.seen_terms(moved)
        return posterior.likelihood.derivatives(moved.effects, at.nodes, moved.offsets, seen)

    here, nudges = slopes(), _NUDGE * np.eye(at.effects.shape[1])[:, :, None]
    fall = np.mean([here.by_effects - slopes(own).by_effects for own in nudges], axis=1) / _NUDGE
    precision, effects = np.einsum("kks->ks", fall).clip(_LEAST_PRECISION), at.effects.mean(axis=0)
    precision[1] *= posterior.model.repeat_visits
    most = _CLOSEST * np.sqrt(precision[0] * precision[1])
    cross = fall[0, 1].clip(-most, most)
    pull = precision * effects + here.by_effects.mean(axis=0).clip(-precision - 1, precision + 1)
    pull[:2] += cross * effects[1::-1]
    centring = species.Centring(posterior.centring.own, pull, precision, cross)
    blocks = []
    for block in posterior.blocks:
        own, nudge = slice(block.offset, block.offset + block.basis.shape[1]), 0 * at.offsets[0]
        nudge[own] = _NUDGE
        each = (here.by_offsets - slopes(offsets=nudge).by_offsets)[:, own].mean(axis=0) / _NUDGE
        sharpness = max(each.mean(), _LEAST_PRECISION)
        step = here.by_offsets[:, own].mean(axis=0) / np.maximum(each, sharpness / 2)
        step = (step - step.mean()).clip(-1, 1)
        blocks.append(centred(block, at.offsets[:, own].mean(axis=0) + step, sharpness))
    return replace(posterior, blocks=tuple(blocks), centring=centring)
