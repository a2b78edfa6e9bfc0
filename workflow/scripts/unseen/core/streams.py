"""Random streams by name, so that one step's draws never shift another's."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """What a fit's seed is spent on. The sampler's chains stem from the bare seed."""

    PREDICTIVE_CHECK = 1
    TIED_RANKS = 2
    UNSAMPLED_CONDITIONS = 3
    LEAVE_ONE_OUT = 5
    PREDICTION = 6
    AVERAGING = 7
    PLAN = 8
    GROUPS = 9
    FRESH_SITES = 10
    JOINT = 11
    SEASONS = 12
    FOLDS = 13
    DETECTED = 14
    DERIVED = 2005

    def of(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([seed, self.value])
