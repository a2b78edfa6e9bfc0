"""Chao's lower bound on the species that two communities share.

With f₁₊ the shared species seen once in the first sample, f₁₁ those seen once in both, and so on,
and k = (n − 1)/n for each sample, it adds to those seen in both

    k₁·f₁₊²/(2·f₂₊) + k₂·f₊₁²/(2·f₊₂) + k₁·k₂·f₁₁²/(4·f₂₂)

References
----------
Pan, H.-Y., Chao, A. and Foissner, W. (2009). Journal of Agricultural, Biological, and Environmental
Statistics 14, 452–468.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.classical.intervals import delta_method, log_normal
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate
from unseen.core.groups import Group


def chao_shared(first: Group, second: Group) -> Estimate:
    """Pan, Chao and Foissner's (2009) bound. It has no interval where it finds nothing unseen."""
    x, y = first.frequencies.clip(max=3), second.frequencies.clip(max=3)
    if not (x * y).any():
        return Estimate(0.0)
    # Each shared species is filed under its two counts, as the digits of one number.
    cells = Counts.from_list((10 * x + y)[x * y > 0])
    x, y = np.divmod(cells.times, 10)
    k1, k2 = (1 - 1 / group.as_counts().size for group in (first, second))
    terms = (
        (k1, x == 1, x == 2),
        (k2, y == 1, y == 2),
        (k1 * k2 / 2, x * y == 1, cells.times == 22),
    )

    # As in SpadeR, the bias-corrected form stands in if any divisor is 0.
    corrected = int(not all(doubletons.any() for _, _, doubletons in terms))

    def formula(species: NDArray) -> Any:
        rare = (
            (k, species[singletons].sum(), species[doubletons].sum())
            for k, singletons, doubletons in terms
        )
        return sum(k * f1 * (f1 - corrected) / (f2 + corrected) / 2 for k, f1, f2 in rare)

    unseen, variance = delta_method(cells, formula)
    return (
        log_normal(cells, unseen, variance).estimate if unseen else Estimate(cells.detected + 0.0)
    )
