"""The exact draws against an enumeration of every pattern of presences in a tiny survey."""

import itertools
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtri
from scipy.stats import binom, qmc

from unseen.analysis.derived.quantities import derive
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.model.building import build_model
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions

DRAWS = 2500
SITES, VISITS = ("c", "a", "b"), np.array([2, 3, 2])
# The last species is the one that was missed.
COUNTS = np.array([[1, 0, 2], [0, 1, 0], [0, 0, 0]])
SURVEY = Survey(
    ("wren", "owl"),
    SITES,
    VISITS,
    COUNTS[:2],
    site_table=pd.DataFrame({"stratum": ["x", "x", "y"]}, index=SITES),
)
NAMES = ("occupancy_mean", "detection_mean", "occupancy_sd", "detection_sd", "correlation")
TRUTH = {"x": (-1.0, -0.8, 1.4, 0.8, 0.6), "y": (-0.2, -1.4, 0.7, 1.1, -0.3)}

# The options, and the stratum of each quadrat, the sampled ones first.
CASES = {
    "unbounded": ({}, "xxx"),
    "finite": ({"model": "finite", "quadrats": 5}, "xxxxx"),
    "census": ({"model": "finite", "quadrats": 3}, "xxx"),
    "unconditional": ({"model": "unconditional", "quadrats": 4, "supercommunity": 9}, "xxxx"),
    "strata": ({"model": "finite", "quadrats": {"x": 3, "y": 2}}, "xxyxy"),
}


class Enumeration:
    """Every joint pattern of presences with its probability, from the model's definition."""

    def __init__(self, model, strata):
        points = ndtri(qmc.Sobol(4, seed=0).random(2**14)).reshape(-1, 2, 2)
        chances = {}
        for index, (name, (alpha, beta, sd_u, sd_v, rho)) in enumerate(TRUTH.items()):
            first, second = points[:, index].T
            mixed = rho * first + np.sqrt(1 - rho**2) * second
            chances[name] = expit(alpha + sd_u * first), expit(beta + sd_v * mixed)
        self.psi, self.theta = (np.array([chances[s][k] for s in strata]).T for k in (0, 1))
        patterns = np.array(list(itertools.product([0, 1], repeat=len(strata))))
        z = patterns[:, None, :]
        prior = np.where(z, self.psi, 1 - self.psi).prod(axis=2)
        if model != "dr2005":
            prior[0] = 0
        if model == "finite":
            prior /= prior.sum(axis=0)
        joint = [
            prior
            * np.where(z[:, :, :3], binom.pmf(x, VISITS, self.theta[:, :3]), x == 0).prod(axis=2)
            for x in COUNTS
        ]
        self.of_point = np.array([table.sum(axis=0) / table.sum() for table in joint])
        by_species = [table.sum(axis=1) / table.sum() for table in joint]
        self.chance = reduce(np.multiply.outer, by_species).ravel()
        self.present = patterns[list(itertools.product(range(len(patterns)), repeat=3))]

    def moments(self, values):
        """The mean and standard deviation over the patterns in which a value exists."""
        exists = ~np.isnan(values)
        chance = self.chance[exists] / self.chance[exists].sum()
        mean = chance @ values[exists]
        return mean, np.sqrt(chance @ (values[exists] - mean) ** 2)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    settings, strata = CASES[request.param]
    options, draws = FitOptions(correlated=True, **{"model": "dr2005"} | settings), {}
    for stratum in set(strata):
        label = f"[{stratum}]" if len(set(strata)) > 1 else ""
        for name, value in zip(NAMES, TRUTH[stratum], strict=True):
            draws[name + label] = np.full((1, DRAWS), value)
    fit = Fit(
        build_model(SURVEY, options),
        {"richness": Estimate(3)},
        draws | {"richness": np.full((1, DRAWS), 3)},
    )
    derived = derive(fit, DerivedOptions(all_pairs=True), DRAWS)
    return derived, Enumeration(options.model, strata), options


def assert_near(row, mean, sd):
    """Within 4 standard errors. That of a standard deviation allows for a kurtosis of up to 9."""
    assert row.estimate == pytest.approx(mean, abs=4 * sd / np.sqrt(DRAWS) + 1e-9)
    assert row.se == pytest.approx(sd, rel=4 * np.sqrt(2 / DRAWS), abs=1e-6)


def test_site_richness(case):
    derived, exact, _ = case
    assert tuple(derived.site_richness["site"]) == SITES
    for site, row in enumerate(derived.site_richness.itertuples()):
        assert_near(row, *exact.moments(exact.present[:, :, site].sum(axis=1)))


def test_similarity(case):
    derived, exact, _ = case
    assert derived.similarity["observed"].tolist() == [0, 1, 0]
    for row in derived.similarity.itertuples():
        one, other = (exact.present[:, :, SITES.index(name)] for name in (row.site, row.other_site))
        with np.errstate(invalid="ignore"):
            dice = 2 * (one & other).sum(axis=1) / (one + other).sum(axis=1)
        assert_near(row, *exact.moments(dice))


def test_presence_where_undetected(case):
    derived, exact, _ = case
    assert len(derived.presence) == 3
    for row in derived.presence.itertuples():
        cell = exact.present[:, SURVEY.species.index(row.species), SITES.index(row.site)]
        assert row.estimate == pytest.approx(exact.moments(cell)[0], abs=4 * row.se / DRAWS**0.5)


def test_species(case):
    derived, exact, _ = case
    for row in derived.species.itertuples():
        chances = exact.psi if row.quantity == "occupancy" else exact.theta
        values = chances[:, 2 if row.stratum == "y" else 0]
        weights = exact.of_point[SURVEY.species.index(row.species)]
        mean = weights @ values
        assert_near(row, mean, np.sqrt(weights @ (values - mean) ** 2))


def test_accumulation(case):
    derived, exact, options = case
    quadrats = exact.present.shape[2]
    for row in derived.accumulation.itertuples():
        if options.quadrats:
            subsets = itertools.combinations(range(quadrats), row.sites)
            counts = np.array([exact.present[:, :, s].any(axis=2).sum(axis=1) for s in subsets])
            mean, square = (np.mean(counts**power @ exact.chance) for power in (1, 2))
            sd = np.sqrt(max(square - mean**2, 0))
        else:
            met = exact.of_point @ (1 - (1 - exact.psi[:, 0]) ** row.sites)
            mean, sd = met.sum(), np.sqrt(met @ (1 - met))
        assert_near(row, mean, sd)
    if options.quadrats:
        assert (row.sites, row.lower, row.upper) == (quadrats, 3, 3)
