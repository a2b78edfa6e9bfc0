"""The options of the recommended analysis: a few of a fit's, and of the classical estimators'."""

from dataclasses import dataclass, fields
from typing import Any

from unseen.options.base import Options, option
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions


def _as_in(group: type[Options], name: str) -> Any:
    (entry,) = (entry for entry in fields(group) if entry.name == name)
    return option(entry.default, entry.metadata["kind"], entry.metadata["help"])


@dataclass(frozen=True)
class EstimateOptions(Options):
    """What is known beyond the table."""

    within: int | None = _as_in(FitOptions, "within")
    quadrats: int | dict[str, int] | None = _as_in(FitOptions, "quadrats")
    prior: str | None = _as_in(FitOptions, "prior")
    prior_mean: float | None = _as_in(FitOptions, "prior_mean")
    prior_sd: float | None = _as_in(FitOptions, "prior_sd")
    prior_interval: tuple[float, float] | None = _as_in(FitOptions, "prior_interval")
    occupancy: str | None = _as_in(FitOptions, "occupancy")
    detection: str | None = _as_in(FitOptions, "detection")
    species_slopes: bool = _as_in(FitOptions, "species_slopes")
    abundance: bool = _as_in(ClassicOptions, "abundance")
    units: int | None = _as_in(ClassicOptions, "units")
    draws: int = _as_in(FitOptions, "draws")
    chains: int = _as_in(FitOptions, "chains")
    seed: int = _as_in(FitOptions, "seed")

    def for_fit(self) -> FitOptions:
        return FitOptions.pick(self.changed() | {"model": "averaged"})

    def for_counts(self) -> ClassicOptions:
        return ClassicOptions.pick(self.changed())

    def check(self) -> None:
        self.for_fit()
        self.for_counts()
