import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brute_force import log_average, log_record
from surveys import real_survey, simulated
from unseen.analysis.fitting import fit_survey
from unseen.engines.lattice.divisor import DivisorTerms, divisor_terms
from unseen.engines.lattice.integrals import cover, log_integrals, log_term_integrals
from unseen.engines.lattice.integrator import likelihood_of
from unseen.engines.lattice.nearby import Nearby
from unseen.engines.lattice.tallies import tally_records
from unseen.model.building import build_model
from unseen.model.shapes.normal import NAMES, normal_mixture
from unseen.options.fit import FitOptions

CORNERS = {
    "correlation near 1": (-1.5, -1.8, 2.2, 1.1, 0.999999),
    "correlation near -1": (-1.5, -1.8, 2.2, 1.1, -0.9999),
    "occupancy spread near 0": (-1.0, -1.8, 1e-4, 1.1, 0.3),
    "detection spread near 0": (-1.5, -1.8, 2.2, 1e-4, 0.3),
    "both spreads near 0": (-1.0, -1.5, 1e-3, 1e-3, 0.9),
    "left tail of occupancy": (-9.0, -4.0, 6.0, 2.5, 0.8),
}


def normals_at(*parameters):
    return normal_mixture(dict(zip(NAMES, np.transpose(parameters), strict=True)))


def conditional_by_engine(survey, normals):
    log_records, seen = likelihood_of(build_model(survey, FitOptions(model="dr2005"))).evaluate(
        [normals]
    )
    return log_records - survey.detected * np.log(seen)


def conditional_by_brute_force(survey, parameters, nodes):
    def average(counts, complement=False):
        return log_average(
            lambda u, v: log_record(u, v, counts, survey.visits, 0, complement), parameters, nodes
        )

    seen = average(0 * survey.visits, complement=True)
    return sum(average(counts) - seen for counts in survey.counts)


@pytest.mark.parametrize("corner", CORNERS)
def test_log_likelihood_at_hard_corners(corner):
    survey = simulated(richness=14, sites=12, visits=5, fewest_visits=4)
    expected = conditional_by_brute_force(survey, CORNERS[corner], nodes=251)
    assert conditional_by_engine(survey, normals_at(CORNERS[corner])) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("correlation", [0.75, 0.9999, -0.999])
def test_log_likelihood_with_thousands_of_sites(correlation):
    survey = simulated(richness=5, sites=5000, visits=3, occupancy_mean=-3, correlation=correlation)
    parameters = (-3, -1.8, 2.2, 1.05, correlation)
    expected = conditional_by_brute_force(survey, parameters, nodes=401)
    assert conditional_by_engine(survey, normals_at(parameters)) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("name", ["birds", "butterflies"])
def test_log_likelihood_at_the_posteriors_extremes(real_data, name):
    """Integrated in one batch with all the draws, as in sampling, and checked on a plain grid."""
    survey = real_survey(real_data, name)
    fit = fit_survey(survey, FitOptions(model="dr2005"))
    draws = np.column_stack([fit.draws[parameter].ravel() for parameter in NAMES])
    by_engine = conditional_by_engine(survey, normals_at(*draws))
    sites, hits, visits = len(survey.sites), survey.counts.sum(axis=1), survey.visits[0]
    found = (survey.counts > 0).sum(axis=1)
    a, b = np.meshgrid(*2 * [np.linspace(-7.5, 7.5, 401)], indexing="ij", sparse=True)
    weights = np.exp(-(a**2 + b**2) / 2) / np.exp(-(a**2 + b**2) / 2).sum()
    for index in {*draws.argmin(axis=0), *draws.argmax(axis=0)}:
        u_mean, v_mean, u_sd, v_sd, rho = draws[index]
        psi = 1 / (1 + np.exp(-u_mean - u_sd * a))
        theta = 1 / (1 + np.exp(-v_mean - v_sd * (rho * a + np.sqrt(1 - rho**2) * b)))
        log_blank = np.log(1 - psi + psi * (1 - theta) ** visits + 1e-300)
        log_hit, log_miss = np.log(theta), np.log1p(-theta)
        expected = -survey.detected * np.log(1 - (weights * np.exp(sites * log_blank)).sum())
        for at, times in zip(found, hits, strict=True):
            log_f = (
                at * np.log(psi)
                + times * log_hit
                + (visits * at - times) * log_miss
                + (sites - at) * log_blank
            )
            expected += log_f.max() + np.log(
                (weights * np.exp(np.maximum(log_f - log_f.max(), -60))).sum()
            )
        assert by_engine[index] == pytest.approx(expected, abs=1e-3)


