from collections import Counter, defaultdict

import pytest
from scipy import stats

from brute_force import enumerate_region
from unseen.core.errors import InputError
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community


@pytest.mark.parametrize("finite", [True, False])
def test_records_occur_as_often_as_enumeration_says(finite):
    strata = [((-2.0, -0.3, 1.1, 0.7, 0.6), 3, (2, 2)), ((-1.0, 0.4, 1.1, 0.7, 0.6), 2, (2,))]
    options = SimulateOptions(
        richness=100_000,
        sites="a=2,b=1",
        visits=2,
        quadrats="a=3,b=2" if finite else None,
        occupancy_mean="a=-2,b=-1",
        detection_mean="a=-0.3,b=0.4",
        occupancy_sd=1.1,
        detection_sd=0.7,
        correlation=0.6,
    )
    expected = defaultdict(float)
    for (_, counts), chance in enumerate_region(strata, finite).items():
        expected[sum(counts, ())] += chance * options.richness
    found = Counter(map(tuple, simulate_community(options).counts.tolist()))
    assert (
        stats.chisquare([found[record] for record in expected], list(expected.values())).pvalue
        > 1e-4
    )


@pytest.mark.parametrize(
    "options",
    [
        {"quadrats": 10},
        {"sites": "a=5,b=5", "quadrats": 40},
        {"occupancy_mean": "a=1"},
        {"fewest_visits": 12},
    ],
)
def test_an_impossible_design_is_refused(options):
    with pytest.raises(InputError):
        SimulateOptions(**options)
