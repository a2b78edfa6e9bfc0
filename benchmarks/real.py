"""The real surveys in UNSEEN_DATA, as the benchmarks read them."""

import os
from dataclasses import replace
from pathlib import Path

from harness import published_survey
from unseen.core.survey import Survey
from unseen.options.read import ReadOptions
from unseen.project.published import PUBLISHED
from unseen.readers.read import read_survey

DATA = Path(os.environ.get("UNSEEN_DATA", "."))


def real_survey(name: str, where: str | None = None) -> Survey:
    if name in PUBLISHED:
        return published_survey(name)
    folder = DATA / name if (DATA / name).exists() else DATA / "communities" / name
    tables = {table: f"{folder}/{table}.csv" for table in ("visits", "sites")}
    return read_survey(
        folder / "detections.csv", ReadOptions.from_mapping(tables | {"where": where})
    )


def busiest_season(name: str) -> Survey:
    """Of several seasons, the first with most sites."""
    survey = real_survey(name)
    if not (log := survey.visit_log) or "season" not in log.covariates:
        return survey
    season = log.covariates.assign(site=log.site).groupby("season")["site"].nunique().idxmax()
    return replace(real_survey(name, f"season={season:.0f}"), source=name)
