"""Make engines/dense_grid.csv: the real surveys' posteriors, with nothing from unseen's models.

    UNSEEN_DATA=folder ./run python tests/dense_grid.py

Each species' likelihood is summed over one fixed grid of its two logits, richness is summed out
term by term, and the community parameters are integrated by adaptive importance sampling.
"""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import gammaln, log_expit, logsumexp, softmax

from brute_force import log_record
from surveys import real_survey

TABLE = Path(__file__).parent / "engines/dense_grid.csv"
CASES = [
    ("birds", {}),
    ("birds", {"model": "supercommunity", "supercommunity": 325}),
    ("butterflies", {}),
    ("butterflies", {"model": "supercommunity", "supercommunity": 128}),
    ("swiss-birds", {}),
    *(("birds", {"model": "finite", "quadrats": size}) for size in (50, 100, 1000)),
    ("birds", {"model": "finite", "quadrats": 100, "prior": "flat"}),
    ("birds", {"model": "finite", "quadrats": 1000, "prior_mean": 110, "prior_sd": 12}),
    ("birds", {"model": "finite", "quadrats": 100, "correlated": True}),
    ("birds", {"model": "finite", "quadrats": {"a": 60, "b": 40}}),
]
STRATA = {"a": slice(30), "b": slice(30, None)}
NAMES = ("occupancy_mean", "detection_mean", "occupancy_sd", "detection_sd", "correlation")
U, V = np.arange(-24, 14, 0.16), np.arange(-13, 10, 0.12)
POINTS = (*[1500] * 6, 30_000)
MISSED = np.arange(1500)


def tabulate(counts, visits):
    """Records × u × v: the chance of each record, of a blank one, and of being at no site."""
    logs = [log_record(U[:, None], V, row, visits) for row in (*counts, 0 * visits)]
    logs = np.array([*logs, len(visits) * log_expit(-U)[:, None] + 0 * V])
    logs[:-2] -= logs[:-2].max(axis=(1, 2), keepdims=True)
    return np.exp(np.maximum(logs, -200))


def density(x, mean, sd):
    """Points × … on a grid along the last axis. Each sums to 1, however narrow it is."""
    return softmax(np.maximum(-0.5 * ((x - mean) / sd) ** 2, -200), axis=-1)


def along_u(table, point):
    """Points × records × u: each record times the normal, summed over v."""
    u_mean, v_mean, u_sd, v_sd, *rho = (column[:, None, None] for column in point.T)
    line, residual = v_mean, v_sd
    if rho:
        line = v_mean + rho[0] * v_sd / u_sd * (U[:, None] - u_mean)
        residual = v_sd * np.sqrt(1 - rho[0] ** 2)
    of_v = np.broadcast_to(density(V, line, residual), (len(point), len(U), len(V)))
    summed = table.transpose(1, 0, 2) @ of_v.transpose(1, 2, 0)
    return summed.transpose(2, 1, 0) * density(U, u_mean, u_sd)


def log_prior_on_richness(richness, options):
    if size := options.get("supercommunity"):
        return np.where(richness <= size, 0, -np.inf)
    if mean := options.get("prior_mean"):
        chance = mean / options["prior_sd"] ** 2
        return stats.nbinom(mean * chance / (1 - chance), chance).logpmf(richness)
    return 0.0 * richness if options.get("prior") == "flat" else -np.log(richness)


def posterior(survey, options, rng):
    """Each quantity's posterior mean and standard deviation, and the effective number of points."""
    sizes = options.get("quadrats")
    areas = {f"[{name}]": STRATA[name] for name in sizes} if isinstance(sizes, dict) else {"": ...}
    tables = [tabulate(survey.counts[:, area], survey.visits[area]) for area in areas.values()]
    width = 5 if options.get("correlated", not sizes) else 4
    shape, rate = (2.1, 1.1) if sizes else (0.1, 0.1)
    outside = [
        np.exp(n * log_expit(-U)) for n in (sizes.values() if len(areas) > 1 else [sizes or 0])
    ]
    outside = np.outer(*outside) if len(areas) > 1 else outside[0] * bool(sizes)
    richness = survey.detected + MISSED
    ways = gammaln(richness + 1) - gammaln(MISSED + 1) + log_prior_on_richness(richness, options)

    def evaluate(points):
        """The log density, and each quantity's mean and variance given the point."""
        blocks, log_density, moments, parts = np.hsplit(points, len(areas)), 0, {}, []
        for label, block, table in zip(areas, blocks, tables, strict=True):
            values = np.column_stack([block[:, :2], np.exp(block[:, 2:4]), np.tanh(block[:, 4:])])
            logits = np.column_stack([block[:, :2], 2 * block[:, 4:]])
            log_density += (log_expit(logits) + log_expit(-logits)).sum(axis=1)
            log_density -= (2 * shape * block[:, 2:4] + rate * values[:, 2:4] ** -2).sum(axis=1)
            moments |= {name + label: (x, 0) for name, x in zip(NAMES, values.T, strict=False)}
            parts.append(along_u(np.concatenate([table, np.ones_like(table[:1])]), values))
        if len(parts) == 1:
            sums = parts[0] @ (1 / (1 - outside))
        else:
            sums = ((parts[0] @ (1 / (1 - outside))) * parts[1]).sum(axis=2)
        *_, blank, nowhere, anything = sums.T
        missed = np.clip(1 - (anything - blank), 1e-300, 1 - 1e-12)
        terms = ways + MISSED * np.log(missed)[:, None]
        log_density += np.log(sums[:, :-3]).sum(axis=1) + logsumexp(terms, axis=1)
        mean, square = (softmax(terms, axis=1) @ MISSED**power for power in (1, 2))
        variance, share = square - mean**2, np.clip((blank - nowhere) / missed, 0, 1)
        moments["richness"] = survey.detected + mean, variance
        thinned = share**2 * variance + mean * share * (1 - share)
        moments["richness_sampled"] = survey.detected + share * mean, thinned
        if not options:
            moments["richness_plugin"] = survey.detected / (1 - missed), 0
        return log_density, {name: np.broadcast_arrays(*parts) for name, parts in moments.items()}

    centre = np.tile([-1.0, -1.0, 0.5, 0.0, 0.5][:width], len(areas))
    scale = 0.3 * np.eye(len(centre))
    for count in POINTS:
        proposal = stats.multivariate_t(centre, scale, df=7, seed=rng)
        points = proposal.rvs(count).clip(-6, 6)
        logs, moments = zip(*map(evaluate, np.array_split(points, count // 100)), strict=True)
        logs = np.concatenate(logs) - proposal.logpdf(points)
        # Early weights are flattened, so that a few lucky points can't capture the proposal.
        flattened = (softmax(logs * 0.7**power) for power in range(30))
        weights = next(weights for weights in flattened if 1 / (weights**2).sum() > 100)
        centre, scale = weights @ points, np.cov(points.T, aweights=weights)
    weights = softmax(logs)
    for name in moments[0]:
        means, variances = np.hstack([part[name] for part in moments])
        mean = weights @ means
        sd = np.sqrt(weights @ (variances + (means - mean) ** 2))
        yield name, round(mean, 3), round(sd, 3), round(1 / (weights**2).sum())


if __name__ == "__main__":
    folder, rng = Path(os.environ["UNSEEN_DATA"]), np.random.default_rng(1)
    rows = [
        (name, json.dumps(options), *row)
        for name, options in CASES
        for row in posterior(real_survey(folder, name), options, rng)
    ]
    columns = ["survey", "options", "quantity", "mean", "sd", "effective_points"]
    pd.DataFrame(rows, columns=columns).to_csv(TABLE, index=False)
