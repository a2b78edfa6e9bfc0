"""The report's section on how well the models fit."""

from pathlib import Path

import pandas as pd

from unseen.report.html.sections import Block, Picture, Section, Table

_TITLE = "Model checks: does the survey look like the model's?"
_HEADINGS = {
    "analysis": "Analysis",
    "elpd_diff": "Score, less the best",
    "diff_se": "Standard error",
    "p_loo": "Effective parameters",
    "note": "Verdict",
}


def checks_section(survey: Path) -> Section | None:
    folder = survey / "checks"
    if not (folder / "predictive.png").exists():
        return None
    blocks: list[Block] = [
        Picture(
            folder / "predictive.png",
            "This survey beside surveys simulated from each fit, with the same design and as many "
            "species detected. A fit is bad where the survey lies beyond all of them. Passing "
            "doesn't show that the undetected species are as the model assumes.",
        )
    ]
    if not (folder / "leave_one_out.csv").exists():
        return Section(_TITLE, blocks)
    scores = pd.read_csv(
        folder / "leave_one_out.csv", dtype={"analysis": str}, keep_default_na=False, na_values=""
    )
    if scores["elpd"].count() > 1:
        caption = (
            "How well each model predicts the detections of a species that is left out, as a log "
            "probability summed over species. Models that differ only in their prior on richness "
            "score alike."
        )
        blocks.append(Table(scores[list(_HEADINGS)].round(1).rename(columns=_HEADINGS), caption))
    return Section(_TITLE, blocks)
