"""The report's section on the simulation experiment."""

from pathlib import Path

from unseen.report.html.sections import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    Warnings,
    with_headings,
)
from unseen.storage.derived_files import read_csv

_TARGETS = {"richness": "richness", "richness_sampled": "richness at the sampled sites"}


def experiment_section(results: Path) -> Section | None:
    """The section, if the folder `results` holds an experiment."""
    folder = results / "simulation"
    if not (folder / "summary.csv").exists():
        return None
    summary, replicates = read_csv(folder / "summary.csv"), read_csv(folder / "replicates.csv")
    table = with_headings(
        summary.replace({"target": _TARGETS}),
        target="Estimate of",
        estimator="Estimator",
        measure="Measure",
        value="Value",
        mc_error="Monte Carlo error",
        replicates="Surveys",
    )
    richness = replicates["true_richness"][0]
    blocks: list[Block] = [
        Paragraph(
            f"{replicates['replicate'].nunique():,} surveys of {richness:,} species "
            "were simulated, and each was fitted by maximum likelihood. The results show how the "
            "estimators behave when the occupancy model is true. They use no survey above."
        ),
        Warnings(list(summary["note"].dropna().unique())),
        Table(table, "Coverage is the share of 95% intervals that hold the truth."),
        Picture(folder / "estimates.png", "The estimates of richness in the simulated surveys."),
    ]
    return Section("Simulation experiment", blocks)
