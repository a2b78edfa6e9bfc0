"""Species' effects from the sampler's coordinates, their density, and the way back.

An effect would be tied closely to its spread, so it is standardised by a normal approximation to
its posterior (Papaspiliopoulos, Roberts and Sköld 2007, Statistical Science 22:59–73). With a prior
Normal(m, s²), a log-likelihood of about pull·e − precision·e²/2, and k = 1/(1 + s²·precision), the
coordinate x gives

    e = m + s²·k·(pull − precision·m) + s·√k·x

Logit occupancy u comes first, with v integrated out of that approximation, and v then given u.

The undetected species are integrated over *nodes*: a trapezoid rule in u, within each component of
the mixture, for each point of an outer rule over the other effects.

Arrays
------
coordinates
    Chains × species × the effects that vary, which `own` lists.
mixtures
    Chains × components × `COLUMNS`, as `Normals` has the intercepts.
means, sds
    Chains × effects, for those after the intercepts.
effects
    Chains × effects × species or nodes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit

COLUMNS = WEIGHT, MEAN_U, MEAN_V, SD_U, SD_V, SHEAR = range(6)
_DIFFERENCE = 1e-7
_GENTLEST, _STEEPEST = 1.55, 25.0
_REACH, _GOLDEN = 3.7, (math.sqrt(5) - 1) / 2

_compiled: Any = njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp"})


class Spreads(NamedTuple):
    """Each chain's spread, or the derivatives by it."""

    mixtures: Floats
    means: Floats
    sds: Floats


class Centring(NamedTuple):
    """`pull` and `precision` are effects × species. `cross` is the precision between u and v."""

    own: Integers
    pull: Floats
    precision: Floats
    cross: Floats


class OuterRule(NamedTuple):
    """Standard normal points × effects and their weights; and how finely u is divided."""

    points: Floats
    weights: Floats
    fineness: float


class Nodes(NamedTuple):
    """Each chain uses its first `counts`. The last three say where each node came from."""

    effects: Floats
    weights: Floats
    counts: Integers
    z: Floats
    component: Integers
    point: Integers


@_compiled
def _given_occupancy(mixture: Floats, u: float, z: Floats, share: Floats) -> tuple[float, float]:
    """The log density of u and the mean of v there. It fills in each component's z and share."""
    top, whole, mean = -np.inf, 0.0, 0.0
    for at in range(len(mixture)):
        z[at] = (u - mixture[at, MEAN_U]) / mixture[at, SD_U]
        top = max(top, -z[at] * z[at] / 2)
    for at in range(len(mixture)):
        share[at] = mixture[at, WEIGHT] / mixture[at, SD_U] * math.exp(-z[at] * z[at] / 2 - top)
        whole += share[at]
    for at in range(len(mixture)):
        share[at] /= whole
        mean += share[at] * (mixture[at, MEAN_V] + mixture[at, SHEAR] * z[at])
    return top + math.log(whole), mean


@_compiled
def _moments(mixture: Floats) -> tuple[float, float, float, float, float]:
    """The mean and precision of u; the intercept and slope of v on it; and v's own variance."""
    u = v = square = product = 0.0
    for at in range(len(mixture)):
        weight, mean, sd = mixture[at, WEIGHT], mixture[at, MEAN_U], mixture[at, SD_U]
        u, v = u + weight * mean, v + weight * mixture[at, MEAN_V]
        square += weight * (mean * mean + sd * sd)
        product += weight * (mean * mixture[at, MEAN_V] + sd * mixture[at, SHEAR])
    slope = (product - u * v) / (square - u * u)
    return u, 1 / (square - u * u), v - slope * u, slope, mixture[0, SD_V] ** 2


