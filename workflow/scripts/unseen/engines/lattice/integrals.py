"""The average of each record's probability over each of many normals."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.engines.lattice.divisor import DivisorTerms
from unseen.engines.lattice.grouping import Envelope, group_normals, regression_form
from unseen.engines.lattice.laying import RUN, lay_lattice
from unseen.engines.lattice.summing import sum_lattice
from unseen.engines.lattice.tallies import Tallies
from unseen.model.mixture import NormalMixture

# How far, in log units, a normal's integrand may fall short of the highest in its group. For a
# small group a deeper lattice costs less than laying a second one would.
_MARGIN, _SMALL_GROUP_MARGIN, _SMALL_GROUP = 7.0, 14.0, 400
# Normals that differ by so little, as those of a finite difference do, need hardly any.
_ALIKE, _ALIKE_MARGIN = 0.03, 1.0
_MOST_RUNS = 1_000_000
_MOST_SUMS = 500_000


class Lattice(NamedTuple):
    """See `laying.lay_lattice`."""

    runs: Floats
    starts: Integers
    steps_v: Floats
    log_scales: Floats


class Covered(NamedTuple):
    """Some of the tallies (`rows`) and normals (`members`), and a lattice that suits them.

    `factors` is runs × terms, and `sums` is rows × (1 + terms) × members. `logs` is all
    the tallies × all the normals, and holds each log integral that has been found so far.
    """

    rows: Integers
    members: Integers
    lattice: Lattice
    factors: Floats
    sums: Floats
    logs: Floats


def log_integrals(tallies: Tallies, mixture: NormalMixture, accuracy: float) -> Floats:
    """Tallies × draws: log ∫ f·p, with f from `tallies` and p from each draw of `mixture`.

    `accuracy` is the negated log of the relative error. Records with no detections get a smaller
    one.
    """
    if not len(mixture):
        return np.empty((len(tallies.sites), 0))
    *_, last = (part.logs for part in cover(tallies, mixture, accuracy, piecemeal=True))
    return mixture.mix_logs(last)


def log_term_integrals(
    tallies: Tallies,
    mixture: NormalMixture,
    accuracy: float,
    terms: DivisorTerms,
    pairs: tuple[Integers, Integers],
) -> Floats:
    """Pairs × draws: the same for pairs of a tally and a term's rate, given as positions."""
    (tally, rate), table = pairs, regression_form(mixture.normals)
    result = np.empty((len(tally), table.shape[1]))
    wanted = np.zeros(len(tallies.sites), int)
    np.maximum.at(wanted, tally, rate + 1)
    for rows, members, lattice, _, sums, _ in cover(
        tallies, mixture, accuracy, terms._replace(wanted=wanted), piecemeal=True
    ):
        covered = np.flatnonzero(np.isin(tally, rows))
        row = np.searchsorted(rows, tally[covered])
        logs = np.log(sums[row, 1 + rate[covered]])
        logs += lattice.log_scales[row, None]
        result[covered[:, None], members] = logs
    result -= log_normalisers(table)
    return mixture.mix_logs(result)


def log_normalisers(table: Floats) -> Floats:
    """What turns the kernel of each normal in a `regression_form` into its density."""
    _, sd, _, _, residual = table
    return np.log(2 * math.pi * sd * residual)


def accuracies_of(tallies: Tallies, accuracy: float) -> Floats:
    """That of going undetected is raised to the number of species, so it needs more digits."""
    return accuracy + np.where(tallies.hits > 0, 0.0, 2 + math.log(len(tallies.hits)))


