from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from surveys import simulated
from unseen.core.errors import InputError
from unseen.model.field import Field, correlation
from unseen.simulation.landscape import make_field

SURVEY = simulated(richness=30, sites=24, visits=2, occupancy_mean=0)
XY = np.random.default_rng(1).uniform(0, 10, (24, 2))


def field_at(coordinates, names=("x", "y"), survey=SURVEY):
    table = pd.DataFrame(coordinates, survey.sites, names)
    return Field.of(replace(survey, site_table=table))


def test_the_simulators_field_has_the_models_correlation():
    rng, table = np.random.default_rng(1), pd.DataFrame({"x": [0, 1, 3, 5], "y": 0})
    draws = np.array([make_field(table, 5, rng) for _ in range(3000)])
    expected = correlation(table["x"].to_numpy(float), 5)
    np.testing.assert_allclose(
        draws[:, 0] @ draws / len(draws), expected, atol=4 * np.sqrt(2 / len(draws))
    )


@pytest.mark.parametrize("sites", [24, 800])
def test_each_pattern_has_the_variance_that_the_process_gives_it(sites):
    points = np.random.default_rng(2).uniform(0, 10, (sites, 2))
    field = field_at(points, survey=simulated(richness=9, sites=sites, visits=2, occupancy_mean=0))
    basis, shares = field.patterns(np.full((1, sites), sites**-0.5))
    np.testing.assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-8)
    for log_range, share in list(zip(field.log_ranges, shares, strict=True))[4::4]:
        exact = ((basis @ correlation(cdist(points, points), np.exp(log_range))) * basis).sum(
            axis=1
        )
        np.testing.assert_allclose(share[:-1], exact, rtol=0.05, atol=0.01)


def test_predictions_are_those_of_kriging():
    count, rng, places = 4000, np.random.default_rng(3), np.array([[2.0, 3.0], [40.0, 40.0], XY[0]])
    effects = rng.standard_normal(len(XY))
    drawn = field_at(XY).predict(
        places,
        np.tile(effects, (count, 1)),
        *np.outer([0.3, 0.8, 4], np.ones(count)),
        rng.standard_normal((count, 1)),
    )
    toward = 0.64 * correlation(cdist(places, XY), 4)
    weights = toward @ np.linalg.inv(0.64 * correlation(cdist(XY, XY), 4) + 0.09 * np.eye(len(XY)))
    standard = (drawn - weights @ effects) / np.sqrt(0.64 - (weights * toward).sum(axis=1))
    np.testing.assert_allclose(standard.mean(axis=0), 0, atol=4 / np.sqrt(count))
    np.testing.assert_allclose(standard.std(axis=0), 1, atol=4 / np.sqrt(2 * count))


def test_degrees_become_kilometres_even_across_the_date_line():
    degrees = XY / 100 + [179.95, 60]
    degrees[:2] = [[179.9, 60], [-179.9, 60]]
    field = field_at(degrees, ("Longitude", "Latitude"))
    assert np.linalg.norm(field.points[0] - field.points[1]) == pytest.approx(11.12, abs=0.01)
    assert field.coordinates.unit == "km" and not field.warnings
    assert [warning.code for warning in field_at(XY / 100 + [8.1, 47.2]).warnings] == [
        "coordinates-like-degrees"
    ]


def test_sites_may_share_a_point():
    basis, shares = field_at(XY[:12].repeat(2, axis=0)).patterns(np.full((1, 24), 24**-0.5))
    assert len(basis) == 12 and np.isfinite(shares).all()


def spoilt(value):
    table = XY.astype(object)
    table[2, 1] = value
    return table


@pytest.mark.parametrize(
    ("coordinates", "names", "words"),
    [
        (XY, ("a", "b"), "needs the sites' coordinates"),
        (spoilt(None), ("x", "y"), "site_03.*y is missing"),
        (spoilt("47°12'"), ("x", "y"), "site_03.*47°12.*decimal number"),
        (spoilt(95.0), ("lon", "lat"), "site_03.*beyond 90"),
        (XY * 0, ("x", "y"), "at one point"),
        (XY[:6].repeat(4, axis=0), ("x", "y"), "too few sites for a field"),
    ],
)
def test_bad_coordinates_are_named(coordinates, names, words):
    with pytest.raises(InputError, match=words):
        field_at(coordinates, names)
