"""The report's section on the classical estimators."""

import json
from collections.abc import Sequence
from pathlib import Path

from unseen.classical.analysis import Classical, estimate_classical
from unseen.options.classic import ClassicOptions
from unseen.present.report.sections import Block, Paragraph, Picture, Section, Table, Warnings
from unseen.storage.survey_file import load_survey

_HEADINGS = {
    "method": "Estimator",
    "estimate": "Estimate",
    "se": "Standard error",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "meaning": "What it estimates",
}


def classical_section(folder: Path) -> Section | None:
    own = folder / "classical"
    if not (own / "classical.json").exists():
        return None
    options = json.loads((own / "classical.json").read_text(encoding="utf-8"))["options"]
    survey = load_survey(folder / "detections.nc")
    # The files hold every estimator, and the page wants only those shown, with their warnings.
    result = estimate_classical(survey, ClassicOptions.from_mapping(options))
    return section_of_estimates(result, own, survey.warnings)


def section_of_estimates(result: Classical, own: Path, said: Sequence[str]) -> Section:
    """`own` holds the figures, and `said` are the warnings that the page has given already."""
    table = result.table()[list(_HEADINGS)].rename(columns=_HEADINGS)
    blocks: list[Block] = [
        Paragraph(result.scope),
        Warnings([warning for warning in result.warnings if warning not in said]),
        Table(table, "classical/summary.csv has these in full."),
        Picture(own / "estimates.png", "The classical estimates, beside any models'."),
        Picture(own / "rarefaction.png", "The species expected in smaller and larger samples."),
        Picture(
            own / "diversity.png",
            "Hill numbers, with 95% intervals. Higher orders give less weight to rare species. "
            "Points mark this sample, and beyond them the curves are extrapolated.",
        ),
    ]
    return Section("Classical estimators", blocks)
