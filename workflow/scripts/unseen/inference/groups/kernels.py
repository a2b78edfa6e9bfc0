"""The compiled posterior of `model.groups`, and communities drawn from it.

The detected species' effects are parameters, and the undetected are summed out:

    log p = log prior + Σ_species [log p(u, v) + Σ_groups log p(record, Z | u, v)] − n·log seen

`seen`, the chance of a detection in any group, is a trapezoid rule over u, v and each group's Z.

Arrays
------
point
    The model's coordinates, and then for each species u, a number for v and one for each group.
mixture
    Components × `COLUMNS`: the shape at that point, as `Normals` has it.
effects
    4 × groups: the shift, the stretch, the detection shift and the share that is not lacking.

Those numbers are not v and Z, which would be tied closely to their spreads. Each is standardised by
a normal approximation to its posterior (Papaspiliopoulos, Roberts and Sköld 2007, Statistical
Science 22:59–73).
"""

import math
from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.inference.groups.records import Records

COLUMNS = WEIGHT, MEAN_U, MEAN_V, SD_U, SD_V, SHEAR = range(6)
SHIFT, STRETCH, DETECTION, KEPT = range(4)
DIFFERENCE = 1e-6  # by which a shape's parameters are moved, for its derivatives
_LEAST_SEEN = 1e-11
_FARTHEST_LOGIT = 35.0
_MOST_AT_A_NODE = 200

_compiled = njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp"})


class Settings(NamedTuple):
    """`priors` and `loadings` are the model's, and `shaping` counts the shape's parameters."""

    priors: Floats
    loadings: Floats
    shaping: int
    repeat_visits: bool
    fineness: float


@_compiled
def log_density(
    points: Floats, mixtures: Floats, settings: Settings, records: Records
) -> tuple[Floats, Floats]:
    """Each chain's log density and gradient.

    `mixtures` is chains × (1 + the shape's parameters) × components × `COLUMNS`: at the point, and
    with each parameter moved by `DIFFERENCE`.
    """
    heights, gradients = np.full(len(points), -np.inf), np.zeros(points.shape)
    priors, loadings, shaping = settings.priors, settings.loadings, settings.shaping
    size = priors.shape[1]
    for chain in range(len(points)):
        point, gradient, mixture = points[chain], gradients[chain], mixtures[chain, 0]
        height = 0.0
        for at in range(size):
            z = (point[at] - priors[0, at]) / priors[1, at]
            height -= z * z / 2 if priors[2, at] < point[at] < priors[3, at] else np.inf
            gradient[at] = -z / priors[1, at]
        if height == -np.inf:
            continue
        effects, sd = _effects(point, loadings), math.exp(point[shaping])
        by_mixture, by_effects = np.zeros(mixture.shape), np.zeros(effects.shape)
        log_seen, by_sd = _log_seen(mixture, effects, sd, settings, records, by_mixture, by_effects)
        count = len(records.found)
        by_mixture *= -count
        by_effects *= -count
        latent, steps = _latent(point, mixture, settings, records)
        by_latent = gradient[size:].reshape(count, -1)
        height += _log_spread(latent, mixture, settings.repeat_visits, by_latent, by_mixture)
        own, own_by_sd = _log_records(latent, effects, sd, settings, records, by_latent, by_effects)
        height += own - count * log_seen
        if settings.repeat_visits:
            height += _through_detection(latent, steps, mixture, records, by_latent, by_mixture)
        gradient[shaping] += sd * (own_by_sd - count * by_sd)
        for group in range(effects.shape[1]):
            by_effects[STRETCH, group] *= effects[STRETCH, group]
            by_effects[KEPT, group] *= -effects[KEPT, group] * (1 - effects[KEPT, group])
            for row in range(4):
                for at in range(shaping, size):
                    gradient[at] += by_effects[row, group] * loadings[row, group, at]
        for at in range(shaping):
            for component in range(len(mixture)):
                for column in range(mixture.shape[1]):
                    move = mixtures[chain, 1 + at, component, column] - mixture[component, column]
                    gradient[at] += by_mixture[component, column] * move / DIFFERENCE
        if math.isfinite(height) and log_seen > math.log(_LEAST_SEEN):
            heights[chain] = height
    return heights, gradients


