"""The report's section on how well the models fit."""

from pathlib import Path

from unseen.report.html.sections import Block, Picture, Section, Table, with_headings
from unseen.storage.derived_files import read_csv


def checks_section(survey: Path) -> Section | None:
    """The posterior predictive checks and any cross-validation, from a survey's folder."""
    picture, file = survey / "checks/predictive.png", survey / "checks/leave_one_out.csv"
    if not picture.exists():
        return None
    blocks: list[Block] = [
        Picture(
            picture,
            "This survey beside surveys simulated from each fit, with the same design and as many "
            "species detected. A fit is bad where the survey lies beyond all of them. Passing "
            "doesn't show that the undetected species are as the model assumes.",
        )
    ]
    if file.exists() and (scores := read_csv(file))["elpd"].count() > 1:
        table = with_headings(
            scores.round(1),
            analysis="Analysis",
            elpd_diff="Score, less the best",
            diff_se="Standard error",
            p_loo="Effective parameters",
            note="Verdict",
        )
        caption = (
            "How well each model predicts the detections of a species that is left out, as a log "
            "probability summed over species. Models that differ only in their prior on richness "
            "score alike."
        )
        blocks.append(Table(table, caption))
    if len(scores := read_csv(survey / "checks/cross_validation.csv")):
        table = with_headings(
            scores.round(1),
            analysis="Analysis",
            log_score="Log score",
            difference="Less the best",
            difference_se="Standard error",
        )
        caption = (
            "How well each model predicts the detections at sites that are left out. This doesn't "
            "test what it says of undetected species."
        )
        blocks.append(Table(table, caption))
    return Section("Model checks: does the survey look like the model's?", blocks)
