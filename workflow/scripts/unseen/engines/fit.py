"""A fitted model: what inference hands to tables, plots and derived quantities."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Integers
from unseen.core.coded_warnings import CodedWarning, codes_of, warnings_json
from unseen.core.display import as_html
from unseen.core.errors import ComputationError
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.survey import Survey
from unseen.core.words import titled
from unseen.engines.fit_warnings import UNBOUNDED, failures
from unseen.model.model import Model
from unseen.options.fit import FitOptions

# Among a fit's `effects`, beside each shared effect by its name.
POSITION, SPECIES, GAINED, LOST = "position", "species_effects", "species_gained", "species_lost"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One model fitted to one survey. `unseen.fit` makes it.

    Attributes
    ----------
    survey
        The survey that was fitted.
    estimates
        Richness first, then the other quantities. Each has an `estimate`, `se`, `lower`, `median`
        and `upper`.
    diagnostics
        `ess_min`, `rhat_max`, `cpu_seconds`, `integration_error` and `converged`, among others.
    warnings
        Texts, each with a `code` that docs/warnings.md explains.
    model, draws, details
        Internal: the model; chains × draws for each quantity, or none for maximum likelihood; and
        plain values that only some models have.
    effects
        Internal: from the general engine, every effect in some of the draws, and their positions
        among those.
    statistics
        Internal: from that engine too, chains × draws of the sampler's statistics.
    refits
        Internal: further fits that its tables have needed so far, or their failures.

    Examples
    --------
    >>> fit = unseen.fit("data/examples/birds/detections.csv", visits=11)
    >>> fit.estimates["richness"].lower >= len(fit.survey.species)
    True
    """

    model: Model
    estimates: Mapping[str, Estimate]
    draws: Mapping[str, NDArray] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[CodedWarning, ...] = ()
    effects: Mapping[str, NDArray] = field(default_factory=dict)
    statistics: Mapping[str, NDArray] = field(default_factory=dict)
    refits: dict[str, "Fit | ComputationError"] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Fit of {self.model.name} to {self.survey.source}: {self.estimates['richness']}>"

    def _repr_html_(self) -> str:
        title = f"Model {self.model.name} of {titled(self.survey.source, self.survey.simulated)}"
        return as_html(title, estimates_table(self.estimates), self.warnings)

    @property
    def survey(self) -> Survey:
        return self.model.survey

    @property
    def options(self) -> FitOptions:
        return self.model.options

    @property
    def lead(self) -> str:
        """The richness to report first: the scope asked for, or the widest that has a bound."""
        model = self.model
        if model.given.get("within") and model.within != model.quadrats:
            return (
                "richness_within" if model.within > len(self.survey.sites) else "richness_sampled"
            )
        if model.quadrats or model.preset.everywhere or UNBOUNDED not in codes_of(self.warnings):
            return "richness"
        return "richness_within" if model.within else "richness_sampled"

    @property
    def whole_draws(self) -> Integers:
        """The positions, through the chains, of the draws that have all their effects."""
        return self.effects.get(POSITION, np.arange(self.draws["richness"].size))

    @property
    def failures(self) -> list[CodedWarning]:
        """The warnings for which its estimates are withheld."""
        return failures(self.warnings, self.options.is_short_run)

    def estimate_of(self, quantity: str) -> Estimate:
        """For a table of several fits, where one that failed leaves a blank."""
        return Estimate() if self.failures else self.estimates[quantity]

    def warned(self, *more: CodedWarning) -> Self:
        return replace(self, warnings=(*self.warnings, *more))

    def spaced_draws(self, count: int) -> dict[str, NDArray]:
        """So many evenly spaced draws, repeated if there are fewer; or else the estimates.

        Any `effects` come with them.
        """
        if not self.draws:
            # Beside a spread of zero there is no estimate of the correlation, and it has no effect.
            each = self.estimates.items()
            return {name: np.full(count, estimate.estimate or 0.0) for name, estimate in each}
        every = self.effects.get(POSITION, np.arange(next(iter(self.draws.values())).size))
        some = np.linspace(0, len(every) - 1, count).astype(int)
        draws = {name: values.ravel()[every[some]] for name, values in self.draws.items()}
        return draws | {name: values[some].astype(float) for name, values in self.effects.items()}

    def as_json(self) -> dict[str, Any]:
        """What `unseen fit --json` prints."""
        return {
            "survey": self.survey.totals(),
            "model": self.model.name,
            "method": self.options.chosen_method,
            "options": dict(self.model.given),
            "all_options": asdict(self.options),
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            **{key: self.details[key] for key in ["cross_validation"] if key in self.details},
            "diagnostics": dict(self.diagnostics),
            "details": dict(self.details),
            **warnings_json(self.warnings),
        }
