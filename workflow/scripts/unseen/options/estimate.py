"""The options of the recommended analysis: a few of a fit's, and of the classical estimators'."""

from dataclasses import dataclass

from unseen.options.base import Options, as_in
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions


@dataclass(frozen=True)
class EstimateOptions(Options):
    """What is known beyond the table."""

    within: int | None = as_in(FitOptions, "within")
    quadrats: int | dict[str, int] | None = as_in(FitOptions, "quadrats")
    prior: str | None = as_in(FitOptions, "prior")
    prior_mean: float | None = as_in(FitOptions, "prior_mean")
    prior_sd: float | None = as_in(FitOptions, "prior_sd")
    prior_interval: tuple[float, float] | None = as_in(FitOptions, "prior_interval")
    occupancy: str | None = as_in(FitOptions, "occupancy")
    detection: str | None = as_in(FitOptions, "detection")
    species_slopes: bool = as_in(FitOptions, "species_slopes")
    site_effects: bool = as_in(FitOptions, "site_effects")
    spatial: bool = as_in(FitOptions, "spatial")
    season_start: int | None = as_in(FitOptions, "season_start")
    abundance: bool = as_in(ClassicOptions, "abundance")
    units: int | None = as_in(ClassicOptions, "units")
    draws: int | None = as_in(FitOptions, "draws")
    chains: int = as_in(FitOptions, "chains")
    seed: int = as_in(FitOptions, "seed")

    def for_fit(self) -> FitOptions:
        return FitOptions.pick(self.changed() | {"model": "averaged", "season_start": None})

    def for_seasons(self) -> FitOptions:
        return FitOptions.pick(self.changed() | {"model": "dynamic", "averaged_shapes": True})

    def for_counts(self) -> ClassicOptions:
        return ClassicOptions.pick(self.changed())

    def check(self) -> None:
        self.for_fit()
        self.for_counts()
