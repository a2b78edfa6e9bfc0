"""Every survey of a programme in one table, `surveys.csv`, and its figure."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.estimate import SUMMARY, Estimate
from unseen.core.files import write_csv
from unseen.core.words import counted, titled
from unseen.report.html.sections import Block, Picture, Table, intervals, with_headings
from unseen.report.plots.captions import PROGRAMME
from unseen.report.plots.programme import programme_plot
from unseen.report.plots.style import save_figure

COMMON, TREND = "richness_common", "richness_trend"
COLUMNS = [
    *("survey", "quantity", *SUMMARY, "reported", "headline", "scope", "detected", "sites"),
    *("visits", "detections", "effort", "warnings", "warning_codes", "model", "simulated"),
]


def programme_table(entries: Sequence[Mapping[str, Any]], common_sites: int | None) -> pd.DataFrame:
    """The rows of `entries` from `programme_entry`, and each one's richness at `common_sites`."""
    modelled = [entry["about"]["sites"] for entry in entries if entry["curve"]]
    sites, rows = common_sites or min(modelled, default=0), []
    for entry in entries:
        found = [*entry["rows"]]
        if (curve := entry["curve"]) and sites <= max(curve["sites"]):
            # A long curve has only some sizes, and is nearly straight between their logs.
            at = np.log(sites), np.log(curve["sites"])
            estimate = Estimate(*(np.interp(*at, np.array(curve[key], float)) for key in SUMMARY))
            scope = counted(sites, "site") + entry["caveat"]
            found.append({"quantity": COMMON, "scope": scope, "headline": False} | asdict(estimate))
        rows += [entry["about"] | row for row in found]
    table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(SUMMARY, float))
    table = table.astype(dict.fromkeys(("sites", "visits", "detections"), "Int64"))
    return table.assign(reported=table["median"].fillna(table["estimate"]))


def save_programme(table: pd.DataFrame, folder: Path) -> list[Block]:
    """Write a programme's `table` and its figure to `folder`, and return the report's opening."""
    write_csv(table, folder / "surveys.csv")
    save_figure(programme_plot(table, COMMON, TREND), folder / "surveys")
    table = table.set_index("survey", drop=False)
    leads = table[table["headline"]]
    shown = with_headings(leads, survey="Survey", effort="Effort", detected="Detected")
    shown["Survey"] = list(map(titled, leads["survey"], leads["simulated"]))
    shown["Richness"] = intervals(leads, ",.0f").add(": ").fillna("") + leads["scope"]
    if len(common := table[table["quantity"] == COMMON]):
        shown[f"At {common['scope'].iloc[0].partition(', ')[0]}"] = intervals(common, ",.0f")
    if len(trends := table[table["quantity"] == TREND]):
        shown["Trend a season"] = intervals(trends, "+z.1f")
    caption = "Medians with 95% intervals, as in each headline. surveys.csv has every other scope."
    shown["Warnings"] = leads["warnings"]
    return [Table(shown, caption), Picture(folder / "surveys.png", PROGRAMME)]
