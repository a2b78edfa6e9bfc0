"""The contract of a shape. A new one is tested by being in the catalogue."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import kstest

from brute_force import log_average, log_record
from surveys import simulated
from unseen.analysis.checks.predictive import check_fit
from unseen.analysis.derived.distributions import community_densities
from unseen.analysis.derived.quantities import derive
from unseen.analysis.planning.plan import plan_survey
from unseen.engines.conditional import Conditional
from unseen.engines.fitting import fit_bayes
from unseen.engines.hmc.centring import start
from unseen.model.building import build_model
from unseen.model.community import Community
from unseen.model.mixture import NormalMixture, Normals
from unseen.model.priors import Gaussian, Parameter
from unseen.model.shapes.averaged import MEMBERS, Averaged
from unseen.model.shapes.catalogue import SHAPES
from unseen.model.shapes.shape import CHOICE, Shape
from unseen.options.fit import FitOptions
from unseen.report.html.methods import methods_section


class Humps(Shape):
    """The example of docs/architecture.md."""

    parameters = (
        Parameter("occupancy_mean", Gaussian(-1.5, 1), "mean logit occupancy"),
        Parameter("detection_mean", Gaussian(-1, 1), "mean logit detection"),
    )

    def mixture(self, values):
        u, v = (values[parameter.name][:, None] for parameter in self.parameters)
        normals = Normals.of_intercepts((u + np.array([-1.5, 1]), v), (1.0, 0.8), 0.3)
        return NormalMixture.of(normals, np.tile([0.4, 0.6], (len(u), 1)))

    def starts(self, rates):
        return [{"occupancy_mean": rates.occupancy.mean(), "detection_mean": -1.0}]

    def describe(self):
        return "Species' logits fell into two humps"


SURVEY = simulated(richness=25, sites=12, visits=4, fewest_visits=3, occupancy_slopes="z=0.5")
FIRM = {
    **dict.fromkeys(["occupancy_mean_prior", "detection_mean_prior"], (5, 10)),
    **dict.fromkeys(["occupancy_precision_prior", "detection_precision_prior"], (8, 10)),
    "draws": 500,
    "chains": 2,
}


@pytest.fixture(
    params=[*SHAPES.values(), *MEMBERS.values(), Humps], ids=lambda shape: shape.__name__
)
def shape(request):
    return request.param(FitOptions(**{"model": "dr2005"} | FIRM).filled())


def model_with(shape, **options):
    model = build_model(SURVEY, FitOptions(**FIRM, **{"model": "dr2005"} | options))
    return replace(model, community=Community(shape, model.design.slopes))


def from_the_prior(shape, copies=1):
    rng = np.random.default_rng(0)
    return {
        parameter.name: np.full(copies, parameter.prior.draw(rng)) for parameter in shape.parameters
    }


def one_member(shape, options, count):
    """The general engine takes each draw of an average from one of its shapes."""
    return {CHOICE: np.ones(count, int)} if shape.members and options else {}


def by_brute_force(log_function, mixture):
    """The log of a function's mean under one draw's mixture."""
    normals = mixture.normals
    each = np.column_stack([normals.means, normals.sds, normals.shear / normals.sds[:, 1]])
    return logsumexp([log_average(log_function, normal, 101) for normal in each], b=mixture.weights)


def test_each_prior_draws_from_its_own_density(shape):
    rng = np.random.default_rng(0)
    for _, prior, _ in shape.parameters:
        x = np.linspace(*prior.limits, 200_001)
        running = np.exp(prior.log_density(x) - prior.log_density(x).max()).cumsum()
        drawn = prior.scale.unconstrain(np.array([prior.draw(rng) for _ in range(2000)]))
        assert kstest(np.interp(drawn, x, running / running[-1]), "uniform").pvalue > 1e-4


def test_the_general_engine_s_gradient_of_its_prior_and_mixture_is_right(shape):
    model = model_with(next(iter(shape.members.values()), shape), occupancy="z")
    posterior, point = start(model, 1, np.random.default_rng(0))
    posterior, moves = (
        replace(posterior, fine=posterior.coarse),
        0.005 * np.eye(posterior.leading, point.size),
    )
    slopes = (posterior.log_density(point + moves) - posterior.log_density(point - moves)) / 0.01
    assert posterior.gradient(point)[0, : len(moves)] == pytest.approx(slopes, rel=0.01, abs=0.02)


def test_its_starts_are_inside_its_priors_and_its_weights_add_up(shape):
    model = model_with(shape)
    assert np.isfinite(model.community.log_prior(model.starts[0])).all()
    [mixture] = model.mixtures(model.values(model.starts[0]))
    assert mixture.mix(np.ones(len(mixture.weights))) == pytest.approx(
        np.ones(len(model.starts[0]))
    )


@pytest.mark.parametrize(("options", "error"), [({}, 1e-4), ({"occupancy": "z"}, 0.15)])
def test_both_engines_match_brute_force(shape, options, error):
    """With a slope of 0, the general engine has the lattice's integrals to find."""
    values = from_the_prior(shape) | one_member(shape, options, 1)
    mixture, model = shape.mixture(values), model_with(shape, **options)

    def log_q(counts, complement=False):
        given = counts, SURVEY.visits, 0, complement
        return by_brute_force(lambda u, v: log_record(u, v, *given), mixture)

    expected = np.array(list(map(log_q, SURVEY.counts))) - log_q(0 * SURVEY.visits, True)
    given = Conditional(model, values | {"occupancy_slope[z]": np.zeros(1)})
    found = given.log_records(np.random.default_rng(0))
    assert found[0] == pytest.approx(expected, abs=error)


