"""The report's section on the simulation experiment."""

from pathlib import Path

import pandas as pd

from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table, Warnings

_HEADINGS = {
    "target": "Estimate of",
    "estimator": "Estimator",
    "measure": "Measure",
    "value": "Value",
    "mc_error": "Monte Carlo error",
    "replicates": "Surveys",
}
_TARGETS = {"richness": "richness", "richness_sampled": "richness at the sampled sites"}


def experiment_section(results: Path) -> Section | None:
    folder = results / "simulation"
    if not (folder / "summary.csv").exists():
        return None
    summary, replicates = (
        pd.read_csv(folder / f"{name}.csv") for name in ("summary", "replicates")
    )
    table = summary.replace({"target": _TARGETS})[list(_HEADINGS)].rename(columns=_HEADINGS)
    design = replicates.iloc[0]
    blocks: list[Block] = [
        Paragraph(
            f"{replicates['replicate'].nunique():,} surveys of {design['true_richness']:,} species "
            "were simulated, and each was fitted by maximum likelihood. The results show how the "
            "estimators behave when the occupancy model is true. They use no survey above."
        ),
        Warnings(list(summary["note"].dropna().unique())),
        Table(table, "Coverage is the share of 95% intervals that hold the truth."),
        Picture(folder / "estimates.png", "The estimates of richness in the simulated surveys."),
    ]
    return Section("Simulation experiment", blocks)
