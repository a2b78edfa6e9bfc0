"""The average of several shapes: each is sampled alone, and their draws are pooled equally."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import labelled
from unseen.core.streams import Stream
from unseen.core.threads import side_by_side
from unseen.engines.bayes import Sampled, sample_on_lattice
from unseen.engines.fit import POSITION
from unseen.engines.hmc.sampling import sample_by_hmc
from unseen.engines.sampling.diagnostics import LOWEST_ESS, measure_mixing
from unseen.model.model import Model
from unseen.model.shapes.shape import CHOICE

# How each diagnostic of the shapes becomes that of their average.
_WORST: dict[str, Any] = {"acceptance": min, "bfmi_min": min, "converged": all}


def sample_average(model: Model, unreported: Collection[str] = ()) -> Sampled:
    """The pooled draws of the shapes of `model`, with each shape's own under its label.

    `CHOICE` says whose each pooled draw is. The shapes take turns, in a new random order each
    round. The average has converged if every shape has. The general engine holds each to lower
    thresholds, so its pooled draws must reach the usual ones too, but for those `unreported`.
    """
    rng, options = Stream.AVERAGING.of(model.options.seed), model.options
    seeded = [
        replace(member, options=replace(options, seed=int(rng.integers(2**31))))
        for member in model.members.values()
    ]
    rounds = np.tile(
        range(len(seeded)), (options.chains, -(-options.chosen_draws // len(seeded)), 1)
    )
    choice = rng.permuted(rounds, axis=2).reshape(options.chains, -1)[:, : options.chosen_draws]
    if model.on_lattice:
        return _pooled(model, side_by_side(sample_on_lattice, seeded), choice, unreported)
    # The general engine makes better use of the threads within each shape.
    runs = [sample_by_hmc(member, unreported, len(seeded)) for member in seeded]
    each = list(map(next, runs))
    while True:
        pooled = _pooled(model, each, choice, unreported)
        is_final = choice.size < 2 * LOWEST_ESS or any(sampled.warnings for sampled in each)
        worst = np.argmax([sampled.diagnostics["rhat_max"] for sampled in each])
        if is_final or not pooled.warnings or not (longer := next(runs[worst], None)):
            return pooled
        each[worst] = longer


def _pooled(
    model: Model, each: Sequence[Sampled], choice: Integers, unreported: Collection[str]
) -> Sampled:
    """The effective sample sizes are the pooled draws'. Most other diagnostics are the worst."""

    def aligned(values: NDArray) -> NDArray:
        """A shape that made only one draw for each round has it throughout that round."""
        return values.repeat(1 if model.on_lattice else len(each), axis=1)[:, : choice.shape[1]]

    def chosen(by_shape: Sequence[Mapping[str, NDArray]], key: str) -> NDArray:
        return np.choose(choice, [aligned(named[key]) for named in by_shape])

    members, by_shape = model.members, [sampled.draws for sampled in each]
    of_shapes = [{p.name for p in member.community.shape.parameters} for member in members.values()]
    draws = {key: chosen(by_shape, key) for key in by_shape[0] if key not in of_shapes[0]}
    mixing = measure_mixing({key: draws[key] for key in draws if key not in unreported})
    for name, named, parameters in zip(members, by_shape, of_shapes, strict=True):
        for key in named:
            if key in parameters or key in model.counts:
                draws[labelled(key, name)] = aligned(named[key])

    found = [sampled.diagnostics for sampled in each]
    diagnostics = {key: _WORST.get(key, max)(one[key] for one in found) for key in found[0]}
    diagnostics |= {"ess_min": mixing.ess_min, "ess_tail_min": mixing.ess_tail_min}
    warnings = tuple(
        CodedWarning(warning.code, f"With the shape {name}: {warning}")
        for name, sampled in zip(members, each, strict=True)
        for warning in sampled.warnings
    )
    statistics = {key: chosen([one.statistics for one in each], key) for key in each[0].statistics}
    if not model.on_lattice:
        warnings = warnings or mixing.warnings()
        diagnostics |= {"rhat_max": mixing.rhat_max, "converged": not warnings}
        diagnostics["divergences"] = int(statistics["diverging"].sum())
    return Sampled(
        draws | {CHOICE: choice},
        np.choose(choice, [aligned(sampled.counted) for sampled in each]),
        diagnostics | {"shapes": dict(zip(members, found, strict=True))},
        warnings,
        {} if model.on_lattice else _pooled_effects(each, choice),
        statistics,
    )


def _pooled_effects(each: Sequence[Sampled], choice: Integers) -> dict[str, NDArray]:
    """Those of the pooled draws whose round kept them, in order."""
    chain, draw = np.indices(choice.shape).reshape(2, -1)
    in_shape = chain * each[0].counted.shape[1] + draw // len(each)
    kept = each[0].effects[POSITION]
    position = np.flatnonzero(np.isin(in_shape, kept))
    picks = choice.ravel()[position], np.searchsorted(kept, in_shape[position])
    effects = {key: np.array([one.effects[key] for one in each])[picks] for key in each[0].effects}
    return effects | {POSITION: position}