@_compiled
def _rough_occupancy(
    moments: tuple[float, float, float, float, float], own: tuple[float, float, float, float, float]
) -> tuple[float, float]:
    """The mean and variance of u. `own` is the pull and precision of u and of v, and `cross`."""
    mean, sharpness, a, b, scatter = moments
    pull_u, uu, pull_v, vv, uv = own
    k = 1 / (1 + scatter * vv)
    variance = 1 / (sharpness + uu + k * (b * (2 * uv + vv * b) - scatter * uv * uv))
    through_v = pull_v * (b - scatter * uv) - a * (uv + vv * b)
    return variance * (mean * sharpness + pull_u + k * through_v), variance


@_compiled
def place(coordinates: Floats, spreads: Spreads, centring: Centring) -> Floats:
    """The detected species' effects."""
    mixtures, means, sds = spreads
    own, pull, precision, cross = centring
    effects = np.zeros((len(means), means.shape[1], coordinates.shape[1]))
    z, share = np.empty(mixtures.shape[1]), np.empty(mixtures.shape[1])
    for chain in range(len(means)):
        mixture, moments = mixtures[chain], _moments(mixtures[chain])
        for species in range(coordinates.shape[1]):
            rough = (
                pull[0, species],
                precision[0, species],
                pull[1, species],
                precision[1, species],
                cross[species],
            )
            mean, variance = _rough_occupancy(moments, rough)
            for effect in range(2, means.shape[1]):
                effects[chain, effect, species] = means[chain, effect]
            effects[chain, 0, species] = u = (
                mean + math.sqrt(variance) * coordinates[chain, species, 0]
            )
            for at in range(1, len(own)):
                effect = own[at]
                m, s, drawn = means[chain, effect], sds[chain, effect], pull[effect, species]
                if effect == 1:
                    drawn -= cross[species] * u
                    m, s = _given_occupancy(mixture, u, z, share)[1], mixture[0, SD_V]
                k = 1 / (1 + s * s * precision[effect, species])
                drawn = s * k * (drawn - precision[effect, species] * m)
                effects[chain, effect, species] = m + s * (
                    drawn + math.sqrt(k) * coordinates[chain, species, at]
                )
    return effects


@_compiled
def _through_occupancy(
    moments: tuple[float, float, float, float, float],
    own: tuple[float, float, float, float, float],
    u: float,
    by_u: float,
    by_moments: Floats,
) -> float:
    """Pass on the derivatives by u and by its log Jacobian. Returns its rough variance."""
    mean, sharpness, a, b, scatter = moments
    _, _, pull_v, vv, uv = own
    centre, variance = _rough_occupancy(moments, own)
    by_pull, by_precision = by_u * variance, -variance * (by_u * (u + centre) + 1) / 2
    k, along, across = 1 / (1 + scatter * vv), uv + vv * b, pull_v - vv * a
    by_moments[0] += by_pull * sharpness
    by_moments[1] += by_pull * mean + by_precision
    by_moments[2] -= by_pull * k * along
    by_moments[3] += k * (by_pull * across + 2 * by_precision * along)
    by_moments[4] -= k * k * along * (by_pull * across + by_precision * along)
    return variance


