"""Where to begin looking for the likelihood's peaks."""

import numpy as np

from unseen.arrays import Floats
from unseen.engine.likelihood import Stratum
from unseen.models.effects import Effects


def starting_points(stratum: Stratum, effects: Effects) -> Floats:
    """Points from the species' raw rates.

    A species seen little is either rare or hard to detect, and with few sites each reading can
    have its own peak. The first start blames occupancy, and the second detection.
    """
    order = np.sort(stratum.position)  # so that the order of species can't change a rounding
    records = stratum.records.take(order)
    blank, blank_visits = records.blank_sites.sum(axis=1), records.blank_sites @ records.visits
    occupancy = np.log((records.sites + 0.5) / (blank + 0.5))
    where_found = np.log((records.hits + 0.5) / (records.misses + 0.5))
    overall = np.log((records.hits + 0.5) / (records.misses + blank_visits + 0.5))

    def log_sd(logits: Floats, scale: float = 1.0) -> float:
        return float(np.log(scale * logits.std() + 0.4))

    rare = [
        occupancy.mean() - 0.3,
        where_found.mean() - 0.4,
        log_sd(occupancy, 1.2),
        log_sd(where_found),
        0.5,
    ]
    elusive = [max(occupancy.mean(), 0) + 1.5, overall.mean(), 0.0, log_sd(overall), 0.0]
    return np.array([elusive] if effects.everywhere else [rare, elusive])[:, effects.free]
