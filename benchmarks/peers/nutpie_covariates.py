"""The supercommunity model with covariates in PyMC, sampled by nutpie, in the best form we know.

Presences and membership are summed out, the part of each record that is linear in the effects is
summed beforehand, and effects are centred for detected species and non-centred for the rest. Runs
in the peers' environment:

    python nutpie_covariates.py DATA.npz SIZE shared|own WARM_UP DRAWS OUT.npz
"""

import sys
import time

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt


def build(data: dict[str, np.ndarray], size: int, species_slopes: bool) -> pm.Model:
    """`hits` is species × sites × visits, `made` sites × visits, and `x` and `w` the covariates."""
    hits, made, x, w = (data[name] for name in ("hits", "made", "x", "w"))
    found, detected, first = hits.any(axis=2), len(hits), x.shape[1]
    blank = np.vstack([~found, np.ones((size - detected, len(x)), bool)])
    count = first + w.shape[2]

    with pm.Model() as model:
        means = pm.Logistic("means", 0, 1, shape=2)
        sds = pm.Deterministic("sds", pm.Gamma("precisions", 0.1, 0.1, shape=2) ** -0.5)
        correlation, omega = pm.Uniform("correlation", -1, 1), pm.Uniform("omega", 0, 1)
        slope, residual = correlation * sds[1] / sds[0], sds[1] * pt.sqrt(1 - correlation**2)
        u = pm.Normal("u", means[0], sds[0], shape=detected)
        v = pm.Normal("v", means[1] + slope * (u - means[0]), residual, shape=detected)
        z = pm.Normal("z", 0, 1, shape=(2, size - detected))
        u = pt.concatenate([u, means[0] + sds[0] * z[0]])
        v = pt.concatenate([v, means[1] + slope * sds[0] * z[0] + residual * z[1]])

        slopes = pm.Normal("slopes", 0, 1.5, shape=count)[None]
        if species_slopes:
            spreads = pm.HalfNormal("slope_sds", 1, shape=count)
            padding = slopes + spreads * pm.Normal("y", 0, 1, shape=(size - detected, count))
            slopes = pt.concatenate(
                [pm.Normal("each", slopes, spreads, shape=(detected, count)), padding]
            )
        logit = u[:, None] + slopes[:, :first] @ x.T
        log_missed = -sum(
            made[:, visit] * pt.softplus(v[:, None] + slopes[:, first:] @ w[:, visit].T)
            for visit in range(made.shape[1])
        )
        hidden = logit + log_missed
        logs = pt.sum(pt.where(blank, pt.softplus(hidden), hidden) - pt.softplus(logit), axis=1)
        linear = pt.sum(hits.sum(axis=(1, 2)) * v[:detected]) + pt.sum(
            np.einsum("ijk,jkc->ic", hits, w) * slopes[:detected, first:]
        )
        pm.Potential("detected", detected * pt.log(omega) + linear + pt.sum(logs[:detected]))
        missed = omega * pt.exp(logs[detected:])
        pm.Potential("padding", pt.sum(pt.log(1 - omega + missed)))
        pm.Deterministic("present", missed / (1 - omega + missed))
    return model


def main(table: str, size: int, species_slopes: bool, warm_up: int, draws: int, out: str) -> None:
    data = dict(np.load(table))
    compiled = nutpie.compile_pymc_model(build(data, size, species_slopes))
    started = time.process_time()
    # The limit on depth keeps the first, untuned steps from taking minutes.
    trace = nutpie.sample(
        compiled,
        tune=warm_up,
        draws=draws,
        chains=1,
        cores=1,
        seed=1,
        maxdepth=8,
        progress_bar=False,
    )
    seconds = time.process_time() - started
    # A short run is mostly warm-up, so nutpie is charged only for the steps after it.
    steps = [
        float(stats["n_steps"].sum()) for stats in (trace.sample_stats, trace.warmup_sample_stats)
    ]

    present = np.asarray(trace.posterior["present"])
    richness = len(data["hits"]) + (np.random.default_rng(1).random(present.shape) < present).sum(2)
    names = ["means", "sds", "correlation", "slopes", *(["slope_sds"] if species_slopes else [])]
    parameters = np.dstack([np.asarray(trace.posterior[name]) for name in names])
    np.savez(
        out, cpu_seconds=seconds * steps[0] / sum(steps), richness=richness, parameters=parameters
    )


if __name__ == "__main__":
    table, size, kind, warm_up, draws, out = sys.argv[1:]
    main(table, int(size), kind == "own", int(warm_up), int(draws), out)
