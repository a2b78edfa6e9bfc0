from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

from unseen.classical.diversity import HillEstimator
from unseen.core.counts import Counts

# iNEXT 3.0.1's orders 0, 1 and 2, and their errors from 400 resamples.
INEXT = {
    ("birds", None): {
        ("size", 2035): ((68.773, 38.976, 28.353), (1.58, 0.55, 0.61)),
        ("size", 8140): ((82.519, 39.64, 28.642), (4.64, 0.56, 0.62)),
        ("coverage", 0.9): ((42.85, 31.355, 24.014), None),
        ("asymptote", 0): ((91.663, 39.821, 28.74), None),
    },
    ("butterflies_t20", 20): {
        ("size", 20): ((28, 25.398, 24.028), (0.48, 0.4, 0.47)),
        ("size", 40): ((28, 25.658, 24.253), (0.56, 0.39, 0.48)),
        ("coverage", 0.9): ((22.995, 21.738, 20.787), None),
        ("asymptote", 0): ((28, 25.783, 24.483), None),
    },
}


@pytest.mark.parametrize(("name", "units"), INEXT)
def test_they_match_inext(real_data, name, units):
    given = pd.read_csv(real_data / "frequencies" / f"{name}.csv")
    counts = Counts(given["frequency"].to_numpy(), given["species"].to_numpy(), units)
    rows = (
        HillEstimator(counts, 1)
        .table(2 * counts.size)
        .fillna({"level": 0})
        .groupby(["at", "level"])
    )
    for key, (estimates, errors) in INEXT[name, units].items():
        assert rows.get_group(key)["estimate"].tolist() == pytest.approx(estimates, rel=1e-4)
        assert not errors or rows.get_group(key)["se"].tolist() == pytest.approx(errors, rel=0.2)


# iNEXT takes only 100 resamples at the asymptote, whatever its `nboot`. These pool 40 runs.
@pytest.mark.parametrize(
    ("name", "units", "errors"),
    [("birds", None, (18.6, 0.652)), ("butterflies_t20", 20, (0.594, 0.488))],
)
def test_the_asymptotes_errors_match_inext(real_data, name, units, errors):
    given = pd.read_csv(real_data / "frequencies" / f"{name}.csv")
    found = HillEstimator(
        Counts(given["frequency"].to_numpy(), given["species"].to_numpy(), units), 1
    )
    assert [found.asymptote(order).se for order in (0, 2)] == pytest.approx(errors, rel=0.2)


@pytest.mark.parametrize("size", [1, 2, 4])
def test_rarefaction_is_the_mean_over_all_subsamples(small_table, size):
    sample = HillEstimator(Counts.from_table(small_table), 1).sample
    parts = np.array([small_table[:, units].sum(axis=1) for units in combinations(range(5), size)])
    total = parts.sum(axis=1).mean()
    shares = parts[parts > 0] / total
    shannon = np.exp(-(shares * np.log(shares)).sum() / len(parts))
    expected = (parts > 0).sum(axis=1).mean(), shannon, len(parts) / (shares**2).sum()
    assert sample.at(size)[:, 0] == pytest.approx(expected)
    # What the next unit adds is what the coverage lacks.
    added = (sample.at(size + 1) - sample.at(size))[0, 0]
    assert 1 - sample.coverage(size)[0] == pytest.approx(added / (total / size))


def test_intervals_cover_a_known_community():
    rng, shares = np.random.default_rng(0), 0.9 ** np.arange(60)
    shares /= shares.sum()
    truth, covered = (np.exp(entropy(shares)), 1 / (shares @ shares)), np.zeros(2)
    for seed in range(60):
        found = HillEstimator(Counts.from_list(rng.multinomial(400, shares)), seed)
        covered += [
            found.asymptote(q).lower <= truth[q - 1] <= found.asymptote(q).upper for q in (1, 2)
        ]
    assert (covered >= 51).all()  # with 95% coverage, fewer have a chance of 0.0007


@given(st.lists(st.integers(1, 12), min_size=2, max_size=15), st.sampled_from([None, 12]))
def test_they_grow_with_the_sample_and_fall_with_the_order(per_species, units):
    sample = HillEstimator(Counts.from_list(per_species, units), 1).sample
    sizes = np.unique(np.linspace(1, 2 * sample.size, 12).round())
    curves = np.array([[*sample.at(size)[:, 0], *sample.coverage(size)] for size in sizes])
    assert (np.diff(curves, axis=0) > -1e-9).all()
    assert (np.diff(curves[sizes <= sample.size, :3]) < 1e-9).all()
