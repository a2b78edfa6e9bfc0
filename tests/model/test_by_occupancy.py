"""The shapes of `averaged` are what their docstrings say."""

import numpy as np
import pytest
from scipy import stats

from unseen.model.shapes.averaged import MEMBERS
from unseen.options.fit import FitOptions

DETECTION = {"detection_level": -1.2, "detection_rise": 0.6, "detection_scatter": 0.7}


def mixture_of(name, **values):
    shape = MEMBERS[name](FitOptions(model="averaged").filled())
    return shape.mixture({key: np.array([value]) for key, value in (values | DETECTION).items()})


def distribution(mixture, points):
    normals = mixture.normals
    return (
        stats.norm.cdf(points[:, None], normals.means[:, 0], normals.scales[:, 0]) @ mixture.weights
    )


def test_the_normal_is_a_normal():
    u, mixture = np.linspace(-12, 8, 200), mixture_of("normal", occupancy_mean=-2, occupancy_sd=2.5)
    assert distribution(mixture, u) == pytest.approx(stats.norm.cdf(u, -2, 2.5), abs=0.002)


def test_the_long_tail_is_nearly_exponential():
    u = np.linspace(-20, 6, 200)
    mixture = mixture_of("long-tail", occupancy_edge=1, occupancy_blur=1.2, occupancy_tail=2.5)
    exact = stats.exponnorm.sf(-u, 2.5 / 1.2, loc=-1, scale=1.2)
    assert distribution(mixture, u) == pytest.approx(exact, abs=0.015)


def test_each_component_has_the_regression_line_of_the_curve():
    normals = mixture_of("normal", occupancy_mean=-2, occupancy_sd=2.5).normals
    z = stats.norm.ppf((np.arange(1500) + 0.5) / 1500)
    for (mean, line), (sd, scatter), shear in zip(*normals, strict=True):
        ramp = np.maximum((mean + sd * z)[:, None] + 1 + 1.7 * z, 0).mean(axis=1)
        assert (shear, line) == pytest.approx(np.polyfit(z, -1.2 + 0.6 * ramp, 1), abs=0.003)
        assert scatter == 0.7
