"""A fitted model: what inference hands to tables, plots and derived quantities."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from numpy.typing import NDArray

from unseen.estimate import Estimate
from unseen.options.fit import FitOptions
from unseen.survey import Survey


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One model fitted to one survey.

    Attributes
    ----------
    estimates
        Richness first, then the other quantities.
    draws
        Chains × draws for each quantity in `estimates`. Empty for maximum likelihood.
    diagnostics
        `ess_min`, `rhat_max`, `cpu_seconds`, `integration_error` and `converged`, among others.
    details
        Plain values that only some models have, such as the `richness_prior` that was reached.
    """

    survey: Survey
    options: FitOptions
    estimates: Mapping[str, Estimate]
    draws: Mapping[str, NDArray] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.options.model} to {self.survey.source}: {self.estimates['richness']}>"
        )

    def as_json(self) -> dict[str, Any]:
        """What `unseen fit --json` prints."""
        return {
            "survey": self.survey.totals(),
            "model": self.options.model,
            "method": self.options.chosen_method,
            "options": self.options.changed(),
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "diagnostics": dict(self.diagnostics),
            "details": dict(self.details),
            "warnings": list(self.warnings),
        }