@pytest.mark.parametrize("options", [{}, {"occupancy": "z"}])
def test_a_detected_species_effects_follow_its_posterior(shape, options):
    count, model = 2000, model_with(shape, **options)
    values = from_the_prior(shape, count) | {"occupancy_slope[z]": np.zeros(count)}
    values |= one_member(shape, options, count)
    drawn = Conditional(model, values).detected(np.random.default_rng(0))
    mixture = shape.mixture(from_the_prior(shape) | one_member(shape, options, 1))
    for species in np.argsort(SURVEY.counts.sum(axis=1))[[0, SURVEY.detected // 2, -1]]:

        def log_moment(power, counts=SURVEY.counts[species]):
            """Of u + 200, which is positive."""
            given = counts, SURVEY.visits
            return by_brute_force(
                lambda u, v: log_record(u, v, *given) + power * np.log(u + 200), mixture
            )

        occupancy = drawn[:, species, 0]
        expected = np.exp(log_moment(1) - log_moment(0)) - 200
        assert occupancy.mean() == pytest.approx(
            expected, abs=4.5 * occupancy.std() / np.sqrt(count)
        )


def test_new_species_follow_the_mixture(shape):
    count, mixture = 40_000, shape.mixture(from_the_prior(shape, 3))
    drawn = mixture.draw(np.ones(count, int), np.random.default_rng(0))
    expected = mixture.mix(mixture.normals.means.T)[:, 1]
    assert (np.abs(drawn.mean(axis=0) - expected) < 4 * drawn.std(axis=0) / np.sqrt(count)).all()


@pytest.mark.parametrize("options", [{}, {"occupancy": "z"}])
@pytest.mark.parametrize(
    "kind", [*(shape for shape in SHAPES.values() if shape is not Averaged), Humps]
)
def test_all_that_follows_from_a_fit_takes_it(kind, options):
    """tests/engines/test_averaging.py does the same for an average."""
    shape = kind(FitOptions(**{"model": "dr2005"} | FIRM).filled())
    fit = fit_bayes(model_with(shape, prior_mean=25, prior_sd=8, **options))
    sites = derive(fit, draws=100).site_richness
    assert (sites["estimate"] > sites["observed"]).all()
    assert plan_survey(fit).designs["new_species"].max() > 0
    assert check_fit(fit).statistics and len(community_densities(fit))
    assert shape.describe() in methods_section({"own": fit}).blocks[0].text