@_compiled
def _effects(point: Floats, loadings: Floats) -> Floats:
    effects = np.zeros(loadings.shape[:2])
    for group in range(loadings.shape[1]):
        for row in range(4):
            for at in range(loadings.shape[2]):
                effects[row, group] += loadings[row, group, at] * point[at]
        effects[STRETCH, group] = math.exp(effects[STRETCH, group])
        effects[KEPT, group] = 1 / (1 + math.exp(effects[KEPT, group]))
    return effects


@_compiled
def _latent(
    point: Floats, mixture: Floats, settings: Settings, records: Records
) -> tuple[Floats, Floats]:
    """Species × (u, v, a number for each group), and the steps to v for `_through_detection`.

    Those are its number, its mean given u, and each component's share in that mean.
    """
    latent = point[settings.priors.shape[1] :].copy().reshape(len(records.found), -1)
    steps, sd = np.empty((len(latent), 2 + len(mixture))), mixture[0, SD_V]
    for species in range(len(latent) * settings.repeat_visits):
        own, mean, whole = latent[species, 1], 0.0, 1e-300
        for at in range(len(mixture)):
            z = (latent[species, 0] - mixture[at, MEAN_U]) / mixture[at, SD_U]
            share = mixture[at, WEIGHT] / mixture[at, SD_U] * math.exp(-z * z / 2)
            mean += share * (mixture[at, MEAN_V] + mixture[at, SHEAR] * z)
            whole += share
            steps[species, 2 + at] = share
        for at in range(len(mixture)):
            steps[species, 2 + at] /= whole
        steps[species, 0], steps[species, 1] = own, mean / whole
        guess, precision = records.detection_guess[species], records.detection_precision[species]
        y, _ = _response(mean / whole, sd, own, guess, precision)
        latent[species, 1] = mean / whole + sd * y
    return latent, steps


@_compiled
def _through_detection(
    latent: Floats,
    steps: Floats,
    mixture: Floats,
    records: Records,
    by_latent: Floats,
    by_mixture: Floats,
) -> float:
    """Pass the derivatives by v on to what `_latent` made it from, and return the log Jacobian."""
    total, sd = 0.0, mixture[0, SD_V]
    for species in range(len(latent)):
        own, mean, by_v = steps[species, 0], steps[species, 1], by_latent[species, 1]
        guess, precision = records.detection_guess[species], records.detection_precision[species]
        variance = 1 / (1 + sd * sd * precision)
        root, by_mean = math.sqrt(variance), by_v * variance
        total += math.log(sd * root)
        by_latent[species, 1] = by_v * sd * root
        v_by_sd = variance * (2 * sd * precision * variance * (guess - mean) + root * own)
        by_mixture[0, SD_V] += by_v * v_by_sd + variance / sd
        for at in range(len(mixture)):
            z = (latent[species, 0] - mixture[at, MEAN_U]) / mixture[at, SD_U]
            by_line = by_mean * steps[species, 2 + at]
            by_log_share = by_line * (mixture[at, MEAN_V] + mixture[at, SHEAR] * z - mean)
            by_u = (by_line * mixture[at, SHEAR] - by_log_share * z) / mixture[at, SD_U]
            by_latent[species, 0] += by_u
            by_mixture[at, WEIGHT] += by_log_share / mixture[at, WEIGHT]
            by_mixture[at, MEAN_U] -= by_u
            by_mixture[at, SD_U] -= by_u * z + by_log_share / mixture[at, SD_U]
            by_mixture[at, MEAN_V] += by_line
            by_mixture[at, SHEAR] += by_line * z
    return total


@_compiled
def _log_spread(
    latent: Floats, mixture: Floats, repeat_visits: bool, by_latent: Floats, by_mixture: Floats
) -> float:
    """Σ log p(u, v). Without repeat visits v has no effect, and is standard normal."""
    total, terms = 0.0, np.empty((len(mixture), 3))
    scales = np.empty(len(mixture))
    for at in range(len(mixture)):
        scales[at] = math.log(mixture[at, WEIGHT] / mixture[at, SD_U] / mixture[at, SD_V])
    for species in range(len(latent)):
        u, v, top = latent[species, 0], latent[species, 1], -np.inf
        for at in range(len(mixture)):
            z = (u - mixture[at, MEAN_U]) / mixture[at, SD_U]
            y = (v - mixture[at, MEAN_V] * repeat_visits - mixture[at, SHEAR] * z) / mixture[
                at, SD_V
            ]
            terms[at, 0], terms[at, 1], terms[at, 2] = scales[at] - (z * z + y * y) / 2, z, y
            top = max(top, terms[at, 0])
        whole = 0.0
        for at in range(len(mixture)):
            terms[at, 0] = math.exp(terms[at, 0] - top)
            whole += terms[at, 0]
        total += top + math.log(whole)
        for at in range(len(mixture)):
            share, z, y = terms[at, 0] / whole, terms[at, 1], terms[at, 2]
            by_v = share * y / mixture[at, SD_V]
            by_u = (share * z - by_v * mixture[at, SHEAR]) / mixture[at, SD_U]
            by_latent[species, 0] -= by_u
            by_latent[species, 1] -= by_v
            by_mixture[at, WEIGHT] += share / mixture[at, WEIGHT]
            by_mixture[at, MEAN_U] += by_u
            by_mixture[at, MEAN_V] += by_v
            by_mixture[at, SD_U] += by_u * z - share / mixture[at, SD_U]
            by_mixture[at, SD_V] += by_v * y - share / mixture[at, SD_V]
            by_mixture[at, SHEAR] += by_v * z
    return total


