"""The options of the classical estimators."""

from dataclasses import dataclass

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import Flag, Whole


@dataclass(frozen=True)
class ClassicOptions(Options):
    """What the counts are, and which estimators to show."""

    abundance: bool = option(
        False, Flag(), "The numbers count individuals. Default: incidence, with sites as the units."
    )
    units: int | None = option(
        None,
        Whole(1, 10**6),
        "For a list or frequency counts of incidence: how many units were sampled.",
    )
    cutoff: int = option(
        10, Whole(2), "The largest count at which ACE, ICE and their relatives call a species rare."
    )
    extrapolate_to: int | None = option(
        None, Whole(1), "Units or individuals at which the curve ends. Default: twice the sample."
    )
    all: bool = option(False, Flag(), "Show every estimator, not only the usual few.")
    seed: int = option(1, Whole(0), "The random seed.")

    def check(self) -> None:
        if self.abundance and self.units:
            raise InputError(
                "Counts of individuals have no units. Give abundance for individuals, or units "
                "for incidence, not both."
            )
