"""The supercommunity model in PyMC, sampled by nutpie, in the best form known to us.

Presences and membership are summed out, records are reduced to two counts, and species' effects
are centred where detected and non-centred elsewhere. Runs in the peers' environment:

    python nutpie_supercommunity.py COUNTS.npy VISITS SIZE DRAWS OUT.npz
"""

import sys
import time

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit


def build(counts: np.ndarray, visits: int, size: int) -> pm.Model:
    detected, sites = counts.shape
    found, hits = (counts > 0).sum(axis=1), counts.sum(axis=1)

    def log_blank(u: pt.TensorVariable, v: pt.TensorVariable) -> pt.TensorVariable:
        return pt.softplus(u - visits * pt.softplus(v)) - pt.softplus(u)

    with pm.Model() as model:
        means = pm.Logistic("means", 0, 1, shape=2)
        sds = pm.Gamma("precisions", 0.1, 0.1, shape=2) ** -0.5
        correlation, omega = pm.Uniform("correlation", -1, 1), pm.Uniform("omega", 0, 1)
        slope, residual = correlation * sds[1] / sds[0], sds[1] * pt.sqrt(1 - correlation**2)

        u = pm.Normal("u", means[0], sds[0], shape=detected)
        v = pm.Normal("v", means[1] + slope * (u - means[0]), residual, shape=detected)
        seen = found * -pt.softplus(-u) + hits * v - visits * found * pt.softplus(v)
        pm.Potential("detected", pt.sum(pt.log(omega) + seen + (sites - found) * log_blank(u, v)))

        z = pm.Normal("z", 0, 1, shape=(2, size - detected))
        offset = sds[0] * z[0]
        missed = sites * log_blank(means[0] + offset, means[1] + slope * offset + residual * z[1])
        pm.Potential("padding", pt.sum(pt.log(1 - omega + omega * pt.exp(missed))))
    return model


def main(table: str, visits: int, size: int, draws: int, out: str) -> None:
    counts = np.load(table)
    compiled = nutpie.compile_pymc_model(build(counts, visits, size))
    started = time.process_time()
    trace = nutpie.sample(compiled, draws=draws, chains=4, cores=1, seed=1, progress_bar=False)
    seconds = time.process_time() - started

    means, precisions, correlation, omega, z = (
        np.asarray(trace.posterior[name])
        for name in ("means", "precisions", "correlation", "omega", "z")
    )
    sds, rho, omega = precisions**-0.5, correlation[..., None], omega[..., None]
    occupancy = expit(means[..., :1] + sds[..., :1] * z[:, :, 0])
    detection = expit(
        means[..., 1:] + sds[..., 1:] * (rho * z[:, :, 0] + np.sqrt(1 - rho**2) * z[:, :, 1])
    )
    missed = omega * (1 - occupancy * (1 - (1 - detection) ** visits)) ** counts.shape[1]
    present = np.random.default_rng(1).random(missed.shape) < missed / (1 - omega + missed)
    np.savez(
        out,
        cpu_seconds=seconds,
        richness=len(counts) + present.sum(axis=2),
        occupancy_mean=means[..., 0],
        detection_mean=means[..., 1],
        occupancy_sd=sds[..., 0],
        detection_sd=sds[..., 1],
        correlation=correlation,
    )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]), sys.argv[5])
