"""What the sampler needs to know about a density."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unseen.core.arrays import Floats

# Points × parameters in, one log density a point out: −inf outside the support.
LogDensity = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Target:
    """A density whose parameters fall into blocks that interact only through a sum.

    Attributes
    ----------
    starts
        For each block, starts × parameters: where to look for modes.
    summarise
        Takes a block's number and points × its parameters, and returns a row for each point.
        This is the costly part, and is called on large batches.
    combine
        Takes those rows, added over the blocks. Returns the log density in the first column, and
        any further columns are kept with the draws.
    fewest_rounds
        Of tuning. A density that is far from normal can look well matched too soon.
    """

    starts: tuple[Floats, ...]
    summarise: Callable[[int, Floats], Floats]
    combine: Callable[[Floats], Floats] = np.asarray
    fewest_rounds: int = 2

    @classmethod
    def whole(cls, log_density: LogDensity, starts: Floats) -> "Target":
        """A target with one block."""
        return cls((np.atleast_2d(starts),), lambda _, points: log_density(points)[:, None])

    def conditional(self, block: int, held: list[Floats]) -> LogDensity:
        """One block's log density, with the others held where they have these summaries."""
        others = sum(held[:block] + held[block + 1 :])
        return lambda points: self.combine(self.summarise(block, points) + others)[:, 0]
