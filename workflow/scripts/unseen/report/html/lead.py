"""The sentence and the figure that lead the chapter of a fit."""

from typing import NamedTuple

import pandas as pd

from unseen.core.estimate import labelled
from unseen.engines.fit import Fit
from unseen.report.formatting import with_interval
from unseen.report.html.sections import Block, Paragraph, Picture, Table, figure_of
from unseen.report.html.survey import SurveyResults
from unseen.report.season_sentences import trend_sentence
from unseen.report.sentences import headline, limits_of_scope, other_counts

SIDE_BY_SIDE = "Richness by each analysis: its estimate, its 95% interval and any posterior."


class Lead(NamedTuple):
    """The sentence that leads a chapter, and what it rests on."""

    sentence: str
    basis: str


def lead_of(fit: Fit) -> Lead:
    """The leading sentence of a chapter on this fit, and what it rests on."""
    subject = (
        "This is"
        if fit.options.detected_only
        else f"This is the richness of {fit.model.scope_of(fit.lead)},"
    )
    basis = f"{subject} by {fit.model.title}."
    sentence = f"{headline(fit)}."
    if fit.model.has_trend:
        sentence += f" {trend_sentence(fit)}"
        basis += " It counts every season's species, and the trend is that at the sampled sites."
    return Lead(sentence, " ".join([basis, *other_counts(fit), *limits_of_scope(fit)]))


def best_picture(results: SurveyResults) -> Block:
    """The figure that stands beside the leading sentence."""
    if results.lead.model.seasons:
        return figure_of(results.home, "seasons")
    if results.lead.options.detected_only:
        return results.pictures("community")[0]
    if results.lead.draws and not results.lead.model.preset.everywhere:
        return results.pictures("posterior")[0]
    return Picture(results.folder / "richness.png", SIDE_BY_SIDE)


def by_shapes(fit: Fit) -> list[Block]:
    """The fit's richnesses by each of its shapes, if it is an average."""
    if not (model := fit.model).members or fit.options.detected_only:
        return []
    table = pd.DataFrame(
        {
            "Richness of": model.scope_of(count),
            "Average": with_interval(fit.estimates[count]),
            **{name: with_interval(fit.estimates[labelled(count, name)]) for name in model.members},
        }
        for count in model.told_apart
    )
    text = (
        "Richness rests on how many species are very rare, which the detected ones hardly show. So "
        "the answer is the average of several shapes of their spread. The firmest answer is first; "
        "where the shapes disagree, the survey can't settle it."
    )
    return [Paragraph(text), Table(table, "Posterior medians, with 95% intervals.")]
