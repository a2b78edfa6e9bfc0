"""The options of the recommended analysis: a fit's, and what bare counts are of."""

from dataclasses import dataclass

from unseen.options.base import as_in
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions


@dataclass(frozen=True)
class EstimateOptions(FitOptions):
    """Those of a fit, and these for bare counts, whose within is a number of individuals."""

    abundance: bool = as_in(ClassicOptions, "abundance")
    units: int | None = as_in(ClassicOptions, "units")

    def for_fit(self) -> FitOptions:
        return FitOptions.pick(self.changed())

    def for_counts(self) -> ClassicOptions:
        return ClassicOptions.pick(self.changed())

    def check(self) -> None:
        super().check()
        self.for_counts()
