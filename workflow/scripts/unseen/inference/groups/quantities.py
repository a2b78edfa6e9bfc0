"""What is kept of each community that is drawn."""

from typing import NamedTuple

import numpy as np

from unseen.core.arrays import Floats
from unseen.inference.groups.posterior import Drawn

ORDERS = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3])
# Where the orders 0, 1 and 2 are among them.
WHOLE_ORDERS = np.searchsorted(ORDERS, [0, 1, 2])


class Quantities(NamedTuple):
    """Of the species at a number of sites in each group. Draws may come first.

    Attributes
    ----------
    profile
        Groups × `ORDERS`: Hill numbers, with each species' occupancy as its weight.
    shared
        Groups × groups: the species in both.
    rare_shared
        The same, among those that the row's group detected at one site or none.
    """

    profile: Floats
    shared: Floats
    rare_shared: Floats

    @classmethod
    def of(cls, drawn: Drawn, found: Floats) -> "Quantities":
        """`found` is detected species × groups: the sites with a detection."""
        present = drawn.present
        counted = present * drawn.species[:, None]
        rare = counted.copy()
        rare[: len(found)] *= found <= 1
        return cls(hill_numbers(drawn.occupancy, counted), counted.T @ present, rare.T @ present)


def hill_numbers(occupancy: Floats, species: Floats) -> Floats:
    """Groups × `ORDERS`, from rows × groups of an occupancy and of the species that have it."""
    shares = occupancy / (occupancy * species).sum(axis=0)
    logs = np.log(np.where(species > 0, shares, 1))
    sums = (np.exp(ORDERS[:, None, None] * logs) * species).sum(axis=1).T
    numbers = sums ** (1 / np.where(ORDERS == 1, 1, 1 - ORDERS))
    numbers[:, WHOLE_ORDERS[1]] = np.exp(-(species * shares * logs).sum(axis=0))
    return numbers
