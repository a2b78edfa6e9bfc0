"""What one estimator returns, and the conditions under which it returns no estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

RUNS_OFF = (
    "the likelihood keeps rising, or stays level, as the number of unseen species grows, so the "
    "fit runs off to infinity"
)


@dataclass(frozen=True)
class Finding:
    """An estimate, with the fit behind it and whatever its reader should be warned of."""

    estimate: Estimate = Estimate()
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def with_details(self, **details: Any) -> "Finding":
        return replace(self, details={**self.details, **details})

    def warn_if(self, condition: Any, warning: str) -> "Finding":
        return replace(self, warnings=(*self.warnings, warning)) if condition else self


class NoEstimate(Exception):
    """The method gives no number for these counts. The message follows 'No estimate:'."""

    def __init__(self, reason: str, **details: Any) -> None:
        super().__init__(reason)
        self.details = details


def require_repeats(counts: Counts) -> None:
    if counts.times[-1] == 1:
        raise NoEstimate("no species was seen more than once, so nothing bounds richness")


def require_size(counts: Counts, least: int) -> None:
    if counts.size < least:
        raise NoEstimate(f"the method needs at least {least} {counts.size_name}")


def incidence_matrix(counts: Counts, most: int | None = None) -> Booleans:
    """Species × units, for the species in at most `most` units. Bare frequencies have none."""
    if (matrix := counts.presence(most)) is None:
        raise NoEstimate("the method needs the species × units table, not only its frequencies")
    return matrix


def species_by_unit(counts: Counts, most: int | None = None) -> Floats:
    """The number of those species in each unit, sorted so that the units' order can't matter."""
    return np.sort(incidence_matrix(counts, most).sum(axis=0, dtype=float))


def require_at_least_detected(counts: Counts, richness: float) -> None:
    if richness < counts.detected * (1 - 1e-9):
        raise NoEstimate(
            f"the formula gives {richness:.6g}, below the {counts.detected} species detected",
            formula_value=float(richness),
        )
