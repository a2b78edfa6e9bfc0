"""What one survey's job hands to the table of all the surveys."""

import json
from dataclasses import asdict
from typing import Any

import pandas as pd

from unseen.analysis.derived.quantities import midway_accumulation
from unseen.analysis.site_fit import all_warnings
from unseen.core.coded_warnings import codes_of
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate
from unseen.core.words import counted
from unseen.engines.fit import Fit
from unseen.model.seasons import RICHNESS_TREND
from unseen.report.fieldwork import describe_fieldwork
from unseen.report.html.survey import SurveyResults
from unseen.storage.derived_files import read_table


def programme_entry(results: SurveyResults, warnings: int) -> dict[str, Any]:
    """In plain values: the `results` of a survey whose chapter has so many `warnings`."""
    answer, totals = results.answer, results.data.totals()
    fit = results.lead if results.fits and results.is_led_by_fit else None
    estimates = dict(answer.estimates if answer else fit.estimates if fit else {})
    lead, scopes = answer.lead if answer else fit.lead if fit else "richness", {}
    if fit:
        scopes = _scopes(fit)
    elif answer and (comparison := answer.comparison):
        size = counted(comparison.about["within"], comparison.unit)
        scopes = {f"richness[{name}]": f"{size} in {name}" for name in comparison.names}
        scopes |= {f"difference[{a},{b}]": f"{b} less {a}" for a, b in comparison.pairs}
    else:
        scopes = {lead: "a lower bound" if answer else "no estimate"}
    if answer and answer.bound in estimates:
        scopes[answer.bound] = "Chao's lower bound"
    said = answer.warnings if answer else all_warnings(fit) if fit else ()
    about = {
        "survey": results.name,
        "detected": totals.pop("species"),
        **totals,
        "effort": describe_fieldwork(results.data),
        "warnings": warnings,
        "warning_codes": " ".join(dict.fromkeys(codes_of(said))),
        "model": fit.model.name if fit else "",
        "simulated": results.data.simulated,
    }
    rows = [
        {"quantity": name, "scope": scope, "headline": name == lead}
        | asdict(estimates.get(name, Estimate()))
        for name, scope in scopes.items()
    ]
    curve = _curve(results, fit) if fit else pd.DataFrame()
    return {
        "about": about,
        "rows": rows,
        "curve": {name: json.loads(curve[name].to_json(orient="values")) for name in curve}
        if len(curve)
        else None,
        "caveat": ", in one season" * bool(fit and fit.model.seasons)
        + ", of the modelled species alone" * bool(fit and fit.options.detected_only),
    }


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
