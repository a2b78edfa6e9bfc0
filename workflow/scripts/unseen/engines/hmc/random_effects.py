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

A latent factor's scores are such an effect, with a variance of 1. Rotating the factors changes
nothing, so the chains are held to one rotation: see `factors`.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.engines.hmc.factors import Patterns, factor_patterns
from unseen.engines.hmc.parameters import ParameterMap, constrain
from unseen.model.frame import Frame


class RandomEffects(NamedTuple):
    """All of a model's, as the kernels take them. The *values* are a and then r.

    There is one variance for each pattern, and then one for each effect's remainder.

    Attributes
    ----------
    basis
        B, as patterns × levels, with the aliased ones first.
    to_means
        Aliased patterns × parameters: how far each moves the mean of a species' effect.
    variance, remainder
        The position among the variances of each value's, and of that of each pattern's effect.
    sd
        For each variance, the position of its effect's sd among the parameters.
    log_ranges, shares
        As `Field.patterns` has them, for each variance. The field's parameters follow the first sd.
        A factor has none, and −1.
    fixed, powers
        For each variance, a part that is constant. For each pattern, the power of its value in the
        density.
    """

    basis: Floats
    to_means: Floats
    variance: Integers
    remainder: Integers
    sd: Integers
    log_ranges: Floats
    shares: Floats
    fixed: Floats
    powers: Floats

    @classmethod
    def of(cls, frame: Frame) -> "RandomEffects":
        model, count = frame.model, len(frame.model.shared)
        names = [parameter.name for parameter in model.community.parameters]
        knots = model.field.log_ranges if model.field else np.zeros(0)
        means = [
            None,
            None,
            *(effect.mean and effect.mean.name for effect in model.community.effects),
        ]
        patterns = []
        for at, (low, high) in enumerate(pairwise(frame.starts)):
            axes, sizes, turn = np.linalg.svd(_loadings(frame, low, high), full_matrices=False)
            rank = int((sizes > 1e-9 * sizes[0]).sum())
            moves = turn[:rank] / sizes[:rank, None]
            patterns.append(Patterns(axes.T[:rank], moves, np.zeros((len(knots), rank + 1))))
            if at == 0 and model.field:
                by_name = np.argsort(np.array(model.survey.sites)[frame.sites])
                basis, shares = model.field.patterns(patterns[0].basis[:, by_name])
                patterns[0] = Patterns(basis[:, np.argsort(by_name)], moves, shares)
        if factors := model.design.factors:
            patterns[-factors:] = factor_patterns(frame, patterns[0 if model.field else -1])
        sizes = np.array([len(each.basis) for each in patterns], int)
        is_aliased = [at < len(each.moves) for each in patterns for at in range(len(each.basis))]
        order = np.argsort(~np.array(is_aliased, bool), kind="stable")
        effect = np.arange(count).repeat(sizes)[order]
        # From each effect's patterns and remainder in turn to the order of the variances.
        placed = np.append(order + effect, (sizes + 1).cumsum() - 1)
        moves = np.vstack([np.zeros((0, len(means))), *(each.moves for each in patterns)])
        sds = [names.index(x.parameters[0].name) if x.parameters else -1 for x in model.shared]

        def each_variance(name: str) -> Floats:
            parts = (np.broadcast_to(getattr(x, name), len(x.basis) + 1) for x in patterns)
            return np.concatenate([np.zeros(0), *parts])[placed]

        shares = np.hstack([np.zeros((len(knots), 0)), *(each.shares for each in patterns)])
        return cls(
            np.ascontiguousarray(block_diag(np.zeros((0, 0)), *(x.basis for x in patterns))[order]),
            moves @ np.equal.outer(np.array(means), np.array(names)),
            np.arange(len(placed)).repeat([*[1] * len(effect), *np.diff(frame.starts)]),
            len(effect) + effect,
            np.array(sds, int)[np.append(effect, np.arange(count))],
            knots,
            np.ascontiguousarray(shares[:, placed]),
            each_variance("fixed"),
            each_variance("powers"),
        )

    def values_of(self, levels: Floats) -> Floats:
        """a and r, with nothing in the part of r that has no effect."""
        sizes = levels @ self.basis.T
        return np.hstack([sizes, levels - sizes @ self.basis])

    def approximate(self, levels: Floats, gradient: Floats, curvature: Floats) -> Floats:
        """Chains × (h, p) × values, from the log-likelihood's slope and negated curvature."""
        precision = np.hstack([curvature @ (self.basis**2).T, curvature])
        linear = precision * self.values_of(levels) + self.values_of(gradient)
        rough = np.stack([linear, precision], axis=1)
        rough[:, :, : len(self.to_means)] = 0
        return rough

    def standardise(
        self, community: ParameterMap, parameters: Floats, values: Floats, rough: Floats
    ) -> Floats:
        """The coordinates that `place_levels` turns into these values."""
        variance = variances_at(self, community, parameters)[:, 0, self.variance]
        shrunk = variance / (1 + variance * rough[:, 1])
        return (values - shrunk * rough[:, 0]) / np.sqrt(shrunk)


