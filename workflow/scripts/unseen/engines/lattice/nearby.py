"""The likelihood for a search, whose every batch of normals is near an earlier one.

Laying a lattice costs ten times what summing a small batch on it does. So a lattice is laid for all
the normals within reach of a batch, and is kept for the next.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.engines.lattice.grouping import Envelope, regression_form
from unseen.engines.lattice.integrals import Lattice, accuracies_of, lay, log_normalisers
from unseen.engines.lattice.likelihood import Likelihood
from unseen.engines.lattice.summing import sum_lattice
from unseen.engines.lattice.tallies import SEEN
from unseen.model.mixture import NormalMixture

_KEPT = 8
_THINNEST = 0.03  # Finite differences of a thinner normal are too unlike to share a lattice.


class _Kept(NamedTuple):
    pivot: float
    low: Floats
    high: Floats
    lattice: Lattice

    def holds(self, table: Floats) -> bool:
        parts = _parts(table, self.pivot)
        return bool(((self.low <= parts) & (parts <= self.high)).all())


class Nearby:
    """For one stratum and plain normals. `reach` is roughly in the normals' standard deviations."""

    def __init__(self, likelihood: Likelihood, reach: float) -> None:
        [stratum] = likelihood.strata
        needed, self._times = np.unique(stratum.position, return_counts=True)
        self._tallies = stratum.tallies.take(np.append(needed, SEEN))
        self._likelihood, self._reach, self._margin = likelihood, reach, 1 + 6 * reach
        self._no_terms = np.zeros(len(needed) + 1, int)
        self._kept: deque[_Kept] = deque(maxlen=_KEPT)

    def evaluate(self, mixture: NormalMixture) -> tuple[Floats, Floats]:
        """As `Likelihood.evaluate`, which takes over wherever a kept lattice would not do."""
        table = regression_form(mixture.normals)
        kept = next((lattice for lattice in self._kept if lattice.holds(table)), None) or self._lay(
            table
        )
        if kept:
            runs, starts, steps, log_scales = kept.lattice
            sums = sum_lattice(runs, starts, steps, table, np.empty((0, 0)), self._no_terms)[:, 0]
            if (logs := np.log(sums)).min() > -self._margin:
                logs += log_scales[:, None] - log_normalisers(table)
                return self._times @ logs[:SEEN], np.exp(np.minimum(logs[SEEN], 0))
        return self._likelihood.evaluate([mixture])

    def _lay(self, table: Floats) -> _Kept | None:
        pivot, sd, _, _, residual = table[:, 0].tolist()
        if min(sd, residual) < _THINNEST:
            return None
        room = self._reach * np.array([0.7 * sd, 0, residual, residual / sd, 0])
        stretch = 1 + self._reach * np.array([0, 0.5, 0, 0, 0.5])
        low, high = (table[:, 0] - room) / stretch, (table[:, 0] + room) * stretch
        parts = _parts(table, pivot)
        low, high = np.minimum(low, parts.min(axis=0)), np.maximum(high, parts.max(axis=0))
        accuracies = accuracies_of(self._tallies, self._likelihood.accuracy)
        envelope = Envelope(pivot, *low.tolist(), *high.tolist())
        self._kept.appendleft(
            _Kept(pivot, low, high, lay(self._tallies, envelope, accuracies, self._margin))
        )
        return self._kept[0]


def _parts(table: Floats, pivot: float) -> Floats:
    """Normals × the five parts of an `Envelope`."""
    parts = table.T.copy()
    parts[:, 2] += parts[:, 3] * (pivot - parts[:, 0])
    return parts
