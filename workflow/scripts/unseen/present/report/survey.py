"""A survey's results, and the answer that leads them."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from unseen.core.estimate import labelled
from unseen.inference.fit import Fit
from unseen.options.presets import leading_analysis
from unseen.present.plots.captions import NEED_TABLES, SEASON_FIGURES, SURVEY_FIGURES
from unseen.present.report.sections import Block, Paragraph, Picture, Table, with_interval
from unseen.present.season_sentences import trend_sentence
from unseen.present.sentences import headline, limits_of_scope, other_counts
from unseen.storage.derived_files import read_about

SIDE_BY_SIDE = "Richness by each analysis: its estimate, its 95% interval and any posterior."


class SurveyResults(NamedTuple):
    """One survey's folder, and its fits and their folders by name.

    `address` is what the page calls that folder: a path that ends in a slash, or nothing.
    `of_sites` is the fit that the leading one's tables came from, if that is another.
    """

    name: str
    folder: Path
    fits: Mapping[str, Fit]
    homes: Mapping[str, Path]
    address: str
    of_sites: Fit | None = None

    @property
    def lead(self) -> Fit:
        return self.fits[lead_of(self.fits)]

    @property
    def home(self) -> Path:
        return self.homes[lead_of(self.fits)]

    @property
    def is_derived(self) -> bool:
        """Whether the leading fit's tables of sites and species have any rows."""
        return read_about(self.home)["draws"] > 0

    @property
    def is_crowded(self) -> bool:
        """Whether those tables allow for uneven abundance."""
        return read_about(self.home).get("crowded", False)

    def where(self, name: str) -> str:
        """An analysis's files, for a sentence."""
        return f"in {self.address}{name}/" if self.address else "beside this page"

    def pictures(self, *names: str) -> list[Block]:
        """Those of the leading fit's figures that could be drawn."""
        drawn = (name for name in names if name not in NEED_TABLES or self.is_derived)
        return [
            Picture(self.folder / f"figures/{name}.png", SURVEY_FIGURES[name]) for name in drawn
        ]


class Lead(NamedTuple):
    """The sentence that leads a chapter, and what it rests on."""

    sentence: str
    basis: str


def lead_of(fits: Mapping[str, Fit]) -> str:
    return leading_analysis({name: fit.model.preset for name, fit in fits.items()})


def answer(fits: Mapping[str, Fit]) -> Lead:
    name = lead_of(fits)
    fit, totals = fits[name], fits[name].survey.totals()
    basis = (
        f"This is the richness of {fit.model.scope_of(fit.lead)}, by the analysis '{name}', from "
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
