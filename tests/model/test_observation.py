import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import comb
from scipy.stats import chisquare

from unseen.core.survey import Survey
from unseen.engines.conditional import Conditional
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

VISITS = np.array([2, 3, 2])
PLAIN = {
    "occupancy_mean": -0.8,
    "detection_mean": -0.3,
    "occupancy_sd": 1.7,
    "detection_sd": 0.9,
    "correlation": 0.6,
}
VALUES = {
    **PLAIN,
    **{f"{name}[a]": value for name, value in PLAIN.items()},
    **{f"{name}[b]": 0.6 * value for name, value in PLAIN.items()},
}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "finite", "quadrats": 5},
        {"model": "finite", "quadrats": "a=3,b=2", "correlated": True},
        {"model": "unconditional", "quadrats": 5, "supercommunity": 50},
        {"model": "logistic-normal"},
    ],
    ids=str,
)
def test_new_species_have_each_possible_record_as_often_as_its_probability_says(options):
    records = np.array(list(itertools.product(*(range(k + 1) for k in VISITS))))[1:]
    strata = pd.DataFrame({"stratum": list("aba")}, index=list("xyz"))
    names = tuple(map(str, range(len(records))))
    survey = Survey(names, tuple("xyz"), VISITS, records, site_table=strata)
    model, rng = (
        build_model(survey, FitOptions(**{"model": "dr2005"} | options)),
        np.random.default_rng(1),
    )
    given = Conditional(model, {name: np.array([value]) for name, value in VALUES.items()})

    logs = given.log_records(rng)
    chances = np.exp(logs[0]) * comb(VISITS, records).prod(axis=1)
    assert chances.sum() == pytest.approx(1, abs=1e-3)

    order = np.array([2, 0, 1])
    effects = model.draw_species(given.mixtures, np.zeros(200_000, int), rng)
    counts = model.observation.simulate(effects, order, rng)
    codes = np.ravel_multi_index(counts[:, np.argsort(order)].T, VISITS + 1)
    seen = np.bincount(codes, minlength=len(records) + 1)[1:]
    assert chisquare(seen, seen.sum() * chances / chances.sum()).pvalue > 1e-3
