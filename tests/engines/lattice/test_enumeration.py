"""Finite regions against every presence pattern of a tiny design."""

import itertools
from collections import defaultdict
from functools import cache
from math import comb, prod

import numpy as np
import pytest

from brute_force import enumerate_region
from surveys import survey_of
from unseen.engines.lattice.integrator import LatticeIntegrator, likelihood_of
from unseen.engines.richness_draws import draw_richness
from unseen.model.building import build_model
from unseen.model.shapes.normal import NAMES, normal_mixture
from unseen.options.fit import FitOptions

INNER = ((-1.0, -0.3, 1.1, 0.7, 0.4), 3, (2, 3))
EDGE = ((-0.4, -1.0, 0.8, 0.9, -0.5), 2, (2,))
ROAD = ((-2.0, 0.2, 0.6, 0.5, 0.0), 1, (2,))
DESIGNS = {"one": (INNER,), "two": (INNER, EDGE), "three": (EDGE, EDGE, ROAD)}
CASES = list(itertools.product(DESIGNS, ["finite", "unconditional"]))


@cache
def enumerated(design, model):
    order = 14 if design == "three" else 20
    return enumerate_region(DESIGNS[design], conditional=model == "finite", order=order)


def every_record(design, model):
    """A model in which each possible record is one species', and those records' probabilities."""
    strata, chances = DESIGNS[design], defaultdict(float)
    for (_, counts), chance in enumerated(design, model).items():
        chances[sum(counts, ())] += chance
    visits = sum((stratum[2] for stratum in strata), ())
    records = [record for record in chances if any(record)]
    labels = [f"s{index}" for index, stratum in enumerate(strata) for _ in stratum[2]]
    options = FitOptions(
        model=model,
        quadrats={f"s{index}": stratum[1] for index, stratum in enumerate(strata)},
        supercommunity=len(records) + 3 if model == "unconditional" else None,
    )
    return build_model(survey_of(records, visits, labels), options), chances


def normals(design, copies=1):
    return [
        normal_mixture({n: np.full(copies, v) for n, v in zip(NAMES, s[0], strict=True)})
        for s in DESIGNS[design]
    ]


@pytest.mark.parametrize(("design", "model"), CASES)
def test_every_records_probability(design, model):
    built, chances = every_record(design, model)
    likelihood, survey = likelihood_of(built, 1e-5), built.survey
    ways = [prod(map(comb, survey.visits, counts)) for counts in survey.counts]
    found = np.exp(likelihood.log_records(normals(design))[0]) * ways
    log_records, seen = likelihood.evaluate(normals(design))
    assert found == pytest.approx([chances[tuple(counts)] for counts in survey.counts], rel=2e-5)
    assert 1 - seen[0] == pytest.approx(chances[(0,) * len(survey.sites)], rel=2e-5)
    assert found.sum() + (1 - seen[0]) == pytest.approx(1, abs=1e-6)
    assert log_records[0] == pytest.approx(np.log(found / ways).sum(), abs=1e-5)


@pytest.mark.parametrize(("design", "model"), CASES)
def test_mean_richness_of_the_region_the_sample_and_each_stratum(design, model):
    built, chances = every_record(design, model)
    strata, blank = DESIGNS[design], (0,) * len(built.survey.sites)
    q0 = chances[blank]
    candidates = 3 if model == "unconditional" else built.survey.detected * q0 / (1 - q0)
    expected = defaultdict(float)
    for (presences, counts), chance in enumerated(design, model).items():
        record = sum(counts, ())
        species = chance / chances[record] * (1 if any(record) else candidates)
        expected["richness"] += species * any(map(any, presences))
        expected["richness_sampled"] += species * any(
            any(pattern[: len(s[2])]) for pattern, s in zip(presences, strata, strict=True)
        )
        for index, pattern in enumerate(presences if len(strata) > 1 else ()):
            expected[f"richness[s{index}]"] += species * any(pattern)

    copies, rng = 40_000, np.random.default_rng(1)
    seen, state = np.array([1 - q0]), np.zeros(copies, int)
    draws = draw_richness(LatticeIntegrator.of(built), normals(design), seen, seen, state, rng)
    assert set(draws) == set(expected)
    for name, values in draws.items():
        assert values.mean() == pytest.approx(expected[name], abs=4 * values.std() / copies**0.5)


def test_a_list_with_presences_over_all_outcomes():
    """Dupuis and Joachim's model: a listed species is absent, or present as in M0."""
    built, chances = every_record("one", "finite")
    q0, listed = chances[0, 0], {"a": 0.2, "b": 0.9, "c": 0.9}
    detected = dict.fromkeys(built.survey.species, 0.5)
    survey = survey_of(built.survey.counts, built.survey.visits, species_list=detected | listed)
    prior = build_model(survey, FitOptions(model="finite", quadrats=3)).richness
    by_count = np.zeros(4)
    for present in itertools.product((0, 1), repeat=3):
        each = (
            p * q0 if there else 1 - p for p, there in zip(listed.values(), present, strict=True)
        )
        by_count[sum(present)] += prod(each)
    assert np.exp(prior.log_marginal(np.array([1 - q0]))) == pytest.approx(by_count.sum())
    draws = prior.draw_missed(np.full(40_000, 1 - q0), np.random.default_rng(1))
    assert np.bincount(draws) / 40_000 == pytest.approx(
        by_count / by_count.sum(), abs=4 * 0.5 / 200
    )
