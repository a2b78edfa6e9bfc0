"""The report's sections on a finite region: its strata, its size and the prior."""

from pathlib import Path

import pandas as pd

from unseen.report.html.sections import Items, Paragraph, Picture, Section, Table

_HEADINGS = {"estimate": "Mean", "median": "Median", "lower": "2.5%", "upper": "97.5%"}


def strata_section(folder: Path) -> Section | None:
    if (table := _read(folder / "strata.csv")) is None:
        return None
    shown = table.fillna({"stratum": "whole region"})[["fit", "stratum", "quantity", *_HEADINGS]]
    pooled = table[table["fit"] == "pooled"]
    explanation = (
        "The pooled fit treats the region as one stratum. The joint fit gives each stratum its own "
        "parameters. A separate fit uses one stratum's sites alone, with Jeffreys' prior."
    )
    return Section(
        "Strata",
        [
            Paragraph(explanation),
            Items([f"In the pooled fit: {warning}" for warning in pooled["warnings"].dropna()]),
            Table(shown.rename(columns=_HEADINGS).rename(columns=str.capitalize), "Posteriors."),
        ],
    )


def sensitivity_section(folder: Path) -> Section | None:
    if (table := _read(folder / "sensitivity.csv")) is None:
        return None
    warned = table["warnings"].notna().sum()
    explanation = (
        "The first finite analysis was repeated with other priors and other sizes of the region. "
        f"results/{folder.name}/sensitivity.csv has the numbers"
    )
    ending = f", and the warnings of {warned} of these {len(table)} fits." if warned else "."
    picture = Picture(folder / "sensitivity.png", "Richness by prior and by size of the region.")
    return Section("The prior and the region's size", [Paragraph(explanation + ending), picture])


def _read(path: Path) -> pd.DataFrame | None:
    """None for the placeholder of a fit that has no result."""
    table = pd.read_csv(path, dtype={"stratum": str}, keep_default_na=False, na_values=[""])
    return table if "warnings" in table else None
