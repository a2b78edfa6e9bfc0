"""The options of a comparison of groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from unseen.core.errors import InputError, UnsuitableModel
from unseen.options.base import Options, as_in, option
from unseen.options.fit import FitOptions
from unseen.options.kinds import (
    FLAG,
    whole,
)


@dataclass(frozen=True)
class CompareOptions(Options):
    """What groups are compared at, and how."""

    within: int | None = option(
        None,
        whole(1, 10**9),
        "The number of sites at which groups are compared. Default: the largest group's.",
    )
    abundance: bool = option(
        False, FLAG, "Compare counts of individuals, by the classical methods alone."
    )
    draws: int = option(
        400,
        whole(100, 10**6),
        "Draws in each chain. A fit that mixes poorly is run for longer.",
    )
    occupancy: str | None = as_in(FitOptions, "occupancy")
    detection: str | None = as_in(FitOptions, "detection")
    species_slopes: bool = as_in(FitOptions, "species_slopes")
    baseline: tuple[str, ...] | None = as_in(FitOptions, "baseline")
    missing: str | None = as_in(FitOptions, "missing")
    supercommunity: int | None = as_in(FitOptions, "supercommunity")
    prior: str | None = as_in(FitOptions, "prior")
    prior_mean: float | None = as_in(FitOptions, "prior_mean")
    prior_sd: float | None = as_in(FitOptions, "prior_sd")
    prior_interval: tuple[float, float] | None = as_in(FitOptions, "prior_interval")
    pool_seasons: bool = as_in(FitOptions, "pool_seasons")
    chains: int = as_in(FitOptions, "chains")
    seed: int = as_in(FitOptions, "seed")

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> Self:
        """As `pick`, but refuses a model's options that the model of groups can't honour."""
        fixed = {"model": "averaged", "method": "bayes", "observation": "occupancy"}
        others = (FitOptions.option_names() | {"traits"}) - cls.option_names()
        unused = sorted(
            name
            for name in others & given.keys()
            if given[name] is not None and (given[name] is not False or name == "correlated")
            if name not in fixed or str(given[name]).lower() != fixed[name]
        )
        if unused:
            raise UnsuitableModel(
                f"A comparison has a model of its own, which can't use {', '.join(unused)}. Drop "
                f"{'them' if unused[1:] else 'it'}, or fit one group at a time, with --where.",
                unused=unused,
            )
        return cls.pick(given)

    @property
    def is_short_run(self) -> bool:
        """Whether fewer draws were asked for than the default."""
        return self.draws * self.chains < CompareOptions.draws * CompareOptions.chains

    @property
    def of_model(self) -> FitOptions:
        """As the options of a fit, which has no region yet."""
        given = self.changed() | {"model": "averaged", "draws": self.draws, "within": None}
        return FitOptions.pick(given)

    def check(self) -> None:
        unused = sorted(self.changed().keys() - {"within", "abundance", "pool_seasons", "seed"})
        if self.abundance and unused:
            raise InputError(f"Counts of individuals get no model. Drop {', '.join(unused)}.")
        self.of_model.check()
