"""The report's section on seasons."""

import pandas as pd

from unseen.analysis.seasons.tables import NEXT
from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table, intervals
from unseen.report.html.survey import SurveyResults
from unseen.report.plots.captions import SEASON_FIGURES
from unseen.report.season_sentences import trend_sentence, winners_and_losers
from unseen.storage.derived_files import read_table

_QUANTITIES = {
    "richness": ("Present", ",.0f"),
    "gained": ("Gained", ",.0f"),
    "lost": ("Lost", ",.0f"),
    "turnover": ("Turnover", ".0%"),
    "detection": ("Detection on a visit", ".0%"),
}


def seasons_section(results: SurveyResults) -> Section | None:
    """Of the first dynamic analysis."""
    name = next((name for name, fit in results.fits.items() if fit.model.seasons), None)
    if name is None:
        return None
    is_lead = results.fits[name] is results.lead  # The answer then has the trend and its figure.
    folder, table = results.home_of(name), pd.DataFrame()
    rows = dict(list(read_table(folder / "seasons.csv").set_index("season").groupby("quantity")))
    table["Detected"] = rows["richness"]["observed"]
    for quantity, (heading, form) in _QUANTITIES.items():
        table[heading] = intervals(rows[quantity], form)
    caption = (
        "The species at all the sites, visited or not, with 95% intervals. Gains and losses are "
        "since the season before, and turnover is their share of the species of either season. "
        f"From {results.fits[name].model.title}."
    )
    blocks: list[Block] = [
        *[Paragraph(trend_sentence(results.fits[name]))] * (not is_lead),
        Table(table.rename(index={NEXT: "Next"}).reset_index(names="Season"), caption),
        Paragraph(winners_and_losers(read_table(folder / "species_trends.csv"))),
        *(
            Picture(folder / f"figures/{name}.png", text)
            for name, text in SEASON_FIGURES.items()
            if name != "seasons" or not is_lead
        ),
    ]
    return Section("Seasons", blocks)
