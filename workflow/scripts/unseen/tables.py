"""Tables of fits."""

from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from unseen.fitted import Fit
from unseen.sentences import scope


def compare_fits(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """One row for each analysis of a survey: its estimate of richness, and how far to trust it."""
    return pd.DataFrame(
        {
            "analysis": name,
            "model": fit.options.model,
            "method": fit.options.chosen_method,
            "scope": scope(fit),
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
