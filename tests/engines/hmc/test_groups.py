"""The model of groups, against its definition written out, and against simulation."""

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit

import unseen
from surveys import stratified
from unseen.analysis.comparison.groups_fit import model_of_groups
from unseen.core.groups import Group, Groups
from unseen.engines.communities import draw_communities, draw_groups
from unseen.engines.fit import POSITION, SPECIES, Fit
from unseen.engines.hmc.centring import start
from unseen.engines.hmc.quadrature import Rule
from unseen.options.compare import CompareOptions
from unseen.storage.fit_file import load_fit, save_fit

DETECTED, WITHIN = 7, 9
CASES = [("normal", True), ("long-tail", True), ("two-humps", True), ("long-tail", False)]


class Plain:
    """The model at one point, as its docstring gives it."""

    def __init__(self, shape, repeats):
        rng, self.members, self.repeats = np.random.default_rng(0), [], repeats
        for name, visits in {"a": [2, 3, 3, 3], "b": [1, 4, 2], "c": [2, 2, 2, 2, 2]}.items():
            visits = np.array(visits) ** repeats
            counts = rng.binomial(visits, 0.6, (DETECTED, len(visits)))
            counts *= rng.random((DETECTED, len(visits))) < rng.random((DETECTED, 1)) - 0.2
            counts[:, 0] = np.maximum(counts[:, 0], np.arange(DETECTED) % 3 == len(self.members))
            sites = tuple(f"{name}{at}" for at in range(len(visits)))
            self.members.append(Group(name, counts, sites, visits))
        groups = Groups("group", tuple("abcdefg"), tuple(self.members))
        model = self.model = model_of_groups(groups, WITHIN, CompareOptions()).members[shape]
        posterior, point = start(model, 1, rng)
        point[0, : posterior.leading] += 0.3 * rng.standard_normal(posterior.leading)
        point[0, posterior.leading - 4 : posterior.leading - 1] += 2  # so that groups often lack
        at, self.likelihood = posterior.transform(point), posterior.likelihood
        self.state, self.values = at.state, model.community.values(at.parameters)
        self.sd = self.values["response_sd"][0]
        self.shift, stretch, self.detection, lacking = (
            np.array(
                [self.values.get(f"{name}[{group}]", [0.0])[0] for group in model.grouping.names]
            )
            for name in ("occupancy_shift", "log_stretch", "detection_shift", "logit_lacking")
        )
        self.stretch, self.lacking = np.exp(stretch), expit(lacking)
        mixture = model.community.shape.mixture(self.values)
        self.weights, self.means, self.roots = (
            mixture.weights,
            mixture.normals.means,
            np.array([[[u, 0], [s, v]] for (u, v), s in zip(*mixture.normals[1:], strict=True)]),
        )

    def chances(self, group, u, v, z):
        occupancy = expit(self.shift[group] + self.stretch[group] * u + self.sd * z)
        return occupancy, expit(v + self.detection[group])

    def chance_of(self, counts, group, u, v, z):
        occupancy, detection = self.chances(group, u, v, z)
        chance = 1 - self.lacking[group]
        for count, visits in zip(counts, self.members[group].visits, strict=True):
            there = detection**count * (1 - detection) ** (visits - count)
            chance = chance * (occupancy * there + (1 - occupancy) * (count == 0))
        return chance + self.lacking[group] * (not any(counts))

    def of_species(self, species, group):
        u, v, *responses = self.state.effects[0, :, species]
        return u, v, (responses[group] - self.shift[group]) / self.sd

    def seen(self):
        x, w = hermegauss(50)
        w, missed = w / w.sum(), 0
        for weight, mean, root in zip(self.weights, self.means, self.roots, strict=True):
            u, v = mean[:, None, None] + np.tensordot(root, np.meshgrid(x, x), 1)
            each = [
                self.chance_of(0 * group.visits, at, u[..., None], v[..., None], x) @ w
                for at, group in enumerate(self.members)
            ]
            missed += weight * w @ np.prod(each, axis=0) @ w
        return 1 - missed

    def simulate(self, species, rng):
        """Whether each is detected; and species × groups: its occupancy, or 0 if at no site."""
        component = rng.choice(len(self.weights), species, p=self.weights / self.weights.sum())
        normals = rng.standard_normal((species, 2, 1))
        u, v = (self.means[component] + (self.roots[component] @ normals)[..., 0]).T
        detected, present = np.zeros(species, bool), []
        for at, group in enumerate(self.members):
            occupancy, detection = self.chances(at, u, v, rng.standard_normal(species))
            occupancy *= rng.random(species) > self.lacking[at]
            there = rng.random((WITHIN, species)) < occupancy
            tries = group.visits[:, None] * there[: len(group.sites)]
            detected |= rng.binomial(tries, detection).any(axis=0)
            present.append(occupancy * there.any(axis=0))
        return detected, np.column_stack(present)

    def communities(self, count, missed, rng):
        """So many draws at this point, each with so many undetected species in the region."""
        draws = {name: np.full((1, count), value[0]) for name, value in self.values.items()}
        draws["richness"] = np.full((1, count), DETECTED + missed)
        species = self.likelihood.all_effects(self.state.effects, self.state.shared)
        effects = {SPECIES: species.repeat(count, axis=0), POSITION: np.arange(count)}
        return draw_communities(Fit(self.model, {}, draws, effects=effects), count, rng)


