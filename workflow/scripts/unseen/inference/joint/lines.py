"""The community's parameters as the gradient sampler sees them, and their priors as tables."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.core.compiling import njit
from unseen.model.priors import ROOT, Prior, Scale

_KNOTS = 8001
_KNEE, _LOWEST = 0.1, -12.0


class Curves:
    """Functions of one variable each, interpolated in a fine table, which also gives slopes."""

    def __init__(self, functions: Sequence[Callable[[Floats], Any]], limits: Floats) -> None:
        self.low, self.high = np.transpose(limits)
        knots = np.linspace(self.low, self.high, _KNOTS, axis=1)
        self._table = np.array([own(x) for own, x in zip(functions, knots, strict=True)])

    def within(self, x: Floats) -> Floats:
        """Held to the limits, with the lowest in place of NaN."""
        return np.fmin(np.fmax(x, self.low), self.high)

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """The values and slopes at points × functions, which are held to the limits."""
        return _interpolate(self._table, self.low, self.high, x)


@njit(cache=True, error_model="numpy")
def _interpolate(table: Floats, low: Floats, high: Floats, x: Floats) -> tuple[Floats, Floats]:
    values, slopes = np.empty(x.shape), np.empty(x.shape)
    for row in range(len(x)):
        for at in range(len(table)):
            gap = (high[at] - low[at]) / (_KNOTS - 1)
            position = min((x[row, at] - low[at]) / gap, _KNOTS - 1) if x[row, at] > low[at] else 0
            whole = min(int(position), _KNOTS - 2)
            rise = table[at, whole + 1] - table[at, whole]
            values[row, at], slopes[row, at] = (
                table[at, whole] + (position - whole) * rise,
                rise / gap,
            )
    return values, slopes


def _softened(x: Floats) -> Floats:
    return _KNEE * np.logaddexp(0, x / _KNEE)


# An sd is its own coordinate, but for a soft floor. A path could follow neither its root to zero,
# where the density's slope is infinite, nor its log through so long a tail.
SOFTENED = Scale(
    lambda sd: sd + _KNEE * np.log(-np.expm1(-sd / _KNEE)),
    _softened,
    lambda sd: -1 / np.expm1(-sd / _KNEE),
)


def scale_of(prior: Prior) -> Scale:
    return SOFTENED if prior.scale is ROOT else prior.scale


def prior_curves(priors: Sequence[Prior]) -> Curves:
    def log_density(prior: Prior) -> Callable[[Floats], Floats]:
        def softened(x: Floats) -> Floats:
            sd = _softened(x)
            return prior.log_density(np.sqrt(sd)) + np.log(
                ROOT.derivative(sd) / SOFTENED.derivative(sd)
            )

        return softened if prior.scale is ROOT else prior.log_density

    limits = [(_LOWEST * _KNEE, p.limits[1] ** 2) if p.scale is ROOT else p.limits for p in priors]
    return Curves([log_density(prior) for prior in priors], np.array(limits))


@njit(cache=True, error_model="numpy")
def log_sds(lines: Floats, softened: Booleans) -> tuple[Floats, Floats]:
    """The lines with the log of each softened sd in its place, and the derivatives of that."""
    logs, rises = lines.copy(), np.ones(lines.shape)
    for row in range(len(lines)):
        for at in range(len(softened)):
            if softened[at]:
                sd = _KNEE * math.log1p(math.exp(lines[row, at] / _KNEE))
                logs[row, at], rises[row, at] = math.log(sd), -math.expm1(-sd / _KNEE) / sd
    return logs, rises
