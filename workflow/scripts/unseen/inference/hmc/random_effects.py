"""The random effects' levels from the sampler's coordinates, and their density.

Each effect is split along orthonormal *patterns*, which are independent with variances of their
own, and a remainder:

    levels = r + (a − B·r)·B

The first patterns span the loadings that the species have too, such as the intercept. The
likelihood can't tell those from a move of every species, so they are *aliased*: they are left
non-centred, and the species move against them. A field adds its smooth patterns. Each other value t
of a or r, with variance v and a log-likelihood of about h·t − p·t²/2, is standardised as a species'
effects are:

    t = k·v·h + √(k·v)·x        k = 1 / (1 + v·p)

The part B·r has no effect on the levels. It gets a made-up likelihood, which integrates to 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.inference.hmc.differences import linearise
from unseen.model.cells import Frame
from unseen.model.priors import SOFTPLUS


class Approximation(NamedTuple):
    """h and p, each as chains × values: those of a, and then those of r."""

    linear: Floats
    precision: Floats


class Placed(NamedTuple):
    """`pull_back` takes the derivatives by `levels` and `aliased`, and adds the density's own.

    It returns those by the parameters and by the coordinates.
    """

    values: Floats
    levels: Floats
    aliased: Floats
    log_density: Floats
    pull_back: Callable[[Floats, Floats], tuple[Floats, Floats]]


class RandomEffects:
    """All of a model's.

    Attributes
    ----------
    basis
        B, as patterns × levels, with the `aliased` ones first.
    to_means
        Aliased patterns × parameters: how far each moves the mean of a species' effect.
    membership
        Values × the effects of `Model.shared`: whose each is.
    """

    def __init__(self, frame: Frame) -> None:
        model, self._field = frame.model, frame.model.field
        names = [parameter.name for parameter in model.community.parameters]
        self.sds = [names.index(effect.parameters[0].name) for effect in model.shared]
        bases, moves = [], []
        for low, high in zip(frame.starts, frame.starts[1:], strict=False):
            axes, sizes, turn = np.linalg.svd(_loadings(frame, low, high), full_matrices=False)
            rank = int((sizes > 1e-9 * sizes[0]).sum())
            bases.append(axes.T[:rank])
            moves.append(turn[:rank] / sizes[:rank, None])
        means = [None, None, *(effect.mean.name for effect in model.community.effects)]
        self.to_means = np.vstack(moves) @ np.equal.outer(np.array(means), np.array(names))
        self.basis, self.aliased = block_diag(*bases), len(self.to_means)
        effect = np.repeat(np.arange(len(bases)), list(map(len, bases)))
        if self._field:
            by_name = np.argsort(np.array(model.survey.sites)[frame.sites])
            patterns, shares = self._field.patterns(bases[0][:, by_name])
            smooth = patterns[len(bases[0]) :, np.argsort(by_name)]
            others = self.basis.shape[1] - smooth.shape[1]
            self.basis = np.vstack([self.basis, np.pad(smooth, ((0, 0), (0, others)))])
            effect = np.append(effect, np.zeros(len(smooth), int))
        # There is one variance for each pattern, and then one for each effect's remainder.
        self._of_variance = np.append(effect, np.arange(len(bases)))
        self._copies = np.append(np.ones(len(effect), int), np.diff(frame.starts))
        self.membership = np.equal.outer(
            self._of_variance.repeat(self._copies), np.arange(len(bases))
        )
        which = np.arange(len(self._copies)).repeat(self._copies)
        self._layout = np.ascontiguousarray(self.basis), which, len(effect) + effect
        if self._field:
            self._shares = np.zeros((len(shares), len(self._copies)))
            self._shares[:, self._of_variance == 0] = shares
            self._log_ranges = self._field.log_ranges

    def variances(self, parameters: Floats) -> Floats:
        """For points × parameters: each pattern's, and then each effect's remainder's."""
        variances = SOFTPLUS.from_line(parameters[:, self.sds])[:, self._of_variance] ** 2
        if self._field:
            sd, log_range = parameters[:, self.sds[0] + 1 : self.sds[0] + 3].T
            knots = self._log_ranges
            hats = (1 - np.abs(log_range[:, None] - knots) / (knots[1] - knots[0])).clip(0)
            variances += SOFTPLUS.from_line(sd[:, None]) ** 2 * (hats @ self._shares)
        return variances

    def standardise(self, parameters: Floats, values: Floats, rough: Approximation) -> Floats:
        """The coordinates that `place` turns into these values."""
        variance = self.variances(parameters).repeat(self._copies, axis=1)
        shrunk = variance / (1 + variance * rough.precision)
        return (values - shrunk * rough.linear) / np.sqrt(shrunk)

    def place(self, parameters: Floats, x: Floats, rough: Approximation) -> Placed:
        """For chains × parameters, and chains × the coordinates of the values."""
        distinct, to_parameters = linearise(self.variances, parameters)
        given = np.ascontiguousarray(distinct), np.ascontiguousarray(x), *rough, *self._layout
        values, levels, log_density, sharpness, idle = _place(*given)

        def pull_back(by_levels: Floats, by_aliased: Floats) -> tuple[Floats, Floats]:
            by_distinct, by_x = _pull_back(*given, values, sharpness, idle, by_levels, by_aliased)
            return to_parameters(by_distinct), by_x

        return Placed(values, levels, values[:, : self.aliased], log_density, pull_back)

    def approximate(self, levels: Floats, gradient: Floats, curvature: Floats) -> Approximation:
        """From the log-likelihood's slope and negated curvature at chains × levels."""
        precision = np.hstack([curvature @ (self.basis**2).T, curvature])
        precision[:, : self.aliased] = 0
        linear = precision * self.values_of(levels) + self.values_of(gradient)
        linear[:, : self.aliased] = 0
        return Approximation(linear, precision)

    def values_of(self, levels: Floats) -> Floats:
        """a and r, with nothing in the part of r that has no effect."""
        sizes = levels @ self.basis.T
        return np.hstack([sizes, levels - sizes @ self.basis])


