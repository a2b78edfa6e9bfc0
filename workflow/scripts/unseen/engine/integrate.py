"""The average of each record's probability over each of many normals."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unseen.arrays import Floats, Integers
from unseen.engine.kernels import RUN, lay_lattice, sum_lattice
from unseen.engine.normals import Envelope, Normals, group_normals
from unseen.engine.records import Records

# How far, in log units, a normal's integrand may fall short of the highest in its group.
_MARGIN = 7.0
_MOST_RUNS = 4_000_000
_MOST_SUMS = 8_000_000


class Lattice(NamedTuple):
    """See `kernels.lay_lattice`."""

    runs: Floats
    starts: Integers
    steps_v: Floats
    log_scales: Floats


class Covered(NamedTuple):
    """Some of the normals, a lattice that suits them, and their sums over it."""

    members: Integers
    lattice: Lattice
    factors: Floats
    sums: Floats


class Tilts(NamedTuple):
    """Further integrands: f, with no divisor, times (1 − ψ)^(quadrats × rate) for each rate."""

    quadrats: float
    rates: Floats


def log_integrals(records: Records, normals: Normals, accuracy: float) -> Floats:
    """The log of each record's average probability: records × normals.

    Each has a relative error near exp(−accuracy), and records with no detections a smaller one.
    """
    result = np.empty((len(records.sites), len(normals.centre)))
    for members, lattice, _, sums in cover(records, normals, accuracy):
        result[:, members] = np.log(sums[:, 0]) + lattice.log_scales[:, None]
    return result - np.log(2 * math.pi * normals.spread * normals.residual)


def tilted_integrals(
    records: Records, normals: Normals, accuracy: float, tilts: Tilts
) -> tuple[Floats, Floats]:
    """The log integrals at the first rate (records × normals), and every rate's share of those.

    The shares are normals × records × rates.
    """
    logs = np.empty((len(records.sites), len(normals.centre)))
    shares = np.empty((len(normals.centre), len(records.sites), len(tilts.rates)))
    for members, lattice, _, sums in cover(records, normals, accuracy, tilts):
        first = np.maximum(sums[:, 1:2], 1e-300)
        logs[:, members] = np.log(first[:, 0]) + lattice.log_scales[:, None]
        shares[members] = (sums[:, 1:] / first).transpose(2, 0, 1)
    return logs - np.log(2 * math.pi * normals.spread * normals.residual), shares


def cover(
    records: Records,
    normals: Normals,
    accuracy: float,
    tilts: Tilts | None = None,
    shift: tuple[float, float] = (0.0, 0.0),
) -> Iterator[Covered]:
    """Yield each normal once, with a lattice on which its integrands are known not to be cut off.

    `shift` moves the lattices by a fraction of a step along u and v.
    """
    table = np.array(normals)
    # The chance of going undetected is raised to the number of species, so it needs more digits.
    accuracies = accuracy + np.where(records.hits > 0, 0.0, 2 + math.log(len(records.hits)))
    terms = 0 if tilts is None else len(tilts.rates)
    at_once = max(_MOST_SUMS // (len(records.hits) * (1 + terms)), 64)
    waiting = [np.arange(table.shape[1])] if table.size else []
    while waiting:
        for group, envelope in group_normals(table, waiting.pop()):
            lattice = _lay(records, envelope, accuracies, shift)
            factors = _factors(records, lattice, tilts)
            cut_off = []
            for members in np.array_split(group, -(-len(group) // at_once)):
                sums = sum_lattice(*lattice[:3], np.ascontiguousarray(table[:, members]), factors)
                whole = (sums[:, 0].min(axis=0) > math.exp(-_MARGIN)) | (len(group) == 1)
                if not whole.all():
                    cut_off.append(members[~whole])
                    members, sums = members[whole], sums[:, :, whole]
                yield Covered(members, lattice, factors, np.maximum(sums, 1e-300, out=sums))
            if cut_off:
                # Alone, a normal sets its own peak, so smaller groups must succeed in the end.
                again = np.concatenate(cut_off)
                halves = np.array_split(again[np.argsort(table[0, again])], 2)
                waiting += halves if len(again) == len(group) else [again]


def _lay(
    records: Records, envelope: Envelope, accuracies: Floats, shift: tuple[float, float]
) -> Lattice:
    capacity = 2000 + 100 * len(accuracies)
    while True:
        runs = np.empty((capacity, 3 + RUN))
        starts, steps_v, log_scales = lay_lattice(
            records, envelope, accuracies, accuracies + _MARGIN, shift, runs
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