@_compiled
def _response(
    mean: float, sd: float, own: float, guess: float, precision: float
) -> tuple[float, float]:
    """Z, and its approximate posterior variance."""
    variance = 1 / (1 + sd * sd * precision)
    return sd * precision * variance * (guess - mean) + math.sqrt(variance) * own, variance


@_compiled
def _odds(logit: float) -> float:
    return math.exp(min(max(logit, -_FARTHEST_LOGIT), _FARTHEST_LOGIT))


@_compiled
def _blank(
    odds: float, miss: float, blank: Integers, visits: Integers
) -> tuple[float, float, float]:
    """The log chance of no detection at so many sites, and its derivatives by the two logits."""
    log, by_u, by_v, absent = 0.0, 0.0, 0.0, 1 / (1 + odds)
    for kind in range(len(visits)):
        if blank[kind]:
            hiding = odds * miss ** visits[kind]
            log += blank[kind] * math.log((1 + hiding) * absent)
            by_u += blank[kind] * (hiding / (1 + hiding) - odds * absent)
            by_v -= blank[kind] * hiding / (1 + hiding) * visits[kind] * (1 - miss)
    return log, by_u, by_v


@_compiled
def _log_records(
    latent: Floats,
    effects: Floats,
    sd: float,
    settings: Settings,
    records: Records,
    by_latent: Floats,
    by_effects: Floats,
) -> tuple[float, float]:
    """Σ log p(record, Z | u, v), and its derivative by `response_sd`."""
    total, by_sd = 0.0, 0.0
    blank, visits, found_at = records.blank, records.visits, records.found
    for group in range(effects.shape[1]):
        shift, stretch = effects[SHIFT, group], effects[STRETCH, group]
        kept, log_kept = effects[KEPT, group], math.log(effects[KEPT, group])
        for species in range(len(latent)):
            u, own = latent[species, 0], latent[species, 2 + group]
            guess, precision = records.guess[species, group], records.precision[species, group]
            mean, v = shift + stretch * u, latent[species, 1] + effects[DETECTION, group]
            z, variance = _response(mean, sd, own, guess, precision)
            odds, found = _odds(mean + sd * z), found_at[species, group]
            miss = 1 / (1 + _odds(v)) if settings.repeat_visits else 0.0
            log, by_u, by_v = _blank(odds, miss, blank[species, group], visits)
            if found:
                log += found * math.log(odds / (1 + odds)) + log_kept + math.log(variance) / 2
                by_u += found / (1 + odds)
                by_effects[KEPT, group] += 1 / kept
                if settings.repeat_visits:
                    hits, misses = records.hits[species, group], records.misses[species, group]
                    log += hits * min(v, _FARTHEST_LOGIT) + (hits + misses) * math.log(miss)
                    by_v += hits * miss - misses * (1 - miss)
            else:
                hidden = math.exp(log)
                either = 1 - kept + kept * hidden
                share = kept * hidden / either
                log, by_u, by_v = math.log(either), share * by_u, share * by_v
                by_effects[KEPT, group] += (hidden - 1) / either
            total += log - z * z / 2
            by_z, pull, root = sd * by_u - z, precision * variance, math.sqrt(variance)
            by_mean = by_u - by_z * sd * pull
            z_by_sd = pull * ((guess - mean) * (2 * variance - 1) - sd * root * own)
            by_sd += by_u * z + by_z * z_by_sd - sd * pull
            by_latent[species, 0] += by_mean * stretch
            by_latent[species, 1] += by_v
            by_latent[species, 2 + group] = by_z * root
            by_effects[SHIFT, group] += by_mean
            by_effects[STRETCH, group] += by_mean * u
            by_effects[DETECTION, group] += by_v
    return total, by_sd


