"""Independence Metropolis–Hastings chains.

Proposals don't depend on the chain's state, so they are drawn and evaluated in large batches.
Each chain has a random stream and a start of its own; chains share only the fixed proposal.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.progress import progress_bar
from unseen.engines.sampling.proposal import Proposal
from unseen.engines.sampling.target import Target

WARM_UP = 60
_MOST_POINTS = 32_000
_MOST_SUMMARY_CELLS = 12_000_000


class Chains(NamedTuple):
    """Chains × draws × parameters, the target's columns for each draw, and the share accepted."""

    points: Floats
    values: Floats
    acceptance: float


class _Candidates(NamedTuple):
    """One block's proposals for a stretch of steps: steps × chains first."""

    points: Floats
    summaries: Floats
    log_proposal: Floats
    log_uniform: Floats


def run_chains(
    target: Target,
    proposals: Sequence[Proposal],
    streams: Sequence[np.random.Generator],
    draws: int,
    thinning: int,
    together: bool,
) -> Chains:
    """Run one chain on each stream, keeping every `thinning`-th step after the warm-up.

    Blocks are accepted or refused `together`, which is quicker, or in turn, which mixes better.
    """
    steps = (WARM_UP + draws) * thinning
    advance = _advance_together if together else _advance_by_block
    state: list[_Candidates] | None = None
    points, values, accepted, done = [], [], 0.0, 0
    with progress_bar("Sampling", steps, "step") as bar:
        for candidates in _candidates(target, proposals, streams, steps):
            candidates = [_merged(candidates)] if together else candidates
            state = state or [
                _Candidates(*(part[0].copy() for part in block)) for block in candidates
            ]
            path, path_values, moves = advance(target, candidates, state)
            kept = slice(-done % thinning, None, thinning)
            points.append(path[kept].copy())
            values.append(path_values[kept].copy())
            accepted, done = accepted + moves / len(candidates), done + len(path)
            bar.update(len(path))
    points_kept, values_kept = (
        np.concatenate(p)[WARM_UP:].swapaxes(0, 1) for p in (points, values)
    )
    return Chains(points_kept, values_kept, accepted / (steps * len(streams)))


def _candidates(
    target: Target,
    proposals: Sequence[Proposal],
    streams: Sequence[np.random.Generator],
    steps: int,
) -> Iterator[list[_Candidates]]:
    width = 1 if len(proposals) == 1 else target.summarise(0, proposals[0].centres[:1]).shape[1]
    stretch = max(min(_MOST_POINTS, _MOST_SUMMARY_CELLS // width) // len(streams), 16)
    for first in range(0, steps, stretch):
        count, candidates = min(stretch, steps - first), []
        for block, proposal in enumerate(proposals):
            points = np.stack([proposal.draw(count, stream) for stream in streams], axis=1)
            if first == 0:  # dispersed starts give R-hat something to find
                points[0] = [proposal.widened(1.5, 10.0).draw(1, rng)[0] for rng in streams]
            flat = points.reshape(count * len(streams), -1)
            summaries = target.summarise(block, flat).reshape(count, len(streams), -1)
            log_proposal = proposal.log_density(flat).reshape(count, -1)
            log_uniform = -np.column_stack([rng.standard_exponential(count) for rng in streams])
            candidates.append(_Candidates(points, summaries, log_proposal, log_uniform))
        yield candidates


def _merged(candidates: list[_Candidates]) -> _Candidates:
    points, summaries, log_proposals, log_uniforms = zip(*candidates, strict=True)
    return _Candidates(
        np.concatenate(points, axis=2),
        reduce(np.add, summaries),
        reduce(np.add, log_proposals),
        log_uniforms[0],
    )


def _advance_together(
    target: Target, candidates: list[_Candidates], state: list[_Candidates]
) -> tuple[Floats, Floats, int]:
    """With one block, every weight is known beforehand, and a step is one comparison."""
    pool = _Candidates(
        *(
            np.concatenate([now[None], new])
            for now, new in zip(state[0], candidates[0], strict=True)
        )
    )
    steps, chains = pool.log_proposal.shape
    values = target.combine(pool.summaries.reshape(steps * chains, -1)).reshape(steps, chains, -1)
    weights = values[:, :, 0] - pool.log_proposal
    held = np.zeros((steps, chains), int)
    for chain in range(chains):
        proposed, current = weights[:, chain].tolist(), weights[0, chain]
        for step, bar in enumerate((weights[:, chain] - pool.log_uniform[:, chain]).tolist()):
            if bar > current:
                held[step, chain], current = step, proposed[step]
    moves = int(np.count_nonzero(held))
    held, every = np.maximum.accumulate(held)[1:], np.arange(chains)
    state[0] = _Candidates(*(part[held[-1], every] for part in pool))
    return pool.points[held, every], values[held, every], moves


def _advance_by_block(
    target: Target, candidates: list[_Candidates], state: list[_Candidates]
) -> tuple[Floats, Floats, int]:
    """Update the blocks in turn, so that the cost grows in step with their number."""
    path, path_values, moves = [], [], 0
    for step in range(len(candidates[0].points)):
        # A start outside the support has infinite terms, which can't be subtracted again.
        total = np.sum([now.summaries for now in state], axis=0)
        values = target.combine(total)
        outside = not np.isfinite(values[:, 0]).all()
        for now, new in zip(state, candidates, strict=True):
            if outside:
                others = np.sum([other.summaries for other in state if other is not now], axis=0)
            else:
                others = total - now.summaries
            proposed_total = others + new.summaries[step]
            proposed = target.combine(proposed_total)
            threshold = (
                values[:, 0] + new.log_uniform[step] + new.log_proposal[step] - now.log_proposal
            )
            for chain in np.flatnonzero(proposed[:, 0] >= threshold):
                total[chain], values[chain] = proposed_total[chain], proposed[chain]
                now.points[chain], now.summaries[chain] = (
                    new.points[step, chain],
                    new.summaries[step, chain],
                )
                now.log_proposal[chain] = new.log_proposal[step, chain]
                moves += 1
        path.append(np.concatenate([now.points for now in state], axis=1))
        path_values.append(values)
    return np.array(path), np.array(path_values), moves
