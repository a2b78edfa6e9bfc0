"""The options of the studies that validate the models."""

from dataclasses import dataclass
from typing import Any

from unseen.options.base import Options, as_in, option
from unseen.options.compare import CompareOptions
from unseen.options.kinds import (
    NAMES,
    whole,
)

_BATCH = "Surveys of each kind in one job. Results don't depend on it."


@dataclass(frozen=True)
class StudyOptions(Options):
    """What the studies share."""

    surveys: int = option(1, whole(1), "Simulated surveys of each kind.")
    batch: int = option(50, whole(1), _BATCH)
    draws: int = option(1000, whole(100, 10**6), "Draws in each of a fit's two chains.")
    seed: int = option(1, whole(0), "The random seed.")

    def batches(self, total: int | None = None) -> list[str]:
        """Each job's first and last survey, as in '51-100'."""
        total = self.surveys if total is None else total
        firsts = range(1, total + 1, self.batch)
        return [f"{first}-{min(first + self.batch - 1, total)}" for first in firsts]

    def without(self, *names: str) -> dict[str, Any]:
        """What a job depends on. Leaving out `surveys` lets a study grow without starting again."""
        return {key: value for key, value in self.changed().items() if key not in names}


@dataclass(frozen=True)
class CalibrationOptions(StudyOptions):
    """The target calibration: whether posteriors are right when the model is."""

    surveys: int = option(
        1000,
        whole(1, 10**6),
        "Simulated surveys for each case. The slower cases get a half or a fifth as many.",
    )
    cases: tuple[str, ...] | None = option(None, NAMES, "The cases to run. Default: all.")


@dataclass(frozen=True)
class RobustnessOptions(StudyOptions):
    """The target robustness: how estimates fare when assumptions fail."""

    surveys: int = option(100, whole(1, 10**6), "Simulated surveys for each scenario.")
    batch: int = option(10, whole(1), _BATCH)
    scenarios: tuple[str, ...] | None = option(None, NAMES, "The scenarios to run. Default: all.")
    models: tuple[str, ...] | None = option(None, NAMES, "The models to fit. Default: all.")
    splits: int = option(25, whole(1, 10**4), "Random divisions of each real survey's sites.")


@dataclass(frozen=True)
class CommunitiesOptions(StudyOptions):
    """The target communities: how estimates fare on real communities whose totals are known."""

    surveys: int = option(20, whole(1, 10**6), "Random surveys of each community, at each size.")
    batch: int = option(5, whole(1), _BATCH)
    leave_out: tuple[str, ...] | None = option(
        ("hubbard-brook-birds",),
        NAMES,
        "Folders not to use. The default counted only 13 chosen species.",
    )


@dataclass(frozen=True)
class VisitsOptions(StudyOptions):
    """The target visits: how the models of sites and species fare on held-out visits."""

    surveys: int = option(3, whole(1, 10**6), "Random divisions of each real survey's visits.")
    batch: int = option(1, whole(1), _BATCH)
    draws: int = option(200, whole(100, 10**6), "Draws in each of a fit's two chains.")
    models: tuple[str, ...] | None = option(None, NAMES, "The models to fit. Default: all.")


@dataclass(frozen=True)
class ComparisonsOptions(StudyOptions):
    """The target comparisons: how often the interval of a difference holds the truth."""

    surveys: int = option(200, whole(1, 10**6), "Simulated surveys for each contrast.")
    batch: int = option(10, whole(1), _BATCH)
    draws: int = as_in(CompareOptions, "draws")
    splits: int = option(20, whole(0, 10**4), "Random halvings of each real survey.")
