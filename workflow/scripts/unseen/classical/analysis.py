"""Run the classical estimators on a survey or on counts."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from unseen.classical.catalogue import Method, last_size, methods_for
from unseen.classical.diversity import COLUMNS as HILL_COLUMNS
from unseen.classical.diversity import diversity_of
from unseen.classical.finding import Finding, NoEstimate, require_size
from unseen.classical.resampling import accumulation_curve
from unseen.core.coded_warnings import CodedWarning, warnings_json
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.progress import progress_bar
from unseen.core.survey import Survey
from unseen.options.classic import ClassicOptions

_SPARSE_COVERAGE = 0.5
_RELIABLE_EXTRAPOLATION = 3


@dataclass(frozen=True, eq=False)
class Classical:
    """The classical estimates for one set of counts. `findings` are by the method's key."""

    counts: Counts
    options: ClassicOptions
    findings: Mapping[str, Finding]

    @property
    def methods(self) -> dict[str, Method]:
        """Those that were run. They are functions, which couldn't be pickled with it."""
        every = methods_for(self.counts, self.options)
        return {method.name: method for method in every if method.name in self.findings}

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each estimator's estimate, by its key."""
        return {name: finding.estimate for name, finding in self.findings.items()}

    @property
    def shown(self) -> list[str]:
        """The usual few, or every key if the options ask for all."""
        return [name for name, method in self.methods.items() if method.default or self.options.all]

    @property
    def scope(self) -> str:
        """Which community the estimates are about."""
        if self.counts.units:
            return (
                "The estimates concern the area that the units represent, taken as a random "
                "sample of many. A species present but undetected in a unit counts as absent."
            )
        return "The estimates concern only the sampled sites, taking individuals to be independent."

    @property
    def warnings(self) -> list[CodedWarning]:
        """The warnings about the counts and about every estimator."""
        return self.warnings_for(list(self.findings))

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Rarefaction and extrapolation: size, part, estimate, se, lower and upper."""
        return accumulation_curve(self.counts, last_size(self.counts, self.options))

    @cached_property
    def hill(self) -> pd.DataFrame:
        """Hill numbers by size and by coverage. A sample of one has none."""
        if self.counts.size < 2:
            return pd.DataFrame(columns=HILL_COLUMNS)
        return diversity_of(self.counts, self.options.seed).table(
            last_size(self.counts, self.options)
        )

    def warnings_for(self, names: list[str]) -> list[CodedWarning]:
        """The warnings about the counts and about the estimators in `names`, each said once."""
        warnings = list(self.counts.warnings)
        coverage = self.findings["coverage"].estimate.estimate
        if coverage is not None and coverage < _SPARSE_COVERAGE:
            warnings.append(
                CodedWarning(
                    "low-coverage",
                    f"Sample coverage is only {coverage:.0%}, so richness may be far above every "
                    "estimate. Sample more.",
                )
            )
        if self.counts.lacks_singletons:
            warnings.append(
                CodedWarning(
                    "no-singletons",
                    "No species was counted just once, so nothing shows how many were missed, and "
                    "richness is only the count. Rare taxa were probably filtered out, as the "
                    "denoising of sequences does. If so, give the unfiltered counts.",
                )
            )
        if last_size(self.counts, self.options) > _RELIABLE_EXTRAPOLATION * self.counts.size:
            warnings.append(
                CodedWarning(
                    "extrapolation-far",
                    "Extrapolation beyond three times the sample tends to be too low.",
                )
            )
        concerned: dict[str, list[str]] = {}
        for name in names:
            for warning in self.findings[name].warnings:
                concerned.setdefault(warning, []).append(name)
        return warnings + [
            CodedWarning("estimator", f"{', '.join(keys)}: {warning}")
            for warning, keys in concerned.items()
        ]

    def table(self) -> pd.DataFrame:
        """One row an estimator: the columns of `summary.csv`, then its description and fit."""
        descriptions = pd.DataFrame(
            {
                "method": method.label,
                "meaning": method.meaning,
                "default": method.default,
                "aic": finding.details.get("aic", math.nan),
                "fit_p": finding.details.get("fit_p", math.nan),
                "warning": " ".join(finding.warnings),
            }
            for method, finding in zip(self.methods.values(), self.findings.values(), strict=True)
        )
        return estimates_table(self.estimates).join(descriptions)

    def as_json(self) -> dict[str, Any]:
        """What `unseen classic --json` prints."""
        totals, warnings = self.counts.totals(), self.warnings
        if unknown := " or ".join(key for key, total in totals.items() if total is None):
            warnings.append(
                CodedWarning("totals-unknown", f"The input doesn't give the number of {unknown}.")
            )
        return {
            "survey": totals,
            "data_type": self.counts.data_type,
            "sample_size": self.counts.size,
            "scope": self.scope,
            "options": self.options.changed(),
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "methods": {
                name: {"label": method.label, "meaning": method.meaning, "default": method.default}
                for name, method in self.methods.items()
            },
            "details": {
                name: finding.details for name, finding in self.findings.items() if finding.details
            },
            "notes": list(self.counts.notes),
            **warnings_json(warnings),
        }


def estimate_classical(
    data: Survey | Counts, options: ClassicOptions | None = None, everything: bool = False
) -> Classical:
    """Estimate richness by the classical methods.

    Parameters
    ----------
    data
        A survey, or counts that already say whether they are abundance or incidence.
    options
        Without `all`, only the usual few estimators are computed.
    everything
        Compute every estimator, whichever are shown.

    Returns
    -------
    Classical
        The estimates, with their curves and warnings.
    """
    options = options or ClassicOptions()
    counts = Counts.from_survey(data, options.abundance) if isinstance(data, Survey) else data
    _check(counts, options)
    methods = {
        method.name: method
        for method in methods_for(counts, options)
        if method.default or everything or options.all
    }
    findings = {}
    with progress_bar("Estimating", len(methods), "estimator") as bar:
        for name, method in methods.items():
            findings[name] = _attempt(method, counts)
            bar.update()
    return Classical(counts, options, findings)


def _check(counts: Counts, options: ClassicOptions) -> None:
    sample = f"The sample is of {counts.size:,} {counts.size_name}"
    if options.units and options.units != counts.units:
        raise InputError(f"{sample}, not {options.units:,} units. Drop units.", counts.source)
    if options.abundance and counts.units:
        raise InputError(f"{sample}, with no individuals. Drop abundance.", counts.source)
    if options.extrapolate_to and options.extrapolate_to <= counts.size:
        raise InputError(f"{sample} already. Give a larger extrapolate_to.", counts.source)


def _attempt(method: Method, counts: Counts) -> Finding:
    try:
        if method.name != "observed":
            require_size(counts, 2)
        if method.richness and counts.lacks_singletons:
            return Finding(Estimate(counts.detected))
        return method.compute(counts)
    except NoEstimate as reason:
        return Finding(details=reason.details, warnings=(f"No estimate: {reason}.",))
