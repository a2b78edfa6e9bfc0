"""The report's sections on the species and on the sites."""

import pandas as pd

from unseen.analysis.site_fit import second_fit
from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table, intervals
from unseen.report.html.survey import SurveyResults
from unseen.report.plots.captions import COVARIATE_FIGURES, SITE_EFFECT_FIGURES
from unseen.report.sentences import describe_site_effects
from unseen.storage.derived_files import read_table


def species_section(results: SurveyResults) -> Section:
    survey = results.lead.survey
    counts = {"Sites": (survey.counts > 0).sum(axis=1), "Detections": survey.counts.sum(axis=1)}
    table, caption = pd.DataFrame(counts, pd.Index(survey.species, name="Species")), ""
    if results.is_derived:
        rows = read_table(results.home / "species.csv").set_index("species")
        for (stratum, quantity), of_quantity in rows.groupby(["stratum", "quantity"], sort=False):
            heading = str(quantity).capitalize() + f", {stratum}" * bool(stratum)
            table[heading] = intervals(of_quantity, ".0%").to_numpy()
        caption = (
            " Occupancy is the chance of being at a site, and detection that of being found on one "
            f"visit there, with 95% intervals. {results.source_of('species')}"
        )
    elif results.lead.model.seasons:
        rows = read_table(results.home / "species_trends.csv")
        for quantity, of_quantity in rows.groupby("quantity", sort=False):
            form = "+z.2f" if quantity == "trend" else ".0%"
            table[str(quantity).capitalize()] = intervals(of_quantity, form).to_numpy()
        caption = (
            " The trend is in logit occupancy a season. Colonisation and extinction are chances at "
            "a site from one season to the next. Each has its 95% interval. From "
            f"{results.lead.model.title}."
        )
    table = table.sort_index().sort_values(["Sites", "Detections"], ascending=False, kind="stable")
    blocks: list[Block] = [
        Table(
            table.reset_index(),
            f"Where and how often each of the {len(table):,} species was detected.{caption}",
            "Find a species",
        ),
        Section("Figures of the species", results.pictures("species", "community", "detections")),
    ]
    return Section("Species", blocks)


def sites_section(results: SurveyResults) -> Section | None:
    blocks: list[Block] = []
    if results.is_derived and len(rows := read_table(results.home / "site_richness.csv")):
        table = pd.DataFrame(
            {"Site": rows["site"], "Detected": rows["observed"], "Present": intervals(rows, ",.0f")}
        )
        caption = (
            f"The species at each site, with 95% intervals. {results.source_of('site_richness')}"
        )
        listing = Table(table, caption, "Find a site")
        if results.is_crowded:
            text = "Sites' richness allows for species being harder to detect where they are few."
            blocks.append(Paragraph(text))
        blocks += [
            *results.pictures("site_richness", "similarity", "accumulation"),
            Section("Table of the sites", [listing]),
        ]
    if second := second_fit(results.lead):
        text = "Sites differ more than chance allows, so single sites' results use site effects."
        blocks.insert(0, Paragraph(" ".join([text, *describe_site_effects(second)])))
    for name, fit in results.fits.items():
        if fit.model.has_site_effects:
            blocks.append(
                Paragraph(" ".join([f"The analysis {name}.", *describe_site_effects(fit)]))
            )
        if fit.model.has_site_effects and fit.options.has_map:
            figures = results.home_of(name) / "figures"
            blocks.append(Picture(figures / "map.png", COVARIATE_FIGURES["map"]))
            blocks.append(
                Picture(figures / "site_effects.png", SITE_EFFECT_FIGURES["site_effects"])
            )
    return Section("Sites", blocks) if blocks else None
