"""Site effects, or seasons, in PyMC, sampled by nutpie, in the best forms known to us.

Presences and membership are summed out. Species' effects are centred where detected and non-centred
elsewhere. With seasons, a species' equal histories are merged. Runs in the peers' environment:

    python nutpie_shared.py DATA.npz SIZE WARM_UP DRAWS CHAINS OUT.npz

The data are `counts`, as species × sites × seasons, and `visits`, as sites × seasons.
"""

import sys
import time

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable as Tensor


def of_species(name: str, mean: Tensor, sd: Tensor, detected: int, size: int) -> Tensor:
    mean = mean * pt.ones(size)
    padding = mean[detected:] + sd * pm.Normal(f"{name}_padding", 0, 1, shape=size - detected)
    return pt.concatenate([pm.Normal(name, mean[:detected], sd, shape=detected), padding])


def at_sites(u: Tensor, v: Tensor, counts: np.ndarray, visits: np.ndarray) -> Tensor:
    """Each species' log probability."""
    sds = pm.HalfNormal("shared_sds", 1, shape=2)
    a, b = (pm.Normal(name, 0, sds[at], shape=len(visits)) for at, name in enumerate("ab"))
    logit = u[:, None] + a
    hidden = logit - visits * pt.softplus(v[:, None] + b)
    logs = pt.where(counts > 0, hidden, pt.softplus(hidden)) - pt.softplus(logit)
    return logs.sum(axis=1) + counts.sum(axis=1) * v + pt.dot(counts.astype(float), b)


def in_seasons(u: Tensor, v: Tensor, counts: np.ndarray, visits: np.ndarray) -> Tensor:
    (size, sites, seasons), detected = counts.shape, int(counts.any(axis=(1, 2)).sum())
    x = (np.arange(seasons) - (seasons - 1) / 2) / np.arange(seasons).std()
    sds, trends = pm.HalfNormal("shared_sds", 1, shape=4), pm.Normal("trends", 0, 1.5, shape=2)
    a, b = (pm.Normal(name, 0, sds[at], shape=seasons) for at, name in enumerate("ab"))
    trend = of_species("trend", trends[0], sds[2], detected, size)
    memory = of_species("memory", pm.Logistic("memory_mean", 0, 1), sds[3], detected, size)
    occupancy = pt.sigmoid(u[:, None] + trend[:, None] * x + a)
    logit = v[:, None] + trends[1] * x + b
    log_miss = -pt.softplus(logit)
    rows = [
        np.arange(size).repeat(sites),
        (counts > 0).reshape(-1, seasons),
        np.tile(visits, (size, 1)),
    ]
    merged, copies = np.unique(np.column_stack(rows), axis=0, return_counts=True)
    who, found, made = merged[:, 0], merged[:, 1 : 1 + seasons] > 0, merged[:, 1 + seasons :]
    keeps, logs, present = pt.sigmoid(memory)[who], 0.0, None
    for season in range(seasons):
        chance = occupancy[:, season][who]
        if present is not None:
            chance = keeps * present + (1 - keeps) * chance
        hidden = chance * pt.exp(made[:, season] * log_miss[:, season][who])
        either = hidden + (1 - chance) * ~found[:, season]
        logs, present = logs + pt.log(either), hidden / either
    return pt.inc_subtensor(pt.zeros(size)[who], copies * logs) + (counts.sum(axis=1) * logit).sum(
        axis=1
    )


def build(counts: np.ndarray, visits: np.ndarray, size: int) -> pm.Model:
    detected = len(counts)
    counts = np.pad(counts, ((0, size - detected), (0, 0), (0, 0)))
    with pm.Model() as model:
        means = pm.Logistic("means", 0, 1, shape=2)
        sds = pm.Deterministic("sds", pm.Gamma("precisions", 0.1, 0.1, shape=2) ** -0.5)
        correlation, omega = pm.Uniform("correlation", -1, 1), pm.Uniform("omega", 0, 1)
        u = of_species("u", means[0], sds[0], detected, size)
        line = means[1] + correlation * sds[1] / sds[0] * (u - means[0])
        v = of_species("v", line, sds[1] * pt.sqrt(1 - correlation**2), detected, size)
        if visits.shape[1] > 1:
            logs = in_seasons(u, v, counts, visits)
        else:
            logs = at_sites(u, v, counts[:, :, 0], visits[:, 0])
        missed = omega * pt.exp(logs[detected:])
        pm.Potential("detected", detected * pt.log(omega) + logs[:detected].sum())
        pm.Potential("padding", pt.log(1 - omega + missed).sum())
        pm.Deterministic("present", missed / (1 - omega + missed))
    return model


def main(table: str, size: int, warm_up: int, draws: int, chains: int, out: str) -> None:
    data = dict(np.load(table))
    compiled = nutpie.compile_pymc_model(build(data["counts"], data["visits"], size))
    started = time.process_time()
    # The limit on depth keeps the first, untuned steps from taking minutes.
    trace = nutpie.sample(
        compiled,
        tune=warm_up,
        draws=draws,
        chains=chains,
        cores=1,
        seed=1,
        maxdepth=8,
        progress_bar=False,
    )
    seconds = time.process_time() - started
    steps = [
        float(stats["n_steps"].sum()) for stats in (trace.sample_stats, trace.warmup_sample_stats)
    ]
    present = np.asarray(trace.posterior["present"])
    richness = len(data["counts"]) + (np.random.default_rng(1).random(present.shape) < present).sum(
        2
    )
    names = ("means", "sds", "correlation", "shared_sds", "trends", "memory_mean")
    parameters = np.dstack([np.asarray(trace.posterior[n]) for n in names if n in trace.posterior])
    # A short run is mostly warm-up, so nutpie is charged only for the steps after it.
    np.savez(
        out, cpu_seconds=seconds * steps[0] / sum(steps), richness=richness, parameters=parameters
    )


if __name__ == "__main__":
    table, *numbers, out = sys.argv[1:]
    size, warm_up, draws, chains = map(int, numbers)
    main(table, size, warm_up, draws, chains, out)
