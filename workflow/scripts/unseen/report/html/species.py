"""The report's sections on the species and on the sites."""

from collections.abc import Iterator

import pandas as pd

from unseen.analysis.site_fit import second_fit
from unseen.engines.fit import Fit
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
from unseen.report.sentences import ABUNDANCE_IS_AN_INDEX, describe_factors, describe_site_effects
from unseen.storage.derived_files import read_table


def species_section(results: SurveyResults) -> Section:
    """Each detected species' detections, with what the leading fit says of it."""
    survey = results.lead.survey
    counts = {"Sites": (survey.counts > 0).sum(axis=1), "Detections": survey.counts.sum(axis=1)}
    table, caption = pd.DataFrame(counts, pd.Index(survey.species, name="Species")), ""
    if results.derived["draws"]:
        rows = read_table(results.home / "species.csv").set_index("species")
        for (stratum, quantity), of_quantity in rows.groupby(["stratum", "quantity"], sort=False):
            heading = str(quantity).capitalize() + f", {stratum}" * bool(stratum)
            table[heading] = intervals(
                of_quantity, ",.2f" if quantity == "abundance" else ".0%"
            ).to_numpy()
        caption = (
            " Occupancy is the chance of being at a site, and detection that of being found on one "
            f"visit there, with 95% intervals. {results.source_of('species')}"
        ) + f" {ABUNDANCE_IS_AN_INDEX}" * ("abundance" in set(rows["quantity"]))
    elif results.lead.model.has_trend:
        rows = read_table(results.home / "species_trends.csv")
        for quantity, of_quantity in rows.groupby("quantity", sort=False):
            form = "+z.2f" if quantity == "trend" else ".0%"
            table[str(quantity).capitalize()] = intervals(of_quantity, form).to_numpy()
        caption = (
            " The trend is in logit occupancy a season."
            + " Colonisation and extinction are chances at a site from one season to the next."
            * results.lead.model.preset.dynamics
            + f" Each has its 95% interval. From {results.lead.model.title}."
        )
    if survey.common_names:
        table.insert(0, "Common name", table.index.map(survey.common_names))
    table = table.sort_index().sort_values(["Sites", "Detections"], ascending=False, kind="stable")
    blocks: list[Block] = [
        Table(
            table.reset_index(),
            f"Where and how often each of the {len(table):,} species was detected.{caption}",
            "Find a species",
        ),
        Section("Figures of the species", results.pictures("species", "community", "detections")),
    ]
    for name, fit in results.fits.items():
        if fit.options.factors:
            blocks.append(Paragraph(" ".join([f"The analysis {name}.", *describe_factors(fit)])))
            blocks.append(figure_of(results.home_of(name), "correlations"))
    return Section("Species", blocks)


def sites_section(results: SurveyResults) -> Section | None:
    """The richness of single sites, and each fit's site effects."""
    blocks = list(_site_blocks(results))
    return Section("Sites", blocks) if blocks else None


def _site_blocks(results: SurveyResults) -> Iterator[Block]:
    if (second := second_fit(results.lead)) and second.model.has_site_effects:
        yield _site_effects(
            "Sites differ more than chance allows, so single sites' results use site effects.",
            second,
        )
    if results.derived["draws"] and len(rows := read_table(results.home / "site_richness.csv")):
        yield from results.pictures("site_richness", "similarity", "accumulation")
        table = with_headings(rows, site="Site", observed="Detected").assign(
            Present=intervals(rows, ",.0f")
        )
        caption = (
            f"The species at each site, with 95% intervals. {results.source_of('site_richness')}"
        )
        yield Section("Table of the sites", [Table(table, caption, "Find a site")])
    for name, fit in results.fits.items():
        if fit.model.has_site_effects:
            yield _site_effects(f"The analysis {name}.", fit)
            if fit.options.has_map:
                yield figure_of(results.home_of(name), "map")
                yield figure_of(results.home_of(name), "site_effects")


def _site_effects(opening: str, fit: Fit) -> Paragraph:
    return Paragraph(" ".join([opening, *describe_site_effects(fit)]))
