"""The average of each record's probability over each of many normals."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unseen.arrays import Floats, Integers
from unseen.engine.laying import RUN, lay_lattice
from unseen.engine.normals import Envelope, Normals, group_normals
from unseen.engine.records import Records
from unseen.engine.summing import sum_lattice

# How far, in log units, a normal's integrand may fall short of the highest in its group. For a
# small group a deeper lattice costs less than laying a second one would.
_MARGIN, _SMALL_GROUP_MARGIN, _SMALL_GROUP = 7.0, 14.0, 400
_MOST_RUNS = 1_000_000
_MOST_SUMS = 500_000


class Lattice(NamedTuple):
    """See `laying.lay_lattice`."""

    runs: Floats
    starts: Integers
    steps_v: Floats
    log_scales: Floats


class Covered(NamedTuple):
    """Some of the records and normals, a lattice that suits them, and their sums over it."""

    rows: Integers
    members: Integers
    lattice: Lattice
    factors: Floats
    sums: Floats


class Tilts(NamedTuple):
    """Further integrands: f, with no divisor, times (1 − ψ)^(quadrats × rate) for each rate."""

    quadrats: float
    rates: Floats
    wanted: Integers | None = None  # how many rates each record needs, if not all


def log_integrals(records: Records, normals: Normals, accuracy: float) -> Floats:
    """The log of each record's average probability: records × normals.

    Each has a relative error near exp(−accuracy), and records with no detections a smaller one.
    """
    result = np.empty((len(records.sites), len(normals.centre)))
    for rows, members, lattice, _, sums in cover(records, normals, accuracy, piecemeal=True):
        result[rows[:, None], members] = np.log(sums[:, 0]) + lattice.log_scales[:, None]
    return result - np.log(2 * math.pi * normals.spread * normals.residual)


def log_tilted_integrals(
    records: Records,
    normals: Normals,
    accuracy: float,
    tilts: Tilts,
    cells: tuple[Integers, Integers],
) -> Floats:
    """The same for some pairs of a record and a rate, given as positions: cells × normals."""
    record, rate = cells
    result = np.empty((len(record), len(normals.centre)))
    wanted = np.zeros(len(records.sites), int)
    np.maximum.at(wanted, record, rate + 1)
    for rows, members, lattice, _, sums in cover(
        records, normals, accuracy, tilts._replace(wanted=wanted), piecemeal=True
    ):
        covered = np.flatnonzero(np.isin(record, rows))
        row = np.searchsorted(rows, record[covered])
        logs = np.log(sums[row, 1 + rate[covered]])
        logs += lattice.log_scales[row, None]
        result[covered[:, None], members] = logs
    result -= np.log(2 * math.pi * normals.spread * normals.residual)
    return result


def cover(
    records: Records,
    normals: Normals,
    accuracy: float,
    tilts: Tilts | None = None,
    shift: tuple[float, float] = (0.0, 0.0),
    piecemeal: bool = False,
) -> Iterator[Covered]:
    """Yield each normal once, with a lattice on which its integrands are known not to be cut off.

    `shift` moves the lattices by a fraction of a step along u and v. If `piecemeal`, a normal
    may come again with only the records that were cut off, and the later sums replace the earlier.
    That keeps a few such records from multiplying the cost of thousands of others.
    """
    table = np.array(normals)
    # The chance of going undetected is raised to the number of species, so it needs more digits.
    accuracies = accuracy + np.where(records.hits > 0, 0.0, 2 + math.log(len(records.hits)))
    terms = 0 if tilts is None else len(tilts.rates)
    wanted = np.full(len(records.hits), terms)
    if tilts is not None and tilts.wanted is not None:
        wanted = tilts.wanted
    at_once = max(_MOST_SUMS // (len(records.hits) * (1 + terms)), 64)
    waiting = [(np.arange(len(wanted)), np.arange(table.shape[1]))] if table.size else []
    while waiting:
        rows, pending = waiting.pop()
        own = records.take(rows)
        for group, envelope in group_normals(table, pending):
            margin = (
                _MARGIN if len(group) > _SMALL_GROUP or len(group) == 1 else _SMALL_GROUP_MARGIN
            )
            lattice = _lay(own, envelope, accuracies[rows], margin, shift)
            factors = _factors(own, lattice, tilts)
            least = math.exp(-margin)
            cut_members, cut_rows = [], np.full(len(rows), not piecemeal)
            for members in np.array_split(group, -(-len(group) // at_once)):
                columns = table.take(members, axis=1)
                sums = sum_lattice(*lattice[:3], columns, factors, wanted[rows])
                # Alone, a normal sets its own peak, so smaller groups must succeed in the end.
                whole = (sums[:, 0].min(axis=0) > least) | (len(group) == 1)
                if not whole.all():
                    cut_members.append(members[~whole])
                    cut_rows |= ~(sums[:, 0].min(axis=1) > least)
                    if not piecemeal:
                        members, sums = members[whole], sums[:, :, whole]
                yield Covered(rows, members, lattice, factors, sums)
            if cut_members:
                again = np.concatenate(cut_members)
                halves = np.array_split(again[np.argsort(table[0, again])], 2)
                parts = halves if len(again) == len(group) else [again]
                waiting += [(rows[cut_rows], part) for part in parts]


def _lay(
    records: Records,
    envelope: Envelope,
    accuracies: Floats,
    margin: float,
    shift: tuple[float, float],
) -> Lattice:
    capacity = 2000 + 100 * len(accuracies)
    while True:
        runs = np.empty((capacity, 3 + RUN))
        starts, steps_v, log_scales = lay_lattice(
            records, envelope, accuracies, accuracies + margin, shift, runs
        )
        if starts[-1] >= 0:
            return Lattice(runs[: starts[-1]], starts, steps_v, log_scales)
        if capacity > _MOST_RUNS:
            raise ArithmeticError(f"The integrals need more than {capacity:,} runs at {envelope}")
        capacity *= 4


def _factors(records: Records, lattice: Lattice, tilts: Tilts | None) -> Floats:
    if tilts is None:
        return np.empty((len(lattice.runs), 0))
    log_absent = -tilts.quadrats * np.logaddexp(0, lattice.runs[:, :1])
    divided = np.repeat(records.quadrats > 0, np.diff(lattice.starts))[:, None]
    undo_divisor = np.where(divided, -np.expm1(log_absent), 1.0)
    return undo_divisor * np.exp(np.maximum(log_absent * tilts.rates, -100))