def test_a_falling_normal_that_meets_a_record_twice():
    """Undetected species are then either rare or elusive, with a deep valley between the two."""
    visits, parameters = np.full(5000, 11), (-1.0, -2.0, 1.7, 2.6, -0.9997)
    records, _ = tally_records(np.ones((1, 5000), int), visits)
    expected = log_average(lambda u, v: log_record(u, v, 0 * visits, visits), parameters, 801)
    assert log_integrals(records, normals_at(parameters), 12)[-2, 0] == pytest.approx(
        expected, abs=1e-4
    )


parameters = st.tuples(
    st.floats(-6, 4), st.floats(-5, 3), st.floats(1e-3, 5), st.floats(1e-3, 3), st.floats(-1, 1)
)


@given(st.lists(parameters, min_size=1, max_size=6), st.integers(1, 400), st.integers(1, 12))
def test_a_species_is_either_detected_or_not(batch, sites, visits):
    records, _ = tally_records(np.ones((1, sites), int), np.full(sites, visits))
    missed, seen = np.exp(log_integrals(records, normals_at(*batch), 12)[-2:])
    assert missed + seen == pytest.approx(1, abs=1e-5)


@given(st.lists(parameters, min_size=2, max_size=6))
def test_an_integral_does_not_depend_on_its_batch(batch):
    survey = simulated(richness=6, sites=10, visits=4)
    records, _ = tally_records(survey.counts, survey.visits, quadrats=30)
    alone = np.hstack([log_integrals(records, normals_at(one), 14) for one in batch])
    assert log_integrals(records, normals_at(*batch), 14) == pytest.approx(alone, abs=1e-4)


@pytest.mark.parametrize("accuracy", [8, 12, 17])
def test_the_divisor_as_a_sum_of_exponentials(accuracy):
    rates, weights = divisor_terms(accuracy)
    x = np.geomspace(np.exp(-accuracy - 4), 1e3, 997)
    assert weights.min() > 0
    assert np.exp(-np.outer(x, rates)) @ weights == pytest.approx(
        1 / -np.expm1(-x), rel=3 * np.exp(-accuracy)
    )


def test_records_that_are_cut_off_are_integrated_again_alone():
    """Far from a large survey's peak, a small move of a thin normal cuts off only a few records."""
    survey = simulated(richness=40, sites=1000, visits=30)
    records, _ = tally_records(survey.counts, survey.visits, quadrats=2000)
    batch = [(-1.0, mean, 1.7, 0.2, 0.8) for mean in (-3.5, -3.45, -3.4)]
    terms = DivisorTerms(2000, np.array([0.0, 0.001]))
    rows = [len(part.rows) for part in cover(records, normals_at(*batch), 14, piecemeal=True)]
    assert 0 < min(rows) < max(rows) == len(records.hits)

    def both(*parameters):
        normals, cells = normals_at(*parameters), np.divmod(np.arange(2 * max(rows)), 2)
        by_term = log_term_integrals(records, normals, 14, terms, cells)
        return np.vstack([log_integrals(records, normals, 14), by_term])

    assert both(*batch) == pytest.approx(np.hstack([both(one) for one in batch]), abs=1e-4)


@pytest.mark.parametrize("reach", [0, 0.02, 1])
@pytest.mark.parametrize("sites", [6, 20, 300])
def test_kept_lattices_stay_within_the_tolerance_along_a_random_walk(sites, reach):
    model = build_model(simulated(sites=sites, visits=4), FitOptions(model="dr2005"))
    rng, likelihood = np.random.default_rng(sites), likelihood_of(model, 1e-4)
    nearby, point = Nearby(likelihood, reach), np.array([-1.5, -1.8, 0.7, 0, 0.5])
    for _ in range(25):
        point += rng.normal(0, rng.choice([0.005, 0.25]), 5)
        batch = point + rng.normal(0, 0.002, (3, 5))
        normals = normals_at(
            *np.hstack([batch[:, :2], np.exp(batch[:, 2:4]), np.tanh(batch[:, 4:])])
        )
        found, expected = nearby.evaluate(normals), likelihood.refined(3).evaluate([normals])
        assert found[0] == pytest.approx(expected[0], abs=1e-4)
        assert found[1] == pytest.approx(expected[1], rel=1e-4 / model.survey.detected)
