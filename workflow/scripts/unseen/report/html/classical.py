"""The report's section on the classical estimators."""

from pathlib import Path

from unseen.classical.analysis import Classical
from unseen.report.html.sections import (
    Block,
    Items,
    Paragraph,
    Picture,
    Section,
    Table,
    with_headings,
)

_OF_ESTIMATORS = ("low-coverage", "extrapolation-far", "estimator")


def classical_section(result: Classical, folder: Path) -> Section:
    """The estimates that are shown, with the figures that `folder` holds."""
    table = with_headings(
        result.table().set_index("quantity").loc[result.shown],
        method="Estimator",
        estimate="Estimate",
        se="Standard error",
        lower="Lower 95%",
        upper="Upper 95%",
        meaning="What it estimates",
    )
    remarks = [
        warning for warning in result.warnings_for(result.shown) if warning.code in _OF_ESTIMATORS
    ]
    blocks: list[Block] = [
        Paragraph(result.scope),
        Items(remarks),
        Table(table, "classical/summary.csv has these in full."),
        Picture(folder / "estimates.png", "The classical estimates, beside any models'."),
        Picture(folder / "rarefaction.png", "The species expected in smaller and larger samples."),
        Picture(
            folder / "diversity.png",
            "Hill numbers, with 95% intervals. Higher orders give less weight to rare species. "
            "Points mark this sample, and beyond them the curves are extrapolated.",
        ),
    ]
    return Section("Classical estimators", blocks)