@pytest.mark.parametrize(("shape", "repeats"), CASES)
def test_the_likelihood_is_the_model_s(shape, repeats):
    plain = Plain(shape, repeats)
    effects, mixture, shared, levels, _ = plain.state
    assert [plain.shift.sum(), np.log(plain.stretch).sum()] == pytest.approx([0, 0])
    expected = [
        [plain.chance_of(group.counts[s], at, *plain.of_species(s, at)) for s in range(DETECTED)]
        for at, group in enumerate(plain.members)
    ]
    found = plain.likelihood.log_records(effects, shared, levels)[0]
    assert found == pytest.approx(np.log(expected).sum(axis=0), abs=1e-4)
    rule = Rule.of(mixture.shape[1], effects.shape[1], 4096, np.random.default_rng(0))
    assert plain.likelihood.chances(plain.state, rule)[0, 0] == pytest.approx(
        plain.seen(), rel=1e-3
    )


@pytest.mark.parametrize(("shape", "repeats"), CASES[::3])
def test_undetected_species_are_those_that_a_simulation_misses(shape, repeats):
    plain, rng, draws, missed = Plain(shape, repeats), np.random.default_rng(1), 600, 10

    def features(rows):
        there = rows > 0
        return np.column_stack([rows, there, there[:, 0] & there[:, 1], there.all(axis=1)])

    detected, occupancy = plain.simulate(300_000, rng)
    expected = features(occupancy[~detected & occupancy.any(axis=1)])
    communities, found = plain.communities(draws, missed, rng), []
    for draw in range(draws):
        effects = communities.effects(draw)
        occupancy = expit(effects[:, :1] + effects[:, plain.model.grouping.responses])
        found.append(
            features(occupancy * draw_groups(communities, draw, rng))[DETECTED:].mean(axis=0)
        )
    errors = (np.std(draws, axis=0) / len(draws) ** 0.5 for draws in (found, expected))
    tolerance = 4 * np.hypot(*errors)
    assert (abs(np.mean(found, axis=0) - expected.mean(axis=0)) < tolerance).all()
    assert (tolerance < 0.5 * expected.mean(axis=0)).all()


def test_a_species_missed_in_one_group_is_there_as_often_as_bayes_rule_says():
    plain, rng, draws = Plain("normal", True), np.random.default_rng(2), 1500
    communities, found = plain.communities(draws, 0, rng), plain.model.found_by_group
    share = np.mean([draw_groups(communities, draw, rng) for draw in range(draws)], axis=0)
    assert (share[found > 0] == 1).all() and (found == 0).any()
    for species, at in np.argwhere(found == 0):
        given = plain.of_species(species, at)
        blank = plain.chance_of(0 * plain.members[at].visits, at, *given)
        absent = (1 - plain.chances(at, *given)[0]) ** WITHIN
        truth = 1 - (plain.lacking[at] + (1 - plain.lacking[at]) * absent) / blank
        assert abs(share[species, at] - truth) < 4 * np.sqrt(truth * (1 - truth) / draws)


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
@pytest.mark.parametrize("formula", [{}, {"occupancy": "height"}])
def test_strata_are_fitted_with_their_sampling_shares(formula, tmp_path):
    survey, truth, quadrats = stratified()
    fit = unseen.fit(survey, quadrats=quadrats, draws=100, chains=2, **formula)
    for name, species in truth.items():
        assert abs(fit.estimates[name].median - species) < 4 * fit.estimates[name].se + 1, name
    # All of the fen was searched, and little of the field.
    assert fit.estimates["richness[fen]"].se < fit.estimates["richness[field]"].se
    save_fit(fit, tmp_path)
    stored = load_fit(tmp_path, survey)
    assert set(unseen.summarise(stored, "species")["stratum"]) == set(quadrats)
    curve = unseen.summarise(stored, "accumulation")["estimate"]
    assert curve.iloc[-1] == pytest.approx(fit.estimates["richness"].estimate, rel=0.02)
    assert unseen.plan(stored, more_sites=20).asked["new_species"] > 0
    if formula:
        assert len(unseen.summarise(stored, "predicted_richness")) == sum(quadrats.values())
