"""Tune, sample, diagnose, and go on until the draws are good or flagged."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.core.coded_warnings import CodedWarning
from unseen.engines.sampling.chains import Chains, run_chains
from unseen.engines.sampling.diagnostics import LOWEST_ESS, measure_mixing
from unseen.engines.sampling.modes import find_mode
from unseen.engines.sampling.target import Target
from unseen.engines.sampling.tuning import Tuner

# Takes the chains and a random stream, and returns chains × draws for each quantity to diagnose.
Quantities = Callable[[Chains, np.random.Generator], dict[str, NDArray]]

_THINNINGS = (1, 2, 5, 15)
_POOR_EFFICIENCY = 0.05
_GOOD_JOINT_EFFICIENCY = 0.6


@dataclass(frozen=True, eq=False)
class Sample:
    """The chains, the quantities made from them, and how far to trust them."""

    chains: Chains
    quantities: dict[str, NDArray]
    diagnostics: dict[str, Any]
    warnings: tuple[CodedWarning, ...]


def sample(
    target: Target, draws: int, chains: int, seed: int, quantities: Quantities | None = None
) -> Sample:
    """Chains from `target`, by independence Metropolis–Hastings.

    A run that mixes poorly is thrown away: the proposal is improved, and longer chains are thinned.

    Parameters
    ----------
    draws, chains
        The number to keep in each chain, and the number of chains.
    seed
        The result depends on it alone.
    quantities
        Gives what convergence is judged on. Default: the parameters.
    """
    tuning, conditionals, *streams = np.random.default_rng(seed).spawn(2 + chains)
    tuners = _tune(target, tuning)
    total = draws * chains
    wanted = max(min(LOWEST_ESS, total / 2), _POOR_EFFICIENCY * total)
    for thinning in _THINNINGS:
        if thinning > 1:
            for tuner in tuners:
                # A short run must not cost more than a full one.
                tuner.improve(min(total, 2000) * thinning)
                tuner.improve(min(total, 2000) * thinning)
        efficiency = math.prod(tuner.efficiency for tuner in tuners)
        together = len(tuners) == 1 or (thinning == 1 and efficiency > _GOOD_JOINT_EFFICIENCY)
        proposals = [tuner.proposal for tuner in tuners]
        run = run_chains(target, proposals, streams, draws, thinning, together)
        named = (quantities or _parameters)(run, conditionals)
        mixing = measure_mixing(named)
        if mixing.reaches(wanted if thinning <= 2 else min(wanted, LOWEST_ESS)):
            break
        # So few draws seldom pass for converged, however far apart they are.
        if total < 2 * LOWEST_ESS and mixing.ess_min > wanted / 2:
            break
    diagnostics = mixing._asdict() | {
        "converged": mixing.reaches(LOWEST_ESS),
        "acceptance": run.acceptance,
        "thinning": thinning,
        "peaks": max(len(tuner.modes) for tuner in tuners),
    }
    return Sample(run, named, diagnostics, mixing.warnings())


def _tune(target: Target, rng: np.random.Generator) -> list[Tuner]:
    """Tune each block with the others held at a typical point: at first, near a mode."""
    held = [target.summarise(block, starts[:1]) for block, starts in enumerate(target.starts)]
    for block, starts in list(enumerate(target.starts))[1:]:
        mode = find_mode(target.conditional(block, held), starts[0], 0.02, 0.5)
        held[block] = target.summarise(block, mode.point[None])
    tuners = []
    for block, starts in enumerate(target.starts):
        tuners.append(Tuner(target.conditional(block, held), starts, rng))
        tuners[-1].tune(target.fewest_rounds)
        held[block] = target.summarise(block, tuners[-1].centre[None])
    return tuners


def _parameters(run: Chains, _: np.random.Generator) -> dict[str, NDArray]:
    return {str(index): draws for index, draws in enumerate(np.moveaxis(run.points, 2, 0))}
