import pytest

from unseen.options.simulate import SimulateOptions
from unseen.simulate import simulate_community


@pytest.fixture(scope="session")
def small_survey():
    """Simulated: 10 of 16 quadrats, a site's elevation and a visit's effort."""
    truth = SimulateOptions(
        richness=20,
        sites=10,
        quadrats=16,
        visits=3,
        fewest_visits=2,
        occupancy_mean=-1,
        occupancy_sd=1.2,
        detection_mean=-0.3,
        occupancy_slopes="elevation=0.8",
        detection_slopes="effort=0.5",
    )
    return simulate_community(truth).survey()
