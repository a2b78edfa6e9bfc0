"""The options of the simulation experiment."""

from dataclasses import dataclass, fields

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import (
    FLAG,
    number,
    whole,
)
from unseen.options.simulate import SimulateOptions

_BIRDS = SimulateOptions()
_MEAN, _SPREAD = number(-20, 20), number(0, 20, closed=True)


@dataclass(frozen=True)
class ExperimentOptions(Options):
    """The size and truth of the simulation experiment. The defaults are the 2005 paper's."""

    in_default_run: bool = option(False, FLAG, "Run it every time, and not only for papers.")
    replicates: int = option(200, whole(0, 10**6), "Surveys to simulate. 0 leaves it all out.")
    batch_size: int = option(100, whole(1), "Surveys in one job. It doesn't change the results.")
    richness: int = option(90, whole(1, 10**6), "The true number of species.")
    sites: int = option(20, whole(1), "Sites in each survey.")
    visits: int = option(10, whole(1, 10**4), "Visits to each site.")
    occupancy_mean: float = option(_BIRDS.occupancy_mean, _MEAN, "Mean logit occupancy.")
    detection_mean: float = option(_BIRDS.detection_mean, _MEAN, "Mean logit detection.")
    occupancy_sd: float = option(_BIRDS.occupancy_sd, _SPREAD, "Spread of logit occupancy.")
    detection_sd: float = option(_BIRDS.detection_sd, _SPREAD, "Spread of logit detection.")
    correlation: float = option(
        _BIRDS.correlation, number(-1, 1, closed=True), "Correlation of the two logits."
    )
    seed: int = option(1, whole(0), "The random seed.")

    def truth(self) -> SimulateOptions:
        return SimulateOptions.pick({f.name: getattr(self, f.name) for f in fields(self)})

    def batches(self) -> list[tuple[int, int]]:
        """The first and last replicate of each job, counted from 1."""
        firsts = range(1, self.replicates + 1, self.batch_size)
        return [(first, min(first + self.batch_size - 1, self.replicates)) for first in firsts]

    def check(self) -> None:
        if self.visits < 2:
            raise InputError("Occupancy models need repeat visits. Raise visits to 2 or more.")
        self.truth()
