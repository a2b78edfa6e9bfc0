"""The report's sections on a finite region: its strata, its size and the prior."""

from pathlib import Path

from unseen.report.html.sections import Items, Paragraph, Picture, Section, Table, with_headings
from unseen.storage.derived_files import read_csv


def strata_section(folder: Path) -> Section | None:
    """The fits of a survey's strata. The placeholder of a fit that has no result gives none."""
    if "warnings" not in (table := read_csv(folder / "strata.csv")):
        return None
    shown = with_headings(
        table.fillna({"stratum": "whole region"}),
        fit="Fit",
        stratum="Stratum",
        quantity="Quantity",
        estimate="Mean",
        median="Median",
        lower="2.5%",
        upper="97.5%",
    )
    warnings = table["warnings"][table["fit"] == "pooled"].dropna()
    return Section(
        "Strata",
        [
            Paragraph(
                "The pooled fit treats the region as one stratum. The joint fit gives each stratum "
                "its own parameters. A separate fit uses one stratum's sites alone, with Jeffreys' "
                "prior."
            ),
            Items([f"In the pooled fit: {warning}" for warning in warnings]),
            Table(shown, "Posteriors."),
        ],
    )


def sensitivity_section(folder: Path) -> Section | None:
    """The fits with other priors and sizes of the region. A placeholder gives none."""
    if "warnings" not in (table := read_csv(folder / "sensitivity.csv")):
        return None
    warned = table["warnings"].count()
    ending = f", and the warnings of {warned} of these {len(table)} fits" if warned else ""
    return Section(
        "The prior and the region's size",
        [
            Paragraph(
                "The first finite analysis was repeated with other priors and other sizes of the "
                f"region. results/{folder.name}/sensitivity.csv has the numbers{ending}."
            ),
            Picture(folder / "sensitivity.png", "Richness by prior and by size of the region."),
        ],
    )
