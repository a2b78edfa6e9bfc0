"""Dupuis and Goulard (2010), Estimating species richness from quadrat sampling data."""

from collections.abc import Iterator

import pandas as pd

from studies.papers.comparison import STANDARD_ERRORS, Claim

_NOT_PUBLIC = "The Montech data aren't public, so this can't be computed."
# Each posterior mean, and the bounds of its 95% interval.
_MONTECH = {
    "whole forest, model M0: S": ("38.8", "34", "47"),
    "whole forest, model M1: S": ("35.1", "33", "39"),
    "inner forest: S": ("32.5", "29", "38"),
    "inner forest: alpha": ("-0.5", "-1.0", "0.1"),
    "inner forest: beta": ("-0.4", "-1.3", "0.5"),
    "inner forest: sigma_mu": ("0.8", "0.4", "1.2"),
    "inner forest: sigma_nu": ("2.1", "1.3", "3.4"),
    "edge: S": ("26.8", "23", "32"),
    "edge: alpha": ("-0.9", "-1.6", "-0.2"),
    "edge: beta": ("0.7", "-0.2", "1.7"),
    "edge: sigma_mu": ("1.2", "0.7", "1.9"),
    "edge: sigma_nu": ("1.1", "0.5", "2.4"),
}
_COUNTED = {
    "whole forest: species detected": "33",
    "inner forest: species detected": "29",
    "edge: species detected": "23",
    "whole forest, model M0: share of species detected": "0.85",
    "whole forest, model M1: share of species detected": "0.94",
    "inner forest: share of species detected": "0.89",
    "edge: share of species detected": "0.86",
}
# What the paper quotes of the birds, and the row of the 2005 comparison that it comes from.
_QUOTED = {
    "alpha": ("-1.5", "alpha, posterior mean"),
    "beta": ("-1.9", "beta, posterior mean"),
    "sigma_mu": ("1.1", "sigma_v, posterior median"),
    "sigma_nu": ("2.2", "sigma_u, posterior median"),
}
_SWAPPED = " It keeps that paper's alpha and beta, which are the reverse of its own."


def numbers(comparison_2005: pd.DataFrame) -> Iterator[Claim]:
    """Each published number, with ours from `comparison_2005` where the paper quotes the birds."""
    for name, values in _MONTECH.items():
        for statistic, value in zip(("mean", "2.5% bound", "97.5% bound"), values, strict=True):
            yield Claim(f"Montech, {name}, posterior {statistic}", value, note=_NOT_PUBLIC)
    for name, value in _COUNTED.items():
        yield Claim(f"Montech, {name}", value, note=_NOT_PUBLIC)

    earlier, note = comparison_2005.set_index("quantity"), "Quoted from Dorazio and Royle (2005)."
    for name, (value, source) in _QUOTED.items():
        ours, tolerance = earlier.loc[source, ["ours", "tolerance"]]
        swapped = _SWAPPED if name in ("alpha", "beta") else ""
        yield Claim(f"birds: {name}", value, ours, tolerance / STANDARD_ERRORS, note + swapped)
    richness, tolerance = earlier.loc["N, posterior mean", ["ours", "tolerance"]]
    share = earlier.loc["birds: species detected", "ours"] / richness
    error = share * tolerance / richness / STANDARD_ERRORS
    yield Claim("birds: share of species detected", "0.80", share, error, note)
