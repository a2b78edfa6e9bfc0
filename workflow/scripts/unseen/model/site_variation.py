"""How much wider intervals must be, because sites aren't the independent trials of the model.

The undetected are estimated mostly from the Q₁ uniques, the species found at one site only. The
model takes Q₁ for a Poisson count, but uniques gather at unusual sites, and another sample would
hold other such sites. With D the variance over the mean of the uniques at a site, a jackknife over
sites gives log Q₁ the variance D/Q₁, of which the model knows 1/Q₁. So the log odds that a species
goes undetected get a shift that no data inform, with

    variance = multiple · max(D − 1, 0) / Q₁ + floor²

The floor stands for what every shape gets wrong. Both constants were set from real communities,
and the target `communities` cross-validates them.
"""

import math
from typing import NamedTuple

from unseen.core.arrays import Integers
from unseen.core.errors import UnsuitableModel
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.model.priors import Gaussian

FEWEST_SITES, FEWEST_SPECIES = 3, 5
DESCRIPTION = (
    "To allow for rare species being gathered at a few sites, the log odds of going undetected had "
    "a normal shift, whose variance came from the spread among sites of species found at only one."
)


class Allowance(NamedTuple):
    multiple: float
    floor: float

    def sd(self, survey: Survey) -> float:
        return math.sqrt(self.multiple * excess_variance(survey.counts) + self.floor**2)


ALLOWANCE = Allowance(0.5, 0.15)


def excess_variance(counts: Integers) -> float:
    """max(D − 1, 0) / Q₁, from `counts` as species × sites."""
    found = counts > 0
    uniques = found[found.sum(axis=1) == 1].sum(axis=0)
    return max(uniques.var(ddof=1) / uniques.mean() - 1, 0) / uniques.sum() if uniques.any() else 0


def shift_prior(survey: Survey) -> Gaussian:
    return Gaussian(0.0, ALLOWANCE.sd(survey))


def too_small(survey: Survey) -> str | None:
    """A sentence on what `survey` lacks, if it can't show a shape or a variation among sites."""
    for has, needs, noun in (
        (len(survey.sites), FEWEST_SITES, "site"),
        (survey.detected, FEWEST_SPECIES, "species"),
    ):
        if has < needs:
            return f"The survey has {counted(has, noun)}, and the shapes need {needs} or more."
    return None


def check_enough(survey: Survey) -> None:
    if problem := too_small(survey):
        remedy = "Use `unseen classic`, which gives lower bounds, or name a paper's model."
        raise UnsuitableModel(f"{problem} {remedy}", survey.source)
