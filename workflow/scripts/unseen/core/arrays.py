"""Names for array types, and thinning."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]
Booleans = NDArray[np.bool_]


def evenly(rows: NDArray, most: int) -> NDArray:
    """At `most` so many of the `rows`, evenly spaced, with the first and the last among them."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]
