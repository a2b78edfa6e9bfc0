"""The seasons of a survey, and what the dynamic model assumes of them.

With x the season's number, centred and scaled to a mean square of 1 from first to last,

    logit ψ = u + trend·x + a        logit θ = v + detection_trend·x + b

where a and b are the season's shared effects. A species starts at a site with chance ψ. In each
later season the site keeps its state with the species' chance r, its memory, and is otherwise drawn
afresh with chance ψ. So colonisation is (1 − r)ψ, and extinction (1 − r)(1 − ψ). Stacked seasons
have no trend, effects or memory but what the formulas give them.

References
----------
Dorazio, Kéry, Royle and Plattner (2010). Ecology 91:2466–2475.
"""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError, UnsuitableModel
from unseen.core.groups import NOTHING_DETECTED, Group, Groups
from unseen.core.survey import Survey, VisitLog
from unseen.core.words import listed
from unseen.model.community import SLOPE_PRIOR, SLOPE_SD_PRIOR, Effect
from unseen.model.priors import BetaOnChance, Parameter

# They follow a species' intercepts and slopes.
EFFECTS = (
    Effect(
        Parameter("occupancy_trend", SLOPE_PRIOR, "the mean trends"),
        Parameter("occupancy_trend_sd", SLOPE_SD_PRIOR, "the sds of trends and logit memories"),
    ),
    Effect(Parameter("detection_trend", SLOPE_PRIOR, "the mean trends")),
    Effect(
        Parameter("memory_mean", BetaOnChance(1.0, 1.0), "mean memory"),
        Parameter("memory_sd", SLOPE_SD_PRIOR, "the sds of trends and logit memories"),
    ),
)
TREND, DETECTION_TREND, MEMORY = -3, -2, -1
RICHNESS_TREND, FORECAST = "richness_trend", "richness_forecast"
POOLED = "several-seasons"
ONE_OR_POOLED = "Choose one season with --where, or give --pool-seasons to treat them as one."

MOST_SEASONS = 200
_FARTHEST_DAYS = 240  # from the middle of a season, in another year
_DAYS_BETWEEN_SEASONS = 90
_NUMBER = re.compile(r"\d{1,9}(?:\.0+(?!\d))?")


