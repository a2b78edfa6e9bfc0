"""Rows of the comparison: a published number, ours, and whether they agree.

A tolerance is half a unit in the last digit that was printed, plus three standard errors of the
difference that Monte Carlo error alone would make. Neither paper says how long its chains were, so
theirs are taken to be worth `PUBLISHED_ESS` independent draws.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unseen.core.survey import Survey

PUBLISHED_ESS = 400  # the least that is usually asked of a fit
STANDARD_ERRORS = 3
UNEXPLAINED = "The difference is beyond rounding and Monte Carlo error, and is unexplained."

Statistic = Callable[..., NDArray]
STATISTICS: dict[str, Statistic] = {
    "mean": np.mean,
    "probability": np.mean,
    "median": np.median,
    "sd": np.std,
    "2.5% bound": partial(np.quantile, q=0.025),
    "97.5% bound": partial(np.quantile, q=0.975),
}


@dataclass(frozen=True)
class Claim:
    """One published number.

    Attributes
    ----------
    published
        As printed, since its digits give the rounding.
    ours
        None if it can't be computed, and `note` then says why.
    error
        The Monte Carlo standard error of the difference.
    reason
        What is known of why the two differ. It is shown only if they do.
    """

    quantity: str
    published: str
    ours: float | None = None
    error: float = 0.0
    note: str = ""
    reason: str = UNEXPLAINED

    @property
    def tolerance(self) -> float:
        last_digit = 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        return last_digit / 2 + STANDARD_ERRORS * self.error

    @property
    def agrees(self) -> bool | None:
        if self.ours is None:
            return None
        return bool(abs(self.ours - float(self.published)) <= self.tolerance)


def from_posterior(
    quantity: str, published: str, draws: NDArray, statistic: str, ess: float, note: str = ""
) -> Claim:
    """A summary of our draws, with the error found by summarising many short samples of them."""
    summarise = STATISTICS[statistic]
    short = np.random.default_rng(0).choice(draws.ravel(), (2000, PUBLISHED_ESS))
    error = float(summarise(short, axis=1).std() * np.sqrt(1 + PUBLISHED_ESS / ess))
    label = f"{quantity}, posterior {statistic}"
    return Claim(label, published, float(summarise(draws)), error, note)


def design_numbers(name: str, survey: Survey, published: tuple[str, str, str]) -> Iterator[Claim]:
    """The published numbers of species, sites and visits, beside the survey's own."""
    ours = {
        "species detected": survey.detected,
        "sites": len(survey.sites),
        "visits to each site": survey.visits.mean(),
    }
    for (quantity, value), printed in zip(ours.items(), published, strict=True):
        yield Claim(f"{name}: {quantity}", printed, float(value))


def comparison_table(paper: str, numbers: Iterable[Claim]) -> pd.DataFrame:
    """The rows of comparison.csv for the published `numbers` of one `paper`."""
    return pd.DataFrame(
        {
            "paper": paper,
            "quantity": number.quantity,
            "published": float(number.published),
            "ours": np.nan if number.ours is None else round(number.ours, 4),
            "tolerance": np.nan if number.ours is None else round(number.tolerance, 4),
            "agrees": number.agrees,
            "note": f"{number.reason if number.agrees is False else ''} {number.note}".strip(),
        }
        for number in numbers
    )
