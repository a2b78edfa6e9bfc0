"""The average of several shapes: each is sampled alone, and their draws are pooled equally."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import labelled
from unseen.core.streams import Stream
from unseen.core.threads import side_by_side
from unseen.engines.bayes import Sampled
from unseen.engines.fit import POSITION
from unseen.engines.sampling.diagnostics import ALONE, Thresholds, measure_mixing
from unseen.model.model import Model
from unseen.model.shapes.shape import CHOICE

# How each diagnostic of the shapes becomes that of their average.
_WORST: dict[str, Any] = {"acceptance": min, "bfmi_min": min, "converged": all}


def sample_average(
    model: Model, sample: Callable[[Model], Sampled], each_reaches: Thresholds
) -> Sampled:
    """Every shape's draws are kept under its label. `CHOICE` says whose each pooled draw is.

    The effective sample sizes are those of the pooled draws. The other diagnostics are the worst
    shape's, so the average has converged only if every shape has. If `each_reaches` is a lower
    thresholds than the usual one, the pooled draws must reach the usual one too.
    """
    rng, members = Stream.AVERAGING.of(model.options.seed), model.members
    seeded = [
        replace(member, options=replace(model.options, seed=int(rng.integers(2**31))))
        for member in members.values()
    ]
    # The general engine makes better use of the threads within each shape.
    in_order = side_by_side(sample, seeded) if model.on_lattice else map(sample, seeded)
    each = dict(zip(members, in_order, strict=True))
    size = model.options.chains, model.options.chosen_draws
    choice = rng.permutation(np.arange(np.prod(size)) % len(each)).reshape(size)

    parameters = {name: {p.name for p in members[name].community.shape.parameters} for name in each}
    first = next(iter(each))
    draws = {
        key: np.choose(choice, [sampled.draws[key] for sampled in each.values()])
        for key in each[first].draws
        if key not in parameters[first]
    }
    pooled = measure_mixing(draws)
    for name, sampled in each.items():
        for key, values in sampled.draws.items():
            if key in parameters[name] or key in model.counts:
                draws[labelled(key, name)] = values

    found = [sampled.diagnostics for sampled in each.values()]
    diagnostics = {key: _WORST.get(key, max)(one[key] for one in found) for key in found[0]}
    diagnostics |= {"ess_min": pooled.ess_min, "ess_tail_min": pooled.ess_tail_min}
    warnings = tuple(
        CodedWarning(warning.code, f"With the shape {name}: {warning}")
        for name, sampled in each.items()
        for warning in sampled.warnings
    )
    if each_reaches != ALONE:
        diagnostics["rhat_max"] = pooled.rhat_max
        diagnostics["converged"] = diagnostics["converged"] and not pooled.warnings()
        warnings = warnings or pooled.warnings()
    effects = {}
    for key in each[first].effects:
        position = each[first].effects[POSITION]
        every = np.array([sampled.effects[key] for sampled in each.values()])
        effects[key] = every[choice.ravel()[position], np.arange(len(position))]
    statistics = {
        key: np.choose(choice, [sampled.statistics[key] for sampled in each.values()])
        for key in each[first].statistics
    }
    if statistics:
        diagnostics["divergences"] = int(statistics["diverging"].sum())
    return Sampled(
        draws | {CHOICE: choice},
        np.choose(choice, [sampled.counted for sampled in each.values()]),
        diagnostics | {"shapes": dict(zip(each, found, strict=True))},
        warnings,
        effects,
        statistics,
    )
