"""The 2005 paper's formulas, written out again as it prints them."""

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.special import expit

from unseen.analysis.derived.distributions import community_densities
from unseen.analysis.derived.plug_in import plug_in_sampled, plug_in_sites, undetected_species
from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.communities import draw_communities
from unseen.engines.fit import Fit
from unseen.model.building import build_model
from unseen.options.fit import FitOptions

SURVEY = Survey(("a", "b"), ("1", "2", "3"), np.array([4, 2, 4]), np.array([[1, 0, 2], [0, 1, 0]]))
VALUES = {"occupancy_mean": -1.5, "detection_mean": -1.0, "occupancy_sd": 2.0}
VALUES |= {"detection_sd": 1.1, "correlation": 0.7, "richness": 6}
FIT = Fit(
    build_model(SURVEY, FitOptions(model="dr2005")),
    {},
    {name: np.full((1, 2), v) for name, v in VALUES.items()},
)


def by_quadrature():
    """The number of undetected species, and their mean logit occupancy."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    first, second = np.meshgrid(nodes, nodes)
    u, v = -1.5 + 2 * first, -1 + 1.1 * (0.7 * first + np.sqrt(1 - 0.7**2) * second)
    blank = np.prod([1 - expit(u) + expit(u) * expit(-v) ** k for k in SURVEY.visits], axis=0)
    mass = blank * np.outer(weights, weights) / (2 * np.pi)
    return 2 / (1 - mass.sum()) - 2, (u * mass).sum() / mass.sum()


def test_equations_10_to_16():
    rng = np.random.default_rng(1)
    communities = draw_communities(FIT, 2, rng)
    model, (missed, logit) = communities.model, by_quadrature()
    (normals,) = model.mixtures(FIT.draws)
    assert np.array(undetected_species(model, normals))[:, 0] == pytest.approx(
        [missed, logit], 1e-4
    )
    sampled = 2 + missed - missed * (1 - expit(logit)) ** 3
    assert plug_in_sampled(model, normals) == pytest.approx(sampled, 1e-4)

    sites = plug_in_sites(communities, SortedSurvey.of(model), np.array([1]), rng)
    z = np.where(SURVEY.counts > 0, 1, expit(communities.detected[0, :, :1]))
    assert sites.richness[0] == pytest.approx(z.sum(axis=0) + missed * expit(logit), 1e-4)
    shared = z[:, 0] @ z[:, 1:] + missed * expit(logit) ** 2
    assert sites.shared_with(0)[0, 1:] == pytest.approx(shared, 1e-4)


def test_a_community_density_has_half_its_mass_below_the_typical_species():
    estimates = {
        "detection_mean": Estimate(-1.0, 0.1),
        "detection_sd": Estimate(0.8, 1),
    }
    curve = community_densities(
        Fit(build_model(SURVEY, FitOptions(model="logistic-normal")), estimates)
    )
    assert set(curve["quantity"]) == {"detection"}
    for end, mass in ((1, 1), (expit(-1) + 1e-9, 0.5)):
        part = curve[curve["probability"] <= end]
        assert trapezoid(part["density"], part["probability"]) == pytest.approx(mass, abs=1e-3)
