"""The irrigation study's model in PyMC, sampled by nutpie, with presences summed out.

Intercepts and sites' effects are centred, and the effects that have weak data are not. Runs in the
peers' environment:

    python nutpie_stacked.py DATA.npz DRAWS OUT.npz
"""

import sys
import time

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt

NAMES = ("means", "sds", "correlation", "slopes", "slope_sds", "effect_sds")
WARM_UP = 300


def build(data: dict[str, np.ndarray]) -> pm.Model:
    """`hits` is species × visits. `x`, `site` and `season` are of site-seasons, which `cell` gives
    for each visit, and `w` is of visits."""
    hits, x, w, site, season = (data[name] for name in ("hits", "x", "w", "site", "season"))
    in_cell = np.eye(len(x))[data["cell"]]
    species, first, count = len(hits), x.shape[1], x.shape[1] + w.shape[1]

    with pm.Model() as model:
        means = pm.Logistic("means", 0, 1, shape=2)
        sds = pm.Deterministic("sds", pm.Gamma("precisions", 0.1, 0.1, shape=2) ** -0.5)
        correlation = pm.Uniform("correlation", -1, 1)
        slope, residual = correlation * sds[1] / sds[0], sds[1] * pt.sqrt(1 - correlation**2)
        u = pm.Normal("u", means[0], sds[0], shape=species)
        v = pm.Normal("v", means[1] + slope * (u - means[0]), residual, shape=species)
        spreads = pm.HalfNormal("slope_sds", 1, shape=count)
        slopes = pm.Normal("slopes", 0, 1.5, shape=count)
        slopes += spreads * pm.Normal("y", 0, 1, shape=(species, count))
        effect_sds = pm.HalfNormal("effect_sds", 1, shape=2)
        of_sites = pm.Normal("of_sites", 0, effect_sds[0], shape=len(set(site)))
        of_seasons = effect_sds[1] * pm.Normal("z", 0, 1, shape=(species, len(set(season))))

        occupancy = u[:, None] + slopes[:, :first] @ x.T + of_sites[site] + of_seasons[:, season]
        detection = v[:, None] + slopes[:, first:] @ w.T
        present = occupancy + (hits * detection - pt.softplus(detection)) @ in_cell
        logs = pt.where(hits @ in_cell > 0, present, pt.softplus(present)) - pt.softplus(occupancy)
        pm.Potential("records", logs.sum())
    return model


def main(table: str, draws: int, out: str) -> None:
    data = dict(np.load(table))
    compiled = nutpie.compile_pymc_model(build(data))
    started = time.process_time()
    trace = nutpie.sample(
        compiled, tune=WARM_UP, draws=draws, chains=1, cores=1, seed=1, progress_bar=False
    )
    seconds = time.process_time() - started
    # nutpie is charged only for the steps after its warm-up.
    steps = [float(at["n_steps"].sum()) for at in (trace.sample_stats, trace.warmup_sample_stats)]
    parameters = np.dstack([np.asarray(trace.posterior[name]) for name in NAMES])
    np.savez(out, cpu_seconds=seconds * steps[0] / sum(steps), parameters=parameters)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
