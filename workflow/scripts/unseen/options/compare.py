"""The options of a comparison of groups."""

from dataclasses import dataclass

from unseen.options.base import Options, as_in, option
from unseen.options.fit import FitOptions
from unseen.options.kinds import Flag, Whole


@dataclass(frozen=True)
class CompareOptions(Options):
    """What groups are compared at, and how."""

    within: int | None = option(
        None,
        Whole(1, 10**9),
        "The number of sites at which groups are compared. Default: the largest group's.",
    )
    abundance: bool = option(
        False, Flag(), "Compare counts of individuals, by the classical methods alone."
    )
    draws: int = option(
        400,
        Whole(100, 10**6),
        "Draws in each chain of each shape. A fit that mixes poorly is run for longer.",
    )
    chains: int = as_in(FitOptions, "chains")
    seed: int = as_in(FitOptions, "seed")
