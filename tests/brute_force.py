"""The models' probabilities worked out the slow, plain way, with nothing from the engine."""

import itertools
from math import comb

import numpy as np
from scipy.special import expit, log_expit, logsumexp


def log_record(u, v, counts, visits, quadrats=0, complement=False):
    """Log probability of one species' counts at given logits, less binomial coefficients."""
    total = 0.0
    sites, repeats = np.unique(np.column_stack([counts, visits]), axis=0, return_counts=True)
    for (count, made), times in zip(sites, repeats, strict=True):
        there = log_expit(u) + count * log_expit(v) + (made - count) * log_expit(-v)
        total = total + times * (there if count else np.logaddexp(there, log_expit(-u)))
    if complement:
        total = np.log(np.maximum(-np.expm1(np.minimum(total, 0)), 1e-300))
    if quadrats:
        total = total - np.log(-np.expm1(quadrats * log_expit(-u)))
    return total


def log_average(log_function, parameters, nodes=301):
    """Log of a function's mean over a bivariate normal, on a dense grid that zooms to the mass."""
    occupancy_mean, detection_mean, occupancy_sd, detection_sd, correlation = parameters
    box = np.array([[-25.0, 25.0], [-25.0, 25.0]])
    for _ in range(5):
        first, second = (np.linspace(*side, nodes) for side in box)
        a, b = first[:, None], second[None, :]
        u = occupancy_mean + occupancy_sd * a
        v = detection_mean + detection_sd * (correlation * a + np.sqrt(1 - correlation**2) * b)
        terms = log_function(u, v) - (a**2 + b**2) / 2
        area = (first[1] - first[0]) * (second[1] - second[0])
        for side, axis, index in zip(
            box, (first, second), np.nonzero(terms > terms.max() - 30), strict=True
        ):
            margin = max(0.3 * np.ptp(axis[index]), 0.1 * np.ptp(axis))
            side[:] = axis[index.min()] - margin, axis[index.max()] + margin
    return logsumexp(terms) + np.log(area / (2 * np.pi))


def hermite_nodes(parameters, order):
    """Occupancy and detection probabilities, and weights, for gentle integrands."""
    occupancy_mean, detection_mean, occupancy_sd, detection_sd, correlation = parameters
    z, weights = np.polynomial.hermite_e.hermegauss(order)
    a, b = (axis.ravel() for axis in np.meshgrid(z, z, indexing="ij"))
    v = detection_mean + detection_sd * (correlation * a + np.sqrt(1 - correlation**2) * b)
    return (
        expit(occupancy_mean + occupancy_sd * a),
        expit(v),
        np.outer(weights, weights).ravel() / (2 * np.pi),
    )


def enumerate_region(strata, conditional, order=16):
    """The probability of every pair of a presence pattern and a record, for one species.

    Each stratum is (parameters, quadrats, visits to its sampled quadrats, which come first).
    Returns {(presences by stratum, counts by stratum): probability}, with binomial coefficients.
    """
    tables, empty, weight = [], 1.0, 1.0
    for index, (parameters, quadrats, visits) in enumerate(strata):
        shape = [-1 if other == index else 1 for other in range(len(strata))]
        psi, theta, weights = hermite_nodes(parameters, order)
        empty, weight = (
            empty * ((1 - psi) ** quadrats).reshape(shape),
            weight * weights.reshape(shape),
        )
        table = {}
        for presences in itertools.product((0, 1), repeat=quadrats):
            possible = [
                range(made * there + 1) for made, there in zip(visits, presences, strict=False)
            ]
            for counts in itertools.product(*possible):
                chance = psi ** sum(presences) * (1 - psi) ** (quadrats - sum(presences))
                for count, made, there in zip(counts, visits, presences, strict=False):
                    if there:
                        chance = (
                            chance
                            * comb(made, count)
                            * theta**count
                            * (1 - theta) ** (made - count)
                        )
                table[presences, counts] = chance
        tables.append(table)
    joint = weight / (1 - empty) if conditional else weight
    for table in tables:  # contract one stratum's nodes at a time
        joint = np.tensordot(joint, np.array(list(table.values())), axes=(0, 1))
    result = {}
    for keys, chance in zip(itertools.product(*tables), joint.ravel(), strict=True):
        presences, counts = zip(*keys, strict=True)
        if not conditional or any(map(any, presences)):
            result[presences, counts] = chance
    return result