@njit(cache=True, error_model="numpy")
def variances_at(random: RandomEffects, community: ParameterMap, parameters: Floats) -> Floats:
    """Chains × 4 × variances: each, and its derivatives by its sd and by the field's parameters."""
    table, knots = np.zeros((len(parameters), 4, len(random.sd))), random.log_ranges
    for chain, x in enumerate(parameters):
        for at, which in enumerate(random.sd):
            sd, slope = constrain(community.scales[which], x[which]) if which >= 0 else (0.0, 0.0)
            table[chain, 0, at], table[chain, 1, at] = random.fixed[at] + sd * sd, 2 * sd * slope
        if len(knots):
            of_field = constrain(community.scales[random.sd[0] + 1], x[random.sd[0] + 1])
            position = (x[random.sd[0] + 2] - knots[0]) / (knots[1] - knots[0])
            below = min(max(int(position), 0), len(knots) - 2)
            for at in range(len(random.sd)):
                sd, slope = of_field if random.sd[at] >= 0 else (1.0, 0.0)
                rise = random.shares[below + 1, at] - random.shares[below, at]
                share = random.shares[below, at] + (position - below) * rise
                table[chain, 0, at] += sd * sd * share
                table[chain, 2, at] = 2 * sd * slope * share
                table[chain, 3, at] = sd * sd * rise / (knots[1] - knots[0])
    return table


@njit(cache=True, error_model="numpy")
def place_levels(
    random: RandomEffects, variances: Floats, rough: Floats, x: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """From chains × coordinates: the values, the levels, the log density, and each pattern's
    made-up precision and B·r."""
    chains, basis, (patterns, count) = len(x), random.basis, random.basis.shape
    values, levels, log_density = np.empty(x.shape), np.empty((chains, count)), np.zeros(chains)
    made_up = np.zeros((chains, patterns, 2))
    for chain in range(chains):
        h, p, t = rough[chain % len(rough), 0], rough[chain % len(rough), 1], values[chain]
        for at in range(len(t)):
            v = variances[chain, 0, random.variance[at]]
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
            made_up[chain, pattern, 0], made_up[chain, pattern, 1] = sharp, size
            gain = 1 + variances[chain, 0, random.remainder[pattern]] * sharp
            log_density[chain] += (math.log(gain) - sharp * size**2) / 2
            if random.powers[pattern]:
                log_density[chain] += random.powers[pattern] * np.log(abs(t[pattern]))
    return values, levels, log_density, made_up


@njit(cache=True, error_model="numpy")
def levels_pull_back(
    random: RandomEffects,
    variances: Floats,
    rough: Floats,
    x: Floats,
    values: Floats,
    made_up: Floats,
    grad_levels: Floats,
    grad_aliased: Floats,
    grad_parameters: Floats,
) -> Floats:
    """The derivatives by `x`, with the log density's. Those by the parameters are added to."""
    grad_standard, basis, (patterns, count) = np.empty(x.shape), random.basis, random.basis.shape
    for chain in range(len(x)):
        h, p, grad_t = (
            rough[chain % len(rough), 0],
            rough[chain % len(rough), 1],
            grad_standard[chain],
        )
        grad_variances = np.zeros(len(random.sd))
        for at in range(count):
            grad_t[patterns + at] = grad_levels[chain, at]
        for pattern, (sharp, size) in enumerate(made_up[chain]):
            grad_size, rest = 0.0, random.remainder[pattern]
            for at in range(count):
                grad_size += basis[pattern, at] * grad_levels[chain, at]
            grad_t[pattern] = grad_size + (
                grad_aliased[chain, pattern] if pattern < grad_aliased.shape[1] else 0
            )
            if random.powers[pattern]:
                grad_t[pattern] += random.powers[pattern] / values[chain, pattern]
            for at in range(count):
                grad_t[patterns + at] -= (grad_size + sharp * size) * basis[pattern, at]
            grad_variances[rest] += sharp / (1 + variances[chain, 0, rest] * sharp) / 2
        for at, which in enumerate(random.variance):
            v = variances[chain, 0, which]
            k, score = 1 / (1 + v * p[at]), values[chain, at] / v
            root, grad_value = math.sqrt(k * v), grad_t[at] - score
            grad_variances[which] += grad_value * k * k * (h[at] + x[chain, at] / (2 * root))
            grad_variances[which] += (score * score - p[at] * k) / 2
            grad_t[at] = grad_value * root
        for at, grad_variance in enumerate(grad_variances):
            for slot in range(3 if len(random.log_ranges) else 1):
                which = random.sd[0] + slot if slot else random.sd[at]
                grad_parameters[chain, which] += grad_variance * variances[chain, 1 + slot, at]
    return grad_standard


def _loadings(frame: Frame, low: int, high: int) -> Floats:
    """Levels × effects: the species' loadings that are constant within each of these levels."""
    cells, grouping = frame.surveyed, frame.model.grouping
    rows, level = cells.indicators[:, low:high].nonzero()
    loadings = np.zeros((high - low, cells.loadings.shape[1]))
    loadings[level] = cells.loadings[rows]
    loadings *= (loadings[level] == cells.loadings[rows]).all(axis=0)
    loadings[:, cells.by_traits] = 0
    if grouping:  # Their parameters are contrasts, and no means.
        loadings[:, grouping.first : grouping.first + len(grouping.effects)] = 0
    return loadings
