"""Several estimates of one survey's richness, side by side."""

from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from unseen.classical.analysis import Classical
from unseen.core.estimate import estimates_table
from unseen.engines.fit import Fit

_MODEL_MEANINGS = {
    "richness": "richness of the community or region, if the model holds",
    "richness_within": "the species of a stated number of sites, if the model holds",
    "richness_sampled": "the species present at the sampled sites, if the model holds",
}


def compare_fits(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each of a survey's `fits`, by name: its richness, and how far to trust it."""
    return pd.DataFrame(
        {
            "analysis": name,
            "model": fit.model.name,
            "method": fit.options.chosen_method,
            "scope": fit.model.scope,
            "simulated": fit.survey.simulated,
            "detected": fit.survey.detected,
            **asdict(fit.estimates["richness"]),
            "ess_min": fit.diagnostics["ess_min"],
            "rhat_max": fit.diagnostics["rhat_max"],
            "converged": fit.diagnostics["converged"],
            "warnings": " ".join(fit.warnings),
        }
        for name, fit in fits.items()
    )


def beside_models(result: Classical, fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each estimate of richness that is shown: the classical `result`'s, then of `fits`.

    `analysis` is the fit's name, or 'classical'. The other columns are those of `Classical.table`.
    """
    table = result.table().drop(columns=["default", "aic", "fit_p"]).assign(analysis="classical")
    shown = [name for name in result.shown if result.methods[name].richness]
    parts = [table[table["quantity"].isin(shown)]]
    for name, fit in fits.items():
        found = {key: fit.estimates[key] for key in _MODEL_MEANINGS if key in fit.estimates}
        if fit.model.within:
            found = {key: found[key] for key in found if key in fit.model.told_apart}
        elif found["richness"] == found.get("richness_sampled"):
            del found["richness"]
        within = f", {fit.model.within:,} sites"
        endings = {"richness": "", "richness_within": within, "richness_sampled": ", sampled sites"}
        parts.append(
            estimates_table(found).assign(
                method=[name + endings[key] for key in found],
                meaning=[_MODEL_MEANINGS[key] for key in found],
                warning=" ".join(fit.warnings),
                analysis=name,
            )
        )
    return pd.concat(parts, ignore_index=True)[["analysis", *table.columns[:-1]]]
