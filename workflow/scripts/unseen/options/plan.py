"""The options of a plan for more surveying."""

from dataclasses import dataclass, replace
from typing import Self

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import (
    number,
    whole,
)

_COST = number(0, 1e12, closed=True)


@dataclass(frozen=True)
class PlanOptions(Options):
    """What the next survey should reach, and what it costs."""

    target_share: float | None = option(
        None, number(0, 1), "The share of the species that should have been detected in the end."
    )
    site_cost: float = option(1.0, _COST, "The cost of setting up a new site, without its visits.")
    visit_cost: float = option(1.0, _COST, "The cost of one visit to one site.")
    precision: float | None = option(
        None,
        number(0),
        "The survey can stop once half the width of richness's 95% interval is at most this share "
        "of its median.",
    )
    more_sites: int | None = option(
        None, whole(0, 10**9), "New sites in a design of your own to forecast."
    )
    more_visits: int | None = option(
        None, whole(0, 10**6), "Further visits to every site, old and new, in that design."
    )

    def filled(self) -> Self:
        """With the usual targets, at which a plan's numbers are given though its words are not."""
        return replace(
            self, target_share=self.target_share or 0.95, precision=self.precision or 0.1
        )

    def check(self) -> None:
        if not (self.site_cost or self.visit_cost):
            raise InputError("site_cost and visit_cost are both 0. Raise one of them.")
