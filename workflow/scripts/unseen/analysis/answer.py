"""The recommended analysis of whatever there is: what `unseen estimate` gives."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from unseen.analysis.fitting import fit_survey
from unseen.classical.analysis import Classical, estimate_classical
from unseen.core.cautions import Caution, cautions_json
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.inference.fit import Fit
from unseen.model.site_variation import too_small
from unseen.options.estimate import EstimateOptions


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """How many species there are, by the best method at hand. `unseen.estimate` makes it.

    Attributes
    ----------
    estimates
        Those of the fit, and Chao's bound as `chao2` or `chao1`. Without a fit, `richness` is the
        improved bound of Chiu and others (2014).
    lead
        The key of the estimate to report first.
    data_type
        `repeat visits`, `one visit`, or for counts with no sites `abundance` or `incidence`.
    fit
        The `Fit` of model averaged, for `summarise` and `plot`. None for counts with no sites.
    warnings
        Texts, each with a `code` that docs/warnings.md explains.
    classical
        Internal.

    Examples
    --------
    >>> answer = unseen.estimate([1, 1, 1, 1, 2, 2, 3, 5, 9, 20])
    >>> answer.data_type, answer.lead
    ('abundance', 'richness')
    """

    fit: Fit | None
    classical: Classical

    def __repr__(self) -> str:
        return f"<Answer for {self.classical.counts.source}: {self.estimates[self.lead]}>"

    @property
    def data_type(self) -> str:
        if self.fit is None:
            return self.classical.counts.data_type
        return "repeat visits" if self.fit.model.repeat_visits else "one visit"

    @property
    def bound(self) -> str:
        """The key of Chao's bound."""
        return "chao2" if self.classical.counts.units else "chao1"

    @property
    def lead(self) -> str:
        return self.fit.lead if self.fit else "richness"

    @property
    def estimates(self) -> dict[str, Estimate]:
        found = self.classical.estimates
        improved = found[f"i{self.bound}"]
        own = {"richness": found[self.bound] if improved.estimate is None else improved}
        return {**(self.fit.estimates if self.fit else own), self.bound: found[self.bound]}

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.fit:
            return self.fit.warnings
        return tuple(self.classical.warnings_for([self.bound, f"i{self.bound}"]))

    def as_json(self) -> dict[str, Any]:
        """What `unseen estimate --json` prints."""
        counts = self.classical.counts
        return {
            **(self.fit.as_json() if self.fit else {"survey": counts.totals(), "model": None}),
            "data_type": self.data_type,
            "lead": self.lead,
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "notes": list(counts.notes),
            **cautions_json(self.warnings),
        }


def find_answer(data: Survey | Counts, options: EstimateOptions) -> Answer:
    """A survey that is too small for the model gets the bounds, and a warning that says why."""
    if isinstance(data, Survey) and (problem := too_small(data)):
        text = f"{problem} So only lower bounds are given."
        data = Counts.from_survey(
            replace(data, warnings=(*data.warnings, Caution("no-model", text)))
        )
    if isinstance(data, Survey):
        return Answer(fit_survey(data, options.for_fit()), estimate_classical(data))
    if unused := sorted(options.for_fit().changed().keys() - {"model", "seed", "draws", "chains"}):
        raise InputError(
            f"These data allow only lower bounds, and no model. Drop {', '.join(unused)}, or give "
            "the species found at each of more sites.",
            data.source,
        )
    return Answer(None, estimate_classical(data))
