"""The options of the classical estimators."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import (
    FLAG,
    whole,
)


@dataclass(frozen=True)
class ClassicOptions(Options):
    """What the counts are, and which estimators to show."""

    abundance: bool = option(
        False, FLAG, "The numbers count individuals. Default: incidence, with sites as the units."
    )
    units: int | None = option(
        None,
        whole(1, 10**6),
        "For a list or frequency counts of incidence: how many units were sampled.",
    )
    cutoff: int = option(
        10, whole(2), "The largest count at which ACE, ICE and their relatives call a species rare."
    )
    extrapolate_to: int | None = option(
        None, whole(1), "Units or individuals at which the curve ends. Default: twice the sample."
    )
    all: bool = option(False, FLAG, "Show every estimator, not only the usual few.")
    seed: int = option(1, whole(0), "The random seed.")

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> Self:
        """As `pick`, but refuses the options of reading that only a model can use."""
        for name in (name for name in ("species_list", "traits") if given.get(name) is not None):
            raise InputError(
                f"Classical estimators can't use {name}. Drop it, or use `unseen estimate`."
            )
        return cls.pick(given)

    def check(self) -> None:
        if self.abundance and self.units:
            raise InputError(
                "Counts of individuals have no units. Give abundance for individuals, or units "
                "for incidence, not both."
            )
