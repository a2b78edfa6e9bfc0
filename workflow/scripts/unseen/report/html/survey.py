"""The results that a survey's chapter is made from, and where their files are."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from unseen.analysis.answer import Answer
from unseen.classical.analysis import Classical
from unseen.core.counts import Counts
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.options.presets import leading_analysis
from unseen.report.html.sections import Block, Picture
from unseen.report.plots.captions import NEED_TABLES, SURVEY_FIGURES
from unseen.report.sentences import describe_baselines
from unseen.storage.answer_files import GROUPS
from unseen.storage.derived_files import read_about
from unseen.storage.fit_file import side_folder

THE_ANSWER = "the answer"


@dataclass(frozen=True)
class SurveyResults:
    """All that a survey's chapter is made from.

    Attributes
    ----------
    folder
        Where the answer's tables and figures are.
    data, answer, classical
        The answer is None if it was withheld, and the classical estimates if they aren't wanted.
    analyses, withheld
        The workflow's fits beside the answer, by name; and why others have no result.
    beside, further
        The folder that the analyses' own are in, and which of `groups`, `strata` and `sensitivity`
        it holds too.
    """

    name: str
    folder: Path
    data: Survey | Counts
    answer: Answer | None
    classical: Classical | None
    analyses: Mapping[str, Fit] = field(default_factory=dict)
    withheld: Mapping[str, str] = field(default_factory=dict)
    beside: Path | None = None
    further: Collection[str] = ()

    def __post_init__(self) -> None:
        if self.answer and self.answer.fit and self.answer.fit.options.detected_only:
            object.__setattr__(self, "classical", None)  # They are all of undetected species.

    @classmethod
    def of(cls, answer: Answer, folder: Path, classical: Classical | None) -> "SurveyResults":
        """Those of a command, which has no analyses and gives the survey no name."""
        return cls("", folder, answer.data, answer, classical)

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """The leading one first. An analysis that is the answer's own model lends it its name."""
        others = self.analyses
        if fit := self.answer and self.answer.fit:
            name = next((name for name in others if others[name].options == fit.options), None)
            name = name or (THE_ANSWER if fit.model.name in others else fit.model.name)
        elif others:
            name = leading_analysis({name: other.model.preset for name, other in others.items()})
            fit = others[name]
        else:
            return {}
        return {name: fit} | {key: other for key, other in others.items() if key != name}

    @property
    def is_led_by_fit(self) -> bool:
        """Whether the answer is a fit, or was withheld so that one may stand in."""
        return not self.answer or self.answer.fit is not None

    @property
    def lead(self) -> Fit:
        """The fit that leads the chapter."""
        return next(iter(self.fits.values()))

    @property
    def home(self) -> Path:
        """The folder of the leading fit's tables."""
        return self.home_of(next(iter(self.fits)))

    def home_of(self, name: str) -> Path:
        """The folder of a fit's tables."""
        is_answer = self.answer and self.fits[name] is self.answer.fit
        return self.folder if is_answer or not self.beside else self.beside / name

    @property
    def seasons_folder(self) -> Path:
        """That of the answer's comparison."""
        taken = [*self.analyses, *self.withheld, *self.further]
        return self.folder / side_folder(GROUPS, taken)

    @cached_property
    def derived(self) -> dict[str, Any]:
        """The leading fit's derived.json. With no `draws`, its tables have no rows."""
        return read_about(self.home)

    def source_of(self, table: str) -> str:
        """A sentence on the fit behind one of the leading analysis's tables."""
        source, model = f"From {self.derived['fits'][table]}", self.lead.model
        if table == "species" and model.design.covariates:
            at = "at the covariates' means and baselines"
            return f"{source}, {at}. {describe_baselines(model)}".strip()
        return f"{source}."

    def where(self, name: str) -> str:
        """An analysis's files, for a sentence."""
        if not self.beside:
            return "beside this page"
        return f"in results/{self.name}/{f'{name}/' * (self.home_of(name) != self.folder)}"

    def pictures(self, *names: str) -> list[Block]:
        """Those of the leading fit's figures that could be drawn."""
        fits = self.derived["fits"]
        return [
            Picture(
                self.folder / f"figures/{name}.png",
                SURVEY_FIGURES[name] + (f" {self.source_of(name)}" if name in fits else ""),
            )
            for name in names
            if name in fits or name not in NEED_TABLES
        ]