@_compiled
def _rule(sd: float, fineness: float) -> Floats:
    """Nodes × (standard normal, weight), for a smooth step in a logit that has this sd.

    A rare species is seen mostly from the upper tail, so the nodes reach further that way.
    """
    if sd == 0:
        return np.array([[0.0, 1.0]])
    step, reach = min(1.3, 1.2 / min(sd, 30.0)) / fineness, 4.2 * math.sqrt(fineness)
    below, above = int(reach / step), int((reach + min(sd, 3.0)) / step)
    rule, whole = np.empty((below + above + 1, 2)), 0.0
    for at in range(len(rule)):
        rule[at, 0] = (at - below) * step
        rule[at, 1] = math.exp(-(rule[at, 0] ** 2) / 2)
        whole += rule[at, 1]
    for at in range(len(rule)):
        rule[at, 1] /= whole
    return rule


class _Nodes(NamedTuple):
    """One component's nodes, v slowest. `weight` has the component's own in it."""

    z: Floats
    y: Floats
    weight: Floats
    u: Floats
    detection_odds: Floats
    across: int


@_compiled
def _nodes(normal: Floats, effects: Floats, settings: Settings) -> _Nodes:
    steepest = max(normal[SD_U] * effects[STRETCH].max(), abs(normal[SHEAR]))
    across = _rule(steepest, settings.fineness)
    down = _rule(normal[SD_V] * settings.repeat_visits, settings.fineness)
    table = np.empty((5, len(across) * len(down)))
    rises = np.empty(len(down))
    for k in range(len(down)):
        rises[k] = _odds(normal[SD_V] * down[k, 0])
    for j in range(len(across)):
        z = across[j, 0]
        odds = _odds(normal[MEAN_V] + normal[SHEAR] * z)
        for k in range(len(down)):
            at = k * len(across) + j
            table[0, at], table[1, at] = z, down[k, 0]
            table[2, at] = normal[WEIGHT] * across[j, 1] * down[k, 1]
            table[3, at], table[4, at] = normal[MEAN_U] + normal[SD_U] * z, odds * rises[k]
    return _Nodes(table[0], table[1], table[2], table[3], table[4], len(across))


@_compiled
def _raise(result: Floats, base: Floats, power: int) -> None:
    """Multiply `result` by base ** power, in loops that vectorise. It spoils `base`."""
    while power:
        if power & 1:
            for at in range(len(base)):
                result[at] *= base[at]
        for at in range(len(base)):
            # The floor keeps the squares from becoming denormal, which is slow.
            base[at] = max(base[at] * base[at], 1e-40)
        power >>= 1


@_compiled
def _blank_at_nodes(
    nodes: _Nodes, effects: Floats, responses: Floats, sd: float, visits: Integers, sites: Integers
) -> Floats:
    """For one group that doesn't lack it, a species' chance of going undetected at each node.

    `effects` and `sites` are the group's. The rows are the chance, and its derivatives by the logit
    of occupancy, by `response_sd` and by the logit of detection.
    """
    size = len(nodes.u)
    table, work = np.zeros((4, size)), np.empty((6, size))
    odds, miss, chance, by_u, by_v, base = work[0], work[1], work[2], work[3], work[4], work[5]
    all_missed, rise = np.ones((len(visits), size)), math.exp(effects[DETECTION])
    for at in range(nodes.across):
        odds[at] = _odds(effects[SHIFT] + effects[STRETCH] * nodes.u[at])
    for at in range(nodes.across, size):
        odds[at] = odds[at - nodes.across]
    detection_odds = nodes.detection_odds
    for at in range(size):
        miss[at] = 1 / (1 + detection_odds[at] * rise)
    for kind in range(len(visits)):
        for at in range(size):
            base[at] = miss[at]
        _raise(all_missed[kind], base, visits[kind])
    for response in range(len(responses)):
        z, weight = responses[response, 0], responses[response, 1]
        factor = _odds(sd * z)
        chance[:], by_u[:], by_v[:] = weight, 0.0, 0.0
        for kind in range(len(visits)):
            count, tries, missed = float(sites[kind]), float(visits[kind]), all_missed[kind]
            if count:
                for at in range(size):
                    own = odds[at] * factor
                    hiding = own * missed[at]
                    both = 1 / ((1 + own) * (1 + hiding))
                    base[at] = (1 + hiding) * (1 + hiding) * both
                    by_u[at] += count * (hiding - own) * both
                    by_v[at] -= count * tries * hiding * (1 + own) * both * (1 - miss[at])
                _raise(chance, base, sites[kind])
        for at in range(size):
            table[0, at] += chance[at]
            table[1, at] += chance[at] * by_u[at]
            table[2, at] += chance[at] * by_u[at] * z
            table[3, at] += chance[at] * by_v[at]
    return table