@njit(cache=True, error_model="numpy")
def _place(
    variances: Floats,
    x: Floats,
    linear: Floats,
    precision: Floats,
    basis: Floats,
    which: Integers,
    remainder: Integers,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The values, the levels and the log density; and each pattern's made-up precision and B·r.

    `which` is each value's place among the `variances`, and `remainder` that of each pattern's r.
    """
    chains, (patterns, count) = len(x), basis.shape
    values, levels, log_density = np.empty(x.shape), np.empty((chains, count)), np.zeros(chains)
    sharpness, idle = np.zeros((chains, patterns)), np.zeros((chains, patterns))
    for chain in range(chains):
        h, p, t = linear[chain % len(linear)], precision[chain % len(linear)], values[chain]
        for at in range(len(t)):
            v = variances[chain, which[at]]
            k = 1 / (1 + v * p[at])
            t[at] = k * v * h[at] + math.sqrt(k * v) * x[chain, at]
            log_density[chain] += (math.log(k) - t[at] ** 2 / v) / 2
            if at >= patterns:
                levels[chain, at - patterns] = t[at]
        for pattern in range(patterns):
            # The made-up likelihood is as sharp as the real one is for the pattern's levels.
            sharp = size = 0.0
            for at in range(count):
                sharp += basis[pattern, at] ** 2 * p[patterns + at]
                size += basis[pattern, at] * t[patterns + at]
            for at in range(count):
                levels[chain, at] += (t[pattern] - size) * basis[pattern, at]
            sharpness[chain, pattern], idle[chain, pattern] = sharp, size
            gain = 1 + variances[chain, remainder[pattern]] * sharp
            log_density[chain] += (math.log(gain) - sharp * size**2) / 2
    return values, levels, log_density, sharpness, idle


@njit(cache=True, error_model="numpy")
def _pull_back(
    variances: Floats,
    x: Floats,
    linear: Floats,
    precision: Floats,
    basis: Floats,
    which: Integers,
    remainder: Integers,
    values: Floats,
    sharpness: Floats,
    idle: Floats,
    by_levels: Floats,
    by_aliased: Floats,
) -> tuple[Floats, Floats]:
    """The derivatives by `variances` and by `x`, given what `_place` took and gave."""
    by_variances, by_x, (patterns, count) = (
        np.zeros(variances.shape),
        np.empty(x.shape),
        basis.shape,
    )
    for chain in range(len(x)):
        h, p, by_t = linear[chain % len(linear)], precision[chain % len(linear)], by_x[chain]
        for at in range(count):
            by_t[patterns + at] = by_levels[chain, at]
        for pattern in range(patterns):
            sharp, by_size, rest = sharpness[chain, pattern], 0.0, remainder[pattern]
            for at in range(count):
                by_size += basis[pattern, at] * by_levels[chain, at]
            by_t[pattern] = by_size + (
                by_aliased[chain, pattern] if pattern < by_aliased.shape[1] else 0
            )
            by_size += sharp * idle[chain, pattern]
            for at in range(count):
                by_t[patterns + at] -= by_size * basis[pattern, at]
            by_variances[chain, rest] += sharp / (1 + variances[chain, rest] * sharp) / 2
        for at in range(len(by_t)):
            v = variances[chain, which[at]]
            k, score = 1 / (1 + v * p[at]), values[chain, at] / v
            root, by_value = math.sqrt(k * v), by_t[at] - score
            by_v = by_value * k * k * (h[at] + x[chain, at] / (2 * root))
            by_variances[chain, which[at]] += by_v + (score * score - p[at] * k) / 2
            by_t[at] = by_value * root
    return by_variances, by_x


def _loadings(frame: Frame, low: int, high: int) -> Floats:
    """Levels × effects: the species' loadings that are constant within each of these levels."""
    cells, grouping = frame.surveyed, frame.model.grouping
    rows, level = cells.indicators[:, low:high].nonzero()
    loadings = np.zeros((high - low, cells.loadings.shape[1]))
    loadings[level] = cells.loadings[rows]
    loadings *= (loadings[level] == cells.loadings[rows]).all(axis=0)
    if grouping:  # Their parameters are contrasts, and no means.
        loadings[:, grouping.first : grouping.first + len(grouping.effects)] = 0
    return loadings
