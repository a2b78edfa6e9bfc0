"""The report's section on seasons."""

from unseen.analysis.seasons.tables import NEXT
from unseen.report.html.sections import (
    Block,
    Paragraph,
    Section,
    Table,
    figure_of,
    intervals,
    with_headings,
)
from unseen.report.html.survey import SurveyResults
from unseen.report.season_sentences import species_trends_sentence, trend_sentence
from unseen.storage.derived_files import read_table

_QUANTITIES = (
    ("richness", "Present", ",.0f"),
    ("gained", "Gained", ",.0f"),
    ("lost", "Lost", ",.0f"),
    ("turnover", "Turnover", ".0%"),
    ("detection", "Detection on a visit", ".0%"),
)


def seasons_section(results: SurveyResults) -> Section | None:
    """The tables and figures of the first analysis that keeps seasons apart."""
    name = next((name for name, fit in results.fits.items() if fit.model.seasons), None)
    if name is None:
        return None
    fit, folder = results.fits[name], results.home_of(name)
    rows = dict(list(read_table(folder / "seasons.csv").set_index("season").groupby("quantity")))
    table = with_headings(rows["richness"], observed="Detected")
    for quantity, heading, form in _QUANTITIES:
        table[heading] = intervals(rows[quantity], form)
    blocks: list[Block] = [
        Table(
            table.rename(index={NEXT: "Next"}).reset_index(names="Season"),
            "The species across all sites, visited or not, with 95% intervals. Gains and losses "
            "are since the season before, and turnover is their share of the species of either "
            f"season. From {fit.model.title}.",
        ),
    ]
    trend: list[Block] = [Paragraph(trend_sentence(fit))] if fit.model.has_trend else []
    if fit is not results.lead:  # Otherwise the answer has the trend and its figure.
        blocks = [*trend, *blocks, figure_of(folder, "seasons")]
    if trend:
        sentence = species_trends_sentence(read_table(folder / "species_trends.csv"))
        blocks += [Paragraph(sentence), figure_of(folder, "species_trends")]
    return Section("Seasons", blocks)