@_compiled
def pull_back(
    coordinates: Floats,
    spreads: Spreads,
    centring: Centring,
    effects: Floats,
    by_effects: Floats,
    by_spreads: Spreads,
) -> tuple[Floats, Floats]:
    """Each chain's log density of the coordinates; and the derivatives by them, of it and of
    whatever gave `by_effects`. Those by the spread are added to `by_spreads`."""
    mixtures, means, sds = spreads
    by_mixtures, by_means, by_sds = by_spreads
    own, pull, precision, cross = centring
    heights, gradients = np.zeros(len(means)), np.empty(coordinates.shape)
    count, detects = mixtures.shape[1], len(own) > 1 and own[1] == 1
    z, share, y, posterior = np.empty(count), np.empty(count), np.zeros(count), np.empty(count)
    for chain in range(len(means)):
        mixture, by_mixture, moments = (
            mixtures[chain].copy(),
            by_mixtures[chain],
            _moments(mixtures[chain]),
        )
        by_moments = np.zeros(len(moments))
        for species in range(coordinates.shape[1]):
            u, by_u = effects[chain, 0, species], by_effects[chain, 0, species]
            height, mean_v = _given_occupancy(mixture, u, z, share)
            whole, by_v, by_mean_v, product = 1e-300, 0.0, 0.0, 1.0
            for at in range(count):
                if detects:
                    line = mixture[at, MEAN_V] + mixture[at, SHEAR] * z[at]
                    y[at] = (effects[chain, 1, species] - line) / mixture[at, SD_V]
                posterior[at] = share[at] * math.exp(-y[at] * y[at] / 2)
                whole += posterior[at]
            for at in range(count):
                posterior[at] /= whole
                by_v -= posterior[at] * y[at] / mixture[at, SD_V]
            for effect in range(2, means.shape[1]):
                by_means[chain, effect] += by_effects[chain, effect, species]
            for at in range(1, len(own)):
                effect, x = own[at], coordinates[chain, species, at]
                m, s = (
                    (mean_v, mixture[0, SD_V])
                    if effect == 1
                    else (means[chain, effect], sds[chain, effect])
                )
                by_e, sharpness = by_effects[chain, effect, species], precision[effect, species]
                standard = (effects[chain, effect, species] - m) / s
                by_e += by_v if effect == 1 else -standard / s
                k = 1 / (1 + s * s * sharpness)
                root, product = math.sqrt(k), product * k
                drawn = pull[effect, species] - sharpness * m - (effect == 1) * cross[species] * u
                by_s = by_e * k * (2 * s * k * drawn + root * x) + k / s
                gradients[chain, species, at] = by_e * s * root
                if effect == 1:
                    by_mean_v, by_u = by_e * k, by_u - by_e * s * s * k * cross[species]
                    by_mixture[0, SD_V] += by_s
                else:
                    height -= standard * standard / 2
                    by_means[chain, effect] += by_e * (k - 1)
                    by_sds[chain, effect] += by_s + (standard * standard - 1) / s
            for at in range(count):
                line = mixture[at, MEAN_V] + mixture[at, SHEAR] * z[at]
                by_log_share = posterior[at] + by_mean_v * share[at] * (line - mean_v)
                by_line = posterior[at] * y[at] / mixture[at, SD_V] + by_mean_v * share[at]
                by_z = (by_line * mixture[at, SHEAR] - by_log_share * z[at]) / mixture[at, SD_U]
                by_u += by_z
                by_mixture[at, WEIGHT] += by_log_share / mixture[at, WEIGHT]
                by_mixture[at, MEAN_U] -= by_z
                by_mixture[at, SD_U] -= by_z * z[at] + by_log_share / mixture[at, SD_U]
                by_mixture[at, MEAN_V] += by_line
                by_mixture[at, SHEAR] += by_line * z[at]
                by_mixture[at, SD_V] += (
                    detects * posterior[at] * (y[at] * y[at] - 1) / mixture[at, SD_V]
                )
            rough = (
                pull[0, species],
                precision[0, species],
                pull[1, species],
                precision[1, species],
                cross[species],
            )
            variance = _through_occupancy(moments, rough, u, by_u, by_moments)
            gradients[chain, species, 0] = by_u * math.sqrt(variance)
            heights[chain] += height + math.log(whole * math.sqrt(product * variance))
        for at in range(count):
            for column in range(mixture.shape[1]):
                mixture[at, column] += _DIFFERENCE
                for which, moved in enumerate(_moments(mixture)):
                    by_mixture[at, column] += (
                        by_moments[which] * (moved - moments[which]) / _DIFFERENCE
                    )
                mixture[at, column] = mixtures[chain, at, column]
    return heights, gradients


@_compiled
def _steps(normal: Floats, fineness: float) -> tuple[float, float]:
    """The trapezoid rule's step in z and its upper end, for a smooth rise in the logits.

    A rare species is seen mostly from the upper tail, so the nodes reach further that way.
    """
    steepness = min(max(normal[SD_U] + abs(normal[SHEAR]) / 2, _GENTLEST), _STEEPEST)
    return 2 / steepness / fineness, _REACH + min(normal[SD_U], 3.0) / 2


