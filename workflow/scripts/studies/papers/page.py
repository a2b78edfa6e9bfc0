"""The page of the papers' figures, and the verdict on their numbers."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from studies.papers import montech
from unseen.options.report import ReportOptions
from unseen.report.html.page import render_page
from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table, with_headings
from unseen.report.plots.captions import FIGURES_2005, FIGURES_2006

_COMPARED = {"paper": "Paper", "quantity": "Quantity", "published": "Published", "ours": "Ours"}
_TABLE_1 = {
    "parameter": "Parameter",
    "mle": "MLE",
    "mle_se": "Its standard error",
    "posterior_median": "Posterior median",
    "posterior_mean": "Mean",
    "posterior_sd": "Standard deviation",
}


def verdict(comparison: pd.DataFrame) -> str:
    """How many of the published numbers in a `comparison` agree with ours."""
    agrees = comparison["agrees"].dropna().astype(bool)
    return (
        f"Of the {len(agrees)} published numbers that can be computed, {agrees.sum()} agree with "
        f"ours within rounding and Monte Carlo error, and {(~agrees).sum()} differ. "
        f"{len(comparison) - len(agrees)} more can't be computed."
    )


def papers_page(
    comparison: pd.DataFrame,
    table_1: pd.DataFrame,
    simulated: pd.DataFrame,
    of_2005: Sequence[str],
    of_2006: Sequence[str],
) -> str:
    """The HTML for a `comparison`, two papers' PNG files, and the 2005 and simulated tables."""
    shown = with_headings(comparison, **_COMPARED, tolerance="Tolerance", note="Note")
    blocks: list[Block] = [
        Paragraph(verdict(comparison)),
        Table(shown[comparison["agrees"].eq(False)], "The numbers that differ."),
        *_figures("Dorazio and Royle (2005)", of_2005, FIGURES_2005),
        Table(
            with_headings(table_1, **_TABLE_1), "Dorazio and Royle (2005), Table 1, by our fits."
        ),
        *_figures("Dorazio et al. (2006)", of_2006, FIGURES_2006),
        Table(simulated, montech.CAPTION),
    ]
    every = Section("Every number", [Table(shown, "comparison.csv has the same.")])
    return render_page([], ReportOptions(title="The papers, reproduced"), blocks, [every])


def _figures(paper: str, files: Sequence[str], captions: Sequence[str]) -> list[Picture]:
    return [
        Picture(Path(file), f"{paper}, Figure {number}. {caption}")
        for number, (file, caption) in enumerate(zip(files, captions, strict=True), 1)
    ]
