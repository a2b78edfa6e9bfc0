"""The options of a simulated survey."""

from dataclasses import dataclass
from typing import Any

from unseen.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import ByStratum, Number, Whole

MOST_CELLS = 2 * 10**8

_MEAN = ByStratum(Number(-20, 20))
_SPREAD = ByStratum(Number(0, 20, closed=True))


@dataclass(frozen=True)
class SimulateOptions(Options):
    """The design and the truth. The defaults are like the birds of Dorazio and Royle (2005)."""

    richness: int = option(90, Whole(1, 10**6), "The true number of species.")
    sites: int | dict[str, int] = option(
        50, ByStratum(Whole(1)), "Sites sampled: 50, or by stratum inner=14,edge=6."
    )
    visits: int = option(11, Whole(1, 10**4), "Visits to each site.")
    fewest_visits: int | None = option(
        None, Whole(1, 10**4), "Draw each site's visits evenly between this and visits."
    )
    quadrats: int | dict[str, int] | None = option(
        None, ByStratum(Whole(1)), "The size of a finite region, or of each stratum."
    )
    occupancy_mean: float | dict[str, float] = option(
        -1.511, _MEAN, "Mean logit occupancy. This and the next four can be given by stratum."
    )
    detection_mean: float | dict[str, float] = option(-1.813, _MEAN, "Mean logit detection.")
    occupancy_sd: float | dict[str, float] = option(
        2.206, _SPREAD, "Spread of logit occupancy among species."
    )
    detection_sd: float | dict[str, float] = option(
        1.056, _SPREAD, "Spread of logit detection among species."
    )
    correlation: float | dict[str, float] = option(
        0.75, ByStratum(Number(-1, 1, closed=True)), "Correlation of the two logits."
    )
    seed: int = option(1, Whole(0), "The random seed.")

    @property
    def strata(self) -> list[str]:
        """The strata's names, or one empty name."""
        return list(self.sites) if isinstance(self.sites, dict) else [""]

    def by_stratum(self, name: str) -> list[Any]:
        """An option's value in each stratum."""
        value = getattr(self, name)
        return [value[stratum] if isinstance(value, dict) else value for stratum in self.strata]

    def check(self) -> None:
        for name, value in self.changed().items():
            named = list(value) if isinstance(value, dict) else [""]
            if (isinstance(value, dict) or name == "quadrats") and {*named} != {*self.strata}:
                raise InputError(f"{name} and sites must name the same strata. Make them agree.")
        sizes = zip(self.by_stratum("sites"), self.by_stratum("quadrats"), strict=True)
        if any(quadrats and quadrats < sites for sites, quadrats in sizes):
            raise InputError("There are more sites than quadrats. Raise quadrats or lower sites.")
        if (self.fewest_visits or 0) > self.visits:
            raise InputError("fewest_visits is above visits. Lower it.")
        if self.richness * sum(self.by_stratum("sites")) > MOST_CELLS:
            raise InputError(f"Species × sites is above {MOST_CELLS:,}. Lower richness or sites.")
