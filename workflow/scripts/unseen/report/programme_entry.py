"""What one survey's job hands to the table of all the surveys."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from unseen.analysis.answer import Answer
from unseen.analysis.bare_counts import WITHIN
from unseen.analysis.derived.quantities import midway_accumulation
from unseen.core.coded_warnings import codes_of
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate
from unseen.core.words import counted
from unseen.engines.fit import Fit
from unseen.model.seasons import RICHNESS_TREND
from unseen.report.answer_sentences import individuals_of
from unseen.report.fieldwork import describe_fieldwork
from unseen.report.html.survey import SurveyResults
from unseen.storage.derived_files import read_table


def programme_entry(results: SurveyResults, warnings: int) -> dict[str, Any]:
    """In plain values: the `results` of a survey whose chapter has so many `warnings`."""
    fit = results.lead if results.fits and results.is_led_by_fit else None
    found, totals = results.answer or fit, results.data.totals()
    about = {
        "survey": results.name,
        "detected": totals.pop("species"),
        **totals,
        "effort": describe_fieldwork(results.data),
        "warnings": warnings,
        "warning_codes": " ".join(dict.fromkeys(codes_of(found.warnings if found else ()))),
        "model": fit.model.name if fit else "",
        "simulated": results.data.simulated,
    }
    estimates, lead = (found.estimates, found.lead) if found else ({}, "richness")
    scopes = _scopes(fit) if fit else _scopes_with_no_fit(results.answer)
    scopes |= {name: "Chao's lower bound" for name in ("chao1", "chao2") if name in estimates}
    rows = [
        {"quantity": name, "scope": scope, "headline": name == lead}
        | asdict(estimates.get(name, Estimate()))
        for name, scope in scopes.items()
    ]
    entry: dict[str, Any] = {"about": about, "rows": rows, "curve": None}
    if fit and len(curve := _curve(results, fit)):
        caveat = ", in one season" * bool(fit.model.seasons)
        caveat += ", of the modelled species alone" * fit.options.detected_only
        entry |= {"curve": curve.replace({np.nan: None}).to_dict("list"), "caveat": caveat}
    return entry


def _scopes_with_no_fit(answer: Answer | None) -> dict[str, str]:
    if not (answer and (comparison := answer.comparison)):
        scopes = {WITHIN: individuals_of(answer)} if answer and answer.lead == WITHIN else {}
        return scopes | {"richness": "a lower bound" if answer else "no estimate"}
    size = counted(comparison.about["within"], comparison.unit)
    scopes = {f"richness[{name}]": f"{size} in {name}" for name in comparison.names}
    return scopes | {f"difference[{a},{b}]": f"{b} less {a}" for a, b in comparison.pairs}


def _scopes(fit: Fit) -> dict[str, str]:
    model = fit.model
    scopes = {name: model.scope_of(name) for name in model.counts}
    if fit.options.detected_only:
        scopes = {fit.lead: "the modelled species alone"}
    for name in fit.estimates:
        if name.startswith("richness[") and (label := name[9:-1]) not in model.members:
            kind = "species with" if "=" in label else "season" if model.seasons else "stratum"
            scopes[name] = f"{kind} {label}"
    return scopes | ({RICHNESS_TREND: "species a season"} if model.has_trend else {})


def _curve(results: SurveyResults, fit: Fit) -> pd.DataFrame:
    if not fit.model.seasons:
        return read_table(results.home / "accumulation.csv")
    try:
        return midway_accumulation(fit)
    except InputError:  # Its richness is too uncertain.
        return pd.DataFrame()
