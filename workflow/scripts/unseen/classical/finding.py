"""What one estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from unseen.core.counts import Counts
from unseen.core.estimate import Estimate

RUNS_OFF = (
    "the likelihood keeps rising, or stays level, as the number of unseen species grows, so the "
    "fit runs off to infinity"
)


@dataclass(frozen=True)
class Finding:
    """An estimate, with the fit behind it and whatever its reader should be warned of."""

    estimate: Estimate = field(default_factory=Estimate)
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def with_details(self, **details: Any) -> "Finding":
        return replace(self, details={**self.details, **details})

    def with_warning(self, warning: str) -> "Finding":
        return replace(self, warnings=(*self.warnings, warning))


class NoEstimate(Exception):
    """The method gives no number for these counts. The message follows 'No estimate:'."""

    def __init__(self, reason: str, **details: Any) -> None:
        super().__init__(reason)
        self.details = details


def need_repeats(counts: Counts) -> None:
    if counts.times[-1] == 1:
        raise NoEstimate("no species was seen more than once, so nothing bounds richness")


def need_units(counts: Counts, least: int) -> None:
    if counts.size < least:
        raise NoEstimate(f"the method needs at least {least} {counts.size_name}")


def need_table(counts: Counts) -> None:
    if counts.table is None:
        raise NoEstimate("the method needs the species × units table, not only its frequencies")


def need_at_least_detected(counts: Counts, richness: float) -> None:
    if richness < counts.detected * (1 - 1e-9):
        raise NoEstimate(
            f"the formula gives {richness:.6g}, below the {counts.detected} species detected",
            formula_value=float(richness),
        )
