"""The species in a stated number of individuals, from counts with no sites."""

from dataclasses import dataclass
from typing import Self

from unseen.classical.finding import NoEstimate
from unseen.classical.power_law import forecast
from unseen.classical.resampling import rarefaction
from unseen.core.coded_warnings import CodedWarning
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate
from unseen.options.fit import FitOptions

WITHIN = "richness_within"

_DEFAULT_MULTIPLE, _FURTHEST_TESTED = 5, 10


@dataclass(frozen=True)
class InIndividuals:
    """The `richness` of so many `individuals`, the counted ones among them, or why it has none."""

    individuals: int
    richness: Estimate
    warnings: tuple[CodedWarning, ...] = ()

    @classmethod
    def of(cls, counts: Counts, options: FitOptions) -> Self:
        """A forecast beyond the individuals counted, and rarefaction up to them."""
        size = options.within or _DEFAULT_MULTIPLE * counts.size
        if size <= counts.size:
            return cls(size, rarefaction(counts, size).estimate)
        try:
            richness = forecast(counts, size, options.seed).estimate
        except NoEstimate as reason:
            text = f"There is no forecast for {size:,} individuals: {reason}."
            return cls(size, Estimate(), (CodedWarning("no-forecast", text),))
        if size <= _FURTHEST_TESTED * counts.size:
            return cls(size, richness)
        text = (
            f"Forecasts are tested only up to {_FURTHEST_TESTED} times the individuals counted. "
            f"For one that is, give a within of {_FURTHEST_TESTED * counts.size:,} or less."
        )
        return cls(size, richness, (CodedWarning("extrapolation-far", text),))