@_compiled
def _undetected_at_nodes(
    nodes: _Nodes, effects: Floats, sd: float, settings: Settings, records: Records
) -> tuple[Floats, list[Floats]]:
    """The chance of going undetected in every group, and each group's `_blank_at_nodes`."""
    responses, missed, tables = _rule(sd, settings.fineness), np.ones(len(nodes.u)), []
    for group in range(effects.shape[1]):
        own, sites = effects[:, group], records.sites[group]
        table = _blank_at_nodes(nodes, own, responses, sd, records.visits, sites)
        for at in range(len(missed)):
            missed[at] *= 1 - own[KEPT] * (1 - table[0, at])
        tables.append(table)
    return missed, tables


@_compiled
def _log_seen(
    mixture: Floats,
    effects: Floats,
    sd: float,
    settings: Settings,
    records: Records,
    by_mixture: Floats,
    by_effects: Floats,
) -> tuple[float, float]:
    """log seen, and its derivative by `response_sd`. The other derivatives must come as zeros."""
    seen, by_sd = 0.0, 0.0
    for component in range(len(mixture)):
        nodes = _nodes(mixture[component], effects, settings)
        z, y, weight, u = nodes.z, nodes.y, nodes.weight, nodes.u
        missed, tables = _undetected_at_nodes(nodes, effects, sd, settings, records)
        own = 0.0
        for at in range(len(missed)):
            own += weight[at] * (1 - missed[at])
        seen += own
        by_mixture[component, WEIGHT] = own / mixture[component, WEIGHT]
        for group in range(len(tables)):
            table, kept, stretch = tables[group], effects[KEPT, group], effects[STRETCH, group]
            by_kept = by_u = by_u_z = by_u_u = by_v = by_v_y = by_v_z = 0.0
            for at in range(len(missed)):
                others = -kept * weight[at] * missed[at] / (1 - kept * (1 - table[0, at]))
                up, along = others * table[1, at], others * table[3, at]
                by_kept += others * (table[0, at] - 1)
                by_sd += others * table[2, at]
                by_u, by_u_z, by_u_u = by_u + up, by_u_z + up * z[at], by_u_u + up * u[at]
                by_v, by_v_y, by_v_z = by_v + along, by_v_y + along * y[at], by_v_z + along * z[at]
            by_effects[SHIFT, group] += by_u
            by_effects[STRETCH, group] += by_u_u
            by_effects[DETECTION, group] += by_v
            by_effects[KEPT, group] += by_kept / kept
            by_mixture[component, MEAN_U] += stretch * by_u
            by_mixture[component, SD_U] += stretch * by_u_z
            by_mixture[component, MEAN_V] += by_v
            by_mixture[component, SD_V] += by_v_y
            by_mixture[component, SHEAR] += by_v_z
    by_mixture *= 1 / seen
    by_effects *= 1 / seen
    return math.log(seen), by_sd / seen


@_compiled
def draw_detected(
    point: Floats,
    mixture: Floats,
    settings: Settings,
    records: Records,
    within: int,
    uniform: Floats,
) -> Floats:
    """3 × detected species × groups, given as many `uniform` numbers as species × groups.

    First is the occupancy, or 0 where the group lacks the species; then whether it is at any of
    `within` sites; and last the chance of that, had it gone undetected in the group.
    """
    effects, sd = _effects(point, settings.loadings), math.exp(point[settings.shaping])
    latent, _ = _latent(point, mixture, settings, records)
    drawn = np.empty((3, len(latent), effects.shape[1]))
    for species in range(len(latent)):
        for group in range(effects.shape[1]):
            own, chosen = effects[:, group], uniform[species, group]
            mean = own[SHIFT] + own[STRETCH] * latent[species, 0]
            guess, precision = records.guess[species, group], records.precision[species, group]
            z, _ = _response(mean, sd, latent[species, 2 + group], guess, precision)
            odds, v = _odds(mean + sd * z), latent[species, 1] + own[DETECTION]
            miss = 1 / (1 + _odds(v)) if settings.repeat_visits else 0.0
            blank, hidden = _hidden(odds, miss, records.sites[group], records.visits, within)
            either = (1 - own[KEPT]) / own[KEPT] + blank
            chosen = -1.0 if records.found[species, group] else chosen * either
            drawn[0, species, group] = odds / (1 + odds) * (chosen < blank)
            drawn[1, species, group], drawn[2, species, group] = chosen < hidden, hidden / either
    return drawn


