"""The joint model of groups, against its definition written out, and against simulation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy import stats
from scipy.special import expit

from unseen.core.groups import Group, Groups
from unseen.inference.groups.posterior import GroupPosterior
from unseen.inference.groups.quantities import ORDERS, hill_numbers
from unseen.model.groups import GroupModel, average_for

SPECIES = 7
CASES = [("normal", True), ("long-tail", True), ("two-humps", True), ("long-tail", False)]


def posterior_of(shape, repeats):
    rng, members = np.random.default_rng(0), []
    for name, visits in {"a": [2, 3, 3, 3], "b": [1, 4, 2], "c": [2, 2, 2, 2, 2]}.items():
        visits = np.array(visits) ** repeats
        counts = rng.binomial(visits, 0.6, (SPECIES, len(visits)))
        counts *= rng.random((SPECIES, 1)) < 0.6
        counts[:, 0] = np.maximum(counts[:, 0], np.arange(SPECIES) % 3 == len(members))
        members.append(
            Group(name, counts, tuple(f"{name}{at}" for at in range(len(visits))), visits)
        )
    groups = Groups("group", tuple("abcdefg"), tuple(members))
    model = GroupModel(groups, average_for(groups).members[shape])
    posterior = replace(GroupPosterior.of(model), fineness=3.0)
    starts, _ = posterior.starts(3, rng)
    return posterior, starts + 0.2 * rng.standard_normal(starts.shape)


class Plain:
    """The model at one point, as its docstring gives it."""

    def __init__(self, posterior, point):
        model = self.model = posterior.model
        self.members, self.repeats = model.groups.members, model.groups.repeat_visits
        self.shared, latent = np.split(point, [len(model.coordinates)])
        self.latent, self.records = latent.reshape(SPECIES, -1), posterior.records
        values = model.group_values(self.shared)
        self.sd = values["response_sd"]
        self.shift, self.stretch, self.detection, self.lacking = (
            np.array([values.get(f"{name}[{own.name}]", 0.0) for own in self.members])
            for name in ("occupancy_shift", "occupancy_stretch", "detection_shift", "lacking")
        )
        spread = model.shape.spread(model.shape_values(self.shared[None]))
        means, scales, shear = spread.normals
        self.weights, self.means = spread.weights, means * [1, self.repeats]
        self.roots = np.array([[[u, 0], [s, v]] for (u, v), s in zip(scales, shear, strict=True)])
        self.latent, self.log_jacobian = self.latent.copy(), 0.0
        if self.repeats:
            z = (self.latent[:, :1] - means[:, 0]) / scales[:, 0]
            shares = self.weights * stats.norm.pdf(z) / scales[:, 0]
            mean = np.average(means[:, 1] + shear * z, 1, shares)
            guess, precision = self.records.detection_guess, self.records.detection_precision
            sd = (scales[0, 1] ** -2 + precision) ** -0.5
            self.latent[:, 1] = mean + sd**2 * precision * (guess - mean) + sd * self.latent[:, 1]
            self.log_jacobian = np.log(sd).sum()

    def chances(self, group, u, v, z):
        occupancy = expit(self.shift[group] + self.stretch[group] * u + self.sd * z)
        return occupancy, expit(v + self.detection[group]) if self.repeats else np.ones_like(v)

    def chance_of(self, counts, group, u, v, z):
        occupancy, detection = self.chances(group, u, v, z)
        chance = 1 - self.lacking[group]
        for count, visits in zip(counts, self.members[group].visits, strict=True):
            there = detection**count * (1 - detection) ** (visits - count)
            chance = chance * (occupancy * there + (1 - occupancy) * (count == 0))
        return chance + self.lacking[group] * (not any(counts))

    def seen(self):
        x, w = hermegauss(50)
        w, missed = w / w.sum(), 0
        for weight, mean, root in zip(self.weights, self.means, self.roots, strict=True):
            u, v = mean[:, None, None] + np.tensordot(root, np.meshgrid(x, x), 1)
            each = [
                self.chance_of(0 * own.visits, at, u[..., None], v[..., None], x) @ w
                for at, own in enumerate(self.members)
            ]
            missed += weight * w @ np.prod(each, axis=0) @ w
        return 1 - missed

    def log_density(self):
        u, v = self.latent[:, :2].T
        total = stats.norm.logpdf(self.shared, *self.model.priors[:2]).sum() + self.log_jacobian
        normals = zip(self.means, self.roots, strict=True)
        each = [stats.multivariate_normal(m, r @ r.T).pdf(self.latent[:, :2]) for m, r in normals]
        total += np.log(self.weights @ each).sum() - SPECIES * np.log(self.seen())
        for at, group in enumerate(self.members):
            precision = self.sd**2 * self.records.precision[:, at]
            needed = (self.records.guess[:, at] - self.shift[at] - self.stretch[at] * u) / self.sd
            jacobian = (1 + precision) ** -0.5
            z = needed * precision / (1 + precision) + jacobian * self.latent[:, 2 + at]
            total += (stats.norm.logpdf(z) + np.log(jacobian)).sum()
            for row in zip(group.counts, u, v, z, strict=True):
                total += np.log(self.chance_of(row[0], at, *row[1:]))
        return total

    def simulate(self, species, within, rng):
        """Whether each is detected; and species × groups: its occupancy, or 0 if at no site."""
        component = rng.choice(len(self.weights), species, p=self.weights / self.weights.sum())
        normals = rng.standard_normal((species, 2, 1))
        u, v = (self.means[component] + (self.roots[component] @ normals)[..., 0]).T
        detected, present = np.zeros(species, bool), []
        for at, group in enumerate(self.members):
            occupancy, detection = self.chances(at, u, v, rng.standard_normal(species))
            occupancy *= rng.random(species) > self.lacking[at]
            there = rng.random((within, species)) < occupancy
            tries = group.visits[:, None] * there[: len(group.sites)]
            detected |= rng.binomial(tries, detection).any(axis=0)
            present.append(occupancy * there.any(axis=0))
        return detected, np.column_stack(present)


@pytest.mark.parametrize(("shape", "repeats"), CASES)
def test_the_density_is_the_model_s(shape, repeats):
    posterior, points = posterior_of(shape, repeats)
    plain = [Plain(posterior, point).log_density() for point in points]
    assert np.ptp(plain) > 1
    assert np.ptp(posterior(points)[0] - plain) < 2e-3


@pytest.mark.parametrize(("shape", "repeats"), CASES)
def test_the_gradient_is_the_density_s(shape, repeats):
    posterior, points = posterior_of(shape, repeats)
    moves = 1e-5 * np.eye(points.shape[1])
    slopes = (posterior(points[0] + moves)[0] - posterior(points[0] - moves)[0]) / 2e-5
    np.testing.assert_allclose(posterior(points)[1][0], slopes, atol=1e-3)


@pytest.mark.parametrize(("shape", "repeats"), CASES[::3])
def test_undetected_species_are_those_that_a_simulation_misses(shape, repeats):
    posterior, points = posterior_of(shape, repeats)
    rng, within, draws = np.random.default_rng(1), 9, 1500
    detected, occupancy = Plain(posterior, points[0]).simulate(300_000, within, rng)

    def features(rows):
        there = rows > 0
        return np.column_stack([rows, there, there[:, 0] & there[:, 1], there.all(axis=1)])

    # Under Jeffreys' prior, as many are expected as go with this number of detected species.
    missed = features(occupancy) * ~detected[:, None]
    ratio = missed.mean(axis=0) / detected.mean()
    error = (missed - ratio * detected[:, None]).std(axis=0) / detected.mean() / len(missed) ** 0.5
    drawn = replace(posterior, fineness=1.0).communities(points[[0] * draws], within, rng)
    found = np.array([own.species[SPECIES:] @ features(own.occupancy[SPECIES:]) for own in drawn])
    tolerance = 4 * np.hypot(found.std(axis=0) / draws**0.5, SPECIES * error)
    assert (abs(found.mean(axis=0) - SPECIES * ratio) < tolerance).all()
    assert (tolerance < 0.5 * SPECIES * ratio).all()


def test_a_species_missed_in_one_group_is_there_as_often_as_bayes_rule_says():
    posterior, points = posterior_of("normal", True)
    plain, within, draws = Plain(posterior, points[0]), 9, 1500
    quick = replace(posterior, fineness=1.0)
    drawn = quick.communities(points[[0] * draws], within, np.random.default_rng(2))
    share, found = np.mean([own.present[:SPECIES] for own in drawn], axis=0), quick.records.found
    assert (share[found > 0] == 1).all() and (found == 0).any()
    for species, at in np.argwhere(found == 0):
        given = (*plain.latent[species, :2], plain.latent[species, 2 + at])
        blank = plain.chance_of(0 * plain.members[at].visits, at, *given)
        absent = (1 - plain.chances(at, *given)[0]) ** within
        truth = 1 - (plain.lacking[at] + (1 - plain.lacking[at]) * absent) / blank
        assert abs(share[species, at] - truth) < 4 * np.sqrt(truth * (1 - truth) / draws)


def test_hill_numbers_weigh_species_by_occupancy():
    occupancy = np.array([[0.6, 0.2], [0.1, 0.2], [0.5, 0.0]])
    numbers = hill_numbers(occupancy, np.array([[1, 1], [4, 4], [0, 0]]))
    shares = np.array([0.6, 0.1, 0.1, 0.1, 0.1])
    whole = [5, np.exp(stats.entropy(shares)), 1 / (shares**2).sum()]
    np.testing.assert_allclose(numbers[0, np.isin(ORDERS, [0, 1, 2])], whole)
    np.testing.assert_allclose(numbers[1], 5)
