"""At their first ten sites, the birds can be read as either rare or hard to detect."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from surveys import real_survey
from unseen.engines.fitting import fit_bayes
from unseen.engines.lattice.integrator import LatticeIntegrator, likelihood_of
from unseen.engines.lattice.posterior import LatticePosterior, density_by
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

LOW, HIGH = [-2.2, -4.6, -0.9, -0.9], [1.8, -0.8, 1.3, 1.3]


def test_both_peaks_of_a_small_stratum_get_their_share(real_data):
    birds = real_survey(real_data, "birds")
    strata = pd.DataFrame({"stratum": 10 * ["a"] + 40 * ["b"]}, index=birds.sites)
    options = FitOptions(model="finite", quadrats={"a": 20, "b": 80})
    model = build_model(replace(birds, site_table=strata), options)
    fit = fit_bayes(model)
    assert fit.diagnostics["peaks"] == 2

    # Without the sampler: weigh evenly spread points. The large stratum hardly sways the small.
    large = [fit.draws[f"{name}[b]"].mean() for name, *_ in model.community.parameters]
    coarse, starts = LatticeIntegrator(model, likelihood_of(model, 0.05)).prepared(density_by)
    target = LatticePosterior(coarse).target(starts)
    held = [None, target.summarise(1, np.array([[*large[:2], *np.log(large[2:])]]))]
    points = qmc.scale(qmc.Sobol(4, seed=1).random(2**15), LOW, HIGH)
    log_weights = target.conditional(0, held)(points)
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    error = 0.5 * np.sqrt((weights**2).sum() + 1 / fit.diagnostics["ess_min"])
    for cut in (-3.0, -2.5, -2.0):
        expected = weights[points[:, 1] < cut].sum()
        assert (fit.draws["detection_mean[a]"] < cut).mean() == pytest.approx(
            expected, abs=4 * error
        )