@_compiled
def _hidden(
    odds: float, miss: float, sites: Integers, visits: Integers, within: int
) -> tuple[float, float]:
    """The chance of going undetected, and of doing so while at any of `within` sites."""
    if miss == 0 and within == sites.sum():
        return math.exp(-within * math.log1p(odds)), 0.0
    blank = math.exp(_blank(odds, miss, sites, visits)[0])
    return blank, max(blank - math.exp(-within * math.log1p(odds)), 0.0)


@_compiled
def draw_undetected(
    point: Floats,
    mixture: Floats,
    settings: Settings,
    records: Records,
    within: int,
    rng: np.random.Generator,
) -> Floats:
    """Rows for the undetected species that are at any of `within` sites of some group.

    Each has its occupancy in each group, or 0 where it is not at those sites, and then the number
    of species that it stands for. Under Jeffreys' prior the species are a Poisson process of
    intensity Gamma(n, rate seen), which is drawn node by node.
    """
    effects, sd = _effects(point, settings.loadings), math.exp(point[settings.shaping])
    groups, responses = effects.shape[1], _rule(sd, settings.fineness)
    by_mixture, by_effects = np.zeros(mixture.shape), np.zeros(effects.shape)
    log_seen, _ = _log_seen(mixture, effects, sd, settings, records, by_mixture, by_effects)
    intensity = rng.standard_gamma(len(records.found)) / math.exp(log_seen)
    one, many = np.ones(1, np.int64), np.full(1, within, np.int64)
    rows, count = np.zeros((64, groups + 1)), 0
    for component in range(len(mixture)):
        nodes = _nodes(mixture[component], effects, settings)
        missed, tables = _undetected_at_nodes(nodes, effects, sd, settings, records)
        # Being at none of the sites is going undetected there when detection is certain.
        certain = _Nodes(nodes.z, nodes.y, nodes.weight, nodes.u, nodes.u * 0 + 1e30, nodes.across)
        present = np.empty((len(missed), groups))
        for group in range(groups):
            own, blank = effects[:, group], tables[group][0]
            absent = _blank_at_nodes(certain, own, responses, sd, one, many)[0]
            for at in range(len(missed)):
                gap = max(blank[at] - absent[at], 0.0)
                present[at, group] = own[KEPT] * gap / (1 - own[KEPT] * (1 - blank[at]))
        for at in range(len(missed)):
            anywhere = 1 - _nowhere(present[at])
            species = rng.poisson(intensity * nodes.weight[at] * missed[at] * anywhere)
            for _ in range(min(species, _MOST_AT_A_NODE)):
                if count == len(rows):
                    rows = np.concatenate((rows, np.zeros(rows.shape)))
                placed = False
                for group in range(groups):
                    needed = 1.0 if placed else 1 - _nowhere(present[at, group:])
                    if rng.random() * needed < present[at, group]:
                        own, placed = effects[:, group], True
                        mean = own[SHIFT] + own[STRETCH] * nodes.u[at]
                        miss = 1 / (1 + nodes.detection_odds[at] * math.exp(own[DETECTION]))
                        whole = 0.0
                        for response in range(len(responses)):
                            odds = _odds(mean + sd * responses[response, 0])
                            hidden = _hidden(
                                odds, miss, records.sites[group], records.visits, within
                            )[1]
                            whole += hidden * responses[response, 1]
                            if rng.random() * whole <= hidden * responses[response, 1]:
                                rows[count, group] = odds / (1 + odds)
                rows[count, groups] = species / min(species, _MOST_AT_A_NODE)
                count += 1
    return rows[:count]


@_compiled
def _nowhere(chances: Floats) -> float:
    product = 1.0
    for chance in chances:
        product *= 1 - chance
    return product