@_compiled
def lay_nodes(spreads: Spreads, rule: OuterRule) -> Nodes:
    mixtures, means, sds = spreads
    most = 0
    for chain in range(len(means)):
        own = 0
        for component in range(mixtures.shape[1]):
            step, top = _steps(mixtures[chain, component], rule.fineness)
            own += len(rule.weights) * (int((top + _REACH) / step) + 2)
        most = max(most, own)
    shape: Any = len(means), most
    effects, weights, zs = (
        np.zeros((len(means), means.shape[1], most)),
        np.zeros(shape),
        np.zeros(shape),
    )
    components, points = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    counts, outer = np.zeros(len(means), np.int64), rule.points
    for chain in range(len(means)):
        node = 0
        for component in range(mixtures.shape[1]):
            normal = mixtures[chain, component]
            step, top = _steps(normal, rule.fineness)
            for point in range(len(outer)):
                # Each point's rule is shifted by its own amount, so that their errors cancel.
                shift = (point * _GOLDEN + component / 3) % 1
                weight = normal[WEIGHT] * rule.weights[point] * step / math.sqrt(2 * math.pi)
                for at in range(math.ceil(-_REACH / step - shift), math.ceil(top / step - shift)):
                    zs[chain, node] = z = (at + shift) * step
                    effects[chain, 0, node] = normal[MEAN_U] + normal[SD_U] * z
                    effects[chain, 1, node] = (
                        normal[MEAN_V] + normal[SHEAR] * z + normal[SD_V] * outer[point, 1]
                    )
                    for effect in range(2, means.shape[1]):
                        effects[chain, effect, node] = (
                            means[chain, effect] + sds[chain, effect] * outer[point, effect]
                        )
                    weights[chain, node] = weight * math.exp(-z * z / 2)
                    components[chain, node], points[chain, node] = component, point
                    node += 1
        counts[chain] = node
    return Nodes(effects, weights, counts, zs, components, points)


@_compiled
def pull_back_nodes(
    nodes: Nodes, spreads: Spreads, rule: OuterRule, by_effects: Floats, by_log_weights: Floats
) -> Spreads:
    by_mixtures, outer = np.zeros(spreads.mixtures.shape), rule.points
    by_means, by_sds = np.zeros_like(spreads.means), np.zeros_like(spreads.means)
    for chain in range(len(by_means)):
        for node in range(nodes.counts[chain]):
            at, point, z = (
                nodes.component[chain, node],
                nodes.point[chain, node],
                nodes.z[chain, node],
            )
            by_u, by_v = by_effects[chain, 0, node], by_effects[chain, 1, node]
            by_mixtures[chain, at, WEIGHT] += (
                by_log_weights[chain, node] / spreads.mixtures[chain, at, WEIGHT]
            )
            by_mixtures[chain, at, MEAN_U] += by_u
            by_mixtures[chain, at, SD_U] += by_u * z
            by_mixtures[chain, at, MEAN_V] += by_v
            by_mixtures[chain, at, SHEAR] += by_v * z
            by_mixtures[chain, at, SD_V] += by_v * outer[point, 1]
            # A steeper component has a shorter step, which draws its nodes in.
            sd, shear = spreads.mixtures[chain, at, SD_U], spreads.mixtures[chain, at, SHEAR]
            steepness = sd + abs(shear) / 2
            if _GENTLEST < steepness < _STEEPEST:
                by_log_step = z * (by_u * sd + by_v * shear) + by_log_weights[chain, node] * (
                    1 - z * z
                )
                by_mixtures[chain, at, SD_U] -= by_log_step / steepness
                by_mixtures[chain, at, SHEAR] -= by_log_step / steepness * math.copysign(0.5, shear)
            for effect in range(2, by_means.shape[1]):
                by_means[chain, effect] += by_effects[chain, effect, node]
                by_sds[chain, effect] += by_effects[chain, effect, node] * outer[point, effect]
    return Spreads(by_mixtures, by_means, by_sds)
