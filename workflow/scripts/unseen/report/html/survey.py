"""A survey's results, and the answer that leads them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from unseen.analysis.answer import Answer
from unseen.classical.analysis import Classical
from unseen.core.estimate import labelled
from unseen.engines.fit import Fit
from unseen.options.presets import leading_analysis
from unseen.report.html.sections import Block, Paragraph, Picture, Table, with_interval
from unseen.report.plots.captions import NEED_TABLES, SEASON_FIGURES, SURVEY_FIGURES
from unseen.report.season_sentences import trend_sentence
from unseen.report.sentences import headline, limits_of_scope, other_counts
from unseen.storage.answer_files import GROUPS
from unseen.storage.derived_files import read_about
from unseen.storage.fit_file import side_folder

THE_ANSWER = "the answer"
SIDE_BY_SIDE = "Richness by each analysis: its estimate, its 95% interval and any posterior."


@dataclass(frozen=True)
class SurveyResults:
    """All that a survey's chapter is made from.

    Attributes
    ----------
    folder
        Where the answer's tables and figures are.
    answer
        None if it was withheld.
    analyses, withheld
        The workflow's fits beside the answer, by name; and why others have no result.
    beside, further
        The folder that the analyses' own are in, and which of `groups`, `strata` and `sensitivity`
        it holds too.
    """

    name: str
    folder: Path
    answer: Answer | None
    classical: Classical
    analyses: Mapping[str, Fit] = field(default_factory=dict)
    withheld: Mapping[str, str] = field(default_factory=dict)
    beside: Path | None = None
    further: Collection[str] = ()

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """The leading one first. An analysis that is the answer's own model lends it its name."""
        headline, others = self.answer and self.answer.fit, self.analyses
        if headline:
            name = next((name for name in others if others[name].options == headline.options), None)
            name = name or (THE_ANSWER if headline.model.name in others else headline.model.name)
            return {name: headline} | {other: others[other] for other in others if other != name}
        presets = {name: fit.model.preset for name, fit in others.items()}
        return (
            {name: others[name] for name in (leading_analysis(presets), *others)} if others else {}
        )

    @property
    def lead(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def home(self) -> Path:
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

    @property
    def is_derived(self) -> bool:
        """Whether the leading fit's tables of sites and species have any rows."""
        return read_about(self.home)["draws"] > 0

    @property
    def is_crowded(self) -> bool:
        """Whether those tables allow for uneven abundance."""
        return read_about(self.home).get("crowded", False)

    def source_of(self, table: str) -> str:
        """A sentence on the fit behind one of the leading analysis's tables."""
        return f"From {read_about(self.home)['fits'][table]}."

    def where(self, name: str) -> str:
        """An analysis's files, for a sentence."""
        if not self.beside:
            return "beside this page"
        return f"in results/{self.name}/{f'{name}/' * (self.home_of(name) != self.folder)}"

    def pictures(self, *names: str) -> list[Block]:
        """Those of the leading fit's figures that could be drawn."""
        fits = read_about(self.home)["fits"]
        drawn = (name for name in names if name not in NEED_TABLES or name in fits)
        return [
            Picture(
                self.folder / f"figures/{name}.png",
                f"{SURVEY_FIGURES[name]} {self.source_of(name) if name in fits else ''}".strip(),
            )
            for name in drawn
        ]


class Lead(NamedTuple):
    """The sentence that leads a chapter, and what it rests on."""

    sentence: str
    basis: str


def lead_of(fit: Fit) -> Lead:
    totals = fit.survey.totals()
    basis = (
        f"This is the richness of {fit.model.scope_of(fit.lead)}, by {fit.model.title}, from "
        f"{totals['visits']:,} visits to {totals['sites']:,} sites."
    )
    sentence = f"{headline(fit)}."
    if fit.model.seasons:
        sentence += f" {trend_sentence(fit)}"
        basis += " It counts every season's species, and the trend is that at the sampled sites."
    return Lead(sentence, " ".join([basis, *other_counts(fit), *limits_of_scope(fit)]))


def best_picture(results: SurveyResults) -> Block:
    if results.lead.model.seasons:
        return Picture(results.home / "figures/seasons.png", SEASON_FIGURES["seasons"])
    if results.lead.draws and not results.lead.model.preset.everywhere:
        return results.pictures("posterior")[0]
    return Picture(results.folder / "richness.png", SIDE_BY_SIDE)


def by_shapes(fit: Fit) -> list[Block]:
    """The fit's richnesses by each of its shapes, if it is an average."""
    if not (model := fit.model).members:
        return []
    table = pd.DataFrame(
        {
            "Richness of": model.scope_of(count),
            "Average": with_interval(fit.estimates[count], ",.0f"),
            **{
                name: with_interval(fit.estimates[labelled(count, name)], ",.0f")
                for name in model.members
            },
        }
        for count in model.told_apart
    )
    text = (
        "Richness rests on how many species are very rare, which the detected ones hardly show. So "
        "the answer is the average of several shapes of their spread. The firmest answer is first; "
        "where the shapes disagree, the survey can't settle it."
    )
    return [Paragraph(text), Table(table, "Posterior medians, with 95% intervals.")]