@dataclass(frozen=True, eq=False)
class Seasons:
    """Seasons are counted from the first to the last, with any that weren't surveyed.

    Attributes
    ----------
    names, surveyed
        The surveyed seasons in order, and their positions in that count.
    of_visit
        That position for each visit of the survey's log.
    ordered
        Whether the names give an order and a spacing. If not, they are in alphabetical order.
    better_start
        The month after the longest break in the fieldwork, if the turn of the year cuts through it.
    times
        If they are stacked, the count has no gaps, and these keep their spacing.
    """

    names: tuple[str, ...]
    surveyed: Integers
    of_visit: Integers
    ordered: bool = True
    better_start: int | None = None
    times: Integers | None = None

    @classmethod
    def of(cls, survey: Survey, first_month: int | None = None) -> Self:
        """From the visits' column `season`, or else their dates. Raises InputError if unclear."""
        log, source = survey.visit_log, survey.source_of("visits")
        named = log is not None and "season" in log.covariates
        if log is None or not (named or log.days is not None):
            raise UnsuitableModel(
                "The survey names no seasons, and this model needs two or more. Give each "
                "visit a season or a date, as in --columns season=year, or use model averaged.",
                survey.source,
            )
        dates = None if log.days is None else pd.to_datetime(pd.Series(log.days), unit="D")
        years = None if dates is None else dates.dt.year - (dates.dt.month < (first_month or 1))
        labels = log.covariates["season"] if named else years
        assert labels is not None
        for visit in np.flatnonzero(labels.isna()):
            problem = f"This visit has no {'season' if named else 'date'}. Fill it in."
            raise InputError(problem, source, _place(survey, log, visit))
        codes, distinct = pd.factorize(labels)
        names = np.array([season_name(label) for label in distinct])
        numbers = _numbers(names.tolist())
        if numbers is None:
            order = np.argsort(names)
            position = np.argsort(order)
            return cls(tuple(names[order].tolist()), position[order], position[codes], False)
        order, position = np.argsort(numbers), numbers - numbers.min()
        seasons = cls(tuple(names[order].tolist()), position[order], position[codes])
        if dates is None or years is None:
            return seasons
        if not named:
            return replace(seasons, better_start=_better_start(dates, years))
        for visit in np.flatnonzero(_outside(dates, years, numbers[codes], bool(first_month))):
            raise InputError(
                f"The date {dates[visit]:%Y-%m-%d} is outside this visit's season, "
                f"{names[codes[visit]]}. Correct one of them"
                f"{', or season_start' if first_month else ''}.",
                source,
                _place(survey, log, visit),
            )
        return seasons

    def __len__(self) -> int:
        return int(self.surveyed[-1]) + 1

    def stacked(self) -> Self:
        """With only those that were surveyed."""
        positions = np.searchsorted(self.surveyed, self.of_visit)
        every = np.arange(len(self.names))
        return replace(self, surveyed=every, of_visit=positions, times=self.surveyed)

    @property
    def spacing(self) -> Integers:
        """The surveyed seasons' times, from the first."""
        return self.surveyed if self.times is None else self.times

    @cached_property
    def name_at(self) -> list[str]:
        """For each position in the count. One that wasn't surveyed has the name before it."""
        latest = np.searchsorted(self.surveyed, np.arange(len(self)), "right") - 1
        return [self.names[at] for at in latest]

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        if not self.better_start:
            return ()
        text = (
            "Fieldwork runs on from one season into the next. If a season begins in "
            f"{calendar.month_name[self.better_start]}, give season_start {self.better_start}."
        )
        return (CodedWarning("seasons-split", text),)

    @cached_property
    def scale(self) -> float:
        """The number of seasons to one unit of x."""
        return float(np.arange(len(self)).std())

    def x(self, positions: Integers) -> Floats:
        return (positions - (len(self) - 1) / 2) / self.scale

    def slope(self, values: NDArray) -> Floats:
        """The least-squares change from one season to the next, of surveyed seasons × draws."""
        centred = self.spacing - self.spacing.mean()
        return centred @ values / (centred @ centred)

    def check(self, survey: Survey, model: str) -> None:
        """Raises UnsuitableModel if these seasons of a `survey` can't support that `model`."""
        if not self.ordered and self.times is None:
            raise UnsuitableModel(
                "The seasons' names have no order that gives the time between them: "
                f"{listed(self.names)}. Name them by year, number them 1, 2, 3, or use model "
                "stacked.",
                survey.source_of("visits"),
            )
        if len(self) > MOST_SEASONS:
            raise UnsuitableModel(
                f"The visits span {len(self):,} seasons, and the {model} model can have "
                f"{MOST_SEASONS}. Give longer seasons, or choose some with --where.",
                survey.source_of("visits"),
            )
        if len(self.names) < 2:
            raise UnsuitableModel(
                f"There is only one season, {self.names[0]}, and the {model} model needs two or "
                "more. Use model averaged.",
                survey.source,
            )
        if self.visits(survey).max() < 2:
            raise UnsuitableModel(
                "No site has repeat visits within any season, so a species that left can't be told "
                "from one that was missed. Use `unseen compare --by season`, which needs none.",
                survey.source,
            )

    def visits(self, survey: Survey) -> Integers:
        """Sites × seasons."""
        assert survey.visit_log is not None
        cells = survey.visit_log.site * len(self) + self.of_visit
        return np.bincount(cells, minlength=len(survey.sites) * len(self)).reshape(-1, len(self))

    def as_groups(self, survey: Survey) -> Groups:
        counts, members = self.detected(survey), []
        for name, season in zip(self.names, self.surveyed, strict=True):
            if not counts[:, :, season].any():
                raise InputError(NOTHING_DETECTED, survey.source, f"season '{name}'")
            part = survey.part(np.ones(len(survey.sites), bool), self.of_visit == season)
            members.append(Group.of(name, part, survey.species))
        warnings = (
            *(warning for warning in survey.warnings if warning.code != POOLED),
            *self.warnings,
        )
        about = survey.source, survey.simulated, survey.notes, warnings
        return Groups("season", survey.species, tuple(members), *about)

    def detected(self, survey: Survey) -> Integers:
        """Species × sites × seasons: the number of visits with a detection."""
        assert survey.visit_log is not None
        species, visit = survey.visit_log.detections.T
        counts = np.zeros((*survey.counts.shape, len(self)), np.int32)
        np.add.at(counts, (species, survey.visit_log.site[visit], self.of_visit[visit]), 1)
        return counts


def season_name(label: object) -> str:
    """A season's `label` as text, with 2021.0 as '2021'."""
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def _numbers(names: Sequence[str]) -> Integers | None:
    """Each name's number: the first that tells all apart, in names that are otherwise alike."""
    if len(names) == 1:
        return np.zeros(1, int)
    if len({_NUMBER.sub("#", name).casefold() for name in names}) == 1:
        found = np.array(
            [[float(number) for number in _NUMBER.findall(name)] for name in names], int
        )
        for numbers in found.T[np.ptp(found, axis=0) > 0][:1]:
            if len(set(numbers)) == len(names) and np.ptp(numbers) < max(
                MOST_SEASONS, 2 * len(names)
            ):
                return numbers
    return None


def _outside(dates: pd.Series, years: pd.Series, numbers: Integers, exact: bool) -> pd.Series:
    """Visits in the wrong year for their season or, unless `exact`, far from the rest of it."""
    middles = dates.groupby(numbers).median()
    if numbers.min() > 1500:
        wrong = (years - numbers).abs()
        middles = dates.where(wrong == 0).groupby(numbers).median().fillna(middles)
        far = (dates - middles[numbers].to_numpy()).dt.days.abs() > _FARTHEST_DAYS
        return wrong > 0 if exact else (wrong > 1) | (wrong > 0) & far
    before, after = (middles.shift(step)[numbers].to_numpy() for step in (1, -1))
    return (dates < before) | (dates > after)


def _better_start(dates: pd.Series, years: pd.Series) -> int | None:
    order = np.argsort(dates.to_numpy())
    gaps = np.diff(dates.to_numpy()[order]) / np.timedelta64(1, "D")
    turns = np.diff(years.to_numpy()[order]) > 0
    if not (
        turns.any() and gaps[turns].min() < _DAYS_BETWEEN_SEASONS <= gaps[~turns].max(initial=0)
    ):
        return None
    return int(dates[order[np.where(turns, 0, gaps).argmax() + 1]].month)


def _place(survey: Survey, log: VisitLog, visit: np.integer) -> str:
    return f"site '{survey.sites[log.site[visit]]}', visit '{log.label[visit]}'"