def cover(
    tallies: Tallies,
    mixture: NormalMixture,
    accuracy: float,
    terms: DivisorTerms | None = None,
    shift: tuple[float, float] = (0.0, 0.0),
    piecemeal: bool = False,
) -> Iterator[Covered]:
    """Yield each of the mixture's normals with a lattice, and again if that one cut it off.

    Later sums replace earlier ones. `shift` moves the lattices by a fraction of a step along u and
    v. If `piecemeal`, a normal comes again with only the records that were cut off. That keeps a
    few such records from multiplying the cost of thousands of others.
    """
    accuracies = accuracies_of(tallies, accuracy)
    table, count = regression_form(mixture.normals), 0 if terms is None else len(terms.rates)
    wanted = np.full(len(tallies.hits), count)
    if terms is not None and terms.wanted is not None:
        wanted = terms.wanted
    at_once = max(_MOST_SUMS // (len(tallies.hits) * (1 + count)), 64)
    waiting: list[tuple[Integers, Integers]]
    waiting = [(np.arange(len(wanted)), np.arange(table.shape[1]))] if table.size else []
    mixed = len(mixture.weights) > len(mixture)
    logs, normalisers = np.empty((len(wanted), table.shape[1])), log_normalisers(table)
    while waiting:
        shortfalls = []
        for rows, pending in waiting:
            chosen = tallies.take(rows)
            for group, envelope in group_normals(table, pending):
                margin = _margin(len(group), envelope)
                lattice = lay(chosen, envelope, accuracies[rows], margin, shift)
                factors, cut = _factors(chosen, lattice, terms), []
                for members in np.array_split(group, -(-len(group) // at_once)):
                    columns = table.take(members, axis=1)
                    sums = sum_lattice(*lattice[:3], columns, factors, wanted[rows])
                    cut.append(~(sums[:, 0] > math.exp(-margin)))
                    _keep_logs(
                        logs, rows, members, np.log(sums[:, 0]), lattice.log_scales, normalisers
                    )
                    yield Covered(rows, members, lattice, factors, sums, logs)
                # Alone, a normal sets its own peak, so smaller groups must succeed in the end.
                if len(group) > 1 and any(map(np.any, cut)):
                    shortfalls.append((rows, group, np.hstack(cut), lattice.log_scales - margin))
        waiting = []
        if mixed and shortfalls:
            # A component that can't matter beside the rest of its mixture may stay cut off.
            enough = mixture.largest_log_term(logs)
            scales, draw = (
                normalisers - np.log(mixture.weights.clip(1e-300)),
                mixture.draw_of_normal,
            )
        for rows, group, short, floors in shortfalls:
            if mixed:
                row, member = np.nonzero(short)
                normal = group[member]
                short[row, member] = floors[row] > enough[rows[row], draw[normal]] + scales[normal]
            again = group[short.any(axis=0)]
            halves = np.array_split(again[np.argsort(table[0, again])], 2)
            parts = halves if len(again) == len(group) else [again]
            waiting += [
                (rows[short.any(axis=1)] if piecemeal else rows, p) for p in parts if len(p)
            ]


def _margin(normals: int, envelope: Envelope) -> float:
    if not 1 < normals <= _SMALL_GROUP:
        return _MARGIN
    widest = max(high - low for low, high in zip(envelope[1:6], envelope[6:], strict=True))
    return _ALIKE_MARGIN if widest < _ALIKE else _SMALL_GROUP_MARGIN


@njit(cache=True)
def _keep_logs(
    logs: Floats,
    rows: Integers,
    members: Integers,
    sums: Floats,
    scales: Floats,
    normalisers: Floats,
) -> None:
    for row in range(len(rows)):
        for member, normal in enumerate(members):
            logs[rows[row], normal] = sums[row, member] + scales[row] - normalisers[normal]


def lay(
    tallies: Tallies,
    envelope: Envelope,
    accuracies: Floats,
    margin: float,
    shift: tuple[float, float] = (0.0, 0.0),
) -> Lattice:
    capacity = 2000 + 100 * len(accuracies)
    while True:
        runs = np.empty((capacity, 3 + RUN))
        starts, steps_v, log_scales = lay_lattice(
            tallies, envelope, accuracies, accuracies + margin, shift, runs
        )
        if starts[-1] >= 0:
            return Lattice(runs[: starts[-1]], starts, steps_v, log_scales)
        if capacity > _MOST_RUNS:
            raise ArithmeticError(f"The integrals need more than {capacity:,} runs at {envelope}")
        capacity *= 4


def _factors(tallies: Tallies, lattice: Lattice, terms: DivisorTerms | None) -> Floats:
    """Runs × terms: what turns f into each term's integrand. It depends on u alone."""
    if terms is None:
        return np.empty((len(lattice.runs), 0))
    log_absent = -terms.quadrats * np.logaddexp(0, lattice.runs[:, :1])
    divided = np.repeat(tallies.quadrats > 0, np.diff(lattice.starts))[:, None]
    undo_divisor = np.where(divided, -np.expm1(log_absent), 1.0)
    return undo_divisor * np.exp(np.maximum(log_absent * terms.rates, -100))
